"""Gower's distance against a literal implementation."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import tmmd

GROUPS = np.tile(["a", "b"], 20)


def patients():
    rng = np.random.default_rng(0)
    stages = ["early", "middle", "late", "end"]
    table = pd.DataFrame(
        {
            "age": rng.normal(60, 10, 40),
            "visits": pd.array(rng.poisson(3, 40), "Int64"),
            "site": rng.choice(["north", "south", "east"], 40),
            "stage": pd.Categorical(rng.choice(stages, 40), stages, ordered=True),
            "ward": pd.Categorical(rng.choice([1, 5, 9], 40)),
            "smoker": pd.array(rng.random(40) < 0.4, "boolean"),
        }
    )
    return table.mask(rng.random(table.shape) < 0.1)


def literal(table):
    terms = []
    ranks = table["stage"].cat.codes.where(table["stage"].notna())
    for name, column in table.assign(stage=ranks).items():
        unordered = name in ("site", "ward", "smoker")
        span = None if unordered else column.max() - column.min()
        terms.append(
            [
                np.nan if pd.isna(a) or pd.isna(b) else a != b if unordered else abs(a - b) / span
                for a, b in combinations(column, 2)
            ]
        )
    return np.nanmean(np.array(terms, dtype=float), axis=0)


def numbers(result):
    return pytest.approx([result.statistic, result.pvalue, result.effect_size, result.r_squared])


def test_it_is_the_mean_of_the_terms_that_both_rows_have_in_any_units():
    table = patients()
    expected = numbers(tmmd.k_sample(literal(table), GROUPS, metric="precomputed", rng=0))
    result = tmmd.k_sample(table.assign(arm=GROUPS), "arm", metric="gower", rng=0)
    table["age"] = 365 * table["age"] - 1e6
    pair = tmmd.two_sample(table[::2], table[1::2].iloc[:, ::-1], metric="gower", rng=0)
    for found in (result, pair, pickle.loads(pickle.dumps(result))):
        assert [found.statistic, found.pvalue, found.effect_size, found.r_squared] == expected


def test_a_categorical_column_can_lead():
    table = patients().assign(
        site=np.where(GROUPS == "a", "north", np.repeat(["south", "east"], 20))
    )
    result = tmmd.k_sample(table, GROUPS, metric="gower", rng=0)
    assert result.pvalue <= 0.01
    assert result.feature_tests().index[0] == "site"


def test_text_in_a_named_test_is_an_error_that_mentions_gower():
    with pytest.raises(TypeError, match=r'The default test.*metric="gower"'):
        tmmd.k_sample(patients(), GROUPS, truncation="auto")


def test_rows_with_nothing_in_common_are_named():
    table = patients()[["age", "site"]].ffill().bfill()
    table.loc[3, "age"] = table.loc[8, "site"] = np.nan
    with pytest.raises(ValueError, match=r"no column in which both.*row 3 .*row 8 "):
        tmmd.k_sample(table, GROUPS, metric="gower")
    table.loc[3, "site"] = np.nan
    with pytest.raises(ValueError, match=r"row 3 .*every value is missing"):
        tmmd.k_sample(table, GROUPS, metric="gower")


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([f"p{i}" for i in range(40)], "identifier"),
        ([*range(39), "n/a"], "mixes numbers and text, such as 'n/a'"),
        ([*map(str, range(39)), "<5"], "mixes numbers and text, such as '<5'"),
        ([*range(39), np.inf], "row 39 .*infinite"),
    ],
)
def test_columns_that_look_like_mistakes_are_refused(column, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tmmd.k_sample(patients().assign(extra=column), GROUPS, metric="gower")


@pytest.mark.parametrize(
    ("table", "sign"),
    [
        (patients().assign(**{"Unnamed: 0": range(40)}), "'Unnamed: 0' looks like a row number"),
        (patients().assign(arm=GROUPS), "'arm' has one value in each group"),
        (patients().iloc[[0, 0, 1, 1, 2, 2, 3, 3, 5, 5, *range(10, 40)]], "more than one group"),
    ],
)
def test_signs_of_a_mistake_are_seen_in_a_mixed_table(table, sign):
    with pytest.warns(tmmd.TMMDWarning, match=sign):
        result = tmmd.k_sample(table, GROUPS, metric="gower", n_resamples=99, rng=0)
    assert sum(result.nobs) == 40


def test_new_rows_take_the_tested_levels():
    table = patients().dropna()
    result = tmmd.k_sample(table, GROUPS[: len(table)], metric="gower", n_resamples=99, rng=0)
    result, new = pickle.loads(pickle.dumps(result)), table[table["stage"] == "end"]
    expected = result.witness(new)["witness"].to_numpy()
    for other in (
        new.assign(stage=new["stage"].cat.remove_unused_categories()),
        new.assign(stage="end"),
        new.to_numpy(),
    ):
        np.testing.assert_allclose(result.witness(other)["witness"], expected)
    with pytest.raises(ValueError, match="'stage' holds 3, but its ordered levels are 'early'"):
        result.witness(new.assign(stage=3))


def test_the_zeros_of_a_sparse_frame_do_not_pass_for_gaps():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(1.5, (40, 12)))
    table = counts.where(counts > 0).astype(pd.SparseDtype(float, np.nan))
    with pytest.raises(ValueError, match="fill value is NaN"):
        tmmd.k_sample(table, GROUPS, metric="gower")


def test_a_feature_with_gaps_is_tested_on_its_observed_values():
    rng = np.random.default_rng(0)
    x, y = (pd.DataFrame(rng.normal(size=(200, 4)), columns=list("abcd")) for _ in range(2))
    y["a"] += 1
    y.loc[:79, ["a", "b"]], y["d"] = np.nan, np.nan
    result = tmmd.two_sample(x, y, metric="gower", rng=0)
    table = result.feature_tests()
    alone = tmmd.two_sample(x[["a", "b"]], y[["a", "b"]].dropna(), rng=0).feature_tests()
    columns = ["change", "effect_size", "mean_difference", "sd_ratio", "pvalue"]
    pd.testing.assert_frame_equal(table.loc[alone.index, columns], alone[columns])
    assert table.mean_difference["a"] == pytest.approx(y.a.mean() - x.a.mean())
    assert table.loc["d", ["change", "pvalue"]].tolist() == ["none", 1]
    contributions = result.feature_contributions()
    assert contributions.change.to_dict() == dict.fromkeys("bcd", "unclear") | {"a": "higher"}
    assert contributions.contribution["a"] > 0.9
    assert "360 missing values" in str(result.summary())
