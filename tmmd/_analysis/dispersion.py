"""Whether the groups are equally dispersed about their centroids.

The spread is that of vegan's betadisper(type = "centroid"). The test is an analysis of variance of
the squared distances, and not of the distances: a centroid lies nearer to the rows that it was
fitted to, and only the squares have an exact correction for that. So a small group does not look
tighter than a large one.
"""

from typing import NamedTuple

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.model import Model
from .._design.pooling import Pooling, crossed
from .._errors import warn
from .._inference.outcome import Outcome
from .._inference.pvalues import permutation_pvalue
from .._input.rows import Rows
from .._messages import Message, Option
from .._statistics.features import z_squared_of
from .._statistics.linear import varying_part
from .._statistics.terms import ROUNDING
from .._types import FloatArray
from .diagnostics import dominant_column
from .features.shared import shared_labellings
from .r_squared import points_of
from .squares import Points, RowPoints

# Two rows are always equally far from their centroid.
FEWEST_UNITS = 3


class Dispersion(NamedTuple):
    """The F statistic, its p-value, and each group's mean distance from its centroid."""

    statistic: float
    pvalue: float
    spread: FloatArray


def dispersion(outcome: Outcome) -> Dispersion:
    outcome.require_groups("a dispersion")
    outcome.require_tested("dispersion")
    design, points, whole = outcome.design, points_of(outcome), outcome.with_every_row
    if design.model.comparable.min() < FEWEST_UNITS:
        raise ValueError(
            f"A test of dispersion needs at least {FEWEST_UNITS} {design.unit_noun} of each group "
            "that can be compared. Leave out the smaller groups."
        )
    in_own_units = not (outcome.plan.standardize or outcome.plan.distance)
    if in_own_units and dominant_column(outcome.geometry.rows):
        warn(
            "One feature has most of the variance, so this is nearly a test of its spread alone. "
            + Message("If that comes from its units, use ", Option("standardize", True), ".")
        )
    squares = _unit_squares(points, design)
    if design.model.pooling is not None:
        squares = squares[design.model.pooling.codes]
    spread = _spread(points if whole is outcome else points_of(whole), whole.design)
    return Dispersion(*_anova(squares, shared_labellings(outcome, design)), spread)


def _anova(values: FloatArray, labellings: Labellings) -> tuple[float, float]:
    """F, and the p-value of z², for a value on each row."""
    scheme, model = labellings.scheme, labellings.scheme.model
    residuals = varying_part(model.pooled(values[:, None]), model.nuisance)
    if not residuals.any():
        return 0.0, 1.0
    residuals /= residuals.std()
    terms = z_squared_of(residuals, scheme)
    pvalue = permutation_pvalue(labellings.evaluate(terms)[0], terms.tolerance[0])
    pvalue = pvalue if scheme.exact else max(pvalue, scheme.floor)
    points = RowPoints(Rows(residuals))
    explained = points.along(model.axes) / points.total
    noise = max(1 - explained, ROUNDING) / max(model.whole.freedom, 1)
    return explained / (model.n_groups - 1) / noise, pvalue


class _Centroids(NamedTuple):
    """The nuisance of `about` fits them. If `additive`, a group has one shift in every stratum."""

    about: Model
    additive: bool = False


def _centroids(design: Design) -> _Centroids:
    """Each unit's centroid is by preference its group's in its own stratum."""
    model = design.model
    cells, compared = crossed(model.groups, model.strata), model.mixed[model.strata]
    if np.bincount(cells)[cells][compared].min() >= FEWEST_UNITS:
        return _Centroids(Model(model.groups, cells, model.covariates, model.pooling))
    if model.n_groups == 2 and model.stratum_sizes[model.mixed].max() == 2:
        # A pair's rows are equally far from its mean. Left in, that mean affects both groups alike.
        cells = crossed(model.groups, 1 * compared)
        return _Centroids(Model(model.groups, cells, model.covariates, model.pooling))
    if np.mean(model.stratum_sizes[model.strata[compared]] == 2) > 1 / 2:
        raise ValueError(
            "Most of these strata are pairs, which show dispersion only if every one is a pair of "
            "the same two groups. Test such pairs alone."
        )
    given = [] if model.covariates is None else [model.covariates]
    columns = np.hstack([*given, model.coded(model.groups).T])
    return _Centroids(Model(model.groups, model.strata, columns, model.pooling), additive=True)


def _unit_squares(points: Points, design: Design) -> FloatArray:
    """Each unit's estimate of the mean squared distance of its rows from their true centroid."""
    model, (about, additive) = design.model, _centroids(design)
    # These are O'Brien's values, in which one far row does not raise the rest of its group's.
    squares = about.nuisance.variances(points.residual_squares(about)[:, None])[:, 0]
    if model.pooling is not None:
        squares += model.pooling(points.residual_squares(Model(design.groups, model.pooling.codes)))
    # Squares that share a fitted centroid are correlated, so a group's mean of them varies more
    # than permuting implies. As a heuristic it counts for one unit fewer, out of the smallest
    # group's; or out of the contrast's weight, if the groups' centroids are fitted across strata.
    kept = np.sqrt(max(1 - 1 / (model.weights if additive else model.comparable).min(), 0))
    tempered: FloatArray = squares - (1 - kept) * model.axes @ (squares @ model.axes)
    return tempered


def _spread(points: Points, design: Design) -> FloatArray:
    about, pooling = _centroids(design).about, design.model.pooling
    if pooling is not None:
        covariates = None if about.covariates is None else about.covariates[pooling.codes]
        about = Model(design.groups, about.strata[pooling.codes], covariates)
    squares = points.residual_squares(about)
    # A distance that is not Euclidean can give negative squares.
    return Pooling.of_means(design.groups)(np.sqrt(np.maximum(squares, 0)))
