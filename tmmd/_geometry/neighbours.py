"""The graph that joins each row to its nearest neighbours."""

from typing import Any

import numpy as np
from scipy import sparse

from .._types import FloatArray

# Distances that differ by less than this share are tied.
TIE = 1e-9
STRIP_CELLS = 2**18


def neighbour_graph(table: FloatArray, count: int) -> Any:
    """A sparse symmetric matrix, to which each row gives count, ..., 1 for its nearest others.

    Tied neighbours share their weights equally, so the order of the rows does not matter.
    """
    size = len(table)
    count, step = max(min(count, size - 2), 1), max(STRIP_CELLS // size, 1)
    strips = [_edges(table[start : start + step], start, count) for start in range(0, size, step)]
    graph = strips[0] if len(strips) == 1 else sparse.vstack(strips, format="csr")
    return graph + graph.T


def _edges(strip: FloatArray, start: int, count: int) -> Any:
    # The smallest distance in a row is to itself, or to a copy of itself.
    nearest = np.sort(np.partition(strip, count, axis=1)[:, : count + 1], axis=1)[:, 1:]
    within = strip <= nearest[:, -1:] * (1 + TIE)
    within[np.arange(len(strip)), start + np.arange(len(strip))] = False
    row, column = within.nonzero()
    distances, closer = strip[row, column] * (1 - TIE), np.zeros(len(row), dtype=np.intp)
    for rank in nearest.T[:-1]:
        closer += rank[row] < distances
    tie = row * count + closer
    n_tied = np.bincount(tie)[tie]
    # The last r of the weights count, ..., 1 add up to r(r + 1)/2.
    left, beyond = count - closer, np.maximum(count - closer - n_tied, 0)
    weights = (left * (left + 1) - beyond * (beyond + 1)) / (2 * n_tied)
    starts = np.searchsorted(row, np.arange(len(strip) + 1))
    return sparse.csr_array((weights, column, starts), strip.shape)
