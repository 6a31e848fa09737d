"""The MMD test with a bandwidth learnt on half of the data."""

from math import sqrt
from typing import Any

import numpy as np

from .._errors import resample_count
from .._geometry.kernels import GaussianKernel, Kernel
from .._inference.pvalues import permutation_pvalue
from .._types import NanPolicy, Seed
from ._pairs import pair_tables
from ._permuted import permuted_mmds
from ._pooled import Pooled, column_ranges, run_test
from ._result import BaselineResult

EXPONENTS = range(-8, 5)
VARIANCE_FLOOR = 1e-8


def mmd_split(
    x: Any,
    y: Any,
    *,
    n_resamples: int = 999,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """Choose a Gaussian bandwidth on half of each sample, and run the MMD test on the rest.

    The squared bandwidth is the one of 2⁻⁸ … 2⁴ times the training median that maximises the
    ratio of MMD² to its standard deviation. Cui, Li and Song's MMD-Oracle is this test on twice
    the data that its rivals get. Each sample needs 4 rows.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_resamples : int, default 999
        The number of permutations.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the unbiased MMD² of the held-out halves.

    References
    ----------
    Sutherland et al. (2017), "Generative models and model criticism via optimized maximum mean
    discrepancy", ICLR. The variance is that of Liu et al. (2020), arXiv:2002.09116.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.mmd_split(x, y, rng=0).pvalue, 3)
    0.007
    """
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        pooled.require_rows(4, "to be halved")
        pooled = pooled.shuffled()
        paired = np.arange(pooled.n_pairs // 2)
        training = pooled.take(paired, paired)
        tested = pooled.take(np.arange(pooled.n // 2, pooled.n), np.arange(pooled.m // 2, pooled.m))
        if column_ranges(training.values).any():
            kernel = _most_powerful(training)
        else:
            kernel = pooled.resolve(GaussianKernel())
        gram = tested.geometry(3).gram(kernel)
        (values,), (tolerance,) = permuted_mmds([gram], tested, n_resamples)
        return values[0], permutation_pvalue(values, tolerance)

    return run_test(test, x, y, standardize, nan_policy, rng)


def _most_powerful(training: Pooled) -> Kernel:
    median = training.geometry(4).resolve(GaussianKernel())
    size = training.n
    tables = pair_tables(training, "sqeuclidean", slice(0, size), slice(0, size))

    def power(kernel: Kernel) -> float:
        xx, yy, xy, yx = (part.sum(axis=1) for part in kernel.profile(tables))
        mmd = (xx.sum() + yy.sum() - 2 * size) / (size * (size - 1)) - 2 * xy.sum() / size**2
        return float(mmd / sqrt(4 * np.var((xx + yy - xy - yx) / size) + VARIANCE_FLOOR))

    return max((median.scaled(2 ** (exponent / 2)) for exponent in EXPONENTS), key=power)
