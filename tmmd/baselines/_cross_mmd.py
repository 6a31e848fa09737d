"""Cross-MMD."""

from math import sqrt
from typing import Any

import numpy as np

from .._geometry.kernels import Kernel, KernelFunction
from .._progress import progress
from .._types import FloatArray, NanPolicy, Seed
from ._normal import normal_test, unit_sized, warn_if_few
from ._pairs import ROUNDING
from ._pooled import Pooled, run_test, strips
from ._result import BaselineResult


def cross_mmd(
    x: Any,
    y: Any,
    *,
    kernel: str | KernelFunction = "gaussian",
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """Cross-MMD (xMMD): the witness function of one half of the data, tested on the other.

    The halves are random. Each sample needs 4 rows.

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
    Shekhar, Kim and Ramdas (2022), "A permutation-free kernel two-sample test", NeurIPS.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.cross_mmd(x, y, rng=0).pvalue, 3)
    0.0
    """

    def test(pooled: Pooled) -> tuple[float, float]:
        pooled.require_rows(4, "to be halved")
        pooled = pooled.shuffled()
        n, m = pooled.n // 2, pooled.m // 2
        warn_if_few(min(n, m))
        resolved = pooled.resolve(kernel)
        parts = _witness(pooled, resolved, 0, n), _witness(pooled, resolved, pooled.n, m)
        witness = unit_sized(np.concatenate(parts))
        witness -= witness[0]  # so that equal values have a variance of exactly 0
        on_x, on_y = witness[:n], witness[n:]
        return normal_test(
            on_x.mean() - on_y.mean(),
            sqrt(on_x.var() / n + on_y.var() / m),
            sqrt(witness.var() * (1 / n + 1 / m)) if witness.std() > ROUNDING else 0,
        )

    return run_test(test, x, y, standardize, nan_policy, rng)


def _witness(pooled: Pooled, kernel: Kernel, start: int, count: int) -> FloatArray:
    """At `count` rows from `start`: mean similarity to x's second half, less that to y's."""
    halves = slice(pooled.n // 2, pooled.n), slice(pooled.n + pooled.m // 2, pooled.size)
    values, pieces = np.empty(count), strips(count, pooled.size)
    for piece in progress(pieces, len(pieces), "Cross-MMD"):
        rows = slice(start + piece.start, start + piece.stop)
        to_x, to_y = (
            kernel.profile(pooled.table(kernel.metric, rows, half)).mean(axis=1) for half in halves
        )
        values[piece] = np.where(abs(to_x - to_y) > ROUNDING * abs(to_x), to_x - to_y, 0)
    return values
