"""MMD-FUSE."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._errors import resample_count
from .._geometry.exact import ExactGeometry
from .._geometry.kernels import GaussianKernel, LaplacianKernel
from .._inference.pvalues import permutation_pvalue
from .._types import FloatArray, NanPolicy, Seed
from ._permuted import permuted_mmds
from ._pooled import Pooled, run_test
from ._result import BaselineResult

N_BANDWIDTHS = 10


def mmd_fuse(
    x: Any,
    y: Any,
    *,
    n_resamples: int = 2000,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """MMD-FUSE: a soft maximum of twenty normalised MMDs, calibrated by permutation.

    There are ten Laplacian and ten Gaussian kernels. The softness is that of the authors'
    implementation.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_resamples : int, default 2000
        The number of permutations.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the log of the mean of the exponentiated, normalised MMD² values.

    References
    ----------
    Biggs, Schrab and Gretton (2023), "MMD-FUSE: learning and combining kernels for two-sample
    testing without data splitting", NeurIPS.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.mmd_fuse(x, y, rng=0).pvalue, 4)
    0.0005
    """
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        grams = normalized_grams(pooled.geometry(5))
        values, tolerances = permuted_mmds(grams, pooled, n_resamples)
        sharpness = (pooled.n_pairs * (pooled.n_pairs - 1)) ** 1.5
        fused = soft_maximum(sharpness * values)
        return fused[0], permutation_pvalue(fused, sharpness * tolerances.max())

    return run_test(test, x, y, standardize, nan_policy, rng)


def normalized_grams(geometry: ExactGeometry) -> Iterator[FloatArray]:
    """Each kernel's Gram matrix without its diagonal, scaled to unit norm."""
    upper = ~np.tri(len(geometry.rows), k=-1, dtype=bool)
    manhattan = _bandwidths(geometry.table("cityblock")[upper])
    euclidean = _bandwidths(np.sqrt(geometry.table("sqeuclidean")[upper]))
    for kernel in [
        *map(LaplacianKernel, manhattan / sqrt(2)),
        *map(GaussianKernel, euclidean * sqrt(2)),
    ]:
        gram = geometry.gram(kernel)
        np.fill_diagonal(gram, 0)
        gram /= sqrt(np.vdot(gram, gram))
        yield gram


def soft_maximum(values: FloatArray) -> FloatArray:
    """The log of the mean of exp(values), down each column."""
    return np.asarray(logsumexp(values, axis=0) - np.log(len(values)))


def _bandwidths(distances: FloatArray) -> FloatArray:
    distances[distances == 0] = np.median(distances) or np.median(distances[distances > 0])
    positions = [int(level * len(distances)) for level in (0.05, 0.95)]
    low, high = np.sort(distances)[positions]
    return np.linspace(low / 2, 2 * high, N_BANDWIDTHS, dtype=np.float64)
