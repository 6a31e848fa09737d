"""Saddlepoint tails of sums with mean 0 and variance 1, many at a time.

Among 20,000 genes, a p-value of 10⁻⁶ matters, and a thousand permutations cannot show one. A normal
law is no help, because it is accurate in the middle and can be wrong many times over in the tail.

So we move the middle to where we need it. Let the sum Z have the cumulant generating function
K(t) = log E exp(tZ). Multiplying each outcome's chance by exp(tZ − K(t)) gives a *tilted* law, with
mean K′(t) and variance K″(t). Choose t so that K′(t) = z, the observed value. Approximate the
tilted law about its own mean, and undo the tilt. The result, in Barndorff-Nielsen's form, is

    P(Z ≥ z) ≈ Φ(−w − log(u / w) / w),    with w = √(2(tz − K(t))) and u = t √K″(t).

For a normal Z, u = w = z and this is exact. Near the largest possible sum it fails, so it is capped
by Chernoff's bound exp(−w² / 2), which always holds.

**Ties.** If the sum moves in steps of h, the tail must include the whole of its first step. So z is
lowered by h / 2, and Daniels's 2 sinh(th / 2) / h replaces t in u. Scores are seldom evenly spaced.
As a heuristic, h is Σ gap² / Σ gap over the gaps between the sorted scores, which is right when
they are.

For the normal scores of 10 rows against 10, exact tails of 0.0100, 0.00101 and 0.000103 come out as
0.0116, 0.00129 and 0.000121. The normal law gives 0.0117, 0.00213 and 0.000509.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._types import FloatArray, IntArray

MOST_STEPS, SETTLED = 60, 1e-4
# Log-odds are kept within this, so that no variance is exactly 0.
SURE = 30

Cumulants = Callable[[FloatArray, IntArray], FloatArray]


def tails_of(cumulants: Cumulants, z: FloatArray, step: FloatArray) -> FloatArray:
    """`cumulants(t, rows)` gives K(t), K′(t) and K″(t) of those sums, which move by `step`."""
    slope, active, found = np.minimum(z, 2), np.arange(len(z)), np.empty((3, len(z)))
    low, high = np.zeros(len(z)), np.full(len(z), np.inf)
    for _ in range(MOST_STEPS):
        now = slope[active]
        zeroth, first, second = cumulants(now, active)
        short, second = z[active] - first, np.maximum(second, 1e-14)
        found[:, active] = now, now * z[active] - zeroth, second
        low[active[short > 0]], high[active[short <= 0]] = now[short > 0], now[short <= 0]
        # Newton's step, or halving where that would leave the bracket.
        after = np.minimum(now + short / second, np.minimum(2 * now, 1e3))
        inside = (low[active] <= after) & (after < high[active])
        slope[active] = np.where(inside, after, (low[active] + high[active]) / 2)
        if not len(active := active[(short**2 > SETTLED * second) & (now < 1e3)]):
            break
    rate = np.maximum(found[1], 1e-9)
    return _tail(rate, _log_slope(found[0], step) + np.log(found[2]) / 2, -rate)


@dataclass(frozen=True, eq=False)
class Labels:
    """The strata in which one group's labels can move.

    Attributes
    ----------
    order : Their units, by stratum.
    sizes, counts : Each one's number of units, and of those in the group.
    """

    order: IntArray
    sizes: IntArray
    counts: IntArray

    def totals(self, values: FloatArray) -> FloatArray:
        totals: FloatArray = np.add.reduceat(values, self.sizes.cumsum() - self.sizes, axis=1)
        return totals

    def spread(self, values: FloatArray) -> FloatArray:
        return values if len(self.sizes) == 1 else values.repeat(self.sizes, axis=-1)


def conditional_tails(
    labels: Labels, scores: FloatArray, target: FloatArray, step: FloatArray
) -> FloatArray:
    """Skovgaard's (1987) double saddlepoint: the labels are independent, given their counts."""
    sizes, counts, shares = labels.sizes, labels.counts, labels.counts / labels.sizes
    prior = special.logit(shares)
    slope, levels = _tilt(scores, target, labels)
    odds = slope[:, None] * scores + labels.spread(levels)
    small = np.exp(-np.abs(odds))
    cumulant = (np.maximum(odds, 0) + np.log1p(small)).sum(axis=1) + sizes @ np.log1p(-shares)
    rate = np.maximum(slope * target + (levels - prior) @ counts - cumulant, 1e-9)
    by_stratum, _, curvature = _curvatures(
        scores, np.maximum(small / (1 + small) ** 2, 1e-13), labels
    )
    ratio = np.log(by_stratum / (counts * (1 - shares))).sum(axis=1)
    log_u = _log_slope(slope, step) + (np.log(curvature) + ratio) / 2
    log_counts = (
        special.gammaln(sizes + 1)
        - special.gammaln(counts + 1)
        - special.gammaln(sizes - counts + 1)
        + counts * np.log(shares)
        + (sizes - counts) * np.log1p(-shares)
    )
    return _tail(rate, log_u, -rate - log_counts.sum())


def _log_slope(slope: FloatArray, step: FloatArray) -> FloatArray:
    """Daniels's correction for a lattice: 2 sinh(t × step / 2) / step stands for t."""
    half = np.clip(slope * step / 2, 1e-9, 2)
    logs: FloatArray = np.log(np.maximum(slope, 1e-9) * np.sinh(half) / half)
    return logs


def _tail(rate: FloatArray, log_u: FloatArray, log_bound: FloatArray) -> FloatArray:
    """Barndorff-Nielsen's formula. Where the range ends it fails, and Chernoff's bound holds."""
    w = np.sqrt(2 * rate)
    saddle = special.log_ndtr(-(w + (log_u - np.log(w)) / w))
    tails: FloatArray = np.exp(np.minimum(saddle, log_bound))
    return tails


def _tilt(scores: FloatArray, target: FloatArray, labels: Labels) -> tuple[FloatArray, FloatArray]:
    """The slope and strata's levels of the log-odds under which the sum and counts are expected."""
    counts, reach = labels.counts, np.abs(scores).max(axis=1)
    slope = np.minimum(target, 3 / reach)
    levels = np.tile(special.logit(counts / labels.sizes), (len(scores), 1))
    active = np.arange(len(scores))
    for _ in range(MOST_STEPS):
        chances = scores * -slope[active, None]
        chances -= labels.spread(levels[active])
        np.exp(chances.clip(-SURE, SURE, out=chances), out=chances)
        chances += 1
        np.reciprocal(chances, out=chances)
        by_stratum, means, curvature = _curvatures(scores, chances * (1 - chances), labels)
        surplus = labels.totals(chances) - counts
        short = target[active] - np.vecdot(chances, scores) + np.vecdot(means, surplus)
        # Newton's steps, kept short enough not to leap over the solution.
        most = 2 / reach[active] + slope[active] / 2
        step = np.clip(short / curvature, -slope[active] / 2, most)
        slope[active] += step
        levels[active] -= np.clip(surplus / by_stratum, -1.5, 1.5) + means * step[:, None]
        moving = short**2 / curvature + np.vecdot(surplus, surplus / by_stratum) > SETTLED
        if not moving.all():
            active, scores = active[moving], scores[moving]
        if not len(active):
            break
    return slope, levels


def _curvatures(
    scores: FloatArray, variances: FloatArray, labels: Labels
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each count's variance, the sum's slope on it, and the variance of the sum given them all."""
    by_stratum, weighted = labels.totals(variances), variances * scores
    means = labels.totals(weighted) / by_stratum
    curvature = np.vecdot(weighted, scores) - np.vecdot(means, means * by_stratum)
    return by_stratum, means, np.maximum(curvature, 1e-14)
