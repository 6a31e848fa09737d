"""Sums over the rows of a block, dense or sparse, and over blocks."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._threads import STRIP_CELLS, strips
from .._types import Block, FloatArray, IntArray
from .rows import Rows, dense, is_sparse

# Indexes an array with an entry for each feature, so that it lines up with some values.
Where = IntArray | slice
EVERY_COLUMN = slice(None)
# From values and their columns to variables of the same shape, entry by entry.
Variables = Callable[[FloatArray, Where], Iterable[FloatArray]]


def added(parts: Iterable[FloatArray]) -> FloatArray:
    """The sum of the blocks' results, of which one is in memory at a time."""
    remaining = iter(parts)
    total = np.array(next(remaining))
    for part in remaining:
        total += part
    return total


def column_sums(variables: Variables, block: Block, weights: Block | None = None) -> FloatArray:
    """`weights.T` times each variable, or its plain sums. A sparse block is not made dense."""
    weights = np.ones(block.shape[0]) if weights is None else weights
    if not is_sparse(block):
        return _dense_sums(variables, block, weights)
    # A variable is its value at zero throughout a column, plus a change at the stored entries.
    columns, sums = block.indices, []
    at_zero = variables(np.zeros(block.shape[1]), EVERY_COLUMN)
    for stored, fill in zip(variables(block.data, columns), at_zero, strict=True):
        change = sparse.csr_array((stored - fill[columns], columns, block.indptr), block.shape)
        sums.append(dense(change.T @ weights).T + np.multiply.outer(weights.sum(axis=0), fill))
    return np.array(sums)


def _dense_sums(variables: Variables, block: FloatArray, weights: Block) -> FloatArray:
    """In strips along the memory, since making each variable whole costs more than its sums."""

    def of(rows: slice, columns: slice) -> FloatArray:
        return np.array([weights[rows].T @ v for v in variables(block[rows, columns], columns)])

    size, width = block.shape
    if block.size <= STRIP_CELLS:
        return of(slice(size), EVERY_COLUMN)
    if block.flags.f_contiguous or width > size:
        return np.concatenate([of(slice(size), span) for span in strips(width, size)], axis=-1)
    return added(of(span, EVERY_COLUMN) for span in strips(size, width))


def shifted_sums(rows: Rows, weights: Block) -> FloatArray:
    """`weights.T` times the rows less the first. Weights that sum to 0 do not notice the shift."""
    shifted = partial(column_sums, partial(_shifted, rows.first))
    sums: FloatArray = added(rows.summands(shifted, weights))[0]
    return sums


def _shifted(origin: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    return [values - origin[columns]]


def sum_by(values: Block, codes: IntArray, n_codes: int) -> Block:
    """Sums of the rows of `values` that share a code."""
    precision = np.float32 if values.dtype == np.float32 else np.float64
    sums: Block = indicators(codes, np.ones(n_codes, precision)) @ values
    return sums


def indicators(codes: IntArray, factors: NDArray[np.floating[Any]]) -> Any:
    """Sparse, with each code's factor in its row, at the places that have it. −1 is in no row."""
    places = np.flatnonzero(codes >= 0)
    own = codes[places]
    return sparse.csr_array((factors[own], (own, places)), (len(factors), len(codes)))


def sums_by_code(values: Block, codes: IntArray) -> tuple[IntArray, Block]:
    """The codes in a block, and the sum of the rows of each."""
    present, position = np.unique(codes, return_inverse=True)
    return present, sum_by(values, position, len(present))
