"""P-values from resamples, and from the weighted chi-squared law."""

import numpy as np

from .._chi2mix import ChiSquaredMixture
from .._types import FloatArray

# More values than this are ranked a row at a time, in less memory.
RANKED_CELLS = 2**15


def permutation_pvalue(values: FloatArray, tolerance: float) -> float:
    """The p-value of `values[0]`: the share of `values` that reach it, itself included."""
    return int(np.count_nonzero(values >= values[0] - tolerance)) / len(values)


def permutation_pvalues(values: FloatArray, tolerances: FloatArray) -> FloatArray:
    """`permutation_pvalue` of every entry within its row."""
    if len(values) > 1 and values.size > RANKED_CELLS:
        rows = zip(values[:, None], tolerances[:, None], strict=True)
        return np.concatenate([permutation_pvalues(*row) for row in rows])
    count = values.shape[1]
    # Without ties, the i-th smallest of a row is reached by count − i entries.
    order = values.argsort(axis=1)
    order += np.arange(0, values.size, count)[:, None]
    ordered = values.take(order)
    shares = np.empty(values.size)
    shares[order] = np.arange(count, 0, -1) / count
    tied = ordered[:, 1:] - ordered[:, :-1] <= tolerances[:, None]
    for row in tied.any(axis=1).nonzero()[0]:
        below = np.searchsorted(ordered[row], ordered[row] - tolerances[row])
        shares[order[row]] = (count - below) / count
    return shares.reshape(values.shape)


def null_weights(covariance: FloatArray) -> FloatArray:
    """The eigenvalues of Γ, largest first."""
    values = covariance.diagonal() if len(covariance) < 2 else np.linalg.eigvalsh(covariance)
    return np.maximum(values[::-1], 0)


def limit_tail(statistic: float, weights: FloatArray) -> float:
    """The chance that Σ γ (χ² − 1) reaches `statistic`."""
    return float(ChiSquaredMixture(weights).sf(statistic + weights.sum()))
