"""Welch's interval for each variable's difference in means, in any design.

The difference is a slope, and its variance is the sandwich over independent replicates. That is
Welch's for two plain groups, the paired t's for pairs, and Welch's on the means for clusters.
"""

import numpy as np
from scipy import special

from ..._design.model import Model
from ..._design.nuisance import LEAST_KEPT
from ..._design.pooling import Pooling
from ..._geometry.adjust import column_moments, standardized
from ..._geometry.deflated import pooled_table
from ..._input.rows import dense, is_sparse
from ..._threads import strips
from ..._types import FloatArray, IntArray
from ..sandwich import replicate_errors
from .variables import Observed

CONFIDENCE, BLOCK_CELLS = 0.95, 2**20


def margins(part: Observed, contrasts: IntArray) -> FloatArray:
    """Half the width of each variable's interval, for its own one of the `contrasts`.

    It is NaN if that is −1, or if there are too few replicates for an error.
    """
    model, predictor = part.design.model, part.design.predictor
    table = pooled_table(standardized(part.rows), model.pooling)
    table, found = table.tocsc() if is_sparse(table) else table, np.full(len(contrasts), np.nan)
    for contrast in np.unique(contrasts[contrasts >= 0]):
        slope = model.contrasts[contrast] / model.weights[contrast]
        if (sandwich := replicate_errors(model, slope)) is None:
            continue
        errors, kept = sandwich
        cells, freedom = _cells(model, slope, kept)
        own = np.flatnonzero(contrasts == contrast)
        for span in strips(len(own), model.size, BLOCK_CELLS):
            residuals = model.whole.residuals(dense(table[:, own[span]]).astype(np.float64))
            found[own[span]] = _margin(cells(np.square(errors @ residuals)), freedom)
    units = 1 if predictor is None else predictor.units[contrasts]
    widths: FloatArray = found * column_moments(part.rows)[1] / units
    return widths


def _cells(model: Model, slope: FloatArray, kept: FloatArray) -> tuple[Pooling, FloatArray]:
    """The replicates that share a variance, which are those of a group, and its freedom."""
    groups = model.groups[np.unique(model.replicates, return_index=True)[1]]
    cells = Pooling.of_sums(groups if model.coding is None else 0 * groups)
    weights = np.bincount(model.replicates, slope**2)
    squares = cells(weights**2 / np.maximum(kept, LEAST_KEPT))
    return cells, cells(weights) ** 2 / np.maximum(squares, 1e-300)


def _margin(parts: FloatArray, freedom: FloatArray) -> FloatArray:
    """From each cell's part of the variance, by Satterthwaite's degrees of freedom."""
    variance = parts.sum(axis=0)
    shares = parts / np.maximum(variance, 1e-300)
    degrees = 1 / np.maximum((1 / np.maximum(freedom, LEAST_KEPT)) @ shares**2, 1e-300)
    margin: FloatArray = special.stdtrit(degrees.clip(1, 1e9), (1 + CONFIDENCE) / 2) * variance**0.5
    return margin
