"""Sets of rows by their exact values: defaults, categories, rounding and added noise."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._input.rows import Rows
from ..._types import FloatArray, IntArray
from .base import FEWEST_ROWS, MOST_PROMINENT, Sets, about, measured

FEWEST_COPIES = 6


class _Tally(NamedTuple):
    """Every distinct value, by column and in increasing order."""

    columns: IntArray
    values: FloatArray
    counts: IntArray

    @classmethod
    def of(cls, block: FloatArray) -> "_Tally":
        ordered = np.sort(np.ascontiguousarray(block.T), axis=1)
        new = np.ones(ordered.shape, dtype=bool)
        np.not_equal(ordered[:, 1:], ordered[:, :-1], out=new[:, 1:])
        first = np.flatnonzero(new)
        return cls(first // len(block), ordered.take(first), np.diff(first, append=new.size))


def common_values(rows: Rows, known: IntArray | slice) -> Sets:
    """A value that is commoner than those on either side of it gets more weight."""
    block = rows.take(known)
    columns, values, counts = _Tally.of(block)
    has_lower, has_higher = np.diff(columns, prepend=-1) == 0, np.diff(columns, append=-1) == 0
    beside = np.roll(counts, 1) * has_lower + np.roll(counts, -1) * has_higher
    heights = counts / (1 + beside / np.maximum(has_lower + has_higher.astype(int), 1))
    kept = np.flatnonzero((counts >= FEWEST_COPIES) & (counts <= len(block) - FEWEST_ROWS))
    which, value = columns[kept], values[kept]
    sets = Sets(np.asarray, rows, heights[kept], about(which), which, value, value).weightiest()
    np.clip(sets.weights, 1 / 2, MOST_PROMINENT, out=sets.weights)
    return sets


def ties(rows: Rows, known: IntArray | slice) -> Sets:
    """The rows whose value occurs once, at most twice, at most 4 times, and so on."""
    block = rows.take(known)
    tally, size = _Tally.of(block), len(block)
    most = 1 << np.arange((size // 16).bit_length())
    sizes = np.zeros((block.shape[1], len(most) + 1))
    np.add.at(sizes, (tally.columns, np.searchsorted(most, tally.counts)), tally.counts)
    grows, sizes = sizes[:, :-1] > 0, sizes[:, :-1].cumsum(axis=1)
    columns, step = np.nonzero(grows & (np.minimum(sizes, size - sizes) >= FEWEST_ROWS))
    tied, which = np.unique(columns, return_inverse=True)
    own = [(j, tally.values[tally.columns == j], tally.counts[tally.columns == j]) for j in tied]
    # A known row counts itself, so a new one must too.
    measure, high = partial(_copies, own, 1), most[step].astype(np.float64)
    # Among sets that are too many, those that part the rows most evenly are kept.
    weights = 1 + np.minimum(sizes, size - sizes)[columns, step] / size
    measures = measured(rows, partial(_copies, own, 0), len(tied))
    return Sets(measure, measures, weights, about(columns), which, 0 * high, high).weightiest()


def _copies(
    tallies: list[tuple[int, FloatArray, IntArray]], extra: int, block: FloatArray
) -> FloatArray:
    """How many of the known rows have each value."""
    copies = np.empty((len(tallies), len(block)))
    for found, (column, values, counts) in zip(copies, tallies, strict=True):
        own = np.ascontiguousarray(block[:, column])
        place = np.minimum(values.searchsorted(own), len(values) - 1)
        np.multiply(counts[place], values[place] == own, out=found)
    return copies.T + extra
