from itertools import combinations, product

import literal
import numpy as np
import pytest
from routes import normals
from scipy import stats
from scipy.spatial.distance import cdist

import tmmd
from tmmd._geometry import exact
from tmmd._geometry.distances import between, within

KERNELS = ["gaussian", "laplacian", "imq"]


def labellings(n, m):
    return [np.isin(np.arange(n + m), rows) for rows in combinations(range(n + m), n)]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shape", [(7, 12, 1), (21, 9, 3), (20, 25, 300), (150, 90, 20)])
@pytest.mark.parametrize("d", [1, 4, "full"])
def test_statistic(kernel, shape, d):
    x, y = normals(1, *shape)
    matrix = literal.gram(np.vstack([x, 1.3 * y + 0.2]), kernel)
    matrix = matrix if d == "full" else literal.truncated(matrix, d)
    result = tmmd.two_sample(x, 1.3 * y + 0.2, truncation=d, kernel=kernel)
    expected = literal.u_statistic(matrix, np.arange(len(matrix)) < len(x))
    assert result.statistic == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("kernel", "name"), list(zip([tmmd.Gaussian, tmmd.Laplacian, tmmd.IMQ], KERNELS, strict=True))
)
def test_a_bandwidth_is_a_length(kernel, name):
    x, _ = normals()
    np.testing.assert_allclose(kernel(bandwidth=2.5)(x, x), literal.gram(x, name, 2.5))


def test_summed_statistic_uses_the_joint_covariance():
    x, y = normals(2, 25, 40)
    pooled = np.vstack([x, y + 0.2])
    scores = np.hstack(
        [
            literal.scores(literal.gram(pooled, k), d)
            for k, d in zip(KERNELS, (3, 1, 2), strict=True)
        ]
    )
    gamma = literal.gamma(scores, 25)
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(6), gamma, 200_000)
    statistic = literal.u_statistic(scores @ scores.T, np.arange(65) < 25)
    simulated = np.mean((draws**2).sum(axis=1) - gamma.trace() >= statistic)
    for options in ({}, {"method": "bootstrap", "n_resamples": 200_000, "rng": 0}):
        result = tmmd.two_sample(x, y + 0.2, truncation=[3, 1, 2], kernel=KERNELS, **options)
        assert result.statistic == pytest.approx(statistic)
        assert result.pvalue == pytest.approx(simulated, abs=0.005)


@pytest.mark.parametrize("d", [2, "full"])
def test_enumerated_pvalue(d):
    x, y = normals(3, 4, 6)
    matrix = literal.gram(np.vstack([x, y]))
    matrix = matrix if d == "full" else literal.truncated(matrix, d)
    null = np.array([literal.u_statistic(matrix, in_x) for in_x in labellings(4, 6)])
    result = tmmd.two_sample(x, y, truncation=d, method="permutation")
    np.testing.assert_allclose(result.null_distribution, null, atol=1e-10)
    assert result.pvalue == np.mean(null >= null[0])


def test_auto_is_the_harmonic_mean_of_its_members_ranks():
    x, y = normals(4, 5, 7)
    pooled = np.vstack([x, y + 0.7])
    gaussian, laplacian = literal.gram(pooled), literal.gram(pooled, "laplacian")
    members = [
        literal.truncated(gaussian, 1),
        gaussian,
        gaussian**4,
        literal.truncated(laplacian, 1),
        literal.capped(laplacian, 6),
        laplacian**16,
    ]
    values = np.array([[literal.u_statistic(k, a) for a in labellings(5, 7)] for k in members])
    pvalues = stats.rankdata(-values, "max", axis=1) / values.shape[1]
    combined = -np.log10(stats.hmean(pvalues, axis=0))
    result = tmmd.two_sample(x, y + 0.7, truncation="auto")
    np.testing.assert_allclose(result.summary_frame().statistic, values[:, 0], rtol=1e-8)
    np.testing.assert_allclose(result.summary_frame().pvalue, pvalues[:, 0])
    assert result.statistic == pytest.approx(combined[0])
    assert result.pvalue == np.mean(combined >= combined[0] - 1e-12)


def test_random_permutations_agree_with_enumeration():
    x, y = normals(5, 9, 9)
    every = tmmd.two_sample(x, y + 0.3, method=stats.PermutationMethod(np.inf))
    some = tmmd.two_sample(x, y + 0.3, n_resamples=20_000, rng=0)
    assert len(every.null_distribution) == 48_620
    assert some.pvalue == pytest.approx(every.pvalue, abs=0.015)


def test_split_follows_algorithm_one_over_the_whole_grid():
    x, y = normals(6, 30, 24)
    pooled, names = np.vstack([x, y + 0.4]), KERNELS[:2]
    result = tmmd.two_sample(x, y + 0.4, truncation=tmmd.Split(3, 0.4), kernel=names, rng=0)
    components = result.components
    held_out = components.observation.values + 30 * (components.group.values == "y")
    train = np.setdiff1d(np.arange(54), held_out)
    assert (np.sum(train < 30), np.sum(train >= 30)) == (12, 9)
    grams = [
        literal.gram(pooled[train], name, kernel.bandwidth)
        for name, kernel in zip(names, result.kernels, strict=True)
    ]
    snr = np.empty((3, 3))
    for grid in product(range(3), repeat=2):
        scores = np.hstack([literal.scores(k, d + 1) for k, d in zip(grams, grid, strict=True)])
        gamma = literal.gamma(scores, 12)
        snr[grid] = literal.u_statistic(scores @ scores.T, train < 30) / np.linalg.norm(gamma)
    np.testing.assert_allclose(result.snr, snr, rtol=1e-7)
    assert result.truncation == tuple(np.add(np.unravel_index(snr.argmax(), snr.shape), 1))
    parts = pooled[held_out[held_out < 30]], pooled[held_out[held_out >= 30]]
    direct = tmmd.two_sample(*parts, truncation=result.truncation, kernel=names)
    assert tuple(result) == pytest.approx(tuple(direct))


def test_components_follow_the_single_direction_theorem():
    x, y = normals(7, 20, 35)
    matrix = literal.gram(np.vstack([x, y]))
    scores = literal.scores(matrix, 3)
    scores *= np.sign(scores[np.abs(scores).argmax(axis=0), range(3)])
    values = np.linalg.eigvalsh(matrix / 55)[::-1]
    component = scores[:20].mean(axis=0) - scores[20:].mean(axis=0)
    error = np.sqrt(literal.gamma(scores, 20).diagonal() / 55)
    result = tmmd.two_sample(x, y, truncation=3)
    found = result.components.sel(kernel="gaussian")
    expected = {
        "scores": scores,
        "eigenvalue": values[:3],
        "eigengap": values[:3] - values[1:4],
        "component": component,
        "std_error": error,
        "pvalue": 2 * stats.norm.sf(abs(component / error)),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, rtol=1e-7, err_msg=name)
    assert float(found.contribution.sum()) == pytest.approx(result.statistic)


def test_a_function_gives_what_the_same_built_in_kernel_does():
    x, y = normals(8)
    for truncation in (2, "full", "split", "auto"):
        built_in, own = (
            tmmd.two_sample(x, y, kernel=kernel, truncation=truncation, rng=0)
            for kernel in (tmmd.Gaussian(3), lambda a, b: np.exp(-cdist(a, b, "sqeuclidean") / 9))
        )
        assert tuple(own) == pytest.approx(tuple(built_in))


@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock"])
@pytest.mark.parametrize("container", [np.asarray, "sparse"])
def test_distances_survive_far_clusters_and_duplicates(metric, container):
    from scipy import sparse

    rows = np.vstack(normals(9, 20, 20, 12))
    rows[rows < -0.5] = 0
    rows[:20, :3] += 1e7
    rows[5] = rows[4]
    block = sparse.csr_array(rows) if container == "sparse" else rows
    expected = cdist(rows, rows, metric)
    np.testing.assert_allclose(within(block, metric), expected, rtol=1e-10)
    np.testing.assert_allclose(between(block, block[:7], metric), expected[:, :7], rtol=1e-10)


def test_a_table_built_in_strips_is_the_same(monkeypatch):
    x, y = normals(10, 41, 30)
    whole = tmmd.two_sample(x, y, rng=0)
    monkeypatch.setattr(exact, "LONG_TABLE", 0)
    np.testing.assert_allclose(
        tmmd.two_sample(x, y, rng=0).summary_frame().statistic, whole.summary_frame().statistic
    )
