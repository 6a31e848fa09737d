"""The kinds of difference between each two groups, from a table of distances."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._design.design import Design
from ..._design.pooling import renumbered
from ..._types import FloatArray, IntArray
from .correlation import correlation_pvalue
from .spread import spread_ratio
from .welch import Welch

# Each kind is tested at this level, shared among the pairs, so that a sentence is rarely wrong.
LEVEL = 0.005
MOST_ROWS, MOST_GROUPS = 2000, 20
# With fewer independent replicates, finding nothing says nothing.
FEWEST_REPLICATES = 10


@dataclass(frozen=True)
class Difference:
    """What was found, by the groups' codes.

    Attributes
    ----------
    shifts : The pairs of groups whose centres differ.
    spreads : For each pair (wider, narrower), the ratio of their mean distances from the centre.
    correlations : The pairs whose features are correlated differently.
    conclusive : Whether finding nothing means something.
    """

    shifts: list[tuple[int, int]]
    spreads: dict[tuple[int, int], float]
    correlations: list[tuple[int, int]]
    conclusive: bool


def kind_of_difference(
    table: FloatArray,
    design: Design,
    features: FloatArray | None = None,
) -> Difference:
    """Compare the groups' centres, spreads and correlations.

    Parameters
    ----------
    table : Squared distances, which need not be Euclidean. `some_rows` keeps it small.
    design : With clusters, spread and correlation are those within clusters.
    features : Dense columns, without which correlation is not examined.
    """
    shifts, spreads, correlations = [], {}, []
    groups, strata = design.groups, design.strata
    pairs = list(combinations(np.unique(groups).tolist(), 2))
    largest = table.max(initial=0)
    if not (0 < largest < np.inf and 0 < len(pairs) <= MOST_GROUPS * (MOST_GROUPS - 1) / 2):
        return Difference([], {}, [], False)
    level, conclusive = LEVEL / len(pairs), True
    for first, second in pairs:
        shared = np.intersect1d(strata[groups == first], strata[groups == second])
        rows = np.flatnonzero(np.isin(groups, (first, second)) & np.isin(strata, shared))
        if not len(rows) or (welch := Welch.of(pair := design.of_groups_among(rows))) is None:
            conclusive = False
            continue
        gram = (table if len(rows) == len(table) else table[np.ix_(rows, rows)]) / largest
        gram *= -0.5
        if welch.of_points(gram) <= level:
            shifts.append((first, second))
        # Two tests must agree on spread, which leaves room for a higher level.
        ratio = spread_ratio(gram, pair, 2 * level)
        if ratio is not None and ratio > 1:
            spreads[second, first] = ratio
        elif ratio is not None and ratio < 1:
            spreads[first, second] = 1 / ratio if ratio else np.inf
        if features is not None and correlation_pvalue(features[rows], pair) <= level:
            correlations.append((first, second))
        conclusive &= ratio is not None and len(welch.kept) >= FEWEST_REPLICATES
    return Difference(shifts, spreads, correlations, conclusive)


def some_rows(groups: IntArray, strata: IntArray) -> IntArray:
    """All the rows, or random ones of each group; from the same strata, if those are small."""
    if len(groups) <= MOST_ROWS:
        return np.arange(len(groups))
    # Any fixed stream serves: it only keeps a result's summary the same each time.
    rng = np.random.default_rng(0)
    keys, sizes = rng.random(len(groups)), np.bincount(groups)
    quota = MOST_ROWS // np.count_nonzero(sizes) or 1
    if strata.max() >= quota / 10:
        strata = renumbered(strata)
        keys += rng.permutation(strata.max() + 1)[strata]
    chosen = []
    for group in np.flatnonzero(sizes):
        rows = np.flatnonzero(groups == group)
        chosen.append(rows[np.argpartition(keys[rows], min(quota, len(rows)) - 1)[:quota]])
    return np.sort(np.concatenate(chosen))


def standing_out(pairs: list[tuple[int, int]], n_groups: int) -> list[int]:
    """The groups that come first in a pair with more than half of the others."""
    counts = np.bincount([first for first, _ in pairs], minlength=n_groups)
    return [int(group) for group in np.flatnonzero(2 * counts > n_groups - 1)]
