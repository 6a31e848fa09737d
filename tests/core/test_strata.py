from itertools import product

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from routes import assert_same, noise, normals, quiet_test, rejection_rate
from scipy import sparse

import tmmd
from tmmd._design.nuisance import Nuisance
from tmmd._geometry.adjust import StratifiedRows, adjusted_rows
from tmmd._geometry.scores import normal_scores
from tmmd._input.rows import Rows, dense

TESTS = [{"n_resamples": 99}, {"truncation": 2}, {"truncation": "split"}]


def batches(shift=0.0, batch_effect=20.0, batch_scale=4.0):
    """Three batches that differ in location and spread, and are confounded with the groups."""
    sx, sy = np.repeat([0, 1, 2], [24, 14, 8]), np.repeat([0, 1, 2], [8, 14, 24])
    centers = batch_effect * np.random.default_rng(1).normal(size=(3, 10))

    def draw(rng):
        x, y = (
            centers[s] + batch_scale ** (s[:, None] / 2) * (rng.normal(size=(46, 10)) + mean)
            for s, mean in ((sx, 0), (sy, shift))
        )
        return x, y, sx, sy

    return draw


def pairs(shift=0.0, scale=1.0, subject_effect=10.0):
    def draw(rng):
        subject = subject_effect * rng.normal(size=(40, 10))
        x, y = rng.normal(size=(2, 40, 10))
        return subject + x, subject + scale * y + shift, range(40), range(40)

    return draw


@pytest.mark.parametrize("design", [batches(), pairs()], ids=["batches", "pairs"])
@pytest.mark.parametrize("options", [*TESTS, {"n_landmarks": 20, "n_resamples": 99}])
def test_a_batch_effect_is_not_a_finding(design, options):
    assert rejection_rate(design, 400, **options) == pytest.approx(0.05, abs=noise(400))


def test_ignoring_the_batches_would_be():
    assert rejection_rate(lambda rng: batches()(rng)[:2], 20) == 1


@pytest.mark.parametrize(
    ("design", "calm"),
    [(batches(0.3), batches(0.3, 0, 1)), (pairs(0.3), pairs(0.3, subject_effect=0))],
    ids=["batches", "pairs"],
)
def test_a_real_effect_keeps_its_power(design, calm):
    power = rejection_rate(design, 100, n_resamples=199)
    assert power > max(rejection_rate(calm, 100, n_resamples=199) - 0.12, 0.5)


def test_pairs_can_show_a_change_of_spread():
    assert rejection_rate(pairs(scale=1.5, subject_effect=1), 40, n_resamples=199) > 0.8


def linear(a, b):
    return a @ b.T


def test_pairs_are_enumerated_as_sign_flips():
    x, y = normals(n=8, m=8)
    signs = np.array(list(product([1, -1], repeat=8)))
    products = (x - y) @ (x - y).T
    null = 16 * (np.einsum("bi,ij,bj->b", signs, products, signs) - products.trace()) / (8 * 7)
    order = np.random.default_rng(0).permutation(8)
    result = tmmd.two_sample(
        x, y[order], strata=(range(8), order), truncation="full", kernel=linear
    )
    assert result.statistic == pytest.approx(null[0])
    np.testing.assert_allclose(np.sort(result.null_distribution), np.sort(null), atol=1e-10)
    assert result.pvalue == np.mean(null >= null[0] - 1e-10)


def test_the_stratified_statistic_is_unbiased():
    sx, sy = np.repeat([0, 1, 2, 3], [6, 2, 1, 3]), np.repeat([0, 1, 2], [2, 5, 3])
    values = []
    for rng in np.random.default_rng(0).spawn(1500):
        x, y = rng.normal(size=12) + 5 * sx, 2 * rng.normal(size=10) + 5 * sy + 1.5
        values.append(quiet_test(x, y, strata=(sx, sy), truncation=1, kernel=linear).statistic / 22)
    assert np.mean(values) == pytest.approx(1.5**2, abs=3.5 * np.std(values) / np.sqrt(1500))


def test_one_stratum_is_no_strata():
    x, y = normals()
    assert_same(quiet_test(x, y, strata=(["a"] * 30, ["a"] * 30)), quiet_test(x, y))


def test_strata_mistaken_for_clusters():
    with pytest.raises(ValueError, match="nothing can be permuted"):
        tmmd.two_sample(*normals(), strata=(np.arange(30) // 10, 3 + np.arange(30) // 10))


def test_few_arrangements_are_warned_about():
    x, y = normals(n=4, m=4)
    with pytest.warns(tmmd.TMMDWarning, match="only 16 arrangements"):
        tmmd.two_sample(x, y, strata=(list("abcd"), list("dcba")))


def test_a_missing_label():
    x, y = normals()
    sx, sy = ["a", "b"] * 15, ["a", "b"] * 14 + [np.nan, "b"]
    with pytest.raises(ValueError, match=r"In y, row 28 .* strata is missing"):
        tmmd.two_sample(x, y, strata=(sx, sy))
    result = quiet_test(x, y, strata=(sx, sy), nan_policy="omit")
    assert_same(result, quiet_test(x, np.delete(y, 28, 0), strata=(sx, [*sy[:28], "b"])))


def test_labels_in_a_series_follow_the_row_names():
    x, y, sx, sy = batches(0.3)(np.random.default_rng(0))
    expected = quiet_test(x, y, strata=(sx, sy))
    reversed_labels = pd.Series(sy, dtype="category")[::-1]
    assert_same(quiet_test(x, pd.DataFrame(y), strata=(sx, reversed_labels)), expected)


def test_the_summary_shows_groups_by_strata():
    x, y = normals()
    sx, sy = ["May"] * 20 + ["June"] * 10, ["May"] * 12 + ["June"] * 15 + ["July"] * 3
    text = " ".join(str(quiet_test(x, y, strata=(sx, sy)).summary(detail=True)).split())
    assert "May 20 12 June 10 15 July 0 3" in text
    assert "within strata" in text
    assert "1 stratum with one group only (3 rows)" in text
    paired = quiet_test(x, y, strata=(range(30), range(30)))
    assert "30 strata 1 1" in " ".join(str(paired.summary(detail=True)).split())


@pytest.mark.parametrize("n_strata", [3, 60])
def test_standardizing_does_not_count_the_batch_effect(n_strata):
    strata = np.arange(60) % n_strata

    def draw(rng):
        x, y = rng.normal(size=(2, 60, 10))
        effect = np.outer(20 * strata, np.arange(10) < 3)
        return x + effect, y + effect + 0.8 * (np.arange(10) < 3), strata, strata

    assert rejection_rate(draw, 20, standardize=True, n_resamples=99) >= 0.9


def matched_sets(rng):
    """A case and four controls in each of 150 sets, with a log count that takes three values."""
    values = np.log(1.3 + 3 * rng.binomial(2, rng.choice([0.15, 0.5, 0.85], 150), (5, 150)))
    return values[0, :, None], values[1:].reshape(-1, 1), np.arange(150), np.arange(600) % 150


@pytest.mark.parametrize("options", [{}, {"truncation": "omnibus"}, {"n_landmarks": 20}])
def test_rounding_error_in_small_strata_is_not_a_finding(options):
    assert rejection_rate(matched_sets, 60, n_resamples=39, **options) <= 0.05 + noise(60)


@pytest.mark.parametrize("reference", [None, np.arange(250)])
@pytest.mark.parametrize("standardize", [False, True])
def test_scores_do_not_depend_on_the_order_within_strata(reference, standardize):
    rng = np.random.default_rng(0)
    x, y, *labels = matched_sets(rng)
    values, strata = np.vstack([x, y]), np.concatenate(labels)
    values, strata = values[np.argsort(strata)], np.sort(strata)
    order = np.lexsort((rng.random(750), strata))
    before, after = (
        normal_scores(adjusted_rows(Rows(v), Nuisance(strata), standardize=standardize), reference)
        for v in (values, values[order])
    )
    assert 10 < len(np.unique(before.take())) < 50
    assert_array_equal(before.take()[order], after.take())


@pytest.mark.parametrize(
    "convert", [np.asarray, sparse.csr_array, lambda values: da.from_array(values, (70, 2))]
)
def test_one_pass_gives_the_stratas_moments_whatever_the_batch_effect(monkeypatch, convert):
    monkeypatch.setattr("tmmd._input.rows.MAX_BLOCK_ROWS", 64)
    rng = np.random.default_rng(0)
    strata, values = rng.permutation(np.arange(300) % 40), rng.poisson(0.05, (300, 20)) / 4
    values[:, 1] = 0.1 * strata
    by_stratum = pd.DataFrame(values.copy()).groupby(strata)
    values[:, 0] += 1e12 * strata
    found = StratifiedRows.of(Rows(convert(values)), Nuisance(strata))
    assert sparse.issparse(found.variances) == (convert is sparse.csr_array)
    assert_allclose(dense(found.means), pd.DataFrame(values).groupby(strata).mean(), rtol=1e-14)
    assert_allclose(dense(found.variances), by_stratum.var(ddof=0), rtol=1e-12)
    scaled = pd.DataFrame(dense(found.standardized().rows.take())[:, 1:]).groupby(strata)
    assert_allclose((scaled.var(ddof=0) * scaled.count()).sum(), [0] + [260] * 18)


def test_five_pairs_cannot_reject():
    x, y = normals(n=5, m=5)
    with pytest.warns(tmmd.TMMDWarning, match="below 0.062"):
        result = tmmd.two_sample(x, y + 10, strata=(range(5), range(5)))
    assert result.pvalue >= 2 / 32
    assert "too few rows" in str(result.summary())


def test_labels_of_different_types_are_shown():
    labels = np.arange(30) % 2
    with pytest.raises(ValueError, match="x has 0, for one, and y '1'"):
        tmmd.two_sample(*normals(), strata=(labels, labels.astype(str)))


def test_dates_as_labels():
    dates = pd.Series(pd.to_datetime(["2020-01-01", "2020-02-01"] * 15)).astype("datetime64[ns]")
    assert "2020-02-01" in str(
        quiet_test(*normals(), strata=(dates, dates.values)).summary(detail=True)
    )
