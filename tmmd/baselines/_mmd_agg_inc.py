"""MMDAggInc."""

from typing import Any

from .._errors import resample_count, whole_number
from .._geometry.kernels import GaussianKernel
from .._types import NanPolicy, Seed
from ._aggregation import aggregate, kernel_collection, wild_bootstrap
from ._pooled import Pooled, run_test
from ._result import BaselineResult


def mmd_agg_inc(
    x: Any,
    y: Any,
    *,
    n_diagonals: int = 200,
    n_resamples: int = 500,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """MMDAggInc: a multiple test over ten Gaussian kernels, in linear time.

    Rows are paired at random, and the surplus of the larger sample is dropped. The bandwidths are
    those of `mmd_agg`.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_diagonals : int, default 200
        How many later pairs each pair is compared with: the authors' R.
    n_resamples : int, default 500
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
    Schrab, Kim, Guedj and Gretton (2022), "Efficient aggregated kernel tests using incomplete
    U-statistics", NeurIPS.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.mmd_agg_inc(x, y, rng=0).pvalue, 3)
    0.002
    """
    n_diagonals = whole_number(n_diagonals, "n_diagonals")
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        pooled = pooled.shuffled()
        kernels = kernel_collection(pooled, GaussianKernel)
        values, tolerances = wild_bootstrap(pooled, kernels, n_diagonals, 2 * n_resamples)
        return aggregate(values[:, :-n_resamples], values[:, -n_resamples:], tolerances)

    return run_test(test, x, y, standardize, nan_policy, rng)
