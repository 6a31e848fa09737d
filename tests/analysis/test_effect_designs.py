"""Effect sizes, directions, power and perturbation with several groups, clusters and covariates."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tmmd
from tmmd._analysis.directions import directions
from tmmd._analysis.effect import untruncated
from tmmd._analysis.effect.estimate import describe_effect
from tmmd._analysis.planning.overview import default_curves
from tmmd._analysis.planning.subsampling import subsample_rows
from tmmd._design.design import Design

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
KERNEL = tmmd.Gaussian(bandwidth=2.0)
FULL = {"truncation": "full", "kernel": KERNEL, "n_resamples": 19, "rng": 0}


def linear(a, b):
    return a @ b.T


def study(kind, size=12, shift=1.0, seed=0):
    """The arguments of `k_sample`, for about `size` rows or clusters in each group."""
    rng = np.random.default_rng(seed)
    groups = np.arange(3).repeat([size, size + 4, 2 * size]) if kind == "groups" else None
    groups = np.arange(2).repeat(size) if groups is None else groups
    values, labels = shift * np.eye(3)[groups], {}
    if kind == "covariates":
        labels["covariates"] = rng.normal(size=(len(groups), 1)) + groups[:, None]
        values += labels["covariates"]
    elif kind != "groups":
        shared = {"nested": 0, "crossed": size, "mixed": size // 2}[kind]
        clusters = np.r_[:size, :shared, size : 2 * size - shared]
        values += 0.6 * rng.normal(size=(2 * size, 3))[clusters]
        rows = np.arange(2 * size).repeat(rng.integers(2, 7, 2 * size))
        values, groups, labels["clusters"] = values[rows], groups[rows], clusters[rows]
    return {"data": values + rng.normal(size=values.shape), "groups": groups, **labels}


KINDS = ["groups", "nested", "crossed", "mixed", "covariates"]


def unbiased_mmd(gram, first, second):
    def within(rows):
        block = gram[np.ix_(rows, rows)]
        return (block.sum() - block.trace()) / (len(block) * (len(block) - 1))

    return within(first) + within(second) - 2 * gram[np.ix_(first, second)].mean()


def test_the_effect_of_several_groups_is_the_weighted_mean_over_pairs():
    data = study("groups")
    gram, rows = KERNEL(data["data"], data["data"]), [data["groups"] == g for g in range(3)]
    pairs = list(combinations(rows, 2))
    expected = np.average(
        [unbiased_mmd(gram, *pair) for pair in pairs], weights=[a.sum() * b.sum() for a, b in pairs]
    )
    assert tmmd.k_sample(**data, **FULL).effect_size == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["nested", "crossed", "mixed"])
def test_with_a_linear_kernel_clusters_are_their_means(kind):
    data = study(kind)
    options = FULL | {"kernel": linear}
    found = tmmd.k_sample(**data, **options)
    # Clusters that are all in both groups need no thinning for this statistic.
    rows = slice(None) if kind == "crossed" else found._outcome.tested.positions
    kept = {name: values[rows] for name, values in data.items()}
    means = pd.DataFrame(kept["data"]).groupby([kept["groups"], kept["clusters"]]).mean()
    groups, clusters = (means.index.get_level_values(level).to_numpy() for level in range(2))
    strata = np.where(np.bincount(clusters)[clusters] > 1, clusters, -1)
    expected = tmmd.k_sample(means.to_numpy(), groups, strata=strata, **options)
    assert found.effect_size == pytest.approx(expected.effect_size)
    assert found.effect_size_se == pytest.approx(expected.effect_size_se)
    assert_allclose(found.conf_int(), expected.conf_int())


@pytest.mark.parametrize("kind", KINDS)
def test_the_standard_error_is_the_spread_of_the_estimate(kind):
    results = [tmmd.k_sample(**study(kind, 20, 1.5, seed), **FULL) for seed in range(150)]
    estimates, errors, low, high = np.transpose(
        [(each.effect_size, each.effect_size_se, *each.conf_int()) for each in results]
    )
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(estimates.std(), rel=0.2)
    assert np.mean((low <= estimates.mean()) & (estimates.mean() <= high)) >= 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_sampled_units_and_landmarks_give_about_the_same_error(kind, monkeypatch):
    data = study(kind, 80, 0.5)
    exact = tmmd.k_sample(**data, **FULL).effect_size_se
    monkeypatch.setattr(untruncated, "SAMPLED_UNITS", 60)
    found = tmmd.k_sample(**data, **FULL, n_landmarks=100).effect_size_se
    assert found == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize(
    ("data", "truncation", "reason"),
    [
        (study("groups"), 2, "more than two groups"),
        (study("nested"), 2, "With clusters"),
        (study("covariates"), 2, "With covariates"),
        (study("nested", 3), "full", "fewer than 4 clusters"),
        (study("covariates", 3), "full", "so many covariates"),
    ],
)
def test_an_interval_that_would_not_hold_is_refused(data, truncation, reason):
    result = tmmd.k_sample(**data, truncation=truncation, rng=0)
    with pytest.raises(ValueError, match=reason):
        result.conf_int()
    effect = describe_effect(result._outcome)
    assert np.isfinite(effect.estimate)
    assert np.isnan([effect.std_error, *effect.interval]).all()
    assert reason in " ".join(str(result.summary()).split())


def test_a_direction_of_several_groups_is_an_analysis_of_variance():
    data = study("groups")
    outcome = tmmd.k_sample(**data, truncation=3)._outcome
    found = directions(outcome, outcome.kernel(0), 3)
    parts = [found.scores[data["groups"] == g] for g in range(3)]
    ratio, size = stats.f_oneway(*parts).statistic, len(found.scores)
    expected = (size - 1) * 2 * ratio / (2 * ratio + size - 3)
    assert_allclose(found.chi_squared, expected)
    assert_allclose(found.pvalue, stats.chi2.sf(expected, 2))
    assert_allclose(found.means, [part.mean(axis=0) for part in parts])
    assert found.contribution.sum() == pytest.approx(outcome.calibration.statistic)


@pytest.mark.parametrize("kind", KINDS)
def test_a_directions_test_holds_its_level(kind):
    pvalues = []
    for seed in range(60):
        outcome = tmmd.k_sample(**study(kind, 15, 0, seed), truncation=4)._outcome
        found = directions(outcome, outcome.kernel(0), 4)
        pvalues += list(found.pvalue)
    assert 0.005 < np.mean(np.less(pvalues, 0.05)) < 0.095
    if kind != "groups":
        assert_allclose(found.means[0] - found.means[1], found.component)


@pytest.fixture(scope="module")
def hidden():
    """A shift in a column whose units are too small for distances to notice."""
    x, y = np.random.default_rng(0).normal(size=(2, 40, 6))
    y[:, 0] += 2
    units = np.r_[1e-3, np.ones(5)]
    return tmmd.two_sample(x * units, y * units, n_resamples=199, rng=0)


def test_an_effect_size_that_missed_the_difference_says_so(hidden):
    assert "does not measure what was detected" in describe_effect(hidden._outcome).caveats[0].text
    seen = tmmd.k_sample(**study("groups", 30, 2), rng=0)
    assert not describe_effect(seen._outcome).caveats


def test_an_interval_from_zero_beside_a_small_pvalue_is_explained():
    # R's ToothGrowth at dose 1.
    juice = [19.7, 23.3, 23.6, 26.4, 20.0, 25.2, 25.8, 21.2, 14.5, 27.3]
    acid = [16.5, 16.5, 15.2, 17.3, 22.5, 17.3, 13.6, 14.5, 18.8, 15.5]
    result = tmmd.two_sample(juice, acid, rng=0)
    assert result.pvalue < 0.01
    assert result.conf_int().low == 0
    assert "interval starts at 0, although" in " ".join(str(result.summary(detail=True)).split())


def test_a_difference_that_no_formula_sees_points_to_simulation(hidden):
    size = hidden.sample_size()
    assert np.isnan(size.nobs1)
    assert "none of the tests that a formula covers sees it" in size.message
    assert hidden.simulate_power(15, n_simulations=10, rng=0).item() > 0.7


def test_the_default_curves_are_those_of_the_test_that_was_run(hidden):
    simulated, formula = default_curves(hidden._outcome)
    assert simulated["test"].item().startswith("combined test, omnibus")
    last = simulated.dropna("nobs1")[-1]
    assert last["nobs1"] <= 20
    assert last > 0.8
    assert formula.sel(nobs1=slice(40)).max() < 0.3
    x, y = np.random.default_rng(0).normal(size=(2, 50, 2))
    for truncation in 3, "full":
        result = tmmd.two_sample(x, y + 1, truncation=truncation, rng=0)
        assert default_curves(result._outcome)["truncation"].values.tolist() == [truncation]


@pytest.mark.parametrize("kind", KINDS)
def test_simulated_power_is_that_of_new_studies(kind):
    options = FULL | {"n_resamples": 39}
    shift = {"crossed": 0.5, "covariates": 1.2}.get(kind, 0.7)
    new = [tmmd.k_sample(**study(kind, 10, shift, i), **options).pvalue for i in range(150)]
    pilot = tmmd.k_sample(**study(kind, 250, shift), **options)
    power = pilot.simulate_power(10, n_simulations=150, rng=0)
    assert 0.15 < power.item() < 0.9
    assert power.item() == pytest.approx(np.mean(np.less_equal(new, 0.05)), abs=0.2)
    assert power.attrs["unit"] == ("rows" if kind in ("groups", "covariates") else "clusters")


@pytest.mark.parametrize("kind", ["nested", "crossed", "mixed"])
def test_clusters_are_subsampled_whole_and_in_proportion(kind):
    data = study(kind)
    design = Design(data["groups"], 0 * data["groups"], data["clusters"])
    rows = subsample_rows(design, (4, 4), np.random.default_rng(0))
    assert np.isin(design.clusters, design.clusters[rows]).sum() == len(rows)
    assert design.subset(rows).model.group_sizes.tolist() == [4, 4]


@pytest.mark.parametrize("kind", KINDS)
def test_formulas_refuse_what_they_do_not_cover(kind):
    result = tmmd.k_sample(**study(kind, 12, 2), rng=0)
    refusing = [result.local_power, result.fixed_power, lambda _: result.sample_size(truncation=2)]
    if kind in ("groups", "covariates"):
        refusing.append(lambda _: result.sample_size())
    else:
        assert "clusters of group 0" in result.sample_size().message
    for method in refusing:
        with pytest.raises(ValueError, match="Use simulate_power"):
            method(20)


@pytest.mark.parametrize("truncation", ["full", 2])
def test_a_fraction_of_the_effect_is_planned_for(truncation):
    rng = np.random.default_rng(0)
    x = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    options = FULL | {"truncation": truncation, "method": "permutation", "n_resamples": 99}
    pilot = tmmd.two_sample(x, x + 0.8, **options)
    size = int(pilot.sample_size(0.7, truncation=truncation, effect_fraction=0.5).nobs1)
    # For a small shift, the squared MMD is proportional to its square.
    draws = rng.normal(size=(300, 2, size))
    pvalues = [tmmd.two_sample(a, b + 0.8 / 2**0.5, **options).pvalue for a, b in draws]
    assert np.mean(np.less_equal(pvalues, 0.05)) == pytest.approx(0.7, abs=0.1)
    for bad in 0, 50, np.nan:
        with pytest.raises(ValueError, match="effect_fraction"):
            pilot.sample_size(effect_fraction=bad)


@pytest.mark.parametrize("scale", [1e-100, 1e-50, 1e50])  # the kernel's values are their squares
@pytest.mark.parametrize("truncation", ["full", 1, "default"])
def test_a_linear_kernel_gives_the_rescaled_answer(scale, truncation):
    x, y = np.random.default_rng(0).normal(size=(2, 30, 3)) * [2, 1, 0.5]

    def answers(unit):
        result = tmmd.two_sample(
            x * unit, (y + 1.5) * unit, kernel=linear, truncation=truncation, rng=0
        )
        sizes = np.array([result.effect_size_se, *result.conf_int()]) / unit**2
        curves = result.local_power(8), result.fixed_power(8)
        simulated = result.simulate_power(8, n_simulations=5, rng=0)
        return np.r_[sizes, *map(np.ravel, (*curves, simulated, result.sample_size().nobs1))]

    assert_allclose(answers(scale), answers(1), rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_another_bandwidth_gives_a_new_tests_numbers_in_every_design(kind):
    data = study(kind, shift=0.5)
    check = tmmd.k_sample(**data, **FULL).perturbation([3.0])
    again = tmmd.k_sample(**data, **FULL | {"kernel": tmmd.Gaussian(bandwidth=3.0)})
    row = pickle.loads(pickle.dumps(check)).table.loc[("gaussian", 3.0, 2)]
    assert (row["statistic"], row["pvalue"]) == pytest.approx((again.statistic, again.pvalue))
    assert 0 < row["wasserstein"] <= row["wasserstein_bound"]
    assert "Sensitivity" in str(check.summary())


def test_a_kernel_that_no_member_follows_is_said_not_to_matter():
    x, y = np.random.default_rng(0).normal(size=(2, 15, 200))
    check = tmmd.two_sample(x, y, n_resamples=99, rng=0).perturbation([10.0])
    text = " ".join(str(check.summary()).split())
    assert "No member of this test uses the laplacian kernel" in text
    assert "Members without a bandwidth stay as they are" in text
    assert check.table.loc["laplacian", "pvalue"].nunique() == 1
