"""Whether the features are correlated differently in two groups.

Kendall's τ is unmoved by any column's location, scale or tails. Computed in small blocks of rows,
it gives independent, unbiased estimates, whose means are compared like any others.
"""

import numpy as np

from ..._types import FloatArray, IntArray
from .contrast import contrast_of
from .layout import Fit, Layout, crossed

MOST_COLUMNS = 100
# Larger blocks are more efficient, but leave fewer from which to estimate the error.
LARGEST_BLOCK, FEWEST_BLOCKS = 8, 10
# With covariates, a column needs this share of distinct values.
CONTINUOUS = 0.9


def some_columns(count: int) -> IntArray:
    """The columns that are examined: all of them, or a random few."""
    return np.sort(np.random.default_rng(0).permutation(count)[:MOST_COLUMNS])


def correlation_pvalue(features: FloatArray, layout: Layout) -> float:
    """For groups 0 and 1. It is 1 if there is nothing to compare."""
    features = _adjusted(features[:, some_columns(features.shape[1])], layout)
    rows, blocks = _blocks(layout)
    if features.shape[1] < 2 or not len(rows):
        return 1.0
    merged = layout.subset(rows).merged(blocks)
    # The covariates have been removed from the features.
    contrast = contrast_of(
        Layout(merged.groups, merged.strata, merged.clusters, merged.covariates[:, :0])
    )
    if contrast is None:
        return 1.0
    taus = _taus(features[rows], blocks, merged.groups)
    return contrast.of_points(taus @ taus.T, bounded=True)


def _adjusted(features: FloatArray, layout: Layout) -> FloatArray:
    fit = Fit(layout.cells, layout.covariates)
    if not fit.basis.size:
        return features
    # Tied values would be put in the covariates' order, in every column alike.
    distinct = 1 + np.count_nonzero(np.diff(np.sort(features, axis=0), axis=0), axis=0)
    return fit.residuals(features[:, distinct >= CONTINUOUS * len(features)])


def _blocks(layout: Layout) -> tuple[IntArray, IntArray]:
    """Rows in order of their blocks, and those blocks. Each has two or more rows of one cell."""
    cells, sizes = layout.cells, np.bincount(layout.cells)
    length = np.clip(np.bincount(layout.groups).min() // FEWEST_BLOCKS, 2, LARGEST_BLOCK)
    # Shuffled, since the rows may have been sorted by a feature.
    rows = np.lexsort((np.random.default_rng(0).random(len(cells)), cells))
    place = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[cells[rows]]
    size = sizes[cells[rows]]
    paired = size > 1
    within = place * np.maximum(size // length, 1) // size
    rows = rows[paired]
    return rows, crossed(cells[rows], within[paired]) if len(rows) else rows


def _taus(features: FloatArray, blocks: IntArray, groups: IntArray) -> FloatArray:
    """A row for each block, with τ-b for each pair of columns."""
    sizes, width = np.bincount(blocks), features.shape[1]
    starts = np.cumsum(sizes) - sizes
    products = np.empty((len(sizes), width, width))
    for size in np.unique(sizes):
        first, second = (starts[sizes == size, None] + each for each in np.triu_indices(size, 1))
        signs = np.sign(features[first] - features[second])
        products[sizes == size] = signs.mT @ signs / signs.shape[1]
    untied = np.array([products.diagonal(0, 1, 2)[groups == g].mean(axis=0) for g in (0, 1)])
    # A column that is constant in either group has no correlation to compare.
    factors = (np.where(untied.all(axis=0), untied, np.inf) ** -0.5)[groups]
    a, b = np.triu_indices(width, 1)
    taus: FloatArray = products[:, a, b] * factors[:, a] * factors[:, b]
    return taus
