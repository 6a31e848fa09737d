"""Each repair of the level, in quick versions of the studies of benchmarks/error_rates.py."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tmmd
from benchmarks import hard_nulls as nulls
from tmmd._design.design import Design
from tmmd._design.thinning import quotas_of
from tmmd._statistics.welch import Welch

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
SMALL_AND_LARGE = nulls.study(nulls.donors, [[4] * 6, [24] * 6], "normal", 60, 0.6)
BEFORE_AND_AFTER = nulls.study(nulls.visits, 8, (4, 24), "normal", 60, 0.5)
SPARSE_DONORS = nulls.study(nulls.donors, [[5] * 8, [30] * 8], "sparse", 80, 1.2)
SPREAD = nulls.study(nulls.confounded, (45, 15), "normal", 60, 1.2, spread=0.7)
DEPTH = nulls.study(nulls.confounded, (60, 20), "sparse", 120, 1.2, mean=1)
SITES = nulls.study(nulls.sites, 10, 6, "sparse", 100, 1.5)
NOISY_CELLS = nulls.study(nulls.factorial, [12, 9, 4, 5], "normal", 150, 3, spread=2.5)
STUDIES = {
    "small and large donors": SMALL_AND_LARGE,
    "before and after": BEFORE_AND_AFTER,
    "sparse donors": SPARSE_DONORS,
    "donors and age": nulls.study(nulls.donors, [[4] * 7, [20] * 7], "normal", 60, 1, age=0.4),
    "spread": SPREAD,
    "depth": DEPTH,
    "sites": SITES,
    "noisy cells": NOISY_CELLS,
    "subjects as a factor": nulls.study(nulls.repeated, 8, ["arm", "visit", "subject"]),
    "subjects as clusters": nulls.study(nulls.repeated, 8, ["visit", "clusters"]),
    "cells within donors": nulls.within_donors,
    "empty columns": nulls.study(nulls.factorial, [5] * 4, "sparse", 20, 1),
}


def results(draw, count, effect=False, **options):
    rng = np.random.default_rng(0)
    options = options or {"n_resamples": 99}
    return [tmmd.k_sample(**draw(rng, effect), **options, rng=rng) for _ in range(count)]


def assert_rare(found):
    assert sum(found) <= stats.binom.ppf(0.999, len(found), 0.05)


def said(result):
    return " ".join(str(result.summary(detail=True)).split())


@pytest.mark.parametrize("name", STUDIES)
def test_the_default_and_its_follow_ups_hold_their_level_and_keep_power(name):
    found = results(STUDIES[name], 50)
    assert_rare([result.pvalue <= 0.05 for result in found])
    assert_rare([result.feature_tests().pvalue_adjusted.min() <= 0.05 for result in found])
    assert_rare([result.feature_tests().pvalue_fwer.min() <= 0.05 for result in found])
    assert_rare([result.witness().flagged.any() for result in found])
    assert np.mean([result.auc for result in found]) == pytest.approx(0.5, abs=0.08)
    assert np.mean([result.pvalue <= 0.05 for result in results(STUDIES[name], 10, True)]) >= 0.7


@pytest.mark.parametrize("truncation", [1, "split"])
def test_the_limit_law_holds_its_level_with_unequal_donors(truncation):
    draw = nulls.study(nulls.donors, [[2] * 12, [20] * 12], "sparse", 60, 0)
    assert_rare([result.pvalue <= 0.05 for result in results(draw, 50, truncation=truncation)])


def test_a_cell_type_that_is_only_more_abundant_in_cases_is_a_null():
    def scanned(rng):
        donor = np.repeat(range(12), 30)
        common = np.arange(360) % 30 < np.where(donor >= 6, 26, 4)
        cells = rng.normal(size=(360, 60)) + 0.5 * rng.normal(size=(12, 60))[donor]
        return tmmd.scan(cells, donor >= 6, by=common, clusters=donor, n_resamples=99, rng=rng)

    rng = np.random.default_rng(0)
    assert_rare(pd.concat(scanned(rng) for _ in range(25)).pvalue.le(0.05).tolist())


def quotas(sizes, groups, clusters=None):
    cell = np.repeat(range(len(sizes)), sizes)
    clusters = cell if clusters is None else np.array(clusters)[cell]
    found = quotas_of(Design(np.array(groups)[cell], 0 * cell, clusters))
    return None if found is None else found[np.cumsum(sizes) - 1].tolist()


def test_clusters_are_cut_to_the_smallest_size_at_their_quantile():
    assert quotas([1, 30, 40, 50, 20, 35], [0, 0, 0, 1, 1, 1]) == [1, 30, 40, 40, 1, 30]
    assert quotas([3, 9, 8, 8, 8, 8], [0, 0, 1, 1, 1, 1]) == [3, 8, 3, 3, 8, 8]
    assert quotas([3, 9, 9, 3], [0, 0, 1, 1]) is None
    # Clusters in both groups: a surplus in one offsets a lack in another.
    assert quotas([3, 9, 9, 3], [0, 1, 0, 1], [0, 0, 1, 1]) is None
    assert quotas([3, 9, 4, 9], [0, 1, 0, 1], [0, 0, 1, 1]) == [3, 3, 4, 4]


def test_a_thinned_test_is_the_test_of_the_rows_that_stayed():
    study = SMALL_AND_LARGE(np.random.default_rng(0), True)
    result = tmmd.k_sample(**study, standardize=True, rng=0)
    kept = result._outcome.tested.positions
    alone = tmmd.k_sample(**{k: v[kept] for k, v in study.items()}, standardize=True, rng=1)
    assert tuple(result) == pytest.approx(tuple(alone))
    for text in said(result), str(result.methods()):
        assert "whole clusters were permuted" in text
        assert "120 of 168 rows were set aside" in text


def test_every_row_keeps_its_place_in_the_follow_ups_of_a_thinned_test():
    study = SMALL_AND_LARGE(np.random.default_rng(0), True)
    study["data"][study["groups"] == 1] += 1
    result = tmmd.k_sample(**study, rng=0)
    witness = result.witness()
    assert (witness.typical_of == witness.group).mean() > 0.95
    assert len(witness) == sum(result.nobs) == 168
    assert np.isfinite(result.components.scores[:, 0, 0]).sum() == 48
    unclustered = tmmd.k_sample(study["data"], study["groups"], truncation=1)
    assert result.r_squared == pytest.approx(unclustered.r_squared)
    restored = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(restored.witness(), witness)
    assert tmmd.k_sample(study["data"], study["groups"], **result.settings).pvalue == result.pvalue


def test_paired_clusters_give_the_untruncated_mmd_every_row():
    study = BEFORE_AND_AFTER(np.random.default_rng(0), True)
    kernel = tmmd.Gaussian(bandwidth=10.0)
    result = tmmd.k_sample(**study, truncation="full", kernel=kernel, rng=0)
    signs = np.where(study["groups"], -1 / 24, 1 / 4)[:, None] * np.eye(8)[study["clusters"]]
    products = signs.T @ kernel(study["data"], study["data"]) @ signs
    assert result.statistic == pytest.approx(16 * products[~np.eye(8, dtype=bool)].mean())
    assert "approximate; no rows were set aside" in said(result)
    assert result.perturbation([10.0]).table.pvalue.iloc[0] == result.pvalue


def test_factors_give_the_exact_test_within_their_cells():
    study = nulls.sites(np.random.default_rng(0), True, 4, 20, "normal", 5, 1, also=["sex"])
    cells = study["covariates"].astype(str).agg("".join, axis=1).to_numpy()
    result = tmmd.k_sample(**study, truncation=2)
    expected = tmmd.k_sample(study["data"], study["groups"], strata=cells, truncation=2)
    assert tuple(result) == pytest.approx(tuple(expected))
    assert "within 8 cells of the covariates; exact" in said(tmmd.k_sample(**study, rng=0))


@pytest.mark.parametrize("blocks", [False, True])
@pytest.mark.parametrize("options", [{}, {"truncation": 1}, {"metric": "euclidean"}])
def test_an_interaction_is_a_test_of_means_that_main_effects_do_not_move(blocks, options):
    study = nulls.factorial(np.random.default_rng(0), True, [5] * 4, "normal", 9, 1, blocks=blocks)
    result = tmmd.k_sample(**study, **options, rng=0)
    assert (result.truncation, result.method) == ("means", "permutation")
    assert "means only" in said(result)
    main = study["covariates"][["a", "b"]].to_numpy() @ np.arange(18).reshape(2, 9)
    assert (
        tmmd.k_sample(study["data"] + main, study["groups"], **result.settings).pvalue
        == result.pvalue
    )


@pytest.mark.parametrize("clusters", [None, np.arange(12)])
def test_a_noisy_cell_of_triplicates_is_no_interaction(clusters):
    a, b = np.divmod(np.arange(12) // 3, 2)
    options, found = {"covariates": {"a": a, "b": b}, "clusters": clusters, "n_resamples": 99}, []
    for rng in map(np.random.default_rng, range(80)):
        data = rng.normal(size=(12, 100)) * (1 + 9 * a * b)[:, None]
        found.append(tmmd.k_sample(data, a * b, **options, rng=rng).pvalue <= 0.05)
    assert sum(found) < 11  # at 5%, as many have a chance of 0.002


def test_factors_do_not_stop_a_split():
    donor = np.arange(16).repeat(3)
    data, options = np.random.default_rng(0).normal(size=48), {"truncation": "split", "rng": 0}
    result = tmmd.k_sample(data, donor % 2, clusters=donor, covariates=donor < 6, **options)
    assert 0 < result.pvalue <= 1


def test_the_test_of_an_interaction_is_not_run_on_other_groups():
    with pytest.raises(ValueError, match="is the test of an interaction"):
        tmmd.two_sample([1, 2, 3], [4, 5, 6], truncation="means")


def test_many_factors_are_not_taken_for_an_interaction():
    rng = np.random.default_rng(0)
    for _ in range(20):
        z = rng.random((40, 12)) < 0.5
        groups = z[:, 0] + rng.normal(size=40) > 0.5
        assert (
            tmmd.k_sample(rng.normal(size=40), groups, covariates=z, truncation=1).truncation == 1
        )


def test_welchs_t_is_that_of_a_refit_to_flipped_residuals():
    rng = np.random.default_rng(0)
    groups, strata, z = np.arange(18) % 3 // 2, np.arange(18) // 9, rng.normal(size=(18, 1))
    values = rng.normal(size=(18, 6)) * (1 + groups[:, None])
    nuisance = np.column_stack([np.eye(2)[strata], z])
    whole = np.column_stack([groups, nuisance])
    slope, maker = np.linalg.pinv(whole)[0], np.eye(18) - whole @ np.linalg.pinv(whole)
    signs = rng.choice([-1.0, 1.0], (5, 18))
    flipped = signs[..., None] * (values - nuisance @ np.linalg.pinv(nuisance) @ values)
    squares = (maker @ flipped) ** 2
    pooled = slope @ slope * squares.sum(axis=1) / 14
    expected = (slope @ flipped) ** 2 / np.maximum(slope**2 / maker.diagonal() @ squares, pooled)
    welch = Welch(values, Design(groups, strata, None, z).model)
    np.testing.assert_allclose(welch.squares(signs, slice(None))[0], expected)


@pytest.mark.parametrize(
    "options", [{}, {"truncation": 1}, {"truncation": 2, "method": "bootstrap"}]
)
def test_no_pvalue_is_below_the_floor_that_is_reported(options):
    study = nulls.donors(np.random.default_rng(0), True, [[10] * 4] * 2, "normal", 9, 30, age=0.4)
    study["covariates"] = np.cos(study["clusters"])
    result = tmmd.k_sample(**study, **options, rng=0)
    assert "below 0.029" in said(result)
    assert min(result.pvalue, result.summary_frame().pvalue.min()) >= 2 / 70
    assert result.feature_tests().pvalue.min() >= 2 / 70


def test_overdispersion_is_down_in_rank_only():
    rng = np.random.default_rng(0)
    x, y = rng.poisson(2, (300, 60)), rng.poisson(2 * rng.gamma(0.5, 2, (300, 60)))
    y[:, :10] = rng.poisson(1.3, (300, 10))
    result = tmmd.two_sample(x, y, truncation=1, rng=0)
    change = result.feature_tests().sort_index().change
    assert (change[:10] == "down").all()
    assert (change[10:] == "down").mean() < 0.1
    small = tmmd.two_sample(
        x[:, 10:] // 2, rng.poisson(rng.gamma(0.15, 5, (300, 50))), truncation=1
    )
    assert "down in rank" in set(small.feature_tests().change)


@pytest.mark.parametrize("n_visits", [2, 4])
def test_three_or_more_visits_are_told_their_condition(n_visits):
    donor, visit = np.divmod(np.arange(10 * n_visits), n_visits)
    options = {"clusters": donor, "truncation": "omnibus", "n_resamples": 99, "rng": 0}
    result = tmmd.k_sample(np.sin(donor + visit), visit, **options)
    assert ("neighbouring ones are more alike" in said(result)) == (n_visits > 2)
