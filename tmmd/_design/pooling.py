"""Rows summed or averaged into units. It says nothing of the units' labels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from .._input.rows import Rows, is_sparse, stack
from .._input.sums import indicators, sums_by_code
from .._input.together import Request, sums_together
from .._types import Block, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Pooling:
    """A unit is the sum of its rows, times its factor.

    Attributes
    ----------
    codes : Each row's unit, numbered from 0; −1 if it is in none.
    """

    codes: IntArray
    factors: FloatArray

    @classmethod
    def of_sums(cls, codes: IntArray) -> "Pooling":
        return cls(codes, np.ones(codes.max() + 1))

    @classmethod
    def of_means(cls, codes: IntArray) -> "Pooling":
        return cls(codes, 1 / np.bincount(codes))

    def __len__(self) -> int:
        return len(self.factors)

    def __call__(self, values: FloatArray) -> FloatArray:
        matrix = self._single if values.dtype == np.float32 else self.matrix
        pooled: FloatArray = matrix @ values
        return pooled

    def of_blocks(self, rows: Rows) -> Block:
        """The same, of rows that are read a block at a time. Sparse ones stay sparse."""
        if rows in self._gathered:
            return self._gathered[rows]
        if 2 * len(used := np.flatnonzero(self.codes >= 0)) < len(self.codes):
            return Pooling(self.codes[used], self.factors).of_blocks(rows.subset(used))
        if isinstance(rows.stored, np.ndarray) and len(rows) <= rows.block_rows:
            return self(rows.take())
        return self.of_parts(rows.summands(sums_by_code, self.codes))

    def of_parts(self, parts: Iterator[tuple[IntArray, Block]]) -> Block:
        """The same, from each block's `sums_by_code`."""
        first = next(parts)
        if is_sparse(first[1]):
            units, sums = zip(first, *parts, strict=True)
            return Pooling(np.concatenate(units), self.factors)(stack(list(sums)))
        total = np.zeros((len(self) + 1, first[1].shape[1]))  # the last is for rows in no unit
        for present, part in chain([first], parts):
            total[present] += part
        total[:-1] *= self.factors[:, None]
        return total[:-1]

    @staticmethod
    def gather(wanted: Iterable[tuple["Pooling", Rows]]) -> None:
        """Work out `of_blocks` ahead for several views of Dask data, in one pass over them."""
        unread = [(p, t) for p, t in dict.fromkeys(wanted) if not (t in p._gathered or t.at_hand)]
        requests = [Request(table, pooling.codes, len(pooling)) for pooling, table in unread]
        for (pooling, table), sums in zip(unread, sums_together(requests), strict=True):
            pooling._gathered[table] = sums * pooling.factors[:, None]

    def spread(self, coefficients: FloatArray) -> FloatArray:
        """Rows of coefficients on the units, as the coefficients on the rows that do the same."""
        return np.ascontiguousarray((self.matrix.T @ coefficients.T).T)

    @cached_property
    def matrix(self) -> Any:
        """Sparse, with a row for each unit and a column for each of the data's rows."""
        return indicators(self.codes, self.factors)

    @cached_property
    def _gathered(self) -> dict[Rows, FloatArray]:
        return {}

    @cached_property
    def _single(self) -> Any:
        return self.matrix.astype(np.float32)


def renumbered(codes: IntArray) -> IntArray:
    """The codes in the same order, from 0 without gaps."""
    return np.unique(codes, return_inverse=True)[1]


def first_places(codes: IntArray) -> IntArray:
    """Where each code first occurs, in the order of the codes."""
    return np.unique(codes, return_index=True)[1]


def crossed(first: IntArray, second: IntArray) -> IntArray:
    """A code for each combination that occurs."""
    return renumbered(first * (second.max() + 1) + second)


def starts(sizes: IntArray) -> IntArray:
    """Where each of some runs begins, if they follow one another."""
    return np.cumsum(sizes) - sizes


def places_within(codes: IntArray, order: IntArray) -> IntArray:
    """Each row's place, from 0, among those with its code, when rows are taken in `order`."""
    order = order[np.argsort(codes[order], kind="stable")]
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - starts(np.bincount(codes))[codes[order]]
    return places


def is_constant(codes: IntArray, clusters: IntArray) -> bool:
    """Whether each of the `clusters`, which are numbered without gaps, has one of the `codes`."""
    return bool(crossed(clusters, codes).max() == clusters.max())
