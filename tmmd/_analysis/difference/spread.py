"""Whether one group is more variable than another, however variability is measured.

The mean distance from the centre, which Levene's test and PERMDISP compare, also moves with
correlation and with the weight of the tails. So three of Welch's tests must agree, which is a
heuristic: of the distances (at 1%), of their squares over one less the leverage (at 4%), and of the
farthest 5%. More is asked if the narrower group's distances are the more uneven. With 200 rows in
each group, one row that is three times as far out as any other is left out.
"""

from math import ceil, inf

import numpy as np

from ..._design.design import Design
from ..._design.nuisance import Nuisance
from ..._types import FloatArray, IntArray
from .welch import NEGLIGIBLE, Welch

# The variance only confirms a finding, so its level is this many times the mean distance's.
LENIENCE = 4
TAIL = 0.05
# If the narrower group's distances are the more uneven, its tail may hold more than the sample
# shows. Half of the excess would turn mean distances into standard deviations; this allows more.
# The limit is by how much a normal's mean distance exceeds that of a t₃ with the same variance.
CAUTION, MOST_UNSEEN = 3, 0.25
# Two rows are always equally far from their mean, and three nearly so.
FEWEST_ROWS = 4
# Among so many rows in each group, one that is this many times as far out as any other is taken
# for a slip, not for a part of the population.
MANY_ROWS, WILD = 200, 3


def spread_ratio(gram: FloatArray, design: Design, level: float) -> float | None:
    """Group 1's mean distance from its centre over group 0's.

    It is 1 if no difference is clear, and None if none could have been.
    """
    rows, squares, kept = _squared_deviations(gram, design)
    if np.bincount(design.groups[rows], minlength=2).min() >= MANY_ROWS:
        second, first = np.argsort(squares)[-2:]
        if squares[first] > WILD**2 * squares[second]:
            others = np.delete(np.arange(len(gram)), rows[first])
            design = design.subset(others)
            rows, squares, kept = _squared_deviations(gram[np.ix_(others, others)], design)
    if np.bincount(design.groups[rows], minlength=2).min() < FEWEST_ROWS:
        return None
    design = design.subset(rows)
    if (welch := Welch.of(design)) is None:
        return None
    # A distance that is not Euclidean can give negative squares.
    distances = np.sqrt(np.where(squares > NEGLIGIBLE**2 * 100, squares, 0))
    # The deviations within a cell depend on each other, as the freedom of a variance shows.
    dependence = 1 if design.clusters is not None else kept.mean() ** -0.5
    gap, margin = welch.of_numbers(distances, level)
    variance_gap, variance_margin = welch.of_numbers(squares, LENIENCE * level)
    wide, narrow = (distances[design.groups == group] for group in (gap > 0, gap <= 0))
    unseen = np.clip(CAUTION * (_unevenness(narrow) - _unevenness(wide)), 0, MOST_UNSEEN)
    if (
        abs(gap) - unseen * narrow.mean() <= dependence * margin
        or np.sign(gap) * variance_gap <= dependence * variance_margin
        or _tail(wide) <= _tail(narrow)
    ):
        return 1.0
    share = design.groups.mean()
    of_first, of_second = distances.mean() + gap * np.array([-share, 1 - share])
    return float(max(of_second, 0) / of_first) if of_first > 1e-6 * of_second else inf


def _squared_deviations(
    gram: FloatArray, design: Design
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The rows that are not alone in a cell, and their squared distances from its centre.

    Each is unbiased for the variance, having been divided by the third array.
    """
    within = Nuisance(design.cells, design.covariates)
    rows = np.flatnonzero(within.kept > NEGLIGIBLE)
    return rows, within.residual_gram(gram).diagonal()[rows] / within.kept[rows], within.kept[rows]


def _unevenness(distances: FloatArray) -> float:
    """log(1 + CV²), which a change of scale leaves alone."""
    return float(np.log1p(distances.var() / distances.mean() ** 2)) if distances.any() else 0.0


def _tail(distances: FloatArray) -> float:
    """The mean of the largest few."""
    return float(np.sort(distances)[-ceil(TAIL * len(distances)) :].mean())
