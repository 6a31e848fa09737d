"""Welch's interval for each variable's difference in means, in any design.

The difference is a slope, and its variance is the sandwich over independent replicates. That is
Welch's for two plain groups, the paired t's for pairs, and Welch's on the means for clusters.
It is wider where a small group of skewed values seems to vary less than the rest.
"""

import numpy as np
from scipy import special

from ..._design.model import Model
from ..._design.nuisance import LEAST_KEPT
from ..._design.pooling import Pooling, first_places
from ..._geometry.adjust import column_moments, standardized
from ..._geometry.deflated import pooled_table
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._input.rows import dense, is_sparse
from ..._statistics.terms import ROUNDING
from ..._statistics.welch import satterthwaite
from ..._threads import strips
from ..._types import BoolArray, FloatArray, IntArray
from ..sandwich import replicate_errors
from .variables import Observed

BLOCK_CELLS = 2**20
# Residuals are skewed if their skewness is above 1, and so many of its standard errors.
SKEWED = 3
# The pooled variance then counts for so many of a small cell's degrees of freedom.
PRIOR_FREEDOM = 8


def margins(part: Observed, contrasts: IntArray) -> FloatArray:
    """Half the width of each variable's interval, for its own one of the `contrasts`.

    It is NaN if that is −1, or if there are too few replicates for an error.
    """
    model, predictor = part.design.model, part.design.predictor
    table = pooled_table(standardized(part.rows), model.pooling)
    table, found = table.tocsc() if is_sparse(table) else table, np.full(len(contrasts), np.nan)
    # Of several groups, the one reported stood out most. Bonferroni's rule allows for that choice.
    miss = CONVENTIONAL_LEVEL / (len(model.contrasts) if len(model.contrasts) > 2 else 1)
    for contrast in np.unique(contrasts[contrasts >= 0]):
        slope = model.contrasts[contrast] / model.weights[contrast]
        if (sandwich := replicate_errors(model, slope)) is None:
            continue
        errors, kept = sandwich
        cells, weights, freedom = _cells(model, slope, kept)
        own = np.flatnonzero(contrasts == contrast)
        for span in strips(len(own), model.size, BLOCK_CELLS):
            residuals = model.whole.residuals(dense(table[:, own[span]]).astype(np.float64))
            parts = _filled(cells(np.square(errors @ residuals)), weights)
            parts = np.where(_are_skewed(residuals), _moderated(parts, weights, freedom), parts)
            degrees = satterthwaite(parts.T, freedom).clip(1)
            found[own[span]] = special.stdtrit(degrees, 1 - miss / 2) * parts.sum(axis=0) ** 0.5
    units = 1 if predictor is None else predictor.units[contrasts]
    widths: FloatArray = found * column_moments(part.rows)[1] / units
    return widths


def _cells(
    model: Model, slope: FloatArray, kept: FloatArray
) -> tuple[Pooling, FloatArray, FloatArray]:
    """The replicates that share a variance, as those of a group do; their weight; their freedom."""
    alike = model.groups * (model.coding is None) if model.cells is None else model.cells
    cells = Pooling.of_sums(alike[first_places(model.replicates)])
    weights = np.bincount(model.replicates, slope**2)
    squares = cells(weights**2 / np.maximum(kept, LEAST_KEPT))
    return cells, cells(weights), cells(weights) ** 2 / np.maximum(squares, 1e-300)


def _filled(parts: FloatArray, weights: FloatArray) -> FloatArray:
    """A cell that does not vary, as a few counts may all be 0, takes the others' variance."""
    varies = parts > ROUNDING * parts.sum(axis=0)
    others = parts.sum(axis=0) / np.maximum(weights @ varies, 1e-300)
    return np.where(varies, parts, np.outer(weights, others))


def _are_skewed(residuals: FloatArray) -> BoolArray:
    squares, least = residuals * residuals, max(SKEWED * np.sqrt(6 / len(residuals)), 1)
    cubes = np.abs(np.mean(squares * residuals, axis=0))
    skewed: BoolArray = cubes > least * squares.mean(axis=0) ** 1.5
    return skewed


def _moderated(parts: FloatArray, weights: FloatArray, freedom: FloatArray) -> FloatArray:
    """A small cell that misses a long tail understates both its mean and its error."""
    pooled = freedom @ (parts / np.maximum(weights, 1e-300)[:, None]) / freedom.sum()
    pull = (freedom < freedom.max() / 2) * PRIOR_FREEDOM / (freedom + PRIOR_FREEDOM)
    raised: FloatArray = parts + pull[:, None] * np.maximum(np.outer(weights, pooled) - parts, 0)
    return raised
