"""How well the witness tells the groups apart, by leave-pair-out cross-validation.

Two rows of different groups are compared by a witness that was computed without either. Swapping
their labels then reverses the verdict, so under the null it is right exactly half of the time
(Airola et al. 2011). With clusters, the two rows' whole clusters are left out.

Every cluster counts alike, and pairs come from one stratum. With covariates the two labellings are
not quite equally likely, so the half is approximate. Pairs are sampled if there are more than
20,000 of rows, or 300 of groups.
"""

from math import nan
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._design.design import Design
from ..._design.pooling import crossed
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._types import FloatArray, IntArray
from ..effect.estimate import Interval
from ..remember import once_per_outcome
from .embedding import embed
from .witness import NOTHING_LEFT

# Of more pairs than this, so many are drawn, which adds a standard error of under 0.004.
MOST_PAIRS, FEWEST_PAIRS = 20_000, 200
MOST_PAIRS_OF_GROUPS = 300
BLOCK_PAIRS = 1024
PRIOR_REPLICATES = 2


class Area(NamedTuple):
    """An AUC, and how many independent comparisons would give a share as precisely."""

    estimate: float
    n_effective: float


def auc(outcome: Outcome) -> float:
    """With several groups, the mean over pairs of them (Hand and Till 2001). NaN without a test."""
    return _area(outcome).estimate


def auc_interval(outcome: Outcome) -> Interval:
    """The values from which the AUC is within t standard errors, as in Wilson's interval.

    Each unit also helps to fit the witness. That doubles the variance where the groups are alike,
    and adds nothing where they are far apart.
    """
    estimate, count = _area(outcome)
    if not count > 0:
        return Interval(nan, nan)
    freedom = max(int(outcome.design.model.replicates.max()) - 1, 1)
    values, t = np.linspace(0, 1, 10_001), special.stdtrit(freedom, 1 - CONVENTIONAL_LEVEL / 2)
    variances = values * (1 - values) * (1 + 4 * values * (1 - values)) / count
    near = np.append(values[np.square(values - estimate) <= t**2 * variances], estimate)
    return Interval(float(near.min()), float(near.max()))


@once_per_outcome
def _area(outcome: Outcome) -> Area:
    outcome.require_groups("an AUC")
    if outcome.status != "tested":
        return Area(0.5 if outcome.status == "constant" else nan, nan)
    design, embedding = outcome.design, embed(outcome)
    pairs = np.column_stack(np.triu_indices(design.n_groups, 1))
    if len(pairs) > MOST_PAIRS_OF_GROUPS:
        # Only groups that share a stratum can be compared.
        present = (design.model.counts > 0).astype(np.float64)
        pairs = pairs[(present @ present.T)[pairs[:, 0], pairs[:, 1]] > 0]
        pairs = np.random.default_rng(0).permutation(pairs)[:MOST_PAIRS_OF_GROUPS]
    most, found = max(MOST_PAIRS // len(pairs), FEWEST_PAIRS), []
    for pair in pairs:
        rows = np.flatnonzero(np.isin(design.groups, pair))
        part = design.of_groups_among(rows)
        rows = embedding.tested[rows]
        points = embedding.points if len(rows) == len(embedding.points) else embedding.points[rows]
        partners = None if embedding.partners is embedding.points else embedding.partners[rows]
        if part.model.mixed.any():
            found.append(two_group_auc(points, part, most, partners))
    if not found:
        return Area(nan, nan)
    estimates, counts = np.transpose(found)
    # Pairs that share a group are not independent, so k groups count as k / 2 pairs.
    return Area(float(estimates.mean()), min(design.n_groups / 2, len(found)) / np.mean(1 / counts))


def two_group_auc(
    points: FloatArray, design: Design, most: int = MOST_PAIRS, partners: FloatArray | None = None
) -> Area:
    """Some stratum must hold both groups. `partners` are as in `Embedding`."""
    model = design.model
    codes = np.arange(design.size) if model.pooling is None else model.pooling.codes
    means = model.nuisance.residuals(model.pooled(points if partners is None else partners))
    contrast = model.contrasts[0]
    weight, sums = model.weights[0], contrast @ means
    pairs, shares = _pairs(design, codes, most)
    gone = codes[pairs]
    removed = np.einsum("pab,pb->pa", model.nuisance.inverse_projection(gone), contrast[gone])
    gaps = np.empty(len(pairs))
    for start in range(0, len(pairs), BLOCK_PAIRS):
        span = slice(start, start + BLOCK_PAIRS)
        apart = points[pairs[span, 0]] - points[pairs[span, 1]]
        own = np.vecdot(means[gone[span]], apart[:, None])
        gaps[span] = apart @ sums - np.vecdot(own, removed[span])
    left = weight - np.vecdot(removed, contrast[gone])
    decided = (left > NOTHING_LEFT * weight) & (np.abs(gaps) > 1e-9 * weight)
    return _with_precision(np.where(decided, gaps > 0, 0.5), shares, model.replicates[gone])


def _with_precision(verdicts: FloatArray, shares: FloatArray, replicates: IntArray) -> Area:
    """The weighted mean of the pairs' `verdicts`. `replicates` has a column for each side.

    The variance is DeLong's. If each replicate's verdicts all agreed it would be A (1 − A) Σ w²,
    with w a replicate's weight. Rows that vary freely give a third of that, which is the prior.
    """
    shares = shares / shares.sum()
    estimate, apart = (
        float(np.average(verdicts, weights=shares)),
        replicates[:, 0] != replicates[:, 1],
    )
    owners = np.concatenate([replicates[:, 0], replicates[apart, 1]])

    def summed_squares(values: FloatArray) -> float:
        return float(np.square(np.bincount(owners, np.concatenate([values, values[apart]]))).sum())

    bound, prior = summed_squares(shares), PRIOR_REPLICATES / 4 / len(np.unique(owners))
    found = summed_squares(shares * (verdicts - estimate)) / bound
    usual = 1 / 3 if apart.any() else 1
    return Area(estimate, (estimate * (1 - estimate) + prior) / (found + usual * prior) / bound)


def _pairs(design: Design, codes: IntArray, most: int) -> tuple[IntArray, FloatArray]:
    """Pairs of a row of x and a row of y that could swap labels, and each pair's weight.

    Every unit counts alike, whatever its size, and a stratum counts as it does in the test.
    """
    cell = crossed(design.model.strata[codes], design.strata)
    weights = 1 / np.bincount(codes)[codes]
    order = np.lexsort((cell, design.groups))
    n, m = (np.bincount(cell[design.groups == g], minlength=cell.max() + 1) for g in (0, 1))
    first, second = n.cumsum() - n, m.cumsum() - m + design.n
    mass_x, mass_y = (np.bincount(cell, weights * (design.groups == g)) for g in (0, 1))
    if (total := int(n @ m)) <= most:
        cells = np.arange(len(n)).repeat(n * m)
        i, j = np.divmod(np.arange(total) - ((n * m).cumsum() - n * m)[cells], m[cells])
        pairs = order[np.column_stack([first[cells] + i, second[cells] + j])]
        return pairs, weights[pairs].prod(axis=1) / (mass_x + mass_y)[cells]
    rng, importance = np.random.default_rng(0), mass_x * mass_y / (mass_x + mass_y)
    cells = rng.choice(len(n), most, p=importance / importance.sum())
    # A row is drawn by where a random share of its cell's weight ends.
    ends = np.r_[0, weights[order].cumsum()]
    drawn = [
        np.searchsorted(ends, ends[start[cells]] + rng.random(most) * mass[cells], "right") - 1
        for start, mass in ((first, mass_x), (second, mass_y))
    ]
    return order[np.column_stack(drawn)], np.ones(most)
