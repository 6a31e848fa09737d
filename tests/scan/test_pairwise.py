import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from statsmodels.stats.multitest import multipletests

import tmmd

GROUPS = np.repeat(list("abc"), [12, 18, 24])
VALUES = np.random.default_rng(0).normal(size=(54, 4)) * [1, 2, 3, 4]
VALUES[GROUPS == "c"] += 4
LABELS = {
    "strata": np.arange(54) % 2,
    "clusters": np.arange(54) // 3 + 100,
    "covariates": np.random.default_rng(1).normal(size=(54, 1)),
}


@pytest.mark.parametrize("label", [None, *LABELS])
def test_a_pair_is_the_test_on_its_own_rows(label):
    given = {label: LABELS[label]} if label else {}
    table = tmmd.k_sample(VALUES, GROUPS, standardize=True, rng=3, **given).pairwise()
    assert table.index.tolist() == list(combinations("abc", 2))
    for pair, row in table.iterrows():
        kept = np.isin(GROUPS, pair)
        own = {name: each[kept] for name, each in given.items()}
        alone = tmmd.k_sample(VALUES[kept], GROUPS[kept], standardize=True, rng=3, **own)
        assert (row.statistic, row.pvalue) == pytest.approx(tuple(alone))
        assert (row.n_group, row.n_reference) == tuple((name == GROUPS).sum() for name in pair)
    np.testing.assert_allclose(table.pvalue_adjusted, multipletests(table.pvalue, 0.05, "holm")[1])


@pytest.mark.parametrize("clustered", [False, True])
def test_effect_sizes_share_one_standardisation_and_bandwidth(clustered):
    clusters = LABELS["clusters"] if clustered else None
    table = tmmd.k_sample(VALUES, GROUPS, clusters=clusters, standardize=True, rng=0).pairwise()
    distances = pdist(VALUES / VALUES.std(axis=0))
    gram, groups = np.exp(-((squareform(distances) / np.median(distances)) ** 2)), GROUPS
    if clustered:
        gram, groups = gram.reshape(18, 3, 18, 3).mean(axis=(1, 3)), GROUPS[::3]
    np.fill_diagonal(gram, np.nan)

    def mean(a, b):
        return np.nanmean(gram[np.ix_(groups == a, groups == b)])

    expected = [mean(a, a) + mean(b, b) - 2 * mean(a, b) for a, b in table.index]
    np.testing.assert_allclose(table.effect_size, expected, rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"truncation": 2}, {"n_landmarks": 20}], ids="-".join)
def test_effect_sizes_average_to_the_results(options):
    result = tmmd.k_sample(VALUES, GROUPS, rng=0, **options)
    table = result.pairwise()
    mean = np.average(table.effect_size, weights=table.n_group * table.n_reference)
    assert mean == pytest.approx(result.effect_size)


@pytest.mark.parametrize("truncation", ["default", 2, "split"])
def test_two_groups_agree_with_their_result(truncation):
    result = tmmd.two_sample(VALUES[:30], VALUES[30:], truncation=truncation)
    row = result.pairwise().loc["x", "y"]
    assert (row.pvalue, row.pvalue_adjusted) == (result.pvalue, result.pvalue)
    assert row.effect_size == result.effect_size
    assert result.pairwise("x").index.tolist() == [("y", "x")]


@pytest.mark.parametrize("truncation", ["default", 2, "split"])
@pytest.mark.parametrize("rng", [None, np.random.default_rng(0)])
def test_it_follows_from_the_results_seed(truncation, rng):
    result = tmmd.k_sample(VALUES, GROUPS, truncation=truncation, rng=rng)
    table = result.pairwise()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).pairwise(), table)
    against = result.pairwise("a", None)
    assert against.index.tolist() == [("b", "a"), ("c", "a")]
    assert against.pvalue_adjusted.tolist() == table.pvalue[:2].tolist()


def test_level_of_a_null_pair_beside_a_very_different_group():
    rng, groups, found = np.random.default_rng(0), np.repeat([0, 1, 2], [8, 14, 20]), []
    for _ in range(200):
        values = rng.normal(size=(42, 3))
        values[22:] = 0.01 * values[22:] + 50
        result = tmmd.k_sample(values, groups, n_resamples=199, rng=rng)
        found.append(result.pairwise(control=0, correction=None).pvalue[1, 0])
    for level in (0.05, 0.3):
        low, high = stats.binom.interval(0.999, 200, level)
        assert low <= np.count_nonzero(np.array(found) <= level) <= high


@pytest.mark.parametrize(("n_groups", "control"), [(10, None), (120, 0)])
def test_a_lone_group_survives_the_correction(n_groups, control):
    groups = np.repeat(np.arange(n_groups), 15)
    values = np.random.default_rng(0).normal(size=(len(groups), 2)) + 5 * (groups == 1)[:, None]
    result = tmmd.k_sample(values, groups, truncation="full", n_resamples=99, rng=0)
    table = result.pairwise(control)
    assert set(table.index[table.pvalue_adjusted <= 0.05]) == {p for p in table.index if 1 in p}


def test_a_pair_that_shares_no_stratum_gets_a_note():
    strata = np.where(GROUPS == "c", np.arange(54) % 2, GROUPS == "a")
    table = tmmd.k_sample(VALUES, GROUPS, strata=strata, rng=0).pairwise()
    assert table.note["a", "b"].startswith("Not tested")
    assert table.pvalue_adjusted.isna().tolist() == [True, False, False]


def test_missing_values():
    values = VALUES.copy()
    values[0, 0] = np.nan
    omitted = tmmd.k_sample(values, GROUPS, nan_policy="omit", rng=0).pairwise()
    pd.testing.assert_frame_equal(omitted, tmmd.k_sample(values[1:], GROUPS[1:], rng=0).pairwise())
    propagated = tmmd.k_sample(values, GROUPS, nan_policy="propagate", rng=0).pairwise()
    assert propagated.pvalue.isna().tolist() == [True, True, False]
