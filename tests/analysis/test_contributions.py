import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from result_kinds import (
    SCALED,
    SHIFTED,
    every_kind,
    planted,
    polynomial,
    result_of,
    untested_results,
)
from scipy import sparse, stats

import tmmd
from tmmd._analysis.features import columns
from tmmd._analysis.features.contributions import overall_contributions
from tmmd._analysis.features.variables import variables
from tmmd._input import rows


def explain(x, y, **options):
    return tmmd.two_sample(x, y, rng=0, **options).feature_contributions()


@every_kind
def test_planted_features_lead_in_every_kind_of_result(kind):
    result = result_of(kind)
    frame = result.feature_contributions()
    assert set(frame.index[:2]) == {SHIFTED, SCALED}
    assert frame.loc[[SHIFTED, SCALED], "change"].tolist() == ["higher", "more variable"]
    assert frame["contribution"].is_monotonic_decreasing
    assert frame["contribution"].sum() == pytest.approx(1)
    assert_allclose(frame["contribution"].sort_index(), overall_contributions(result._outcome))


@pytest.mark.parametrize("options", [{}, {"truncation": 1}, {"kernel": polynomial}])
@pytest.mark.parametrize("effect", [lambda y: y + 1, lambda y: y * 2], ids=["shift", "scale"])
def test_null_features_of_large_variance_do_not_hide_planted_ones(options, effect):
    rng, found = np.random.default_rng(0), []
    for _ in range(8):
        x, y = rng.normal(size=(2, 60, 50)) * np.repeat([1, 10], [45, 5])
        y[:, :5] = effect(y[:, :5])
        found.append(explain(x, y, **options).index[:5] < 5)
    assert np.mean(found) >= 0.85


def test_a_change_of_correlation_alone_is_found():
    x, y = np.random.default_rng(0).normal(size=(2, 100, 10))
    x[:, 4], y[:, 4] = 0.8 * x[:, 7] + 0.6 * x[:, 4], -0.8 * y[:, 7] + 0.6 * y[:, 4]
    top = explain(x, y).head(2)
    assert set(top.index) == {4, 7}
    assert top["contribution"].sum() > 0.8


def test_of_two_equal_differences_the_one_that_the_test_sees_leads():
    x, y = np.random.default_rng(0).normal(size=(2, 300, 2))
    seen, unseen = (
        explain(x * units, (y + 0.7) * units, truncation="auto").loc[0, "contribution"]
        for units in ([1, 1e-3], [1e-3, 1])
    )
    assert seen > 0.5 > unseen
    assert seen > 2 * unseen


def test_each_direction_sees_its_own_feature():
    frame = result_of("integer").feature_contributions().filter(like="direction_")
    x, y = planted()
    scores = result_of("integer").components["scores"].to_numpy()[:, 0]
    follows_shift = np.abs(np.corrcoef(np.r_[x, y][:, SHIFTED], scores.T)[0, 1:]).argmax()
    assert frame.loc[SHIFTED].to_numpy().argmax() == follows_shift
    assert frame.loc[SCALED].idxmax() == "direction_1"


def test_a_perfect_witness_gives_the_discounted_r_squared_of_a_literal_regression():
    x, y = planted(size=25, width=4)
    x, y = x[:15], y + np.array([1e4, 0, 0, 0])
    pooled, labels = np.r_[x, y], np.arange(40) < 15
    expected = []
    for value in (pooled - pooled.mean(axis=0)).T:
        variables = np.c_[np.ones(40), value, np.abs(value)]
        r2 = 1 - np.linalg.lstsq(variables, labels)[1][0] / (40 * labels.var())
        expected.append(r2 * 39 * r2 / (39 * r2 + 2 + 2 * np.log(4)))
    frame = explain(x, y, truncation=2, kernel=tmmd.Gaussian(1e4)).sort_index()
    assert_allclose(frame["contribution"], expected / np.sum(expected), atol=1e-3)
    assert_allclose(frame["mean_difference"], y.mean(axis=0) - x.mean(axis=0))
    assert_allclose(frame["sd_ratio"], y.std(axis=0, ddof=1) / x.std(axis=0, ddof=1), rtol=1e-6)


def test_words_are_the_discoveries_of_the_tests_of_features_and_near_the_paired_t_tests():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(20, 200)) + 5 * rng.normal(size=(20, 1))
    y = x + rng.normal(np.linspace(-1, 1, 200), size=x.shape)
    result = tmmd.two_sample(x, y, strata=(range(20), range(20)), rng=0)
    words = result.feature_contributions().sort_index()["change"]
    assert (
        (words != "unclear") == (result.feature_tests().sort_index().pvalue_adjusted <= 0.05)
    ).all()
    test = stats.ttest_rel(y, x)
    found = stats.false_discovery_control(test.pvalue) <= 0.05
    assert 20 < found.sum() < 180
    assert np.mean(words.str.startswith("higher") == (found & (test.statistic > 0))) > 0.95
    assert np.mean(words.str.startswith("lower") == (found & (test.statistic < 0))) > 0.95


@pytest.mark.parametrize("sizes", [(150, 150), (240, 60), (60, 240)])
def test_a_feature_is_said_to_change_in_both_ways_only_if_it_does(sizes):
    rng = np.random.default_rng(0)
    x, y = (rng.normal(size=(size, 60)) for size in sizes)
    y = y * np.repeat([1, 2.5, 2.5], 20) + np.repeat([1.5, 0, 1.5], 20)
    words = explain(x, y, truncation=1).sort_index()["change"]
    expected = np.repeat(["higher", "more variable", "higher, more variable"], 20)
    assert np.mean(words == expected) > 0.9


@pytest.mark.parametrize("sizes", [(30, 30), (10, 150)])
@pytest.mark.parametrize("law", ["normal", "lognormal", "poisson"])
def test_words_are_rare_without_a_difference(law, sizes):
    rng, shape = np.random.default_rng(0), (sum(sizes), 40)
    labelled = 0
    for _ in range(30):
        z = rng.poisson(0.1, shape) if law == "poisson" else getattr(rng, law)(size=shape)
        labelled += (explain(*np.split(z, sizes[:1]), truncation=1)["change"] != "unclear").any()
    assert labelled <= 6  # two families at 5% each


def test_a_shift_is_not_called_a_change_of_spread_in_unequal_groups():
    rng = np.random.default_rng(0)
    frame = explain(rng.normal(size=(200, 20)), rng.normal(-3, size=(30, 20)), truncation=2)
    assert (frame["change"] == "lower").all()


@pytest.mark.parametrize("kernel", ["gaussian", polynomial])
def test_a_confounded_batch_effect_is_not_a_finding(kernel):
    x, y = np.random.default_rng(0).normal(size=(2, 80, 6))
    strata = np.arange(80) < 60, np.arange(80) < 20
    for values, batch in zip((x, y), strata, strict=True):
        values[batch, 0] += 30
        values[batch, 1] *= 5
    y[:, 2] -= 1.5
    frame = explain(x, y, strata=strata, kernel=kernel)
    assert (frame.index[0], frame["change"].iloc[0]) == (2, "lower")
    assert frame.loc[[0, 1], "change"].tolist() == ["unclear"] * 2
    assert abs(frame.loc[0, "mean_difference"]) < 0.6


@given(st.integers(0, 1000), st.sampled_from([1e-100, 1, 1e100]))
def test_units_order_and_swapping_the_groups_change_nothing(seed, unit):
    x, y = planted(seed, size=15, width=4)
    before = explain(x, y, truncation=2).sort_index()
    after = explain(unit * (y[::-1, ::-1] + 7), unit * (x[:, ::-1] + 7), truncation=2)
    after = after.sort_index(ascending=False)
    assert_allclose(after["contribution"], before["contribution"], atol=1e-7)
    assert_allclose(after["mean_difference"], -unit * before["mean_difference"])


def test_blocks_and_sparse_storage_change_nothing(monkeypatch):
    x, y = (np.where(values > 1.2, values, 0) for values in planted(width=20))
    options = {"truncation": 3, "strata": (np.arange(60) % 4,) * 2}
    whole = explain(x, y, **options)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 7)
    pd.testing.assert_frame_equal(explain(*map(sparse.csr_array, (x, y)), **options), whole)


def test_very_many_strata_are_sampled(monkeypatch):
    monkeypatch.setattr(columns, "STRATUM_CELLS", 1)
    result = tmmd.two_sample(*planted(size=150), strata=(range(150),) * 2, truncation=3)
    assert (
        columns.described_rows(result._outcome, *variables(result._outcome).parts).design.n_strata
        == 100
    )
    assert set(result.feature_contributions().index[:2]) == {SHIFTED, SCALED}


def test_names_constant_columns_and_identical_samples():
    x = pd.DataFrame({"a": [0.5, 1, 2, 3, 5, 8], "same": 0.1, "split": 1.0})
    frame = explain(x, x.assign(split=2.0), truncation=1)
    assert frame.index[0] == "split"
    assert frame.loc["split", "change"] == "higher"
    assert frame.loc["same", ["contribution", "change"]].tolist() == [0, "unclear"]
    assert not explain(x, x, truncation=1)["contribution"].any()


def test_data_that_gave_no_test_are_refused():
    for result, reason in untested_results():
        with pytest.raises(ValueError, match=reason):
            result.feature_contributions()


@pytest.mark.parametrize("standardize", [False, True])
def test_wide_sparse_data_give_the_dense_answer_without_dense_blocks(standardize, monkeypatch):
    rng = np.random.default_rng(0)
    x, y = rng.poisson(0.1, (70, 510)), rng.poisson(np.repeat([2, 0, 0.1], [5, 5, 500]), (50, 510))
    x[:, 20], y[:, 20], x[:, 21], y[:, 21] = 3, 3, 0, 0
    options = {"truncation": 3, "standardize": standardize, "rng": 0}
    expected = tmmd.two_sample(x, y, **options).feature_contributions().sort_index()
    result = tmmd.two_sample(sparse.csr_array(x), sparse.csr_array(y), **options)
    result.feature_tests()  # it makes the few features with tiny p-values dense
    heights, toarray = [], sparse.csr_array.toarray
    monkeypatch.setattr(
        sparse.csr_array, "toarray", lambda block: heights.append(block.shape[0]) or toarray(block)
    )
    pd.testing.assert_frame_equal(result.feature_contributions().sort_index(), expected)
    assert max(heights, default=1) == 1
