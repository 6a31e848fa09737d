"""The effect size at equal covariates, against truths that owe nothing to the estimator."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._analysis.effect import untruncated
from tmmd._analysis.effect.estimate import describe_effect

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
FULL = {"truncation": "full", "kernel": tmmd.Gaussian(bandwidth=2.0), "n_resamples": 1, "rng": 0}


def normal_mmd(shift, q=2, bandwidth=2.0):
    """Between normal laws of unit variance."""
    width = bandwidth**2 + 4
    return 2 * (bandwidth**2 / width) ** (q / 2) * -np.expm1(-(shift**2) / width)


def confounded(seed, size=80, shifts=(0, 1.5), q=2, factor=False):
    rng, groups = np.random.default_rng(seed), np.arange(len(shifts)).repeat(size)
    z = rng.normal(size=len(groups)) + 1.5 * groups
    z = 2.0 * (z > 0.75) if factor else z
    values = rng.normal(size=(len(groups), q)) + z[:, None]
    values[:, 0] += np.take(shifts, groups)
    return {"data": values, "groups": groups, "covariates": z}


def estimand(result):
    return describe_effect(result._outcome).estimand


@pytest.mark.parametrize("factor", [False, True])
def test_confounding_does_not_shrink_the_effect(factor):
    studies = (confounded(seed, shifts=(0, 3), factor=factor) for seed in range(100))
    results = [tmmd.k_sample(**each, **FULL) for each in studies]
    estimates, low, high = np.transpose([(r.effect_size, *r.conf_int()) for r in results])
    truth = normal_mmd(3)
    assert estimates.mean() == pytest.approx(truth, rel=0.05)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert np.mean([r.statistic / 160 for r in results]) < 0.92 * truth
    assert estimand(results[0]).endswith("kernel), at equal covariates")


def test_many_columns_and_few_rows_give_no_effect_where_there_is_none():
    options = FULL | {"kernel": "gaussian"}
    found = [
        tmmd.k_sample(**confounded(i, 12, (0, 0), 500), **options).effect_size for i in range(50)
    ]
    assert abs(np.mean(found)) < 0.5 * np.std(found)


def test_each_pair_of_groups_is_compared_at_equal_covariates():
    shifts = 0, 2, 0.5
    truths = [normal_mmd(a - b) for a, b in combinations(shifts, 2)]
    results = [tmmd.k_sample(**confounded(seed, 150, shifts), **FULL) for seed in range(8)]
    pairs = np.array([each.pairwise()["effect_size"] for each in results])
    assert pairs.mean(axis=0) == pytest.approx(truths, abs=0.05)
    assert pairs.mean(axis=1) == pytest.approx([each.effect_size for each in results])


@pytest.mark.parametrize("strata", [None, np.arange(160) % 4])
def test_the_covariates_slopes_do_not_matter(strata):
    data = confounded(0) | FULL | {"strata": strata}
    moved = data | {"data": data["data"] + np.outer(data["covariates"], [5, -2])}
    expected = tmmd.k_sample(**data).effect_size
    assert tmmd.k_sample(**moved).effect_size == pytest.approx(
        expected, rel=1e-6 if strata is None else 0.05
    )


def test_every_route_gives_the_same_effect(monkeypatch):
    data = confounded(0) | FULL
    values, result = data["data"], tmmd.k_sample(**data)
    expected = result.effect_size
    assert pickle.loads(pickle.dumps(result)).effect_size == pytest.approx(expected)
    for route in (
        {"data": sparse.csr_array(values)},
        {"metric": "euclidean"},
        {"data": squareform(pdist(values)), "metric": "precomputed"},
    ):
        assert tmmd.k_sample(**data | route).effect_size == pytest.approx(expected)
    scanned = tmmd.scan(**data | {"n_resamples": 19}, by=np.zeros(160))
    assert scanned["effect_size"].item() == pytest.approx(expected)
    monkeypatch.setattr(untruncated, "SAMPLED_PARTS", 60)
    for route in {}, {"n_landmarks": 80}, {"n_landmarks": 80, "metric": "euclidean"}:
        assert tmmd.k_sample(**data | route).effect_size == pytest.approx(expected, rel=0.03)


def test_an_interaction_is_a_difference_of_means():
    a, b = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], 6, axis=1)
    noise = np.random.default_rng(0).normal(size=(24, 3))
    values = noise + np.column_stack([a, b, 3 * a * b])
    result = tmmd.k_sample(values, a ^ b, covariates=pd.DataFrame({"a": a, "b": b}), rng=0)
    cells = values.reshape(4, 6, 3)
    difference = np.tensordot([1, -1, -1, 1], cells.mean(axis=1), 1) / 2
    unbiased = difference @ difference - cells.var(axis=1, ddof=1).sum() / 24
    expected = 2 * unbiased / result._outcome.kernel(0).length ** 2
    assert result.effect_size == pytest.approx(expected, rel=0.01)
    assert "means alone" in estimand(result)


def test_an_effect_that_is_not_at_equal_covariates_says_what_it_is():
    data = confounded(0)
    truncated = tmmd.k_sample(**data, truncation=2)
    assert truncated.effect_size == truncated.statistic / 160
    assert "residuals on the covariates" in estimand(truncated)
    own = tmmd.k_sample(**data, **FULL | {"kernel": lambda a, b: a @ b.T})
    assert "feature space" in estimand(own)
    stratified = tmmd.k_sample(data["data"], data["groups"], strata=np.arange(160) % 2, **FULL)
    assert "centred and scaled with its groups pooled" in estimand(stratified)
    outcome = tmmd.k_sample(**data, **FULL)._outcome
    older = describe_effect(replace(outcome, plan=replace(outcome.plan, corrected=False)))
    assert older.estimate == outcome.calibration.statistic / 160
    assert "residuals on the covariates" in older.estimand


def test_an_estimate_below_its_interval_is_explained():
    x = np.random.default_rng(0).normal(size=(30, 2))
    for shift, negative in (0.01, True), (2, False):
        result = tmmd.two_sample(x, x + shift, rng=0)
        assert (result.effect_size < result.conf_int().low) == negative
        assert (
            "estimated below 0" in " ".join(str(result.summary(detail=True)).split())
        ) == negative
        assert ("can fall below 0" in result.methods()) == negative
