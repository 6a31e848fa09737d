"""The B-test."""

from math import isqrt
from typing import Any

import numpy as np

from .._errors import whole_number
from .._geometry.kernels import KernelFunction
from .._progress import progress
from .._types import NanPolicy, Seed
from ._normal import mean_test
from ._pairs import h_block
from ._pooled import Pooled, run_test
from ._result import BaselineResult


def block_mmd(
    x: Any,
    y: Any,
    *,
    kernel: str | KernelFunction = "gaussian",
    block_size: int | None = None,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The B-test: the mean of the MMD² estimates of disjoint blocks, studentised.

    Rows are paired and blocked at random. The surplus of the larger sample, and any incomplete
    block, are dropped. With few blocks, the test rejects too often.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    kernel : str, kernel object or callable, default "gaussian"
        One kernel, as in `tmmd.two_sample`.
    block_size : int, optional
        Rows of each sample to a block. By default, the root of the smaller sample's size.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is a z-score, and the p-value is its upper normal tail.

    References
    ----------
    Zaremba, Gretton and Blaschko (2013), "B-tests: low variance kernel two-sample tests",
    NeurIPS.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.block_mmd(x, y, rng=0).pvalue, 3)
    0.0
    """
    given = None if block_size is None else whole_number(block_size, "block_size", minimum=2)

    def test(pooled: Pooled) -> tuple[float, float]:
        size = given or max(isqrt(pooled.n_pairs), 2)
        pooled.require_rows(2 * size, f"for two blocks of {size}")
        pooled = pooled.shuffled()
        resolved, count = pooled.resolve(kernel), pooled.n_pairs // size
        sums = np.empty(count)
        for block in progress(range(count), count, "Blocks"):
            rows = slice(block * size, (block + 1) * size)
            h = h_block(pooled, resolved, rows, rows)
            np.fill_diagonal(h, 0)
            sums[block] = h.sum()
        return mean_test(sums)

    return run_test(test, x, y, standardize, nan_policy, rng)
