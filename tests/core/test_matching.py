"""Labels find their rows by name, and by position where there are no names."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from routes import assert_same, normals, quiet_test

from tmmd._design.reading import read_samples
from tmmd._input.names import match_names
from tmmd._input.study import read_study

N = 30
X, Y = normals()
LABELS = np.random.default_rng(0).integers(3, size=N)
MIXED = np.random.default_rng(1).permutation(N)
NAMES = np.array([f"s{i}" for i in range(N)], dtype=object)
FILTERED = np.sort(np.random.default_rng(2).choice(60, N, replace=False))
TWICE = np.arange(N) % 15


def read(rows, labels):
    """The strata that x ends up with, and the warnings."""
    sample = read_samples(pd.DataFrame(X, rows), Y, strata=(labels, LABELS))
    return sample.names.strata[:N].tolist(), [c.text for c in sample.caveats if c.urgent]


def shuffled(names):
    return pd.Series(LABELS, names).iloc[MIXED]


def misspelt(names, wrong):
    return pd.Index([wrong if i == 4 else name for i, name in enumerate(names)])


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (NAMES, shuffled(NAMES)),
        (NAMES, shuffled(NAMES).to_frame()),
        (NAMES, shuffled(NAMES).to_dict()),
        (NAMES, shuffled(pd.CategoricalIndex(NAMES))),
        (NAMES, xr.DataArray(shuffled(NAMES))),
        (NAMES, pd.concat([pd.Series(7, ["other", "other"]), shuffled(NAMES)])),
        (FILTERED, shuffled(FILTERED)),
        (FILTERED, shuffled(FILTERED.astype(str))),
        (FILTERED, pd.Series(LABELS, FILTERED).reindex(range(60), fill_value=7)),
        (None, shuffled(range(N)).to_dict()),
        *[
            (index, shuffled(index))
            for index in (
                pd.RangeIndex(N, name="id"),
                pd.date_range("2020", periods=N),
                pd.MultiIndex.from_product([list("abc"), range(10)]),
            )
        ],
    ],
)
def test_names_are_matched(rows, labels):
    assert read(rows, labels) == (LABELS.tolist(), [])


def test_repeated_rows_look_up_their_label():
    assert read(NAMES[TWICE], shuffled(NAMES)) == (LABELS[TWICE].tolist(), [])


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        (None, NAMES),
        (FILTERED, None),
        (None, FILTERED),
        (TWICE, None),
        (TWICE, TWICE),
        (NAMES[TWICE], NAMES[TWICE]),
        (np.arange(N).astype(str), NAMES),
    ],
)
def test_row_numbers_are_not_names(rows, names):
    assert read(rows, pd.Series(LABELS, names)) == (LABELS.tolist(), [])


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        (NAMES, None),
        (NAMES, FILTERED),
        (NAMES, "patient " + NAMES),
        (NAMES, misspelt(NAMES, "S4")),
        (FILTERED, FILTERED + 1),
        (FILTERED[MIXED], FILTERED[MIXED] + 7),
    ],
)
def test_position_is_used_with_a_warning_if_nothing_contradicts_it(rows, names):
    labels, (warning,) = read(rows, pd.Series(LABELS, names))
    assert labels == LABELS.tolist()
    assert "by position" in warning


def test_row_numbers_in_two_orders_are_doubtful():
    labels, (warning,) = read(None, shuffled(range(N)))
    assert labels == LABELS.tolist()
    assert "matched by number" in warning
    rows, entries = (pd.Index((1 + each).astype(str)) for each in (MIXED, MIXED[::-1]))
    order, (caveat,), _ = match_names(rows, entries, "x", "strata", from_r=True)
    assert order is None
    assert "matched by position" in caveat.text


@pytest.mark.parametrize(
    ("rows", "labels", "message"),
    [
        (NAMES, shuffled(misspelt(NAMES, "S4")), r"from strata: 's4'\. Only in strata: 'S4'"),
        (FILTERED, shuffled(misspelt(FILTERED, 999)), "Only in strata: 999"),
        (NAMES, shuffled(NAMES).drop("s4"), "1 name missing from strata: 's4'"),
        (NAMES, dict(zip("p" + NAMES, LABELS, strict=True)), "30 names missing"),
        (NAMES[TWICE], shuffled(NAMES[TWICE]), "Repeated in strata"),
        (None, pd.Series(np.tile(LABELS, 2)), "30 rows, but its strata have 60 labels"),
    ],
)
def test_a_partial_match_is_an_error(rows, labels, message):
    with pytest.raises(ValueError, match=message):
        read(rows, labels)


def test_both_samples_find_their_labels_in_the_whole_column():
    data, batch = pd.DataFrame(np.vstack([X, Y])), pd.Series([*LABELS, *LABELS[MIXED]])
    result = quiet_test(data[:N], data[N:], strata=(batch, batch))
    assert_same(result, quiet_test(X, Y, strata=(LABELS, LABELS[MIXED])))


def test_repeated_columns_can_be_paired_in_order():
    x, y = pd.DataFrame(X, columns=list("abacd")), pd.DataFrame(Y, columns=list("daabc"))
    np.testing.assert_array_equal(
        read_study({"x": x, "y": y}, repeats=True).tables["y"].values, Y[:, [1, 3, 2, 4, 0]]
    )
    with pytest.raises(ValueError, match="repeated more often"):
        read_study({"x": x, "y": y.set_axis(list("dabbc"), axis=1)}, repeats=True)
