"""Candidates are made in two steps: rows are measured, and the measures are cut or multiplied."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self, TypeAlias

import numpy as np

from ..._input.rows import Rows
from ..._threads import strips
from ..._types import FloatArray, IntArray

# From some rows to some numbers for each of them.
Measure: TypeAlias = Callable[[FloatArray], FloatArray]

NO_FEATURE = -1
MOST_SETS = 1024
FEWEST_ROWS = 4
# Measures are of order 1. A smaller gap between two could be rounding error, which may depend on
# where a row stands, and so on its group.
LEAST_GAP = 1e-7
MOST_PROMINENT = 8
CACHED_CELLS = 2**15


@dataclass(frozen=True, eq=False)
class Candidates(ABC):
    """Some columns, with a place in each array for each.

    Attributes
    ----------
    measure : For rows that were not tested.
    measures : Those of the tested rows.
    weights : How likely each is to matter, by the look of the pooled rows.
    features : Two rows, for the data's columns that it is about, or else `NO_FEATURE`.
    """

    measure: Measure
    measures: Rows
    weights: FloatArray
    features: IntArray

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def rows(self) -> Rows:
        return self.measures.mapped(self.former, len(self))

    def of_other(self, source: Rows) -> Rows:
        """The same candidates, of rows that they were not learnt from."""
        return source.mapped(self.measure, self.measures.n_features).mapped(self.former, len(self))

    @property
    @abstractmethod
    def former(self) -> Measure:
        """From measures to the candidates. It holds no rows, so it is small to send to a worker."""

    def take(self, places: IntArray) -> Self:
        arrays = {k: v[..., places] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Sets(Candidates):
    """Each is the indicator of the rows whose measure number `which` is from `low` to `high`."""

    which: IntArray
    low: FloatArray
    high: FloatArray

    @property
    def former(self) -> Measure:
        return partial(_between, self.which, self.low, self.high)

    def measure_alone(self, place: int) -> Rows:
        return self.measures.mapped(partial(np.take, indices=self.which[[place]], axis=1), 1)

    def best(self, merits: FloatArray) -> Self:
        """At most `MOST_SETS`. Of several with one merit, all stay or none."""
        if len(self) <= MOST_SETS:
            return self
        return self.take(np.flatnonzero(merits > np.sort(merits)[-MOST_SETS - 1]))


@dataclass(frozen=True, eq=False)
class Columns(Candidates):
    """Each is one of the measures as it is."""

    which: IntArray

    @property
    def former(self) -> Measure:
        return partial(np.take, indices=self.which, axis=1)


def measured(rows: Rows, measure: Measure, width: int) -> Rows:
    return rows.mapped(measure, width).kept_if_small()


def in_strips(measure: Measure, width: int, block: FloatArray) -> FloatArray:
    """For a measure that works with `width` numbers for each row."""
    return np.concatenate([measure(block[span]) for span in strips(len(block), width, 2**18)])


def about(features: IntArray) -> IntArray:
    """`Candidates.features`, for candidates that are each about one column."""
    return np.vstack([features, np.full_like(features, NO_FEATURE)])


def tails(
    measure: Measure,
    measures: Rows,
    known: IntArray | slice,
    features: IntArray,
    shares: tuple[float, float] = (0, 1 / 2),
) -> Sets:
    """The rows with the largest values of each measure: 4 to 7 of them, 8 to 15, and so on.

    Each set ends at its widest gap. In a tail that falls like a power, k times the gap between the
    logs of the k-th value and the next has one exponential law for every k (Rényi). A set whose
    gap is wider than that stands apart, and gets more weight.

    `features` has the column that each measure is about, and `shares` the sets' range of sizes.
    """
    ordered = np.sort(np.ascontiguousarray(measures.take(known).T), axis=1)[:, ::-1]
    size = ordered.shape[1]
    edges = FEWEST_ROWS << np.arange(size.bit_length())
    edges = edges[(edges >= shares[0] * size) & (edges <= max(shares[1] * size, 2 * FEWEST_ROWS))]
    edges = edges[edges < size]
    floor = ordered.mean(axis=1, keepdims=True) / 100 + LEAST_GAP
    top = ordered[:, : edges.max(initial=1)]
    gaps = -np.diff(np.log(top + floor)) * np.arange(1, top.shape[1])
    gaps *= -np.diff(top) > LEAST_GAP * (1 + top[:, 1:])
    usual = gaps[:, : max(top.shape[1] // 2, 2 * FEWEST_ROWS)]
    gaps = gaps / (usual.sum(axis=1, keepdims=True) / max(usual.shape[1], 1) + LEAST_GAP)

    counts = np.empty((len(top), max(len(edges) - 1, 0)), dtype=np.intp)
    for octave, start in enumerate(edges[:-1]):
        counts[:, octave] = start + gaps[:, start - 1 : 2 * start - 1].argmax(axis=1)
    # The widest of n such gaps is about log n times their mean.
    prominence = np.take_along_axis(gaps, counts - 1, axis=1) / np.log1p(edges[:-1])
    which, octave = np.nonzero(prominence)
    count, weights = counts[which, octave], prominence[which, octave]
    low = (top[which, count - 1] + top[which, count]) / 2
    weights, high = 1 + np.minimum(weights, MOST_PROMINENT) ** 2, np.full_like(low, np.inf)
    return Sets(measure, measures, weights, about(features[which]), which, low, high).best(weights)


def _between(which: IntArray, low: FloatArray, high: FloatArray, block: FloatArray) -> FloatArray:
    inside: FloatArray = np.empty((len(block), len(which)), dtype=np.float32)
    for span in strips(len(block), len(which), CACHED_CELLS):
        own = block[span].take(which, axis=1)
        inside[span] = (own >= low) & (own <= high)
    return inside
