from itertools import product

import numpy as np
import pytest
from scipy import sparse

import tmmd
from tmmd._design.design import Design
from tmmd._input import rows
from tmmd._scan import direction

GROUPS, STRATA = np.array([0, 0, 0, 0, 1, 1, 1]), np.array([0, 0, 1, 1, 0, 1, 1])
VALUES = np.random.default_rng(0).standard_normal((7, 3))
VALUES[0, 1], VALUES[2:4, 2] = np.nan, 0


def enumerated(column):
    """The sum over y, standardised over every labelling within strata."""
    kept = ~np.isnan(column)
    column, groups, strata = column[kept], GROUPS[kept], STRATA[kept]
    labellings = np.array(list(product([0, 1], repeat=len(column))))
    cells = np.eye(2)[strata]
    sums = labellings[(labellings @ cells == groups @ cells).all(axis=1)] @ column
    return (groups @ column - sums.mean()) / sums.std()


@pytest.mark.parametrize("block_cells", [2, 10**6])
@pytest.mark.parametrize("form", ["dense", "far from 0", "tiny", "sparse", "dask"])
def test_scores_match_enumeration(form, block_cells, monkeypatch):
    for module in (direction, rows):
        monkeypatch.setattr(module, "BLOCK_CELLS", block_cells)
    monkeypatch.setattr(rows, "DENSE_ENOUGH", 1)
    forms = {
        "far from 0": VALUES + 1e8,
        "tiny": VALUES * 1e-100,
        "sparse": sparse.csc_array(VALUES),
    }
    if form == "dask":
        forms["dask"] = pytest.importorskip("dask.array").from_array(VALUES, chunks=2)
    scores = direction.shift_z(forms.get(form, VALUES), Design(GROUPS, STRATA))
    np.testing.assert_allclose(scores, list(map(enumerated, VALUES.T)), rtol=1e-5)


def test_direction_is_of_y_against_x_within_strata():
    x, y = np.random.default_rng(0).standard_normal((2, 40, 5))
    batches = (np.arange(40) < 30, np.arange(40) < 10)
    x += 20 * batches[0][:, None]
    y += 20 * batches[1][:, None] + [3, 3, -3, -3, 0]
    x[:, 4] = y[:, 4] = 0.1
    sets = {"up": [0, 1], "down": [2, 3], "mixed": [0, 1, 2, 3], "flat": [4]}
    table = tmmd.two_sample_sets(x, y, sets, strata=batches, rng=0)
    assert table.direction[list(sets)].tolist() == ["up", "down", "mixed", None]
    with pytest.warns(tmmd.TMMDWarning, match="may not be independent"):
        assert tmmd.two_sample_sets(x, y, sets, rng=0).direction["up"] == "down"
