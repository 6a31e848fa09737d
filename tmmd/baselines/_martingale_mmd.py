"""Martingale-MMD."""

from math import sqrt
from typing import Any

import numpy as np

from .._geometry.kernels import KernelFunction
from .._progress import progress
from .._types import NanPolicy, Seed
from ._normal import normal_test, unit_sized
from ._pairs import h_block
from ._pooled import Pooled, run_test, strips
from ._result import BaselineResult


def martingale_mmd(
    x: Any,
    y: Any,
    *,
    kernel: str | KernelFunction = "gaussian",
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """Martingale-MMD: each pair of rows is scored by the witness function of the earlier pairs.

    Rows are paired and ordered at random, and the surplus of the larger sample is dropped.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    kernel : str, kernel object or callable, default "gaussian"
        One kernel, as in `tmmd.two_sample`.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is a z-score, and the p-value is its upper normal tail.

    References
    ----------
    Chatterjee and Ramdas (2025), "A martingale kernel two-sample test", arXiv:2510.11853.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.martingale_mmd(x, y, rng=0).pvalue, 3)
    0.0
    """

    def test(pooled: Pooled) -> tuple[float, float]:
        pooled = pooled.shuffled()
        resolved, size = pooled.resolve(kernel), pooled.n_pairs
        sums, pieces = np.empty(size), strips(size, size)
        for rows in progress(pieces, len(pieces), "Martingale-MMD"):
            h = h_block(pooled, resolved, rows, slice(0, rows.stop))
            sums[rows] = np.tril(h, rows.start - 1).sum(axis=1)
        steps = unit_sized(sums / np.arange(1, size + 1))
        spread = sqrt(steps @ steps)
        return normal_test(steps.sum(), spread, spread)

    return run_test(test, x, y, standardize, nan_policy, rng)
