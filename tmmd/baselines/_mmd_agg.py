"""MMDAgg."""

from typing import Any

from .._errors import resample_count
from .._geometry.kernels import GaussianKernel, LaplacianKernel
from .._types import NanPolicy, Seed
from ._aggregation import aggregate, kernel_collection, wild_bootstrap
from ._permuted import permuted_mmds
from ._pooled import Pooled, run_test
from ._result import BaselineResult


def mmd_agg(
    x: Any,
    y: Any,
    *,
    n_resamples: int = 2000,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """MMDAgg: a multiple test over ten Laplacian and ten Gaussian kernels.

    Samples of equal size are paired at random and calibrated by the wild bootstrap; others by
    permutation. The authors' bandwidths stop at 0.05 in the units of the data, so the result can
    depend on the units.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_resamples : int, default 2000
        The number of replicates for the quantiles, and again for the correction of the level.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the MMD² estimate of the most significant kernel. The p-value is the
        lowest level at which the test rejects, but at least ``1 / (n_resamples + 1)``.

    References
    ----------
    Schrab, Kim, Albert, Laurent, Guedj and Gretton (2023), "MMD aggregated two-sample test",
    JMLR 24.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.mmd_agg(x, y, rng=0).pvalue, 3)
    0.001
    """
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        pooled = pooled.shuffled()
        kernels = kernel_collection(pooled, LaplacianKernel) + kernel_collection(
            pooled, GaussianKernel
        )
        if pooled.n == pooled.m:
            values, tolerances = wild_bootstrap(pooled, kernels, pooled.n - 1, 2 * n_resamples)
        else:
            grams = map(pooled.geometry(4).gram, kernels)
            values, tolerances = permuted_mmds(grams, pooled, 2 * n_resamples)
            if values.shape[1] == pooled.design.scheme.n_arrangements:
                return aggregate(values, values, tolerances)
        return aggregate(values[:, :-n_resamples], values[:, -n_resamples:], tolerances)

    return run_test(test, x, y, standardize, nan_policy, rng)
