"""The linear-time MMD test."""

from typing import Any

import numpy as np

from .._geometry.distances import between, row_norms
from .._geometry.kernels import CustomKernel, KernelFunction, Metric
from .._types import Block, FloatArray, NanPolicy, Seed
from ._normal import mean_test
from ._pairs import h_values
from ._pooled import Pooled, run_test, strips
from ._result import BaselineResult

CUSTOM_ROWS = 32


def linear_mmd(
    x: Any,
    y: Any,
    *,
    kernel: str | KernelFunction = "gaussian",
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The linear-time MMD test: each row is compared with one row of each sample.

    Rows are grouped at random, and the surplus of the larger sample is dropped. Each sample
    needs 4 rows.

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
    Gretton, Borgwardt, Rasch, Schölkopf and Smola (2012), "A kernel two-sample test", JMLR 13,
    section 6.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.linear_mmd(x, y, rng=0).pvalue, 3)
    0.001
    """

    def test(pooled: Pooled) -> tuple[float, float]:
        pooled.require_rows(4, "for two terms")
        pooled = pooled.shuffled()
        resolved, terms = pooled.resolve(kernel), np.empty(pooled.n_pairs // 2)
        for piece in strips(len(terms), pooled.values.shape[1]):
            x1, x2, y1, y2 = (
                pooled.values[start + 2 * piece.start : start + 2 * piece.stop : 2]
                for start in (0, 1, pooled.n, pooled.n + 1)
            )
            parts = [(x1, x2), (y1, y2), (x1, y2), (y1, x2)]
            tables = np.stack([_row_by_row(*part, resolved.metric) for part in parts])
            terms[piece] = h_values(resolved, tables)
        return mean_test(terms)

    return run_test(test, x, y, standardize, nan_policy, rng)


def _row_by_row(rows: Block, others: Block, metric: Metric) -> FloatArray:
    if isinstance(metric, CustomKernel):
        # A user's kernel gives whole tables only, so take the diagonals of small ones.
        spans = (slice(i, i + CUSTOM_ROWS) for i in range(0, rows.shape[0], CUSTOM_ROWS))
        return np.concatenate([between(rows[s], others[s], metric).diagonal() for s in spans])
    return row_norms(rows - others, "cityblock" if metric == "cityblock" else "sqeuclidean")
