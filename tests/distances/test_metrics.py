"""Named metrics against SciPy and against their own matrices, in every design."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._analysis.difference import tested
from tmmd._geometry.dissimilarity import NAMED

METRICS = sorted(set(NAMED) - {"gower", "precomputed"})
GROUPS = np.tile(list("cab"), 12)
DESIGNS = {
    "strata": {"strata": np.arange(36) // 9},
    "clusters": {"clusters": np.arange(36) % 12},
    "covariates": {"covariates": np.sin(np.arange(36))},
    "landmarks": {"n_landmarks": 15},
    "auto": {"truncation": "auto"},
    "whole": {"truncation": 3, "kernel": "imq"},
    "split": {"truncation": "split"},
    "full": {"truncation": "full", "kernel": "laplacian"},
}


def counts(size=36, seed=0, width=12):
    rng = np.random.default_rng(seed)
    values = rng.poisson(rng.gamma(0.7, 6, (size, width))).astype(float)
    values[:, 0] += 1
    return values


def literal(values, metric):
    if metric == "hellinger":
        return pdist(np.sqrt(values / values.sum(axis=1, keepdims=True)))
    if metric == "aitchison":
        return pdist(np.log(values) - np.log(values).mean(axis=1, keepdims=True))
    return pdist(values > 0 if NAMED[metric].binary else values, metric)


def assert_same(first, second):
    for name in ("statistic", "pvalue", "effect_size", "r_squared"):
        assert getattr(first, name) == pytest.approx(getattr(second, name), rel=1e-7), name


@pytest.mark.parametrize("metric", METRICS)
def test_a_named_metric_gives_the_result_of_its_matrix(metric):
    values = counts() + 0.5 * (metric == "aitchison")
    matrix = tmmd.k_sample(literal(values, metric), GROUPS, metric="precomputed", rng=1)
    for form in (values, sparse.csr_array(values)):
        assert_same(tmmd.k_sample(form, GROUPS, metric=metric, rng=1), matrix)


@pytest.mark.parametrize("design", DESIGNS)
def test_it_does_so_in_every_design(design):
    options = DESIGNS[design] | {"rng": 1}
    named = tmmd.k_sample(counts(), GROUPS, metric="braycurtis", **options)
    matrix = tmmd.k_sample(pdist(counts(), "braycurtis"), GROUPS, metric="precomputed", **options)
    assert_same(named, matrix)
    assert_same(named, tmmd.k_sample(counts(), GROUPS, **named.settings))
    assert_same(matrix, pickle.loads(pickle.dumps(matrix)))
    assert "Bray-Curtis" in str(named.summary())
    assert "precomputed" in str(matrix.summary())


@pytest.mark.parametrize("metric", ["braycurtis", "cosine", "hellinger", "jaccard", "seuclidean"])
def test_very_sparse_and_dask_rows_give_the_dense_result(metric):
    values = counts(width=80) * (np.random.default_rng(1).random((36, 80)) < 0.15)
    values[:, 0] = 1 + np.arange(36) % 5
    expected = tmmd.k_sample(values, GROUPS, metric=metric, rng=1)
    for form in (sparse.csr_array(values), da.from_array(values, (10, 80))):
        assert_same(tmmd.k_sample(form, GROUPS, metric=metric, rng=1), expected)


def test_pairs_of_groups_are_looked_up_in_the_whole_matrix():
    named = tmmd.k_sample(counts(), GROUPS, metric="cosine", rng=1).pairwise()
    matrix = tmmd.k_sample(pdist(counts(), "cosine"), GROUPS, metric="precomputed", rng=1)
    columns = ["statistic", "pvalue", "effect_size"]
    pd.testing.assert_frame_equal(matrix.pairwise()[columns], named[columns])


@pytest.mark.parametrize("kernel", ["gaussian", "laplacian", "imq"])
def test_the_effect_size_is_the_unbiased_mmd_of_the_kernel_of_the_distance(kernel):
    values = counts()
    condensed = pdist(values, "braycurtis")
    d = squareform(condensed)
    gram = {
        "gaussian": np.exp(-(d**2) / np.median(condensed**2)),
        "laplacian": np.exp(-d / np.median(condensed)),
        "imq": (1 + (d / np.median(condensed)) ** 2) ** -0.5,
    }[kernel] - np.eye(36)
    mmd = gram[:16, :16].sum() / 240 + gram[16:, 16:].sum() / 380 - 2 * gram[:16, 16:].mean()
    result = tmmd.two_sample(
        values[:16], values[16:], metric="braycurtis", kernel=kernel, truncation="full", rng=0
    )
    assert result.effect_size == pytest.approx(mmd)


def test_a_function_of_two_rows_is_a_metric_and_pickles():
    result = tmmd.k_sample(counts(), GROUPS, metric=lambda a, b: abs(a - b).max(), rng=1)
    assert_same(result, tmmd.k_sample(counts(), GROUPS, metric="chebyshev", rng=1))
    restored = pickle.loads(pickle.dumps(result))
    assert_same(tmmd.k_sample(counts(), GROUPS, **restored.settings), result)


def test_identifiers_are_matched_by_name():
    ids = [f"s{i}" for i in range(36)]
    frame = pd.DataFrame(squareform(pdist(counts())), ids, ids)
    expected = tmmd.k_sample(frame.to_numpy(), GROUPS, metric="precomputed", rng=1)
    labels = pd.Series([*GROUPS, "a"], [*ids, "not sequenced"]).iloc[::-1]
    assert_same(tmmd.k_sample(frame[ids[::-1]], labels, metric="precomputed", rng=1), expected)


def test_scikit_bio_matrices_are_read():
    skbio = pytest.importorskip("skbio")
    matrix = skbio.DistanceMatrix(pdist(counts()), [f"s{i}" for i in range(36)])
    labels = pd.Series(GROUPS, matrix.ids).iloc[::-1]
    result = tmmd.k_sample(matrix, labels, metric="precomputed", rng=1)
    assert_same(result, tmmd.k_sample(counts(), GROUPS, metric="euclidean", rng=1))


def test_proportional_rows_do_not_vary():
    values = np.outer(np.sqrt(np.arange(2, 38)), [1, 3, 7, 0.1, 9])
    with pytest.warns(tmmd.TMMDWarning, match="nothing to test"):
        assert tmmd.k_sample(values, GROUPS, metric="hellinger").pvalue == 1


def test_the_summary_says_when_the_kernel_is_indefinite():
    def summary(metric):
        result = tmmd.k_sample(counts(width=4), GROUPS, metric=metric, rng=0)
        return " ".join(str(result.summary(detail=True)).split())

    assert "negative eigenvalues" in summary("braycurtis")
    assert "negative eigenvalues" not in summary("hellinger")


def test_the_summary_tells_a_shift_from_a_spread_on_distances():
    rng = np.random.default_rng(0)
    groups = np.repeat(["a", "b", "c"], 60)
    noise, last = rng.normal(size=(180, 6)), (groups == "c")[:, None]

    def summary(values):
        result = tmmd.k_sample(pdist(values, "cityblock"), groups, metric="precomputed", rng=0)
        return " ".join(str(result.summary()).split())

    shifted, spread = summary(noise + last), summary(noise * (1 + last))
    assert "centres differ (c stands out)" in shifted
    assert "dispersed" not in shifted
    assert "c is more dispersed" in spread
    assert "centres differ" not in spread


@pytest.mark.parametrize("metric", [None, "cityblock"])
@pytest.mark.parametrize("option", ["clusters", "covariates"])
@pytest.mark.filterwarnings("ignore:The rows may not be independent")
def test_what_the_design_explains_is_not_called_a_shift(option, metric):
    rng = np.random.default_rng(0)
    donors = np.arange(240) // 20
    groups, age = donors % 2, rng.normal(size=240) + donors % 2
    labels, effects = {
        # A gap of 5 standard errors among rows, and about 1 among donors.
        "clusters": (donors, (donors + 1.5 * groups)[:, None]),
        "covariates": (age, age[:, None]),
    }[option]
    values = rng.normal(size=(240, 4)) + effects

    def shifts(**design):
        result = tmmd.k_sample(values, groups, metric=metric, truncation="full", rng=0, **design)
        return tested.tested_difference(result._outcome)[0].shifts

    assert shifts() == [(0, 1)]
    assert shifts(**{option: labels}) == []


@pytest.mark.parametrize(
    "options",
    [
        {"n_resamples": 39},
        {"n_resamples": 39, "n_landmarks": 12},
        {"truncation": 5},
        {"truncation": 5, "n_landmarks": 12},
    ],
)
def test_the_level_holds_with_an_indefinite_kernel(options):
    samples = (counts(60, seed, width=4) for seed in range(200))
    pvalues = np.array(
        [
            tmmd.two_sample(v[:25], v[25:], metric="braycurtis", rng=seed, **options).pvalue
            for seed, v in enumerate(samples)
        ]
    )
    # Three standard errors either side of 0.2.
    assert 0.115 < np.mean(pvalues <= 0.2) < 0.285


def changed(values, place, value):
    values = values.copy()
    values[place] = value
    return values


SQUARE = squareform(pdist(counts(), "braycurtis"))
BAD = [
    (changed(SQUARE, (3, 5), 2), "precomputed", r"row 3 .*column 5 .*symmetric"),
    (np.tril(SQUARE), "precomputed", "Only one triangle"),
    (changed(SQUARE, (3, 5), -1), "precomputed", r"row 3 .*negative"),
    (changed(SQUARE, (3, 5), np.nan), "precomputed", r"row 3 .*missing"),
    (changed(SQUARE, (3, 5), np.inf), "precomputed", r"row 3 .*infinite"),
    (1 - SQUARE, "precomputed", "look like similarities"),
    (counts(), "precomputed", "square matrix"),
    (sparse.csr_array(SQUARE * (SQUARE < 0.3)), "precomputed", "leaves most distances out"),
    (SQUARE, None, 'metric="precomputed"'),
    (SQUARE, "gower", 'metric="precomputed"'),
    (changed(counts(), 7, 0), "braycurtis", r"row 7 .*all zeros.*Drop"),
    (changed(counts(), 7, 0), "cosine", r"row 7 .*all zeros"),
    (changed(counts(), 7, 2), "correlation", r"row 7 .*same value"),
    (changed(counts() + 1, (7, 2), 0), "aitchison", r"row 7 .*column 2 .*pseudocount"),
    (changed(counts(), (7, 2), -1), "hellinger", r"row 7 .*column 2 .*negative"),
    (counts(width=50), "mahalanobis", "too few rows"),
    (counts(), "Bray-curtis", "Did you mean"),
    (counts(), "unifrac", "precomputed"),
    (counts(), lambda a, b: np.nan, "finite"),
    (counts(), lambda a, b: (a - b).sum(), "negative"),
    (counts(), lambda a, b: np.maximum(a - b, 0).sum(), "symmetric"),
    (counts(), lambda a, b: a @ b, "similarity"),
]


@pytest.mark.parametrize(("data", "metric", "message"), BAD)
def test_bad_data_are_refused_by_name(data, metric, message):
    with pytest.raises(ValueError, match=message):
        tmmd.k_sample(data, GROUPS, metric=metric)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "braycurtis", "standardize": True}, "does not go with"),
        ({"metric": "cosine", "truncation": "omnibus"}, "distances only"),
        ({"metric": "cosine", "kernel": lambda a, b: a @ b.T}, "cannot have a metric"),
        ({"truncation": "distance"}, "needs a metric"),
        ({"metric": "precomputed"}, "k_sample"),
    ],
)
def test_options_that_clash_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        tmmd.two_sample(counts()[:18], counts()[18:], **options)


def test_methods_that_need_features_say_so():
    result = tmmd.k_sample(SQUARE, GROUPS, metric="precomputed", rng=0)
    with pytest.raises(ValueError, match="data are distances"):
        result.feature_tests()


def test_a_scikit_bio_matrix_needs_no_option():
    matrix = pytest.importorskip("skbio").DistanceMatrix(pdist(counts()))
    expected = tmmd.k_sample(matrix, GROUPS, metric="precomputed", rng=1)
    assert_same(tmmd.k_sample(matrix, GROUPS, rng=1), expected)
    options = {"control": GROUPS[0], "n_resamples": 99, "rng": 1}
    pd.testing.assert_frame_equal(
        tmmd.scan(matrix, GROUPS, **options),
        tmmd.scan(matrix, GROUPS, metric="precomputed", **options),
    )


def test_a_function_of_a_whole_table_is_pointed_to_precomputed():
    with pytest.raises(ValueError, match=r"function failed .* two rows .*precomputed"):
        tmmd.k_sample(counts(), GROUPS, metric=pdist)
