"""Pairs of features whose covariance differs between the groups."""

from functools import partial
from math import log

import numpy as np

from ..._input.rows import Rows
from ..._input.sums import added
from ..._types import Block, FloatArray, IntArray
from .columns import Scaling

# Looking at every pair costs the square of this.
MOST_FEATURES = 500
# Chance gives the best of k pairs a χ² this far above 2 log k a few times in a hundred.
MARGIN = 3


def partner_loadings(
    rows: Rows, weight: float, scaling: Scaling, targets: FloatArray
) -> FloatArray | None:
    """`targets` times each feature's product with its best partner; None if no pair stands out.

    The first target is a contrast, of this `weight`. The products are scaled as a unit vector
    would be, then shrunk by what the search through all pairs finds by chance.
    """
    width = rows.n_features
    if not 2 <= width <= MOST_FEATURES:
        return None
    # The group-weighted and the pooled variance, averaged: either alone can collapse.
    weights = (targets[:, 0] ** 2 + weight / len(rows)) / 2
    gaps, variances = added(rows.summands(partial(_pair_sums, scaling), targets[:, 0], weights))
    chi_squared = gaps * gaps / np.maximum(variances, 1e-12)
    chi_squared.flat[:: width + 1] = 0
    chance = 2 * log(width * (width - 1) / 2) + MARGIN
    if chi_squared.max() <= chance:
        return None
    excess = np.maximum(chi_squared.max(axis=1) - chance, 0)
    products = partial(_product_sums, scaling, chi_squared.argmax(axis=1))
    sums = added(rows.summands(products, targets))
    relative = sums / np.where(excess > 0, sums[0], np.inf)
    loadings: FloatArray = relative * np.sqrt(excess * weight / len(rows))
    return loadings


def _pair_sums(
    scaling: Scaling, block: Block, contrast: FloatArray, weights: FloatArray
) -> FloatArray:
    values = scaling(block)
    squares = values * values
    return np.array([(values.T * contrast) @ values, (squares.T * weights) @ squares])


def _product_sums(
    scaling: Scaling, partners: IntArray, block: Block, targets: FloatArray
) -> FloatArray:
    values = scaling(block)
    return targets.T @ (values * values[:, partners])
