"""Sets of rows by their distances: those that lie apart, and those that lie around one row."""

from functools import partial

import numpy as np

from ..._input.rows import Rows
from ..._types import FloatArray, IntArray
from ..distances import between
from .base import NO_FEATURE, Measure, Sets, in_strips, measured, tails
from .pairs import rarity

# Distances are to as many rows as make so many in all, within these limits.
DISTANCES, FEWEST_ANCHORS, MOST_ANCHORS = 2**20, 256, 1024
NEIGHBOURS = 5
CENTRES, SEGMENT_SHARES = 160, (1 / 64, 2 / 5)
# What each of the odd rows' measures is.
ODDITIES = ("nearest", "neighbours", "combinations")


def odd_rows(scores: Rows, known: IntArray | slice) -> Sets:
    block = scores.take(known)
    anchors = _spread_over(block, min(max(DISTANCES // len(scores), FEWEST_ANCHORS), MOST_ANCHORS))
    apart = partial(in_strips, partial(_to_neighbours, anchors), len(anchors))
    measure, width = partial(_side_by_side, (apart, rarity(block))), len(ODDITIES)
    return tails(measure, measured(scores, measure, width), known, np.full(width, NO_FEATURE))


def segments(scores: Rows, known: IntArray | slice) -> Sets:
    centres = np.unique(_spread_over(scores.take(known), CENTRES), axis=0)
    measure, features = partial(_closeness, centres), np.full(len(centres), NO_FEATURE)
    return tails(measure, measured(scores, measure, len(centres)), known, features, SEGMENT_SHARES)


def _spread_over(block: FloatArray, count: int) -> FloatArray:
    """Rows that are chosen by their values: their positions would give away their groups."""
    if len(block) <= count:
        return block
    generic = block @ np.sqrt(np.arange(2, block.shape[1] + 2))
    order = np.lexsort((generic, np.vecdot(block, block).round(6)))
    return block[order[(2 * np.arange(count) + 1) * len(block) // (2 * count)]]


def _to_neighbours(anchors: FloatArray, block: FloatArray) -> FloatArray:
    """The distance to the nearest other row, and the mean of those to a few."""
    count = min(NEIGHBOURS, len(anchors) - 1)
    squares = between(block, anchors, "sqeuclidean")
    squares.partition(count, axis=1)
    nearest = np.sqrt(np.sort(squares[:, : count + 1], axis=1))
    # A row that is one of the anchors is not its own neighbour.
    others = np.where(nearest[:, :1] == 0, nearest[:, 1:], nearest[:, :-1])
    return np.column_stack([others[:, 0], others.mean(axis=1)])


def _closeness(centres: FloatArray, block: FloatArray) -> FloatArray:
    """Single precision is quicker to sort, and its steps are still below `LEAST_GAP`."""
    table = between(block, centres, "sqeuclidean").astype(np.float32)
    np.sqrt(table, out=table)
    table += 1
    return np.reciprocal(table, out=table)


def _side_by_side(measures: tuple[Measure, ...], block: FloatArray) -> FloatArray:
    return np.concatenate([measure(block) for measure in measures], axis=1)
