"""How far each variable's mean and spread moved, in the caller's units."""

from functools import partial

import numpy as np

from ..._design.design import Design
from ..._design.nuisance import Nuisance
from ..._geometry.adjust import column_moments
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._input.sums import Where, added, column_sums, shifted_sums
from ..._types import FloatArray
from .columns import Scaling, by_columns, described_rows, scaling_of
from .variables import Observed


def unknown_sizes(design: Design) -> FloatArray:
    """Room for the size of each group's change, or of each contrast's."""
    return np.full(max(design.n_groups, len(design.model.contrasts)), np.nan)


def mean_differences(outcome: Outcome, part: Observed) -> FloatArray:
    """By group and variable."""
    model, predictor = part.design.model, part.design.predictor
    slopes = model.sign * model.row_contrasts.T / model.weights
    slopes = slopes if predictor is None else slopes / predictor.units
    sizes = np.repeat(unknown_sizes(outcome.design)[:, None], len(part.columns), axis=1)
    sizes[part.changed] = by_columns(partial(shifted_sums, weights=slopes), part.rows)
    return sizes


def sds_within(part: Observed) -> FloatArray:
    """Each variable's, pooled over the groups or about a predictor's fit, and not adjusted."""
    design, spread = part.design, column_moments(part.rows)[1]
    fit = Nuisance(np.zeros_like(design.groups), design.coded_rows.T)
    explained = by_columns(partial(shifted_sums, weights=fit.basis), part.rows)
    left = design.size - 1 - np.square(explained / np.where(spread > 0, spread, 1)).sum(axis=0)
    within: FloatArray = spread * np.sqrt(left * (left > 1e-12 * design.size) / max(fit.freedom, 1))
    return within


def sd_ratios(outcome: Outcome, part: Observed) -> FloatArray:
    """By group and variable. A predictor has none, and nor has a category."""
    sizes = np.repeat(unknown_sizes(outcome.design)[:, None], len(part.columns), axis=1)
    if part.design.predictor is None and not part.of_levels:
        described = described_rows(outcome, part)
        sizes[part.changed] = by_columns(partial(_sd_ratios, described.design), described.rows)
    return sizes


def _sd_ratios(design: Design, rows: Rows) -> FloatArray:
    """For each comparison. The rest's SD is pooled within its groups."""
    sizes, others = design.group_sizes[:, None], 1 - np.eye(design.n_groups)
    variances = _variances(design, rows)
    variances[variances < 1e-12] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = others @ (variances * (sizes - 1)) / (others @ (sizes - 1))
        ratios: FloatArray = np.sqrt(variances / pooled)
    return ratios[1:] if design.n_groups == 2 else ratios


def _variances(design: Design, rows: Rows) -> FloatArray:
    """Of each column in each group, as shares of the column's squared spread."""
    members, sizes = np.eye(design.n_groups)[design.groups], design.group_sizes[:, None]
    powers = partial(column_sums, partial(_powers, scaling_of(rows)))
    if design.n_groups > 2 or design.clusters is not None or design.adjusted:
        sums, squares = added(rows.summands(powers, members))
        variances: FloatArray = (squares - sums * sums / sizes) / (sizes - 1)
        return variances
    # Weighting a row by the size of its contrast c gives both groups the same mix of strata. The
    # sum of squares is then Σ |c| (y − c × slope)².
    (contrast,), (weight,) = design.model.contrasts, design.model.weights
    weights = np.abs(contrast)[:, None] * members
    both = np.column_stack([weights, weights * contrast[:, None]])
    (x_sum, y_sum, *crossed), (*squares, _, _) = added(rows.summands(powers, both))
    slope = (x_sum - y_sum) / weight
    about_fit = squares - 2 * slope * crossed + np.outer(contrast**2 @ weights, slope**2)
    return np.asarray(about_fit / weight * sizes / (sizes - 1))


def _powers(scaling: Scaling, values: FloatArray, columns: Where) -> list[FloatArray]:
    scaled = scaling(values, columns)
    return [scaled, scaled * scaled]
