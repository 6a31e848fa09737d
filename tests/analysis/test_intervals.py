"""The intervals of the features' differences and of the AUC."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse, stats

import tmmd

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
QUICK = {"truncation": "full", "n_resamples": 19, "rng": 0}


def limits(result):
    return result.feature_tests().sort_index()[["mean_difference_low", "mean_difference_high"]].T


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_two_plain_groups_have_welchs_interval_and_cohens_d(container):
    rng = np.random.default_rng(0)
    x, y = rng.poisson(0.2, (40, 6)), rng.poisson(0.4, (13, 6)) * 3
    result = tmmd.two_sample(container(x), container(y), **QUICK)
    assert_allclose(limits(result), stats.ttest_ind(y, x, equal_var=False).confidence_interval())
    cohen = stats.ttest_ind(y, x).statistic * np.sqrt(1 / 40 + 1 / 13)
    assert_allclose(result.feature_tests().sort_index().smd, cohen)


def test_pairs_have_the_paired_interval():
    x, y = np.random.default_rng(0).normal(size=(2, 9, 4)) + 5 * np.arange(9)[:, None]
    result = tmmd.two_sample(x, y, strata=(range(9), range(9)), **QUICK)
    assert_allclose(limits(result), stats.ttest_rel(y, x).confidence_interval())


def test_clusters_have_welchs_interval_on_their_means():
    rng, donor = np.random.default_rng(0), np.arange(11).repeat(7)
    data = rng.normal(size=(77, 3)) + rng.normal(size=(11, 3))[donor]
    means = data.reshape(11, 7, 3).mean(axis=1)
    expected = stats.ttest_ind(means[4:], means[:4], equal_var=False).confidence_interval()
    assert_allclose(limits(tmmd.k_sample(data, donor >= 4, clusters=donor, **QUICK)), expected)


def test_a_dose_has_nearly_the_robust_interval_of_its_slope():
    rng = np.random.default_rng(0)
    dose = rng.uniform(0, 50, 200)
    data = rng.normal(size=(200, 1)) * (1 + dose[:, None] / 25) + dose[:, None] / 10
    found = limits(tmmd.manova(data, "dose", {"dose": dose}, n_resamples=19, rng=0)["dose"])
    expected = sm.OLS(data, sm.add_constant(dose)).fit(cov_type="HC2", use_t=True).conf_int()[1]
    assert_allclose(found[0], expected, rtol=0.005)


@pytest.mark.parametrize("design", ["batches", "patients", "weeks"])
def test_the_intervals_of_a_slope_cover_in_any_design(design):
    rng, unit = np.random.default_rng(0), np.arange(60) // (20 if design == "batches" else 5)
    dose = {"batches": rng.random(60), "patients": rng.random(12)[unit], "weeks": np.arange(60) % 5}
    dose, options = dose[design], {"strata" if design == "batches" else "clusters": unit}
    data = rng.normal(size=(60, 2000)) + rng.normal(size=(12, 2000))[unit] + 2 * dose[:, None]
    data += rng.normal(size=(12, 2000))[unit] * dose[:, None] * (design == "weeks")
    result = tmmd.manova(data, "dose", {"dose": dose}, n_resamples=19, rng=0, **options)["dose"]
    low, high = limits(result).T[result.feature_tests().sort_index().contrast == "trend"].T.values
    assert 0.92 < np.mean((low <= 2) & (high >= 2)) < 0.98


@pytest.mark.parametrize("design", ["covariate", "strata", "visits"])
def test_the_intervals_cover_in_small_unequal_designs(design):
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [18, 6])
    age, site = rng.normal(size=24) + groups, np.arange(24) % 3
    data = rng.normal(size=(24, 3000)) * (1 + 2 * groups[:, None])
    options = {"covariates": age} if design == "covariate" else {"strata": site}
    data += (age if design == "covariate" else 4 * site)[:, None]
    if design == "visits":
        groups, options = np.tile([0, 1], 12), {"clusters": np.arange(24) // 4}
        data = (
            rng.normal(size=(24, 3000))
            + rng.normal(size=(12, 3000))[2 * options["clusters"] + groups]
        )
    low, high = limits(
        tmmd.k_sample(data + 2 * groups[:, None], groups, **options, **QUICK)
    ).to_numpy()
    assert 0.925 < np.mean((low <= 2) & (high >= 2)) < 0.975


@pytest.mark.parametrize("case", ["many groups", "rare counts"])
def test_the_intervals_cover_where_welchs_would_not(case):
    rng = np.random.default_rng(0)
    if case == "many groups":
        data, groups = rng.normal(size=(160, 1000)), np.arange(160) % 20
    else:
        data, groups = rng.poisson(0.1, (110, 1000)), np.arange(110) < 10
    low, high = limits(tmmd.k_sample(data, groups, **QUICK)).to_numpy()
    assert np.mean((low <= 0) & (high >= 0)) > 0.93


@pytest.mark.parametrize(("n_donors", "n_cells", "shift"), [(4, 12, 0), (10, 1, 0), (20, 1, 0.7)])
def test_the_interval_of_the_auc_covers_its_mean(n_donors, n_cells, shift):
    donor, found = np.arange(2 * n_donors).repeat(n_cells), []
    for rng in map(np.random.default_rng, range(100)):
        data = rng.normal(size=(len(donor), 6)) + 0.7 * rng.normal(size=(2 * n_donors, 6))[donor]
        data[donor < n_donors] += shift
        result = tmmd.k_sample(data, donor < n_donors, clusters=donor, **QUICK)
        found.append((result.auc, *result.auc_interval))
    areas, low, high = np.transpose(found)
    truth = areas.mean() if shift else 0.5
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert np.mean(high - low) < 6 * areas.std()


def test_a_small_group_of_skewed_counts_is_covered():
    rng = np.random.default_rng(0)
    x, y = (rng.negative_binomial(0.3, 0.3 / (0.3 + m), (n, 1000)) for m, n in [(3, 30), (6, 5)])
    table = tmmd.two_sample(x, y, truncation="full", n_resamples=99, rng=0).feature_tests()
    table = table.dropna(subset="mean_difference_low")
    covered = (table.mean_difference_low <= 3) & (table.mean_difference_high >= 3)
    low, high = stats.ttest_ind(y, x, equal_var=False).confidence_interval()
    assert np.mean((low <= 3) & (high >= 3)) < 0.8 < 0.88 < covered.mean()
