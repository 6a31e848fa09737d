"""Tests as the paper's scripts ran them, where that departs from their definitions.

If a departure explains a difference from the published rates, making it removes the difference.
Names are "method: departure".
"""

from functools import partial
from math import exp, log, sqrt

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import eigsh

import tmmd
from tmmd import baselines
from tmmd._geometry.kernels import GaussianKernel
from tmmd._inference.pvalues import limit_tail, permutation_pvalue
from tmmd._statistics.quadratic import DirectionTerms
from tmmd._statistics.terms import observed
from tmmd.baselines._mahalanobis_mmd import SQUARED_FACTORS, mahalanobis_test
from tmmd.baselines._mmd_fuse import normalized_grams, soft_maximum
from tmmd.baselines._permuted import permuted_mmds, reaching_counts
from tmmd.baselines._pooled import Pooled
from tmmd.baselines._spectral_regularized_mmd import regularized_mmds

from .variants import RESAMPLES


def pool(x, y, rng):
    return Pooled(np.vstack([x, y]), len(x), len(y), rng)


def soft_fuse(x, y, rng):
    pooled = pool(x, y, rng)
    values, _ = permuted_mmds(normalized_grams(pooled.geometry(5)), pooled, RESAMPLES)
    return permutation_pvalue(soft_maximum(pooled.n_pairs * (pooled.n_pairs - 1) * values), 0)


def wide_mahalanobis(x, y, rng):
    return mahalanobis_test(pool(x, y, rng), [2 * c for c in SQUARED_FACTORS], RESAMPLES)[1]


def with_wide_kernel(test, x, y, rng):
    return test(
        x, y, kernel=tmmd.Gaussian(pool(x, y, rng).resolve("gaussian").length * 2**0.5), rng=rng
    )


def unbiased_mmd(gram, n):
    blocks = gram[:n, :n], gram[n:, n:]
    within = sum((b.sum() - b.trace()) / (len(b) * (len(b) - 1)) for b in blocks)
    return within - 2 * gram[:n, n:].mean()


def uncorrected_regularized(x, y, rng):
    """Reject if any of the 90 statistics is the largest among its 100 permutations."""
    return bool(reaching_counts(*regularized_mmds(pool(x, y, rng), 50, 100)).min() == 1)


def oracle_on_their_range(x, y, rng, excess=0, floor=1e-8):
    """Search squared bandwidths around the median distance, where the median square belongs.

    `excess` imitates their variance, of which we know only that one term is too large and that it
    is 8 for a constant kernel: it adds that many squares of the mean x-to-y kernel value.
    """
    n, m = len(x) // 2, len(y) // 2
    training = pool(x[:m], y[:m], rng)
    geometry, centre = training.geometry(3), log(training.resolve("gaussian").bandwidth)

    def loss(log_width):
        gram = geometry.gram(GaussianKernel(exp(log_width / 2)))
        np.fill_diagonal(gram, 0)
        across = gram[:m, m:]
        h = gram[:m, :m] + gram[m:, m:] - across - across.T
        variance = 4 * h.mean(axis=1).var() + excess * across.mean() ** 2
        return -unbiased_mmd(gram, m) / sqrt(variance + floor)

    bounds = centre - log(20), centre + log(20)
    kernel = GaussianKernel(exp(minimize_scalar(loss, bounds=bounds, method="bounded").x / 2))
    tested = pool(x[n:], y[m:], rng)
    (values,), (tolerance,) = permuted_mmds([tested.geometry(3).gram(kernel)], tested, RESAMPLES)
    return permutation_pvalue(values, tolerance)


def through_ties(sigma, x, y, rng):
    """TMMD(d=1) along whichever vector Lanczos returns when the leading eigenvalues are tied."""
    pooled = pool(x, y, rng)
    gram = pooled.geometry(3).gram(GaussianKernel(sqrt(sigma)))
    _, vector = eigsh(gram, 1, v0=rng.standard_normal(len(gram)))
    terms = DirectionTerms(vector, pooled.design.scheme)
    return limit_tail(observed(terms, pooled.design.model)[0], terms.covariance().diagonal())


SOFTER = {
    "MMD-FUSE: softer maximum": soft_fuse,
    "Mahalanobis-MMD: doubled σ": wide_mahalanobis,
}
UNBALANCED = SOFTER | {
    "MMD-Oracle: their range": oracle_on_their_range,
    "MMD-Oracle: their range, inflated variance": partial(oracle_on_their_range, excess=8),
    "MMD-Oracle: their range, inflated variance, no floor": partial(
        oracle_on_their_range, excess=8, floor=1e-300
    ),
}
BALANCED = UNBALANCED | {
    "Martingale-MMD: doubled σ": partial(with_wide_kernel, baselines.martingale_mmd),
    "xMMD: doubled σ": partial(with_wide_kernel, baselines.cross_mmd),
    "SpectraRegu: uncorrected": uncorrected_regularized,
}
