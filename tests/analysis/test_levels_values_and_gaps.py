"""`feature_tests` of categories, of single values and of gaps."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import tmmd

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def found_in(data, groups, n_resamples=999, **options):
    options = {"nan_policy": "keep", "rng": 0, "n_resamples": n_resamples} | options
    return tmmd.k_sample(data, groups, **options).feature_tests()


def from_counts(counts):
    """A category with these counts in each group, beside a number."""
    groups, codes = np.divmod(
        np.repeat(np.arange(np.size(counts)), np.ravel(counts)), len(counts[0])
    )
    noise = np.random.default_rng(0).normal(size=len(codes))
    return pd.DataFrame({"kind": [f"L{code}" for code in codes], "noise": noise}), groups


@pytest.mark.parametrize(
    "counts",
    [
        [[50, 50, 50, 50, 50, 50], [62, 61, 60, 40, 39, 38]],
        [[80, 40, 20, 20], [35, 30, 18, 7], [20, 8, 10, 12]],
    ],
)
def test_a_category_has_pearsons_test_with_four_fifths_of_the_level(counts):
    expected = stats.chi2_contingency(counts).pvalue
    found = found_in(*from_counts(counts), n_resamples=9999)
    assert 0.8 * found.pvalue["kind"] == pytest.approx(expected, rel=0.2)


def test_two_levels_have_fishers_test_and_the_one_that_rose_is_named():
    counts = [[60, 40], [25, 75]]
    found = found_in(*from_counts(counts)).loc["kind"]
    assert 1 < found.pvalue / stats.fisher_exact(counts).pvalue < 1.5
    assert (found.level, found.change) == ("L1", "up")
    assert found.mean_difference == pytest.approx(0.35)


def test_one_level_of_hundreds_is_found():
    counts = np.random.default_rng(0).poisson(12, (2, 300))
    counts[:, 200] = 0, 22
    found = found_in(*from_counts(counts), n_resamples=199)
    assert len(found) == 2
    assert found.level.iloc[0] == "L200"
    assert found.pvalue_fwer["kind"] < 0.01


def test_new_rare_levels_are_found_together():
    counts = np.c_[np.full((2, 12), 20), np.repeat([[0], [1]], 40, axis=1)]
    found = found_in(*from_counts(counts)).loc["kind"]
    assert found.level == "(rare levels)"
    assert found.pvalue < 1e-6


@pytest.mark.parametrize("default", [-999, 0.02])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_a_default_value_is_found_and_named(default, container):
    data, groups = np.random.default_rng(0).normal(size=(800, 6)), np.repeat([0, 1], 400)
    data[400::20, 4] = default
    found = found_in(container(data), groups, n_resamples=199)
    assert (found.index[0], found.value.iloc[0]) == (4, default)
    assert found.value_share_difference[4] == pytest.approx(0.05)
    assert 1 < found.value_pvalue[4] / stats.fisher_exact([[0, 400], [20, 380]]).pvalue < 1.5
    assert found.value_pvalue.isna().sum() == 5
    named = tmmd.k_sample(container(data), groups, truncation="auto", n_resamples=199, rng=0)
    earlier = named.feature_tests().sort_index()
    pd.testing.assert_frame_equal(found.sort_index()[earlier.columns], earlier)
    assert "value" not in earlier


def test_values_are_named_as_the_user_knows_them():
    rng, groups = np.random.default_rng(0), np.repeat(list("abc"), 200)
    frame = pd.DataFrame(
        {
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 50, 600), "D"),
            "grade": pd.Categorical.from_codes(rng.integers(0, 5, 600), list("EDCBA"), True),
            "age": rng.integers(20, 61, 600),
        }
    )
    frame.iloc[200:400:4] = pd.Timestamp("2020-01-25"), "C", 40
    result = tmmd.k_sample(frame, groups, rng=0, n_resamples=199)
    found = result.feature_tests().loc[frame.columns]
    assert found.value.tolist() == ["2020-01-25", "C", 40]
    assert (found.value_group == "b").all()
    assert (found.value_pvalue_adjusted < 0.01).all()


def test_the_plot_counts_a_feature_that_differs_in_one_value_or_in_its_gaps():
    x, y = np.random.default_rng(0).normal(size=(2, 400, 3))
    y[::20, 0], y[::10, 1] = 0.02, np.nan
    figure = tmmd.two_sample(x, y, nan_policy="keep", rng=0).plot("feature_tests").figure
    texts = {each.get_text() for each in figure.findobj(lambda each: hasattr(each, "get_text"))}
    assert {"2 of 3 features differ", "one value (1)", "gaps (1)"} <= texts


def test_the_observed_values_and_the_gaps_are_tested_apart():
    data, groups = np.random.default_rng(1).normal(size=(300, 3)), np.repeat([0, 1], 150)
    data[150::3, 0] = data[:150:30, 0] = data[::5, 1] = np.nan
    data[150:, 1] += 1
    result = tmmd.k_sample(data, groups, nan_policy="keep", rng=0)
    found = result.feature_tests()
    assert 1 < found.gap_pvalue[0] / stats.fisher_exact([[5, 145], [50, 100]]).pvalue < 1.5
    assert found.gap_share_difference[0] == pytest.approx(0.3)
    assert found.gap_pvalue[1] == 1
    assert np.isnan(found.gap_pvalue[2])
    for column in (0, 1):
        observed = ~np.isnan(data[:, column])
        alone = found_in(data[observed, column], groups[observed]).iloc[0]
        for name in ("pvalue", "effect_size", "mean_difference", "sd_ratio"):
            assert found.loc[column, name] == pytest.approx(alone[name])
    assert result.feature_contributions().change[[0, 1]].tolist() == ["more gaps", "higher"]


def null_design(name, rng):
    """Each row's group, what moves its features, and the options that allow for that."""
    rows = np.arange(300)
    if name == "strata":
        strata = rows % 3
        groups = rng.random(300) < np.array([0.95, 0.8, 0.4])[strata]
        return groups, lambda: 1.0 - strata, {"strata": strata}
    if name == "clusters":
        return rows >= 60, lambda: 0.3 * rng.normal(size=30)[rows // 10], {"clusters": rows // 10}
    if name == "covariates":
        age = rng.normal(size=300)
        return rng.logistic(size=300) < 1.8 - age, lambda: 0.7 * age, {"covariates": age}
    edges = {"unbalanced": [30], "three groups": [30, 100]}[name]
    return np.digitize(rows, edges), lambda: np.zeros(300), {}


def null_table(groups, moved, rng):
    """The small group lacks most values of two kinds of column. Nothing else follows the groups."""
    lacking, columns = rng.random(300) < np.where(groups == 0, 0.6, 0.05), {}
    for copy in range(10):
        a, b, c, d, e = (moved() + rng.normal(size=300) for _ in range(5))
        columns |= {
            f"rare {copy}": pd.Categorical(np.exp(1 + 1.3 * a).clip(0, 60).astype(int)),
            f"category {copy}": pd.Categorical.from_codes(
                np.where(lacking, -1, np.digitize(b, [-0.5, 1, 2.2])), list("abcd")
            ),
            f"number {copy}": np.where(lacking, np.nan, np.exp(c)),
            f"value {copy}": np.where(lacking, np.nan, np.where(d > 1, 0, rng.normal(size=300))),
            f"gap {copy}": np.where(e > 1.9, np.nan, rng.normal(size=300)),
        }
    return pd.DataFrame(columns)


@pytest.mark.parametrize("name", ["unbalanced", "three groups", "strata", "clusters", "covariates"])
def test_each_pvalue_keeps_its_level(name):
    rng, tables = np.random.default_rng(0), []
    for seed in range(20):
        groups, moved, options = null_design(name, rng)
        tables.append(found_in(null_table(groups, moved, rng), groups, 199, rng=seed, **options))
    found = pd.concat(tables)
    kinds = found.index.str.split().str[0]
    for kind in kinds.unique():
        pvalues = found[kinds == kind][f"{kind}_pvalue" if kind in ("value", "gap") else "pvalue"]
        assert (pvalues <= 0.05).sum() <= stats.binom.isf(0.005, 200, 0.05), kind
    assert sum(each.pvalue_fwer.min() <= 0.05 for each in tables) <= 3


def test_gaps_that_shrink_one_groups_clusters_do_not_fool_gowers_tests():
    rng, clusters, pvalues = np.random.default_rng(0), np.arange(300) // 10, []
    for _ in range(10):
        values = rng.normal(size=(300, 41))
        values[rng.random(300) < np.where(clusters < 8, 0.7, 0.02), 1:] = np.nan
        options = {"clusters": clusters, "metric": "gower", "n_resamples": 199, "rng": rng}
        pvalues += tmmd.k_sample(values, clusters < 8, **options).feature_tests().pvalue.tolist()
    assert np.sum(np.array(pvalues) <= 0.05) <= stats.binom.isf(0.005, 410, 0.05)
