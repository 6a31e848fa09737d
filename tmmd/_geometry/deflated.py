"""Derived columns that are never written out: a table, less a matrix of low rank."""

from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np

from .._design.pooling import Pooling
from .._input.rows import Rows, dense
from .._input.sums import added
from .._types import Block, FloatArray
from .sets import Stack, as_table, by_set

# Larger tables are multiplied in single precision, which takes half the time and memory.
DOUBLE_CELLS = 2**14


@dataclass(frozen=True, eq=False)
class Deflated:
    """The columns of `rows` once `removed` of each of the orthonormal `axes` is taken off.

    With X for the rows, A for the axes and R for `removed`, this is X − X A R Aᵀ. For a
    stack, A and R have a leading axis.
    """

    rows: Rows
    axes: FloatArray
    removed: FloatArray

    @classmethod
    def of(cls, rows: Rows) -> "Deflated":
        return cls(rows, np.zeros((rows.n_features, 0)), np.zeros(0))

    def applied(self, values: FloatArray) -> FloatArray:
        """The same change to any rows of `values`."""
        if not self.removed.size:
            return values
        axes, sets = self.axes.astype(values.dtype), by_set(values, self.axes.shape[:-2])
        along = sets @ axes * self.removed[..., None, :].astype(values.dtype)
        fitted = np.matmul(along, axes.mT, out=np.empty_like(sets))
        changed: FloatArray = as_table(np.subtract(sets, fitted, out=fitted))
        return changed

    def dot(self, coefficients: FloatArray) -> FloatArray:
        """A combination of the columns for each row of `coefficients`."""
        return self.rows.mapped(partial(_times, self.applied(coefficients).T)).collected()

    def weighted_sums(self, weights: FloatArray) -> FloatArray:
        """`weights`, which has a column for each row, times the columns."""
        parts = self.rows.summands(_weighted, weights.T, description=None)
        return self.applied(added(parts))


def pooled_table(rows: Rows, pooling: Pooling | None, sets: Stack = ()) -> Any:
    """The rows, or their units, in memory. Sparse rows stay sparse unless they are pooled."""
    shape = len(pooling or rows), rows.n_features
    dtype = np.float64 if shape[0] * shape[1] <= DOUBLE_CELLS * prod(sets) else np.float32
    if pooling is None:
        return rows.by_row(partial(_as_type, dtype))
    return dense(pooling.of_blocks(rows)).astype(dtype, copy=False)


def _as_type(dtype: Any, block: Block) -> Block:
    return block.astype(dtype, copy=False)


def _times(coefficients: FloatArray, block: Block) -> FloatArray:
    product: FloatArray = block @ coefficients
    return product


def _weighted(block: Block, weights: FloatArray) -> FloatArray:
    product: FloatArray = weights.T @ block
    return product
