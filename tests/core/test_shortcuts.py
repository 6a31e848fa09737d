"""Each quicker route gives the plain one's numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from routes import normals, quiet_test
from scipy.spatial.distance import cdist

import tmmd
from tmmd import _threads
from tmmd._geometry import base, distances, forms, neighbours
from tmmd._input.sums import column_sums


@pytest.mark.parametrize("sizes", [(100, 6), (5, 90), (3, 4, 6, 4) * 5])
def test_small_groups_are_looked_up(sizes, monkeypatch):
    groups = np.repeat(range(len(sizes)), sizes)
    data = normals(0, len(groups))[0] + 0.3 * (groups[:, None] == 1)
    with monkeypatch.context() as patch:
        patch.delattr(forms, "GramForms")
        looked_up = tmmd.k_sample(data, groups, truncation="auto", rng=0)
    monkeypatch.delattr(forms, "SubsetForms")
    monkeypatch.setattr(forms, "FEW_ROWS", 1000)
    multiplied = tmmd.k_sample(data, groups, truncation="auto", rng=0)
    assert_allclose(looked_up.summary_frame().statistic, multiplied.summary_frame().statistic)
    assert_array_equal(looked_up.null_distribution, multiplied.null_distribution)


def test_a_sparse_graph_gives_the_dense_one_s_statistic(monkeypatch):
    x, y = normals(0, 40, 25)
    dense = quiet_test(x, y).summary_frame().statistic
    monkeypatch.setattr(neighbours, "DENSE_ROWS", 0)
    assert_allclose(quiet_test(x, y).summary_frame().statistic, dense)


def test_distances_in_tiles():
    rows = np.random.default_rng(0).normal(size=(430, 600))
    assert_allclose(distances.within(rows, "cityblock"), cdist(rows, rows, "cityblock"))


@pytest.mark.parametrize("discrete", [False, True])
def test_a_median_from_a_bracket(discrete):
    rows = np.random.default_rng(0).normal(size=(600, 2))
    table = cdist(*[rows.round() if discrete else rows] * 2, "cityblock")
    assert table.size > base.SORTED_CELLS
    middle = np.mean(base._middle(table.ravel(), len(table)))
    assert middle == np.median(table[np.triu_indices(600, 1)])


@pytest.mark.parametrize("sizes", [(250, 250), (470, 30)])
def test_threads_change_no_digit(sizes, monkeypatch):
    x, y = normals(0, *sizes, 12)
    alone = quiet_test(x, y, n_resamples=49)
    monkeypatch.setattr(_threads, "SHARED_CELLS", 0)
    monkeypatch.setattr(_threads, "n_threads", lambda: 3)
    shared = quiet_test(x, y, n_resamples=49)
    assert_array_equal(shared.summary_frame().statistic, alone.summary_frame().statistic)
    assert_array_equal(shared.null_distribution, alone.null_distribution)


def test_the_limit_on_threads_is_that_of_blas(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert _threads.n_threads() == 1


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(4000, 50), (50, 4000)])
def test_columns_are_summed_in_strips(shape, order):
    rng = np.random.default_rng(0)
    block, weights = np.asarray(rng.normal(size=shape), order=order), rng.random((shape[0], 3))
    origin = rng.random(shape[1])
    found = column_sums(lambda v, columns: [v - origin[columns], v * v], block, weights)
    assert_allclose(found, [weights.T @ (block - origin), weights.T @ block**2])
