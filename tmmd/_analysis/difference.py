"""Whether a difference looks like a shift, a change in spread, or both."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.randomness import Stream
from .._geometry.exact import ExactGeometry
from .._inference.outcome import Outcome
from .._statistics.terms import gram_terms, weights_of
from .._types import FloatArray, IntArray

# Each finding is a test of its own at this level, so that a sentence is rarely wrong.
LEVEL = 0.01
N_RESAMPLES = 999
ROWS_PER_GROUP = 1000


@dataclass(frozen=True)
class Difference:
    """What the Euclidean distances show.

    Attributes
    ----------
    shift : Whether the groups' means differ.
    spread_ratio : The mean distance of y from its mean over that of x; None if it could be 1.
    conclusive : Whether finding neither means something.
    """

    shift: bool
    spread_ratio: float | None
    conclusive: bool


def kind_of_difference(outcome: Outcome) -> Difference:
    # Any fixed stream serves: it only keeps a result's summary the same each time.
    rng = np.random.default_rng(0)
    geometry, design = outcome.geometry, outcome.design
    complete = True
    if not isinstance(geometry, ExactGeometry):
        rows = _some_rows(design, rng)
        complete = len(rows) == design.size
        geometry, design = ExactGeometry(geometry.rows.subset(rows)), design.subset(rows)
    table = geometry.table("sqeuclidean")
    if not (design.can_estimate and 0 < table.max() < np.inf):
        return Difference(False, None, False)
    table = table / table.max()
    squares = _squared_deviations(table, design)
    x_variance, y_variance = squares[design.in_x].mean(), squares[~design.in_x].mean()
    shift = _means_differ(table, design, x_variance, y_variance, rng)
    # With few arrangements, the checks could not have reached their level.
    conclusive = complete and design.smallest_pvalue <= LEVEL / 2
    return Difference(shift, _spread_ratio(np.sqrt(squares), design), conclusive)


def _some_rows(design: Design, rng: np.random.Generator) -> IntArray:
    """Random rows of each group; from the same strata, if those are small."""
    keys = rng.random(design.size)
    if design.n_strata > ROWS_PER_GROUP / 10:
        keys += rng.permutation(design.n_strata)[design.strata]
    order = np.argsort(keys)
    in_x = design.in_x[order]
    return np.sort(np.concatenate([order[in_x][:ROWS_PER_GROUP], order[~in_x][:ROWS_PER_GROUP]]))


def _squared_deviations(table: FloatArray, design: Design) -> FloatArray:
    """Each row's squared distance from its group's mean, scaled to be unbiased for the variance."""
    squares = np.empty(design.size)
    for group, size in ((design.in_x, design.n), (~design.in_x, design.m)):
        to_group = (table @ group)[group] / size
        squares[group] = (to_group - to_group.mean() / 2) * size / (size - 1)
    return np.maximum(squares, 0)


def _spread_ratio(deviations: FloatArray, design: Design) -> float | None:
    """Levene's idea: compare the deviations, by Welch's test or within strata."""
    gap = design.contrast @ deviations / design.weight
    if design.stratified:
        centered = design.center(deviations[:, None])[:, 0]
        variance = float(weights_of(design).offset @ centered**2) / design.weight**2
    else:
        x, y = deviations[design.in_x], deviations[~design.in_x]
        variance = float(x.var(ddof=1) / design.n + y.var(ddof=1) / design.m)
    # Two rows are always equally far from their mean, and three nearly so.
    freedom = min(design.n, design.m) - 3
    if freedom < 1 or abs(gap) < 1e-6:
        return None
    if abs(gap) <= special.stdtrit(freedom, 1 - LEVEL / 2) * np.sqrt(variance):
        return None
    of_x, of_y = deviations.mean() + gap * np.array([design.m, -design.n]) / design.size
    return float(max(of_y, 0) / of_x) if of_x > 1e-6 else np.inf


def _means_differ(
    table: FloatArray,
    design: Design,
    x_variance: float,
    y_variance: float,
    rng: np.random.Generator,
) -> bool:
    """The MMD with a linear kernel, which sees the means alone."""
    term = gram_terms(table / -2, weights_of(design))
    values = Labellings(design, Stream.of(rng), N_RESAMPLES).evaluate(term)[0]
    # Permutation pools the spreads, which is too hopeful if the smaller group is the wider.
    n, m = design.n, design.m
    pooled = n * x_variance + m * y_variance
    inflation = max((m * x_variance + n * y_variance) / pooled, 1) if pooled else 1
    return bool(np.mean(values * inflation >= values[0] - term.tolerance[0]) <= LEVEL)
