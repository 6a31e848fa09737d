"""Whether the features are correlated differently in two groups.

Kendall's τ is unmoved by any column's location, scale or tails. Computed in small blocks of rows,
it gives independent, unbiased estimates, whose means are compared like any others.

The blocks have 2 to 8 rows, and up to 100 random columns are examined.
"""

from dataclasses import replace

import numpy as np

from ..._design.design import Design
from ..._design.nuisance import Nuisance
from ..._design.pooling import crossed, places_within, starts
from ..._types import FloatArray, IntArray
from .welch import Welch

MOST_COLUMNS = 100
# Larger blocks are more efficient, but leave fewer from which to estimate the error.
LARGEST_BLOCK, FEWEST_BLOCKS = 8, 10
# With covariates, a column needs this share of distinct values.
CONTINUOUS = 0.9


def some_columns(count: int) -> IntArray:
    """The columns that are examined: all of them, or a random few."""
    return np.sort(np.random.default_rng(0).permutation(count)[:MOST_COLUMNS])


def correlation_pvalue(features: FloatArray, design: Design) -> float:
    """For groups 0 and 1. It is 1 if there is nothing to compare."""
    features = _adjusted(features[:, some_columns(features.shape[1])], design)
    rows, blocks = _blocks(design)
    if features.shape[1] < 2 or not len(rows):
        return 1.0
    # A block stands in the design where its first row does. The covariates are already out.
    of_blocks = replace(design, covariates=None).subset(rows[starts(np.bincount(blocks))])
    if (welch := Welch.of(of_blocks)) is None:
        return 1.0
    taus = _taus(features[rows], blocks, of_blocks.groups)
    return welch.of_points(taus @ taus.T, bounded=True)


def _adjusted(features: FloatArray, design: Design) -> FloatArray:
    within = Nuisance(design.cells, design.covariates)
    if not within.rank:
        return features
    # Tied values would be put in the covariates' order, in every column alike.
    distinct = 1 + np.count_nonzero(np.diff(np.sort(features, axis=0), axis=0), axis=0)
    return within.residuals(features[:, distinct >= CONTINUOUS * len(features)])


def _blocks(design: Design) -> tuple[IntArray, IntArray]:
    """Rows in order of their blocks, and those blocks. Each has two or more rows of one cell."""
    cells = design.cells
    sizes = np.bincount(cells)[cells]
    length = np.clip(design.group_sizes.min() // FEWEST_BLOCKS, 2, LARGEST_BLOCK)
    # Shuffled, since the rows may have been sorted by a feature.
    place = places_within(cells, np.argsort(np.random.default_rng(0).random(len(cells))))
    within = place * np.maximum(sizes // length, 1) // sizes
    rows = np.lexsort((place, cells))
    rows = rows[sizes[rows] > 1]
    return rows, crossed(cells[rows], within[rows]) if len(rows) else rows


def _taus(features: FloatArray, blocks: IntArray, groups: IntArray) -> FloatArray:
    """A row for each block, with τ-b for each pair of columns."""
    sizes, width = np.bincount(blocks), features.shape[1]
    products = np.empty((len(sizes), width, width))
    for size in np.unique(sizes):
        at = starts(sizes)[sizes == size, None]
        first, second = (at + each for each in np.triu_indices(size, 1))
        signs = np.sign(features[first] - features[second])
        products[sizes == size] = signs.mT @ signs / signs.shape[1]
    untied = np.array([products.diagonal(0, 1, 2)[groups == g].mean(axis=0) for g in (0, 1)])
    # A column that is constant in either group has no correlation to compare.
    factors = (np.where(untied.all(axis=0), untied, np.inf) ** -0.5)[groups]
    a, b = np.triu_indices(width, 1)
    taus: FloatArray = products[:, a, b] * factors[:, a] * factors[:, b]
    return taus
