"""Westfall and Young's largest |t|."""

from math import inf, sqrt
from typing import Any

import numpy as np

from .._errors import resample_count
from .._geometry.adjust import standardized
from .._inference.pvalues import permutation_pvalue
from .._input.rows import Rows
from .._types import FloatArray, NanPolicy, Seed
from ._pooled import Pooled, run_test, strips
from ._result import BaselineResult

# Correlations closer than this are equal.
ROUNDING = 1e-10


def max_t(
    x: Any,
    y: Any,
    *,
    n_resamples: int = 999,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The largest absolute t statistic of any column, calibrated by permutation.

    It is strong where a few columns are shifted, and blind to spread and dependence. Constant
    columns are ignored, and the columns' units do not matter.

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
        The statistic is Student's, with a pooled variance. It is infinite if a column
        varies only between the samples.

    References
    ----------
    Westfall and Young (1993), "Resampling-Based Multiple Testing", Wiley.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.max_t(x, y, rng=0).pvalue, 3)
    0.001
    """
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        design = pooled.design
        values = standardized(Rows(pooled.values)).take()

        # |t| rises with a column's absolute correlation with the labels, which is one product.
        def largest(contrasts: FloatArray) -> FloatArray:
            pieces = strips(contrasts.shape[1], values.shape[1])
            return np.concatenate([abs(contrasts[0, each] @ values).max(axis=1) for each in pieces])

        correlations = pooled.permuted(largest, n_resamples)
        correlations /= sqrt(design.model.weights[0] * (design.size - 1))
        unexplained = 1 - correlations[0] ** 2
        factor = sqrt((design.size - 2) / unexplained) if unexplained > 1e-14 else inf
        return correlations[0] * factor, permutation_pvalue(correlations, ROUNDING)

    return run_test(test, x, y, standardize, nan_policy, rng)
