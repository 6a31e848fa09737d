import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from tmmd._analysis.difference.correlation import _taus
from tmmd._analysis.difference.kinds import kind_of_difference, some_rows
from tmmd._analysis.difference.welch import Welch
from tmmd._design.design import Design
from tmmd._report.difference import describe_difference

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "verdicts.py"))


def found(values, groups, **design):
    design = {"strata": np.zeros_like(groups)} | design
    table = cdist(values, values, "sqeuclidean")
    return kind_of_difference(table, Design(groups, **design), values)


@pytest.mark.parametrize(
    "case",
    [
        "correlation 0 v 0.9, 30 v 30 × 20",
        "normal v multivariate t₃ of equal variance, 100 v 100 × 10",
        "the same, 40 v 40 × 5",
        "shift 0.5, 150 v 15 × 20",
        "scale 2, 10 v 100 × 200",
        "3 of 10 correlated columns × 3, 100 v 100",
        "Poisson 0.3 v 1, 50 v 50 × 20",
        "Bray-Curtis, Poisson 1, 60 v 15 × 30",
        "20 strata of 4 v 2 × 50, scale 2",
        "12 v 3 donors × 50",
        "8 donors in both groups × 10, scale 2",
        "a confounder, 60 v 60 × 10",
    ],
)
def test_true_claims_are_made_and_false_ones_are_rare(case):
    (draw, true), rng = BENCHMARK["CASES"][case], np.random.default_rng(1)
    made = np.array([BENCHMARK["claims"](*draw(rng)) for _ in range(80)])
    right = np.isin(BENCHMARK["KINDS"], true)
    assert made[:, ~right].any(axis=1).sum() <= stats.binom.ppf(0.995, len(made), 0.02)
    if not case.startswith("the same"):  # a wide subpopulation may go unmentioned
        assert made[:, right].all(axis=1).mean() >= 0.8


def test_numbers_get_welchs_interval_and_pairs_the_paired_one():
    x, y = np.random.default_rng(0).normal(size=(2, 30))
    for first, second, strata, test in (
        (x, 4 * y[:9], np.zeros(39, int), stats.ttest_ind(4 * y[:9], x, equal_var=False)),
        (x, y, np.tile(np.arange(30), 2), stats.ttest_rel(y, x)),
    ):
        groups = np.repeat([0, 1], [len(first), len(second)])
        contrast = Welch.of(Design(groups, strata))
        gap, margin = contrast.of_numbers(np.r_[first, second], 0.05)
        np.testing.assert_allclose([gap - margin, gap + margin], test.confidence_interval(), 1e-5)


def test_a_block_gives_kendalls_tau():
    values = np.random.default_rng(0).poisson(2, (15, 2)).astype(float)
    taus = _taus(values, np.repeat([0, 1], [8, 7]), np.array([0, 1]))
    expected = [stats.kendalltau(*block.T).statistic for block in (values[:8], values[8:])]
    np.testing.assert_allclose(taus[:, 0], expected)


def test_the_groups_that_stand_out_are_named():
    groups = np.repeat(range(4), 60)
    values = np.random.default_rng(0).normal(size=(240, 6))
    values[groups == 1] += 2
    values[groups == 3] *= 2
    assert describe_difference(found(values, groups), None, "ABCD") == (
        "The difference looks like a shift in location (B stands out) together with a change in "
        "spread: D is more variable than most other groups."
    )


def test_nothing_is_said_where_the_groups_cannot_be_compared():
    groups = np.repeat([0, 1], 40)
    values = np.random.default_rng(0).normal(size=(80, 3)) + 5 * groups[:, None]
    basis = np.linalg.qr(np.column_stack([np.ones(80), groups]))[0]
    assert found(values, groups).shifts == [(0, 1)]
    for design in ({"strata": groups}, {"clusters": groups}, {"covariates": basis}):
        assert describe_difference(found(values, groups, **design), None, "xy") == ""


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 60), st.booleans(), st.booleans(), st.booleans())
def test_any_design_gives_the_same_verdict_in_any_units(seed, size, clustered, adjusted, discrete):
    rng = np.random.default_rng(seed)
    groups, strata, clusters = (rng.integers(0, rng.integers(1, k), size) for k in (5, 9, 30))
    values = rng.poisson(0.3, (size, 3)) if discrete else rng.normal(size=(size, 3))
    values = (values + rng.integers(0, 3) * groups[:, None]).astype(float)
    basis = np.linalg.qr(np.column_stack([np.ones(size), rng.normal(size=size)]))[0]
    design = {"strata": strata, "clusters": clusters if clustered else None}
    design["covariates"] = basis if adjusted else None
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        plain, scaled = (found(values * unit, groups, **design) for unit in (1, 1e-100))
    assert (plain.shifts, plain.correlations) == (scaled.shifts, scaled.correlations)
    assert plain.spreads == pytest.approx(scaled.spreads)


def test_a_subsample_keeps_pairs_together():
    groups, strata = np.repeat([0, 1], 5000), np.tile(np.arange(5000), 2)
    rows = some_rows(groups, strata)
    assert len(rows) == 2000
    assert set(np.bincount(strata[rows])) == {0, 2}
