"""Tables of pairwise values: by BLAS where that is accurate, and directly where it is not."""

from collections import deque
from math import ceil
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

from .._input.missing import LARGEST
from .._input.rows import dense, is_sparse
from .._progress import progress
from .._threads import STRIP_CELLS, in_threads, strips
from .._types import Block, FloatArray
from .dissimilarity import Dissimilarity
from .kernels import CustomKernel, Distance, Metric
from .measures import measure

# A distance below this share of the norms that it came from has lost digits to cancellation.
CANCELLATION = 1e-4
# With so few columns, BLAS saves nothing.
FEW_COLUMNS = 4
# Single precision holds the squares of values up to this, and down to its inverse.
SINGLE_RANGE = 1e9
CHUNK_CELLS = 2**20
# Up to this many operations, computing each distance twice costs less than pdist's overhead.
BOTH_TRIANGLES = 2**18
TILE_ROWS, TILE_COLUMNS = 200, 512


def within(rows: Block, metric: Metric, *, single: bool = False) -> FloatArray:
    """The symmetric table for all pairs of `rows`. If `single`, it may have just six digits."""
    if metric == "inner":
        return dense(rows @ rows.T)
    if isinstance(metric, Dissimilarity):
        return measure(rows, None, metric, _plain)
    if isinstance(metric, CustomKernel) or is_sparse(rows):
        return symmetrized(between(rows, rows, metric), metric)
    if metric == "cityblock" or rows.shape[1] <= FEW_COLUMNS:
        if rows.size * len(rows) <= BOTH_TRIANGLES:
            return cdist(rows, rows, metric)
        if len(rows) <= TILE_ROWS and rows.size <= STRIP_CELLS:
            return squareform(pdist(rows, metric), checks=False)
        return _in_tiles(rows, metric)
    centered = rows if _near_origin(rows) and not single else rows - rows.sum(axis=0) / len(rows)
    if single and 1 / SINGLE_RANGE < centered.max() < SINGLE_RANGE:
        centered = centered.astype(np.float32)
    table: FloatArray = centered @ centered.T
    norms = table.diagonal().copy()

    def from_products(span: slice) -> None:
        table[span] *= -2
        table[span] += norms[span, None] + norms

    deque(in_threads(from_products, strips(*table.shape), table.size), maxlen=0)
    table.flat[:: len(table) + 1] = np.inf
    if _mend(table, norms, rows, rows, metric):
        table = np.minimum(table, table.T)
    table.flat[:: len(table) + 1] = 0
    return table


def between(rows: Block, others: Block, metric: Metric) -> FloatArray:
    """The table with a row for each of `rows` and a column for each of `others`."""
    if isinstance(metric, Dissimilarity):
        return measure(rows, others, metric, _plain)
    if isinstance(metric, CustomKernel):
        return _call(metric, rows, others)
    if metric == "inner":
        return dense(rows @ others.T)
    if is_sparse(rows) or is_sparse(others):
        return _between_sparse(sparse.csr_array(rows), sparse.csr_array(others), metric)
    if metric == "cityblock" or rows.shape[1] <= FEW_COLUMNS:
        return cdist(rows, others, metric)
    center = others.mean(axis=0)
    # One product of [a, ‖a‖², 1] and [−2b, 1, ‖b‖²] gives ‖a‖² + ‖b‖² − 2 a·b.
    left, right = (np.ones((len(each), each.shape[1] + 2)) for each in (rows, others))
    a = np.subtract(rows, center, out=left[:, :-2])
    b = np.subtract(others, center, out=right[:, :-2])
    left[:, -2] = norms = np.einsum("ij,ij->i", a, a)
    right[:, -1] = np.einsum("ij,ij->i", b, b)
    b *= -2
    table: FloatArray = left @ right.T
    _mend(table, norms, rows, others, metric)
    return table


def symmetrized(table: FloatArray, metric: Metric) -> FloatArray:
    """A square table without rounding's asymmetry. A user's kernel is checked on the way."""
    if isinstance(metric, CustomKernel):
        slack = 1e-6 * np.abs(table).max()
        if np.abs(table - table.T).max() > slack:
            raise ValueError("The kernel function must be symmetric: k(a, b) = k(b, a).")
        if (2 * table - table.diagonal() - table.diagonal()[:, None]).max() > slack:
            raise ValueError(
                "The kernel function is not positive definite: it finds some rows more similar "
                "to others than to themselves. If it returns distances, use exp(-distance / h)."
            )
    if isinstance(metric, Dissimilarity):
        np.fill_diagonal(table, 0)  # as in SciPy's squareform, whatever the formula gives
    return (table + table.T) / 2


def _in_tiles(rows: FloatArray, kind: Distance) -> FloatArray:
    """All the distances, between so few rows and columns at a time that they stay in the cache."""
    size, width = rows.shape
    table, n_tiles = np.zeros((size, size)), ceil(size / TILE_ROWS)
    step = ceil(size / n_tiles)
    parts = np.array_split(rows, ceil(width / TILE_COLUMNS), axis=1)

    def fill(span: slice) -> None:
        for part in parts:
            own = np.ascontiguousarray(part[span])
            table[span, span] += squareform(pdist(own, kind), checks=False)
            for start in range(span.stop, size, step):
                table[span, start : start + step] += cdist(own, part[start : start + step], kind)
        table[span.stop :, span] = table[span, span.stop :].T

    spans = [slice(start, start + step) for start in range(0, size, step)]
    filled = in_threads(fill, spans, table.size * width / 8)
    deque(progress(filled, len(spans), "Distances"), maxlen=0)
    return table


def _plain(rows: Block, others: Block | None, kind: Distance) -> FloatArray:
    return within(rows, kind) if others is None else between(rows, others, kind)


def _near_origin(rows: FloatArray) -> bool:
    """Whether products of uncentred rows look accurate. If they are not, `_mend` repairs them."""
    step = rows[0] - rows[-1]
    return bool(step.dot(step) > 100 * CANCELLATION * rows[0].dot(rows[0]))


def _mend(table: FloatArray, norms: FloatArray, rows: Block, others: Block, kind: Distance) -> bool:
    """Recompute the entries that cancellation has spoilt, and say whether there were any."""
    doubtful = np.flatnonzero(table.min(axis=1) < CANCELLATION * norms)
    if not len(doubtful):
        return False
    row, column = np.nonzero(table[doubtful] < CANCELLATION * norms[doubtful, None])
    if is_sparse(rows):
        width = int(np.diff(rows.indptr).max())
    elif len(row) > len(doubtful) * len(others) / 8:
        table[doubtful] = cdist(rows[doubtful], others, kind)
        return True
    else:
        width = rows.shape[1]
    for span in strips(len(row), width, CHUNK_CELLS):
        i, j = doubtful[row[span]], column[span]
        table[i, j] = row_norms(rows[i] - others[j], kind)
    return True


def row_norms(rows: Block, kind: Distance) -> FloatArray:
    """Each row's L1 or squared Euclidean distance from the origin."""
    return np.asarray((abs(rows) if kind == "cityblock" else rows * rows).sum(axis=1))


def _between_sparse(rows: Any, others: Any, kind: Distance) -> FloatArray:
    """Both distances are the rows' norms less twice a sum over the columns that they share."""
    norms = row_norms(rows, kind)
    table = (rows @ others.T).toarray() if kind == "sqeuclidean" else _l1_overlap(rows, others)
    table *= -2
    table += norms[:, None]
    table += row_norms(others, kind)
    _mend(table, norms, rows, others, kind)
    return np.ascontiguousarray(table)


def _l1_overlap(rows: Any, others: Any) -> FloatArray:
    """Σ min(|a|, |b|) over the columns in which a and b have the same sign."""
    by_column = rows.tocsc()
    counts = np.diff(by_column.indptr)
    signed = bool((rows.data < 0).any() or (others.data < 0).any())
    overlap = np.empty((others.shape[0], rows.shape[0]))
    for position, span in enumerate(map(slice, others.indptr[:-1], others.indptr[1:])):
        columns = others.indices[span]
        shared = by_column[:, columns]
        theirs = np.repeat(others.data[span], counts[columns])
        if signed:
            shared.data = np.maximum(shared.data * np.sign(theirs), 0)
            theirs = np.abs(theirs)
        np.minimum(shared.data, theirs, out=shared.data)
        overlap[position] = shared @ np.ones(len(columns))
    return overlap.T


def _call(kernel: CustomKernel, rows: Block, others: Block) -> FloatArray:
    # Copies, because a user's function may write to its arguments.
    values = dense(kernel.function(dense(rows).copy(), dense(others).copy()))
    table = np.array(values, dtype=np.float64)
    expected = (rows.shape[0], others.shape[0])
    if table.shape != expected:
        raise ValueError(
            f"The kernel function returned shape {table.shape} for matrices of {expected[0]} and "
            f"{expected[1]} rows. It must return their Gram block, of shape {expected}."
        )
    if not np.abs(table).max() <= LARGEST:
        raise ValueError(
            "The kernel function returned NaN, infinity or a value too large to square. "
            "Its values must be finite: rescale the data or the function."
        )
    return table
