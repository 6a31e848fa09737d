"""Normal scores: each value replaced by the normal quantile of its rank in its column."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtri

from .._input.pooling import pool
from .._input.rows import Rows, dense, is_sparse
from .._sorting import sorted_rows
from .._threads import strips
from .._types import Block, FloatArray, IntArray

Keys: TypeAlias = NDArray[np.complex128]

RANKED_CELLS = 2**14
# Residuals are tied if they differ by less than this share of their column's largest. A fit's
# rounding error depends on the order of the rows, so it would part equal ones by their groups.
ROUNDING = 1e-12


def normal_scores(rows: Rows, reference: IntArray | None) -> Rows:
    """The rows' scores, by their ranks among the `reference` rows, or among all of them.

    Tied values share their average rank. Sparse rows stay sparse: their scores are shifted to put
    that of 0 at 0, which no statistic notices.
    """
    rounding = ROUNDING if rows.adjustment.detrendings else 0
    if reference is None and rows.loads_whole and not is_sparse(whole := rows.take()):
        return Rows(_among_themselves(whole, rounding))
    known = rows if reference is None else rows.subset(np.sort(reference))
    return rows.mapped(_ScoreMap.of(known, rounding)).kept_if_cheap()


def scores_among(known: Block, new: Rows) -> tuple[Block, Rows]:
    """The scores of both. Each new row is ranked among the known ones, whatever comes with it."""
    first = np.arange(known.shape[0])
    scores = normal_scores(Rows(pool([known, new.take()])), first)
    return scores.take(first), scores.subset(np.arange(len(first), len(scores)))


def distances_from(mean: FloatArray, block: Block) -> Block:
    """Each value's distance from its column's mean; for sparse rows, less that of 0."""
    if not is_sparse(block):
        return np.abs(block - mean if mean.any() else block)
    own = mean[block.indices]
    sizes = np.abs(block.data - own) - np.abs(own)
    return sparse.csr_array((sizes, block.indices, block.indptr), block.shape)


def _quantiles(size: int) -> FloatArray:
    """The score of each rank 1/2, 1, 3/2, ..., size + 1/2, rounded to fit single precision."""
    scores = ndtri(np.arange(1, 2 * size + 2) / (2 * size + 2))
    rounded: FloatArray = np.round(scores * 2**20) / 2**20
    return rounded


def _among_themselves(values: FloatArray, rounding: float) -> FloatArray:
    size, width = values.shape
    table, scores = _quantiles(size), np.empty((width, size))
    for span in strips(width, size, RANKED_CELLS):
        (ordered, order), found = sorted_rows(values[:, span].T), scores[span].reshape(-1)
        new = np.ones(ordered.shape, dtype=bool)
        reach = ordered[:, :-1]
        if rounding:
            reach = reach + rounding * np.maximum(-ordered[:, :1], ordered[:, -1:])
        np.greater(ordered[:, 1:], reach, out=new[:, 1:])
        if new.all():
            found[order] = table[1::2]
        else:
            # Ties that follow b smaller values have the average rank b + (count + 1)/2.
            first = np.flatnonzero(new)
            counts = np.diff(first, append=new.size)
            below = first - first // size * size
            found[order.ravel()] = table.take(2 * below + counts).repeat(counts)
    return scores.T


@dataclass(frozen=True, eq=False)
class _ScoreMap:
    """From a block to its scores.

    Attributes
    ----------
    keys : Each column's distinct known values, as column + i × value, which sort by both. Each
        column ends with an infinite value.
    least : The values from this up to its key are tied. It is the key's own, but for `ROUNDING`.
    scores : For each key, the score of a value just below it, and of the value itself.
    """

    keys: Keys
    least: FloatArray
    scores: FloatArray
    width: int

    @classmethod
    def of(cls, known: Rows, rounding: float) -> "_ScoreMap":
        size, width = len(known), known.n_features
        blocks = known.map_blocks(sparse.csr_array, description=None)
        stored = sparse.vstack(list(blocks), format="csr")
        every, zeros = np.arange(width), size - np.bincount(stored.indices, minlength=width)
        keys = _keys(
            np.r_[stored.indices, every, every],
            np.r_[stored.data, np.zeros(width), np.full(width, np.inf)],
        )
        keys, place = np.unique(keys, return_inverse=True)
        copies = np.r_[np.ones(stored.nnz), zeros, np.zeros(width)]
        least, counts = keys.imag, np.bincount(place, copies).astype(np.intp)
        if rounding:
            largest = dense(abs(stored).max(axis=0)).ravel()
            keys, least, counts = _merged(keys, counts, rounding * largest)
        below = counts.cumsum() - counts - size * keys.real.astype(np.intp)
        scores = _quantiles(size)[np.column_stack([2 * below, 2 * below + counts])]
        return cls(keys, least, scores, width)

    def __call__(self, block: Block) -> Block:
        if is_sparse(block):
            found = self._look_up(_keys(block.indices, block.data)) - self._at_zero[block.indices]
            return sparse.csr_array((found, block.indices, block.indptr), block.shape)
        columns, scores = np.ascontiguousarray(block.T), np.empty(block.shape[::-1])
        edges = np.searchsorted(self.keys.real, np.arange(self.width + 1))
        for values, found, start, stop in zip(columns, scores, edges[:-1], edges[1:], strict=True):
            place = self.keys.imag[start:stop].copy().searchsorted(values)
            tied = self.least[start:stop][place] <= values
            self.scores[start:stop].take(2 * place + tied, out=found)
        return np.subtract(scores.T, self._at_zero, order="C")

    @cached_property
    def _at_zero(self) -> FloatArray:
        return self._look_up(_keys(np.arange(self.width), np.zeros(self.width)))

    def _look_up(self, keys: Keys) -> FloatArray:
        place = self.keys.searchsorted(keys)
        scores: FloatArray = self.scores.take(2 * place + (self.least[place] <= keys.imag))
        return scores


def _merged(keys: Keys, counts: IntArray, gaps: FloatArray) -> tuple[Keys, FloatArray, IntArray]:
    """The `keys`, `least` and counts of the runs of values that lie within their column's gap."""
    margins = 1j * gaps[keys.real.astype(np.intp)] / 2
    least, most = keys - margins, keys + margins
    first = np.flatnonzero(np.r_[True, least[1:] > most[:-1]])
    return most[np.roll(first, -1) - 1], least.imag[first], np.add.reduceat(counts, first)


def _keys(columns: IntArray, values: FloatArray) -> Keys:
    keys = columns.astype(np.complex128)
    keys.imag = values
    return keys
