"""The recipes "omnibus" and "omnibus-2": their formulas, their level, and what they see."""

import tracemalloc

import literal_omnibus
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from routes import noise, normals, quiet_test, rejection_rate
from scipy import sparse, stats

import tmmd
from tmmd._geometry.neighbours import neighbour_graph
from tmmd._geometry.scores import normal_scores
from tmmd._geometry.shapes import Shape, blend
from tmmd._inference.pvalues import permutation_pvalues, tail_extensions
from tmmd._input.rows import Rows
from tmmd._statistics.recipes import RECIPES

MEMBERS = RECIPES["omnibus"].members
RECIPE = pytest.mark.parametrize("recipe", ["omnibus", "omnibus-2"])
SHAPES = {
    Shape.NARROW: (8, True),
    Shape.NARROW_EVEN: (12, False),
    Shape.WIDE: (70, True),
    Shape.WIDE_EVEN: (400, False),
}


def statistics(result):
    return result.summary_frame()["statistic"].to_numpy()


@pytest.mark.parametrize("sizes", [(35, 25), (30, 18, 12)])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_member_is_its_definition(shape, sizes):
    width, unalike = SHAPES[shape]
    rng, groups = np.random.default_rng(shape), np.arange(len(sizes)).repeat(sizes)
    raw = rng.normal(size=(60, width)) + rng.normal(size=(60, 1)) + 0.3 * groups[:, None]
    raw[:, :3] = raw[:, :3].round() * (1 + 30 * unalike)
    expected = literal_omnibus.members(raw, groups)
    used = [value for value, m in zip(expected, MEMBERS, strict=True) if m.weights[shape]]
    result = tmmd.k_sample(raw, groups, truncation="omnibus", n_resamples=9, rng=0)
    assert_allclose(statistics(result), used, rtol=2e-4)


@pytest.mark.parametrize("sizes", [(20, 18), (16, 12, 10)])
@pytest.mark.parametrize("width", [8, 50])
def test_each_member_of_the_default_is_its_definition(sizes, width):
    rng, groups = np.random.default_rng(width), np.arange(len(sizes)).repeat(sizes)
    raw = rng.normal(size=(38, width)) + rng.normal(size=(38, 1)) + 0.3 * groups[:, None]
    raw[:, :3] = raw[:, :3].round() * 30
    expected = literal_omnibus.second_members(raw, groups)
    assert_allclose(statistics(tmmd.k_sample(raw, groups, n_resamples=9)), expected, rtol=2e-4)


def test_the_weights_of_each_shape_are_percentages():
    weights = np.array([member.weights for member in RECIPES["omnibus-2"].members])
    assert weights.sum(axis=0).tolist() == [100] * 5


@given(st.integers(4, 5000), st.integers(1, 500))
def test_no_row_or_column_makes_a_cliff(n_rows, n_columns):
    weights = np.array([member.weights for member in RECIPES["omnibus-2"].members])
    here = blend(n_rows, n_columns)
    assert here.sum() == pytest.approx(1)
    for beside in blend(n_rows + 1, n_columns), blend(n_rows, n_columns + 1):
        assert np.abs(weights @ (beside - here)).max() < 1.5


def test_the_default_has_a_name_that_replays_it():
    x, y = normals()
    result = tmmd.two_sample(x, y)
    assert result.truncation == result.settings["truncation"] == "omnibus-2"
    assert tuple(tmmd.two_sample(x, y, **result.settings)) == tuple(result)


def test_a_users_kernel_keeps_the_default_of_the_first_release():
    x, y = normals()
    result = tmmd.two_sample(x, y, kernel="imq", rng=0)
    assert result.truncation == "auto"
    assert tuple(result) == tuple(tmmd.two_sample(x, y, kernel="imq", truncation="auto", rng=0))
    with pytest.raises(ValueError, match="kernels of its own"):
        tmmd.two_sample(x, y, kernel="imq", truncation="omnibus")


def awkward(n, m, width):
    def draw(rng):
        pooled = rng.poisson(0.7, (n + m, width)).astype(float)
        pooled[:, 0], pooled[:, 1] = 3, rng.random(n + m) < 0.2
        # Rows sorted within their groups would show if a tie were broken by position.
        return tuple(rows[np.lexsort(rows.T)] for rows in np.split(pooled, [n]))

    return draw


def in_batches(rng):
    sx, sy = np.repeat([0, 1], [16, 4]), np.repeat([0, 1], [5, 15])
    return *((1 + s[:, None]) * rng.poisson(1 + 3 * s[:, None], (20, 6)) for s in (sx, sy)), sx, sy


@pytest.mark.parametrize(
    "draw", [awkward(25, 15, 4), awkward(3, 20, 60), awkward(4, 4, 5), in_batches]
)
@RECIPE
def test_the_level_is_exact(draw, recipe):
    rate = rejection_rate(draw, 300, 0.2, truncation=recipe, n_resamples=69)
    assert rate == pytest.approx(0.2, abs=noise(300, 0.2))


@RECIPE
@given(st.integers(0, 100), st.sampled_from([3, 12, 70]))
def test_the_order_of_rows_and_columns_does_not_matter(recipe, seed, width):
    rng = np.random.default_rng(seed)
    x, y = rng.poisson(1.5, (2, 14, width))
    columns = rng.permutation(width)
    shuffled = (rng.permutation(rows)[:, columns] for rows in (x, y))
    first, second = (
        quiet_test(*pair, truncation=recipe, n_resamples=1) for pair in ((x, y), shuffled)
    )
    assert_allclose(statistics(first), statistics(second), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("width", [6, 300])
@pytest.mark.parametrize("options", [{}, {"n_landmarks": 30}, {"strata": (np.arange(40) % 2,) * 2}])
@RECIPE
def test_sparse_and_dask_data_give_the_dense_answer(width, options, recipe):
    options = options | {"truncation": recipe}
    da = pytest.importorskip("dask.array")
    rng = np.random.default_rng(0)
    x, y = rng.poisson(0.15, (2, 40, width)) * rng.normal(size=(2, 40, width))
    expected = statistics(quiet_test(x, y, n_resamples=9, **options))
    for convert in sparse.csr_array, da.from_array:
        found = statistics(quiet_test(convert(x), convert(y), n_resamples=9, **options))
        # Rounding may move a row to another of two equally near landmarks.
        assert np.isclose(found, expected, rtol=1e-4).sum() >= len(found) - (
            "n_landmarks" in options
        )


@RECIPE
def test_sparse_data_are_not_made_dense(recipe):
    rng = np.random.default_rng(0)
    x, y = (sparse.random_array((150, 100_000), density=0.002, rng=rng) for _ in range(2))
    tracemalloc.start()
    quiet_test(x, y, truncation=recipe, n_resamples=9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 300 * 100_000 / 2


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_scores_by_reference_rows_are_scores_of_interpolated_ranks(convert):
    values = np.random.default_rng(0).poisson(0.2, (40, 3)) * np.sin(np.arange(40.0))[:, None]
    scores = normal_scores(Rows(convert(values)), np.arange(15)).take()
    scores = scores.toarray() if sparse.issparse(scores) else scores
    known = values[:15, None]
    ranks = (known < values).sum(axis=0) + ((known == values).sum(axis=0) + 1) / 2
    expected = stats.norm.ppf(ranks / 16)
    assert_allclose(scores - scores[0], expected - expected[0], atol=1e-5)


def test_tied_neighbours_share_their_weights():
    rows = np.random.default_rng(0).integers(3, size=(40, 2)).astype(float)
    table = np.square(rows[:, None] - rows).sum(axis=2)
    assert_allclose(neighbour_graph(table, 10), literal_omnibus.neighbours(rows))


def test_an_extended_p_value_is_about_uniform():
    values = np.random.default_rng(0).exponential(size=(2000, 1000))
    pvalues = permutation_pvalues(values, np.zeros(2000))
    rows, columns, factors = tail_extensions(values, pvalues)
    pvalues[rows, columns] /= factors
    assert np.mean(pvalues <= 1.25e-4) == pytest.approx(1.25e-4, rel=0.35)


def test_a_member_of_little_weight_can_give_the_smallest_p_value():
    x, y = normals(0, 80, 80, 400)
    x[:, 0], y[:, 0] = x[:, 0] / 100, (y[:, 0] + 3) / 100
    result = tmmd.two_sample(x, y, rng=0)
    assert result.pvalue <= 0.002


def test_a_column_in_small_units_is_seen():
    x, y = normals(1, 30, 30, 6)
    y[:, 0] += 1.5
    units = np.array([1e-3, 1, 1, 50, 1, 1])
    assert tmmd.two_sample(x * units, y * units, rng=0).pvalue < 0.01


def test_a_few_wide_columns_among_many_narrow_ones_are_seen():
    x, y = normals(2, 40, 40, 1000)
    y[:, :4] += 0.9
    units = np.where(np.arange(1000) < 4, 30, 1)
    assert tmmd.two_sample(x * units, y * units, rng=0).pvalue < 0.01


def test_landmarks_do_not_hide_a_shift_spread_over_many_columns():
    x, y = normals(3, 150, 150, 1500)
    assert tmmd.two_sample(x, y + 0.045, n_landmarks=16, rng=0).pvalue < 0.01


def test_west_differs(study):
    x, y = study("west").groups("negative", "positive")
    assert tmmd.two_sample(x, y, rng=0).pvalue < 0.02
