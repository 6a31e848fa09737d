"""P-values from resamples, and from the weighted chi-squared law.

The tail extension tells a member that is far ahead of its permutations from one that is just ahead.
Suppose that its T values have an exponential upper tail, with scale σ. An exponential has no
memory, so the lead L of the largest value over the next is again exponential with scale σ, whatever
the other values are. Then exp(−L / σ) is uniform on (0, 1), and

    extended p = exp(−L / σ) / T

is uniform on (0, 1 / T). It fills in the range that ranks cannot reach.

To estimate σ, take the k + 2 largest values, where k is 2.5% of T and at least 8, and measure each
from the next value below them all. The two largest may hold the signal, since with equal groups a
labelling ties with its mirror image. So they count only as far as the third. The maximum-likelihood
σ for such censored data is the sum of the k + 2 excesses, divided by k. The factor exp(L / σ) is
rounded down to a power of 2, and is at most 2¹².

The exponential tail is a heuristic. A χ² has nearly such a tail; with a lighter one the extended
p-value is too large, and with a heavier one too small. This moves weight between members, and does
not touch the level. The rule looks at the T values without knowing which is the real one, so under
the null the real labelling's combined statistic is still exchangeable with the others.
"""

from math import exp

import numpy as np
from scipy.special import gammaln

from .._chi2mix import ChiSquaredMixture
from .._design.schemes import Scheme
from .._sorting import sorted_rows
from .._threads import strips
from .._types import FloatArray, IntArray

# More values than this are ranked a few rows at a time, in less memory.
RANKED_CELLS = 2**15
# A larger p-value claims no difference, so ties among the scores are not looked for.
FLOOR_MATTERS = 0.1
# Scores closer than this share of their range are equal.
TIED = 1e-9
TAIL_SHARE, FEWEST_IN_TAIL, MOST_DOUBLINGS = 0.025, 8, 12


def permutation_pvalue(values: FloatArray, tolerance: float) -> float:
    """The p-value of `values[0]`: the share of `values` that reach it, itself included."""
    return float(first_pvalues(values, np.asarray(tolerance)))


def first_pvalues(values: FloatArray, tolerances: FloatArray) -> FloatArray:
    """The same, along the last axis of an array. NaN is a tie, and so is never evidence."""
    shares: FloatArray = np.mean(~(values < values[..., :1] - tolerances[..., None]), axis=-1)
    return shares


def permutation_pvalues(values: FloatArray, tolerances: FloatArray) -> FloatArray:
    """`permutation_pvalue` of every entry within its row."""
    if len(spans := strips(len(values), values.shape[1], RANKED_CELLS)) > 1:
        return np.concatenate([permutation_pvalues(values[s], tolerances[s]) for s in spans])
    count = values.shape[1]
    # Without ties, the i-th smallest of a row is reached by count − i entries.
    ordered, order = sorted_rows(values)
    shares = np.empty(values.size)
    shares[order] = np.arange(count, 0, -1) / count
    tied = ordered[:, 1:] - ordered[:, :-1] <= tolerances[:, None]
    for row in tied.any(axis=1).nonzero()[0]:
        below = np.searchsorted(ordered[row], ordered[row] - tolerances[row])
        shares[order[row]] = (count - below) / count
    return shares.reshape(values.shape)


def tail_extensions(
    values: FloatArray, pvalues: FloatArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """The row and column of each member's largest value, and what its p-value is divided by.

    With 999 permutations no member's p-value is below 0.001, however strong its evidence, and every
    other member also has some labelling at 0.001. So the largest value's lead over the next is read
    off an exponential tail, fitted to the values below it.
    """
    count = values.shape[1]
    depth = max(round(TAIL_SHARE * count), FEWEST_IN_TAIL)
    # Two may tie for the lead: with groups of equal size, a labelling and its mirror image do.
    rows, columns = np.nonzero(pvalues * count < 2.5)
    if count <= 2 * depth or not len(rows):
        return rows[:0], columns[:0], np.ones(0)
    # In increasing order: a threshold, the `depth` values that are fitted, and the two largest.
    tail = np.sort(np.partition(values, count - depth - 3, axis=1)[:, -depth - 3 :], axis=1)[rows]
    threshold, third_largest = tail[:, :1], tail[:, -3:-2]
    # The maximum-likelihood scale, with the two largest censored at the third.
    scale = (np.minimum(tail, third_largest) - threshold).sum(axis=1) / depth
    rank = np.rint(pvalues[rows, columns] * count).astype(np.intp)
    following = tail[np.arange(len(rows)), -1 - rank]
    is_largest = pvalues[rows, columns] == pvalues.min(axis=1)[rows]
    extended = is_largest & (scale > 1e-9 * np.abs(following))
    lead = (values[rows, columns] - following) / np.where(extended, scale, np.inf)
    # Whole doublings, so that rounding error in the values does not show in the statistic.
    factors: FloatArray = 2 ** np.minimum(np.floor(lead / np.log(2)), MOST_DOUBLINGS)
    return rows, columns, factors


def null_weights(covariance: FloatArray) -> FloatArray:
    """The eigenvalues of Γ, largest first."""
    values = covariance.diagonal() if len(covariance) < 2 else np.linalg.eigvalsh(covariance)
    return np.maximum(values[::-1], 0)


def limit_tail(statistic: float, weights: FloatArray) -> float:
    """The chance that Σ γ (χ² − 1) reaches `statistic`."""
    return float(ChiSquaredMixture(weights).sf(statistic + weights.sum()))


def attainable(pvalue: float, scores: FloatArray, scheme: Scheme) -> float:
    """`pvalue`, raised to the chance of a labelling that the scores cannot tell from ours.

    Rows of a stratum with equal scores may swap labels unnoticed. So a lone 1 among zeros lands in
    a group by that group's share of the rows, however far out in a limit law it lies.
    """
    if pvalue > FLOOR_MATTERS or not scores.size:
        return max(pvalue, scheme.floor)
    model = scheme.model
    # Rows that are equal along a generic direction are equal.
    along = scores @ np.sqrt(np.arange(2, scores.shape[1] + 2))
    order = np.lexsort((along, model.strata)) if model.stratified else along.argsort()
    starts = np.abs(np.diff(along[order], prepend=np.inf)) > TIED * np.ptp(along)
    starts[1:] |= np.diff(model.strata[order]) > 0
    log_chance = -_log_arrangements(model.strata, model.groups)
    if not starts.all():
        log_chance += _log_arrangements(starts.cumsum() - 1, model.groups[order])
    return min(max(pvalue, exp(log_chance), scheme.floor), 1.0)


def _log_arrangements(blocks: IntArray, groups: IntArray) -> float:
    """The log of the number of labellings that permuting within `blocks` reaches."""
    cells = np.bincount(blocks * (groups.max() + 1) + groups)
    return float(gammaln(np.bincount(blocks) + 1).sum() - gammaln(cells + 1).sum())
