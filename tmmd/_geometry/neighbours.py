"""The graph that joins each row to its nearest neighbours."""

from typing import Any

import numpy as np
from scipy import sparse

from .._threads import strips
from .._types import FloatArray, IntArray

# Distances that differ by less than this share are tied.
TIE = 1e-9
# Up to this many rows a dense matrix is the quicker to multiply by; beyond, it is sparse.
DENSE_ROWS = 600


def neighbour_graph(table: FloatArray, count: int) -> Any:
    """A symmetric matrix, to which each row gives count, ..., 1 for its nearest others.

    Tied neighbours share their weights equally, so the order of the rows does not matter.
    """
    size = len(table)
    count = max(min(count, size - 2), 1)
    parts = [_edges(table[span], span.start, count) for span in strips(size, size)]
    row, column, weights = map(np.concatenate, zip(*parts, strict=True))
    if size <= DENSE_ROWS:
        graph: Any = np.zeros((size, size))
        graph[row, column] = weights
    else:
        graph = sparse.csr_array(
            (weights, column, np.searchsorted(row, np.arange(size + 1))), table.shape
        )
    return graph + graph.T


def _edges(strip: FloatArray, start: int, count: int) -> tuple[IntArray, IntArray, FloatArray]:
    """The row, column and weight of each edge that leaves the rows from `start` on."""
    # The smallest distance in a row is to itself, or to a copy of itself.
    nearest = np.sort(np.partition(strip, count, axis=1)[:, : count + 1], axis=1)[:, 1:]
    within = strip <= nearest[:, -1:] * (1 + TIE)
    within[np.arange(len(strip)), start + np.arange(len(strip))] = False
    row, column = within.nonzero()
    distances = strip[row, column] * (1 - TIE)
    closer = np.zeros(len(row), dtype=np.intp)
    for rank in nearest.T[:-1]:
        closer += rank[row] < distances
    tie = row * count + closer
    n_tied = np.bincount(tie)[tie]
    # The last r of the weights count, ..., 1 add up to r(r + 1)/2.
    left, beyond = count - closer, np.maximum(count - closer - n_tied, 0)
    weights = (left * (left + 1) - beyond * (beyond + 1)) / (2 * n_tied)
    return start + row, column, weights
