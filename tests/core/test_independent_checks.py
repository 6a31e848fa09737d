"""Small corrections that barely move a level, each against a formula or simulation of its own."""

from itertools import product

import literal
import numpy as np
import pytest
from scipy import stats

import tmmd
from tmmd._analysis.difference.kinds import LEVEL, kind_of_difference
from tmmd._design.design import Design
from tmmd._geometry.adjust import _shrinkage

BANDWIDTH = 3.0


def adjusted_problem(n, m, n_covariates):
    """Data, covariates, their residual maker R, and the Gram matrix of studentised residuals."""
    rng = np.random.default_rng(0)
    data = rng.normal(size=(n + m, 2))
    data[:n] *= 2
    covariates = rng.normal(size=(n + m, n_covariates))
    nuisance = np.column_stack([np.ones(n + m), covariates])
    maker = np.eye(n + m) - nuisance @ np.linalg.pinv(nuisance)
    studentised = maker @ data / np.sqrt(maker.diagonal())[:, None]
    return data, covariates, maker, literal.gram(studentised, bandwidth=BANDWIDTH)


def adjusted_test(data, n, covariates, **options):
    groups = np.arange(len(data)) >= n
    kernel = tmmd.Gaussian(bandwidth=BANDWIDTH)
    return tmmd.k_sample(data, groups, covariates=covariates, kernel=kernel, rng=0, **options)


def test_the_limit_law_with_covariates_is_walds_test_with_the_hc2_variance():
    n, m = 30, 34
    data, covariates, maker, gram = adjusted_problem(n, m, n_covariates=8)
    scores = literal.scores(gram, 1).ravel()
    contrast = maker @ (np.arange(n + m) < n)
    variance = contrast**2 @ ((maker @ scores) ** 2 / maker.diagonal())
    expected = stats.chi2.sf((contrast @ scores) ** 2 / variance, 1)
    result = adjusted_test(data, n, covariates, truncation=1, method="asymptotic")
    assert result.pvalue == pytest.approx(expected)


def test_each_resample_with_covariates_is_the_statistic_of_a_flipped_residual():
    n, m = 3, 4
    data, covariates, maker, gram = adjusted_problem(n, m, n_covariates=2)
    gram = maker @ gram @ maker
    contrast = maker @ (np.arange(n + m) < n)
    # Taking directions of unit length puts every resample on the observed scale.
    flipped = (np.array(list(product([-1, 1], repeat=n + m))) * contrast) @ maker
    unit = flipped / np.linalg.norm(flipped, axis=1, keepdims=True)
    unbiased = np.vecdot(unit @ gram, unit) - unit**2 @ (gram.diagonal() / maker.diagonal())
    possible = (n + m) * unbiased / (contrast @ contrast)
    result = adjusted_test(data, n, covariates, truncation="full", n_resamples=49)
    null = result.null_distribution
    assert len(np.unique(null)) > 20
    assert np.abs(null[:, None] - possible).min(axis=1).max() < 1e-10


@pytest.mark.parametrize(
    ("welch_t", "significant"), [(-3.7, True), (-3.05, False), (2.0, False), (3.05, True)]
)
def test_a_shift_in_skewed_data_is_judged_as_by_halls_transformation(welch_t, significant):
    # A sample with a long right tail is far more often 3 standard errors too low than too high.
    size = 150
    quantiles = (np.arange(size) + 0.5) / size
    narrow, skewed = 0.1 * stats.norm.ppf(quantiles), stats.expon.ppf(quantiles)
    skewed -= skewed.mean()
    error = np.hypot(stats.sem(narrow), stats.sem(skewed))
    skewness = stats.moment(skewed, 3) / size**2 / error**3
    hall_t = welch_t + skewness * (welch_t**2 / 3 + 1 / 6) + skewness**2 * welch_t**3 / 27
    assert (2 * stats.t.sf(abs(hall_t), size - 1) <= LEVEL) == significant

    values = np.append(narrow, skewed + welch_t * error)
    squares = np.subtract.outer(values, values) ** 2
    assert bool(kind_of_difference(squares, Design.of_sizes(size, size)).shifts) == significant


def test_a_stratums_mean_is_shrunk_to_the_best_predictor_of_its_effect():
    rng = np.random.default_rng(0)
    sizes = np.repeat([2, 5, 20], 5000)
    strata = np.arange(len(sizes)).repeat(sizes)
    effects = rng.normal(size=len(sizes))
    values = effects[strata] + 2 * rng.normal(size=len(strata))
    means = np.bincount(strata, values) / sizes
    within, total = np.sum((values - means[strata]) ** 2), values.var() * len(values)
    shares = _shrinkage(sizes, within, total - within)
    for size in np.unique(sizes):
        alike = sizes == size
        slope = stats.linregress(means[alike], effects[alike]).slope
        assert shares[alike] == pytest.approx(slope, abs=0.03)
