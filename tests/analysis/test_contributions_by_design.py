import numpy as np
import pandas as pd
import pytest

import tmmd
from tmmd._analysis.features.contributions import leading_features, separations


def r_squared(labels, variables, nuisance):
    """The share of the labels' residual sum of squares that the variables explain."""
    models = nuisance, np.column_stack([nuisance, variables])
    before, after = (np.linalg.lstsq(model, labels)[1].sum() for model in models)
    return 1 - after / before


def test_separations_are_those_of_a_regression_on_the_clusters_means():
    donors = np.arange(12).repeat([2, 5, 9, 13] * 3)
    data = np.random.default_rng(0).normal(size=(len(donors), 3))
    outcome = tmmd.k_sample(data, donors >= 4, clusters=donors, rng=0)._outcome
    for found, column in zip(separations(outcome), (data - data.mean(axis=0)).T, strict=True):
        means = pd.DataFrame({"v": column, "d": np.abs(column)}).groupby(donors).mean()
        assert found == pytest.approx(r_squared(np.arange(12) >= 4, means, np.ones((12, 1))))


def test_separations_of_several_groups_are_pillais_trace():
    groups = np.repeat([0, 1, 2], [8, 15, 20])
    data = np.random.default_rng(0).normal(size=(43, 2)) + groups[:, None]
    outcome = tmmd.k_sample(data, groups, rng=0)._outcome
    for found, column in zip(separations(outcome), (data - data.mean(axis=0)).T, strict=True):
        both = np.column_stack([column, np.abs(column) - np.abs(column).mean()])
        fitted = np.array([both[groups == g].mean(axis=0) for g in range(3)])[groups]
        assert found == pytest.approx(np.linalg.solve(both.T @ both, fitted.T @ fitted).trace())


def test_every_group_is_described():
    groups = np.repeat(list("abcd"), 40)
    data = np.random.default_rng(0).normal(size=(160, 20))
    data[groups == "c", 3] += 2
    data[groups == "d", 7] -= 2
    table = tmmd.k_sample(data, groups, rng=0).feature_contributions()
    found = table[["change", "group"]].iloc[:2].sort_index()
    assert found.T.to_dict("list") == {3: ["higher", "c"], 7: ["lower", "d"]}
    assert table.contribution.sum() == pytest.approx(1)


def test_a_donor_effect_gets_no_word():
    rng, donors = np.random.default_rng(0), np.arange(1600) // 80
    data = rng.normal(size=(1600, 20)) + rng.normal(size=(20, 20))[donors]
    data[donors >= 10, 4] += 5
    table = tmmd.k_sample(data, donors >= 10, clusters=donors, rng=0).feature_contributions()
    assert table.change[table.change != "unclear"].to_dict() == {4: "higher"}
    assert table.index[0] == 4


def test_what_a_covariate_explains_does_not_lead():
    rng, groups = np.random.default_rng(0), np.arange(200) >= 100
    age, data = rng.normal(size=200) + 1.5 * groups, rng.normal(size=(200, 8))
    data[:, 0] += 5 * age
    data[groups, 1] += 1.2
    table = tmmd.k_sample(data, groups, covariates=age, rng=0).feature_contributions()
    assert table.index[0] == 1
    assert table.change[[0, 1]].tolist() == ["unclear", "higher"]


def test_a_category_is_one_feature_and_its_level_is_named():
    rng, groups = np.random.default_rng(0), np.arange(200) >= 100
    soil = np.where(
        groups & (rng.random(200) < 0.5), "loam", rng.choice(["clay", "loam", "sand"], 200)
    )
    frame = pd.DataFrame(
        {"depth": rng.normal(size=200), "soil": soil, "wet": rng.random(200) < 0.5}
    )
    frame.loc[::9, "depth"] = np.nan
    result = tmmd.k_sample(frame, groups, metric="gower", rng=0)
    for table, word in (result.feature_contributions(), "higher"), (result.feature_tests(), "up"):
        assert sorted(table.index) == ["depth", "soil", "wet"]
        assert [table.index[0], *table.iloc[0][["change", "level"]]] == ["soil", word, "loam"]


def test_features_that_a_member_saw_beneath_strong_factors_lead():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(80, 4)) @ rng.choice([-2, 2], (4, 400)) + rng.normal(size=(80, 400))
    data[40:, :3] += 2
    result = tmmd.two_sample(data[:40], data[40:], rng=0)
    assert result.pvalue < 0.01
    assert set(leading_features(result._outcome, 3)) == {0, 1, 2}
    assert set(np.argsort(-separations(result._outcome))[:3]) != {0, 1, 2}
