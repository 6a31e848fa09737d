"""Whether the groups are equally dispersed about their centroids.

The spread is that of vegan's betadisper(type = "centroid"). The test is an analysis of variance of
the squared distances, and not of the distances: a centroid lies nearer to the rows that it was
fitted to, and only the squares have an exact correction for that. So a small group does not look
tighter than a large one.
"""

from typing import NamedTuple

import numpy as np

from .._design.design import Design
from .._design.model import Model
from .._design.nuisance import Nuisance
from .._design.pooling import Pooling, crossed
from .._inference.outcome import Outcome
from .._inference.pvalues import permutation_pvalue
from .._statistics.linear import varying_part
from .._statistics.terms import ROUNDING
from .._types import FloatArray, IntArray
from .features.shared import shared_labellings
from .r_squared import points_of
from .squares import Points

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
    labellings = shared_labellings(outcome, design)
    scheme, model = labellings.scheme, labellings.scheme.model
    squares = _unit_squares(points, design)
    if design.model.pooling is not None:
        squares = squares[design.model.pooling.codes]
    residuals = varying_part(model.pooled(squares[:, None]), model.nuisance)[:, 0]

    def between_groups(batch: FloatArray) -> FloatArray:
        return (model.shares / model.weights) @ np.square(scheme.readjusted(batch) @ residuals)

    values, total = labellings.evaluate(between_groups), float(residuals @ residuals)
    pvalue = max(permutation_pvalue(values, ROUNDING * total), 0 if scheme.exact else scheme.floor)
    explained = float(np.square(residuals @ model.axes).sum())
    noise = max(total - explained, ROUNDING * total, 1e-300) / max(model.whole.freedom, 1)
    spread = _spread(points if whole is outcome else points_of(whole), whole.design)
    return Dispersion(explained / (design.n_groups - 1) / noise, pvalue, spread)


def _centres(design: Design) -> IntArray:
    """Units that share a centroid: a group's, in each stratum unless those hold too few."""
    model = design.model
    cells = crossed(model.groups, model.strata)
    return cells if np.bincount(cells)[cells][model.mixed[model.strata]].min() > 1 else model.groups


def _unit_squares(points: Points, design: Design) -> FloatArray:
    """Each unit's estimate of the mean squared distance of its rows from their true centroid."""
    model = design.model
    about = Model(model.groups, _centres(design), model.covariates, model.pooling)
    # These are O'Brien's values, in which one far row does not raise the rest of its group's.
    squares = about.nuisance.variances(points.residual_squares(about)[:, None])[:, 0]
    if model.pooling is not None:
        squares += model.pooling(points.residual_squares(Model(design.groups, model.pooling.codes)))
    # Squares that share a centroid are correlated, so their mean varies more than they imply.
    means, residuals = about.nuisance.stratum_means, model.nuisance.residuals(squares)
    excess = means(residuals) * (1 - np.sqrt(np.maximum(means(about.nuisance.kept), 0)))
    tempered: FloatArray = squares - excess[about.strata]
    return tempered


def _spread(points: Points, design: Design) -> FloatArray:
    centres, pooling = _centres(design), design.model.pooling
    about = Nuisance(centres if pooling is None else centres[pooling.codes], design.covariates)
    squares = points.residual_squares(Model(design.groups, about.strata, about.covariates))
    # A distance that is not Euclidean can give negative squares.
    return Pooling.of_means(design.groups)(np.sqrt(np.maximum(squares, 0)))
