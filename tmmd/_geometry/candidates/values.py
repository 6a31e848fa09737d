"""Sets of rows by their exact values: defaults, categories, rounding and added noise."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._input.rows import Rows
from ..._types import FloatArray, IntArray
from .base import FEWEST_ROWS, MOST_PROMINENT, Sets, about, measured

# A value or a level in fewer rows could hardly be significant, and would weaken the others' tests.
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

    def around(self, places: IntArray) -> FloatArray:
        """The counts and the values from two places below each to two above; NaN past a column."""
        near = places + np.arange(5)[:, None]
        same = np.pad(self.columns, 2, constant_values=-1)[near] == self.columns[places]
        both = np.pad([self.counts, self.values], [(0, 0), (2, 2)])
        return np.where(same, both[:, near], np.nan)


def common_values(rows: Rows, known: IntArray | slice) -> Sets:
    """A value gets more weight if it is commoner than those beside it, or lies off their grid."""
    block = rows.take(known)
    tally = _Tally.of(block)
    # Of a column's two values, the rarer one says it all.
    most = np.where(np.bincount(tally.columns) == 2, len(block) / 2, len(block) - FEWEST_ROWS)
    kept = np.flatnonzero((tally.counts >= FEWEST_COPIES) & (tally.counts <= most[tally.columns]))
    counts, values = tally.around(kept)
    height = counts[2] / (1 + np.nanmean(counts[[1, 3]], axis=0))
    steps = np.diff(values, axis=0)
    # On a grid, the steps next to a value are as long as those beyond them.
    crowding = np.fmin(steps[0], steps[3]) / np.fmin(steps[1], steps[2])
    weights = np.fmax(height, crowding.clip(max=MOST_PROMINENT).round(3) ** 2)
    weights = weights.clip(1 / 2, MOST_PROMINENT)
    which, value = tally.columns[kept], tally.values[kept]
    # Among thousands of values, one with few copies could not be significant.
    sets = Sets(np.asarray, rows, weights, about(which), which, value, value)
    return sets.best(weights * np.log(counts[2] / (FEWEST_COPIES - 1)))


def ties(rows: Rows, known: IntArray | slice) -> Sets:
    """The rows whose value occurs once, at most twice, at most 4 times, and so on."""
    block = rows.take(known)
    tally, size = _Tally.of(block), len(block)
    most = 1 << np.arange((size // 16).bit_length())
    cells = tally.columns * (len(most) + 1) + np.searchsorted(most, tally.counts)
    totals = np.bincount(cells, tally.counts, block.shape[1] * (len(most) + 1))
    in_range = totals.reshape(block.shape[1], -1)[:, :-1]
    grows, sizes = in_range > 0, in_range.cumsum(axis=1)
    columns, step = np.nonzero(grows & (np.minimum(sizes, size - sizes) >= FEWEST_ROWS))
    tied, which = np.unique(columns, return_inverse=True)
    own = [(j, tally.values[tally.columns == j], tally.counts[tally.columns == j]) for j in tied]
    # A known row counts itself, so a new one must too.
    measure, high = partial(_copies, own, 1), most[step].astype(np.float64)
    weights = 1 + np.minimum(sizes, size - sizes)[columns, step] / size
    measures = measured(rows, partial(_copies, own, 0), len(tied))
    return Sets(measure, measures, weights, about(columns), which, 0 * high, high).best(weights)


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
