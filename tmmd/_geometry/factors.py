"""The strong factors of some columns: their leading principal components."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._input.rows import Rows, dense
from .._input.sums import added
from .._types import Block, FloatArray
from .spectrum import double_centered, leading_eigenpairs

MOST_FACTORS = 10
# Components with less than this share of the first one's variance are rounding error.
NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Factors:
    """Principal axes in columns, and the sum of squares along each, largest first."""

    axes: FloatArray
    values: FloatArray

    def excess(self, power: float) -> FloatArray:
        """The share to take off each axis, so that it is scaled by (last value / its own)^power."""
        shares: FloatArray = 1 - (self.values[-1:] / self.values) ** power
        return shares


def strong_factors(rows: Rows, mean: FloatArray, width: int) -> Factors:
    """The first min(10, N/4, q/2) components, and at least one, if q = `width` columns vary."""
    return principal_components(rows, mean, max(min(MOST_FACTORS, len(rows) // 4, width // 2), 1))


def principal_components(rows: Rows, mean: FloatArray, count: int) -> Factors:
    """From the smaller of the two matrices of products. Sparse rows are not made dense."""
    if rows.n_features <= len(rows):
        products = added(rows.map_blocks(partial(_column_products, mean), description=None))
        values, axes = leading_eigenpairs(products, count, NEGLIGIBLE)
        return Factors(axes, values)
    whole = rows.take()
    gram = double_centered(dense(whole @ whole.T))
    values, vectors = leading_eigenpairs(gram, count, NEGLIGIBLE)
    return Factors(whole.T @ (vectors / np.sqrt(values)), values)


def _column_products(mean: FloatArray, block: Block) -> FloatArray:
    """Over all the blocks, these add up to the centred columns' products."""
    products: FloatArray = block.T @ block - block.shape[0] * np.outer(mean, mean)
    return products
