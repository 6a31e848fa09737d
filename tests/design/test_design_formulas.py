"""The statistics for several groups, clusters and covariates, against dense matrices."""

from itertools import combinations, permutations

import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import tmmd

RNG = np.random.default_rng(1)
GROUPS = RNG.permutation(np.repeat([0, 1, 2], [9, 14, 25]))
DATA = RNG.normal(size=(48, 4)) + 0.3 * GROUPS[:, None]
# Each group has as many clusters of one row as of two, so none is thinned.
CLUSTERED_GROUPS = RNG.permutation(np.repeat([0, 1, 2], [9, 15, 24]))
CLUSTERS = 100 * CLUSTERED_GROUPS + 2 * np.argsort(np.argsort(CLUSTERED_GROUPS, kind="stable")) // 3
KERNEL = tmmd.Gaussian(bandwidth=3.0)


def mean_over_pairs(matrix, groups):
    """N times the mean of the pairs' unbiased squared MMDs, weighted by n_g n_h."""
    values, weights = [], []
    for g, h in combinations(np.unique(groups), 2):
        both = np.isin(groups, (g, h))
        values.append(literal.u_statistic(matrix[both][:, both], groups[both] == g) / both.sum())
        weights.append((groups == g).sum() * (groups == h).sum())
    return len(groups) * np.average(values, weights=weights)


def run(data=DATA, groups=GROUPS, **options):
    return tmmd.k_sample(data, groups, **{"kernel": KERNEL, "rng": 0} | options)


def matrix_for(truncation, data=DATA):
    matrix = literal.gram(data, bandwidth=3.0)
    return matrix if truncation == "full" else literal.truncated(matrix, truncation)


@pytest.mark.parametrize("truncation", [1, 4, "full"])
def test_the_statistic_is_the_mean_over_pairs(truncation):
    expected = mean_over_pairs(matrix_for(truncation), GROUPS)
    assert run(truncation=truncation).statistic == pytest.approx(expected)


@pytest.mark.parametrize("truncation", [1, 3])
def test_the_limit_law_has_each_eigenvalue_k_less_one_times(truncation):
    scores = literal.scores(literal.gram(DATA, bandwidth=3.0), truncation)
    shares = np.bincount(GROUPS) / len(GROUPS)
    values = np.linalg.eigvalsh(np.atleast_2d(np.cov(scores.T))) * 2 / (1 - shares @ shares)
    result = run(truncation=truncation)
    draws = (np.random.default_rng(0).chisquare(2, (400_000, truncation)) - 2) @ values
    assert result.pvalue == pytest.approx(np.mean(draws >= result.statistic), abs=0.003)
    if truncation == 1:
        assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic / values[0] + 2, 2))


def test_few_arrangements_of_three_groups_are_enumerated():
    groups, data = np.array([0, 0, 1, 1, 2, 2, 2]), DATA[:7]
    matrix = matrix_for("full", data)
    null = np.array([mean_over_pairs(matrix, np.array(g)) for g in set(permutations(groups))])
    expected = np.mean(null >= mean_over_pairs(matrix, groups) - 1e-12)
    assert len(null) == 210
    assert run(data, groups, truncation="full").pvalue == pytest.approx(expected)


def averaging(labels):
    indicators = labels[:, None] == np.unique(labels)
    return indicators / indicators.sum(axis=0)


@pytest.mark.parametrize("truncation", [3, "full"])
def test_clusters_are_observations_with_their_mean_embeddings(truncation):
    means = averaging(CLUSTERS)
    expected = mean_over_pairs(means.T @ matrix_for(truncation) @ means, np.unique(CLUSTERS) // 100)
    result = run(
        groups=CLUSTERED_GROUPS, truncation=truncation, clusters=CLUSTERS, method="permutation"
    )
    assert result.statistic == pytest.approx(expected)


def test_crossed_clusters_flip_the_signs_of_their_differences():
    groups, donors = np.arange(48) % 2, np.minimum(np.arange(48) // 5, 7)
    means = averaging(2 * donors + groups)
    differences = means[:, ::2] - means[:, 1::2]
    products = differences.T @ matrix_for("full") @ differences
    np.fill_diagonal(products, 0)
    signs = 1 - 2 * (np.arange(256)[:, None] >> np.arange(8) & 1)
    null = 16 * np.vecdot(signs @ products, signs) / (8 * 7)
    result = run(groups=groups, clusters=donors, truncation="full")
    assert tuple(result) == pytest.approx((null[0], np.mean(null >= null[0] - 1e-12)))


def test_covariates_give_the_statistic_of_the_residuals():
    groups, data = np.repeat([0, 1], [4, 5]), DATA[:9]
    z = np.column_stack([np.ones(9), np.random.default_rng(2).normal(size=9)])
    residuals = np.eye(9) - z @ np.linalg.pinv(z)
    shares = residuals.diagonal()
    matrix = residuals @ matrix_for("full", residuals @ data / np.sqrt(shares)[:, None]) @ residuals
    contrast = residuals @ (groups == 0)
    unbiased = contrast @ matrix @ contrast - contrast**2 @ (matrix.diagonal() / shares)
    result = run(data, groups, covariates=z, truncation="full")
    assert result.statistic == pytest.approx(9 * unbiased / (contrast @ contrast) ** 2)


def test_a_linear_effect_of_the_covariates_changes_nothing():
    z = np.random.default_rng(3).normal(size=(48, 2))
    options = {"covariates": z, "kernel": "auto", "truncation": "auto", "n_resamples": 99}
    moved = DATA + z @ [[5, 0, 1, -2], [0, 3, 1, 4]]
    assert tuple(run(moved, **options)) == pytest.approx(tuple(run(**options)))


@given(st.permutations(range(48)), st.permutations("abc"), st.booleans(), st.booleans())
def test_order_and_names_do_not_matter(order, names, clustered, adjusted):
    options = {"clusters": CLUSTERS} if clustered else {}
    options |= {"covariates": np.sin(np.arange(48))} if adjusted else {}
    common = {"truncation": "full", "n_resamples": 9}
    moved = {key: -value[order] for key, value in options.items()}
    result = run(DATA[order], np.array(names)[CLUSTERED_GROUPS][order], **moved, **common)
    expected = run(groups=CLUSTERED_GROUPS, **options, **common)
    assert result.statistic == pytest.approx(expected.statistic)


def test_clusters_of_one_row_are_rows():
    assert tuple(run(clusters=np.arange(48), truncation="full")) == tuple(run(truncation="full"))


def test_repeating_a_clusters_rows_adds_no_evidence():
    rows = np.repeat(np.arange(48), 5)
    more = run(DATA[rows], CLUSTERED_GROUPS[rows], clusters=CLUSTERS[rows], truncation="full")
    expected = run(groups=CLUSTERED_GROUPS, clusters=CLUSTERS, truncation="full")
    assert tuple(more) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("truncation", ["auto", 2])
@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.filterwarnings("ignore:The data look like counts")
def test_strata_clusters_sparse_data_landmarks_and_dask_combine(truncation, adjusted):
    da = pytest.importorskip("dask.array")
    rng = np.random.default_rng(4)
    donors = rng.integers(36, size=400)
    counts = rng.poisson(0.1 + 0.1 * (donors % 3 == 0)[:, None], (400, 30)).astype(float)
    options = {"strata": donors // 18, "clusters": donors, "n_landmarks": 40, "n_resamples": 99}
    options |= {"truncation": truncation, "method": "permutation", "rng": 0}
    options |= {"covariates": np.cos(donors)} if adjusted else {}
    expected = tmmd.k_sample(counts, donors % 3, **options)
    assert expected.pvalue <= 0.05
    chunked = da.from_array(counts, chunks=(90, 30))
    for data in (sparse.coo_array(counts), chunked, chunked.map_blocks(sparse.csr_matrix)):
        assert tuple(tmmd.k_sample(data, donors % 3, **options)) == pytest.approx(tuple(expected))


def test_a_split_keeps_clusters_whole_and_tests_the_rest():
    rng = np.random.default_rng(5)
    donors = np.sort(rng.integers(24, size=200))
    data, groups = rng.normal(size=(200, 3)), donors // 8
    result = run(data, groups, clusters=donors, truncation="split", method="permutation")
    thinned, held = result._outcome.draws.thinned, result._outcome.tested.positions
    assert not set(donors[held]) & set(donors[np.setdiff1d(thinned, held)])
    means = averaging(donors[held])
    matrix = means.T @ matrix_for(result.truncation, data[held]) @ means
    assert result.statistic == pytest.approx(mean_over_pairs(matrix, np.unique(donors[held]) // 8))
