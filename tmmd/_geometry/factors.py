"""The strong factors of some columns: their leading principal components."""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from .._input.rows import Rows, dense
from .._input.sums import added
from .._types import Block, FloatArray
from .sets import Stack, by_set, transposed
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
        shares: FloatArray = 1 - (self.values[..., -1:] / self.values) ** power
        return shares


class Components:
    """Of some rows, from the smaller of their two matrices of products. Sparse rows stay sparse."""

    def __init__(self, rows: Rows, mean: FloatArray, stack: Stack = ()) -> None:
        self.n_rows, self._found = len(rows), (0, Factors(np.empty(0), np.empty(0)))
        wide = rows.n_features > len(rows) * prod(stack)
        self._wide = by_set(rows.take(), stack) if wide else None
        if self._wide is None:
            parts = rows.summands(partial(_column_products, mean, stack), description=None)
            self._products = added(parts)
        else:
            self._products = double_centered(dense(self._wide @ transposed(self._wide)))

    def leading(self, count: int) -> Factors:
        """Those that are tied with the last may be left out: their `excess` would be 0."""
        if count > self._found[0]:
            values, axes = leading_eigenpairs(self._products, count, NEGLIGIBLE)
            if self._wide is not None:
                axes = transposed(self._wide) @ (axes / np.sqrt(values)[..., None, :])
            self._found = count, Factors(axes, values)
        found = self._found[1]
        return Factors(found.axes[..., :count], found.values[..., :count])

    def strong(self, width: int) -> Factors:
        """The first min(10, N/4, q/2), and at least one, if q = `width` columns vary."""
        return self.leading(max(min(MOST_FACTORS, self.n_rows // 4, width // 2), 1))


def _column_products(mean: FloatArray, stack: Stack, block: Block) -> FloatArray:
    """Over all the blocks, these add up to the centred columns' products."""
    sets, means = by_set(block, stack), by_set(mean[None], stack)
    products: FloatArray = transposed(sets) @ sets - block.shape[0] * means.mT * means
    return products
