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


class Components:
    """Of some rows, from the smaller of their two matrices of products. Sparse rows stay sparse."""

    def __init__(self, rows: Rows, mean: FloatArray) -> None:
        self.n_rows = len(rows)
        self._wide = rows.take() if rows.n_features > len(rows) else None
        if self._wide is None:
            parts = rows.map_blocks(partial(_column_products, mean), description=None)
            self._products = added(parts)
        else:
            self._products = double_centered(dense(self._wide @ self._wide.T))

    def leading(self, count: int) -> Factors:
        values, vectors = leading_eigenpairs(self._products, count, NEGLIGIBLE)
        axes = vectors if self._wide is None else self._wide.T @ (vectors / np.sqrt(values))
        return Factors(axes, values)

    def strong(self, width: int) -> Factors:
        """The first min(10, N/4, q/2), and at least one, if q = `width` columns vary."""
        return self.leading(max(min(MOST_FACTORS, self.n_rows // 4, width // 2), 1))


def _column_products(mean: FloatArray, block: Block) -> FloatArray:
    """Over all the blocks, these add up to the centred columns' products."""
    products: FloatArray = block.T @ block - block.shape[0] * np.outer(mean, mean)
    return products
