"""The quadratic-time MMD test."""

from typing import Any

from .._errors import resample_count
from .._geometry.kernels import KernelFunction
from .._inference.pvalues import permutation_pvalue
from .._types import NanPolicy, Seed
from ._permuted import permuted_mmds
from ._pooled import Pooled, run_test
from ._result import BaselineResult


def mmd(
    x: Any,
    y: Any,
    *,
    kernel: str | KernelFunction = "gaussian",
    n_resamples: int = 999,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The maximum mean discrepancy test, calibrated by permutation.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    kernel : str, kernel object or callable, default "gaussian"
        One kernel, as in `tmmd.two_sample`.
    n_resamples : int, default 999
        The number of permutations.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the unbiased MMD².

    References
    ----------
    Gretton, Borgwardt, Rasch, Schölkopf and Smola (2012), "A kernel two-sample test", JMLR 13.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.mmd(x, y, rng=0).pvalue, 3)
    0.001
    """
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        gram = pooled.geometry(3).gram(pooled.resolve(kernel, all_rows=True))
        (values,), (tolerance,) = permuted_mmds([gram], pooled, n_resamples)
        return values[0], permutation_pvalue(values, tolerance)

    return run_test(test, x, y, standardize, nan_policy, rng)
