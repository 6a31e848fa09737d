"""Whether the groups are equally dispersed about their centroids.

The spread is that of vegan's betadisper(type = "centroid"). The test is an analysis of variance of
the squared distances, and not of the distances: a centroid lies nearer to the rows that it was
fitted to, and only the squares have an exact correction for that. So a small group does not look
tighter than a large one.

That costs power against a small group that is the tighter. But on skewed data in small groups, an
analysis of the distances rejects far too often, as benchmarks/dispersion.py shows.
"""

from typing import NamedTuple

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.model import Model
from .._design.nuisance import LEAST_KEPT
from .._design.pooling import Pooling
from .._errors import counted, warn
from .._inference.outcome import Outcome
from .._inference.pvalues import permutation_pvalue
from .._input.rows import Rows, dense
from .._statistics.features import z_squared_of
from .._statistics.linear import varying_part
from .._statistics.terms import ROUNDING
from .._types import FloatArray
from .centroids import FEWEST_UNITS, Centroids, usable_rows
from .diagnostics import warn_of_dominance
from .features.shared import shared_labellings
from .r_squared import points_of
from .squares import Points, RowPoints

# The products of so many units with each other estimate tr(Σ²).
SAMPLED_UNITS = 256
SHARED_SHIFT = (
    "The groups are too small to have centroids of their own in each stratum, or at each value of "
    "the covariates. If their shift varies with those, the smaller group will seem more dispersed."
)


class Dispersion(NamedTuple):
    """The F statistic, its p-value, and each group's mean distance from its centroid."""

    statistic: float
    pvalue: float
    spread: FloatArray


def dispersion(outcome: Outcome) -> Dispersion:
    outcome.require_groups("a dispersion")
    outcome.require_tested("dispersion")
    design, whole = outcome.design, outcome.with_every_row
    if design.model.comparable.min() < FEWEST_UNITS:
        raise ValueError(
            f"A test of dispersion needs at least {FEWEST_UNITS} {design.unit_noun} of each group "
            "that can be compared. Leave out the smaller groups."
        )
    warn_of_dominance(outcome, "this is nearly a test of its spread alone")
    design, points, centroids = tested = _measured(outcome)
    if left_out := outcome.design.size - design.size:
        warn(
            f"The test of dispersion leaves out {counted(left_out, 'row')}, in strata where their "
            f"group has under {FEWEST_UNITS} {design.unit_noun}."
        )
    if centroids.shared:
        warn(SHARED_SHIFT)
    squares = _unit_squares(design, points, centroids)
    if design.model.pooling is not None:
        squares = squares[design.model.pooling.codes]
    spread = _spread(*(tested if whole is outcome else _measured(whole)))
    return Dispersion(*_anova(squares, shared_labellings(outcome, design)), spread)


def _measured(outcome: Outcome) -> tuple[Design, Points, Centroids]:
    design, points = outcome.design, points_of(outcome)
    if len(rows := usable_rows(design)) < design.size:
        design, points = design.subset(rows), points.among(rows)
    return design, points, Centroids.of(design)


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
    explained = points.share(model.axes)
    noise = max(1 - explained, ROUNDING) / max(model.whole.freedom, 1)
    return explained / (model.n_groups - 1) / noise, pvalue


def _unit_squares(design: Design, points: Points, centroids: Centroids) -> FloatArray:
    """Each unit's estimate of the mean squared distance of its rows from their true centroid."""
    model, about = design.model, centroids.of_units(design)
    # These are O'Brien's values, in which one far row does not raise the rest of its group's.
    squares = about.nuisance.variances(points.residual_squares(about)[:, None])[:, 0]
    if model.pooling is not None:
        within = centroids.of_rows(design, model.pooling.codes)
        # The slopes' leverage is made up for. That of a unit's own mean is in the first part.
        gains = (1 - model.pooling.factors[model.pooling.codes]) * within.nuisance.inflation
        squares += model.pooling(gains * points.residual_squares(within))
    # Squares that share a fitted centroid are correlated, so a group's mean of them varies more
    # than permuting implies. As a heuristic, it counts for as many units fewer as the fit takes.
    cost = max(centroids.cost, _unseen_share(points, about, model.whole.residuals(squares)))
    kept = np.sqrt(max(1 - cost, 0))
    tempered: FloatArray = squares - (1 - kept) * model.axes @ (squares @ model.axes)
    return tempered


def _unseen_share(points: Points, about: Model, residuals: FloatArray) -> float:
    """The part of the variance of a group's mean square that the squares' `residuals` do not show.

    That mean is a U-statistic. If its n units have the leverage h, the centroid's error adds
    2 tr(Σ²) h / (1 − h) to n times its variance, and only 4 tr(Σ²) h to that of one square. So a
    large group's squares understate a small one's, most where all rows lie about equally far out.
    """
    nuisance = about.nuisance
    least = max(Pooling.of_means(about.groups)(nuisance.kept).min(), LEAST_KEPT)
    if (excess := 2 * (1 - least) / least - 4 * (1 - nuisance.kept.mean())) <= 0:
        return 0.0
    chosen = np.arange(0, about.size, -(-about.size // SAMPLED_UNITS))
    products, axes = points.residual_products(about, chosen), nuisance.axes[chosen]
    # Fitting gives the residuals' products a mean, which is no part of tr(Σ²).
    products += products.trace() / nuisance.kept[chosen].sum() * dense(axes @ axes.T)
    unseen = excess * np.square(products[np.triu_indices(len(chosen), 1)]).mean()
    return float(unseen / (unseen + residuals.var())) if unseen > 0 else 0.0


def _spread(design: Design, points: Points, centroids: Centroids) -> FloatArray:
    """Each group's mean distance, as if all had the same strata and covariates."""
    squares = points.residual_squares(centroids.of_rows(design, centroids.cells))
    # A distance that is not Euclidean can give negative squares.
    distances = np.sqrt(np.maximum(squares, 0))
    of_rows = Model(design.groups, design.strata, design.covariates)
    return np.maximum(of_rows.group_means(distances[:, None])[:, 0], 0)
