"""Rows summed or averaged into units. It says nothing of the units' labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._input.rows import Rows, by_source, dense, stack
from .._input.sums import indicators, sum_by, sums_by_code
from .._types import Block, FloatArray, IntArray

GATHERED_ROWS = 2**12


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
        parts = rows.map_blocks(sums_by_code, self.codes)
        if rows.reads_sparse:
            units, sums = zip(*parts, strict=True)
            return Pooling(np.concatenate(units), self.factors)(stack(list(sums)))
        total = np.zeros((len(self) + 1, rows.n_features))  # the last is for the rows in no unit
        for present, part in parts:
            total[present] += part
        return total[:-1] * self.factors[:, None]

    def gather(self, tables: Sequence[Rows]) -> None:
        """Work out `of_blocks` ahead for several views of Dask data, in one pass over them."""
        for source, own in by_source(tables):
            chains = [table.adjustment.maps for table in own]
            totals = [np.zeros((len(self) + 1, table.n_features)) for table in own]
            for present, parts in source.map_blocks(partial(_sums_of_each, chains), self.codes):
                for total, part in zip(totals, parts, strict=True):
                    total[present] += part
            pooled = (total[:-1] * self.factors[:, None] for total in totals)
            self._gathered.update(zip(own, pooled, strict=True))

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


def _sums_of_each(
    chains: list[tuple[Callable[[Block], Block], ...]], block: Block, codes: IntArray
) -> tuple[IntArray, list[FloatArray]]:
    """`sums_by_code` of the block after each chain of maps. Steps that they share are made once."""
    present, places = np.unique(codes, return_inverse=True)
    totals: list[Any] = [0] * len(chains)
    for start in range(0, len(codes), GATHERED_ROWS):
        span = slice(start, start + GATHERED_ROWS)
        made: dict[tuple[Any, ...], Block] = {(): block[span]}
        for number, chain in enumerate(chains):
            for stop, step in enumerate(chain, 1):
                if chain[:stop] not in made:
                    made[chain[:stop]] = step(made[chain[: stop - 1]])
            totals[number] += dense(sum_by(made[chain], places[span], len(present))).astype(float)
    return present, totals


def renumbered(codes: IntArray) -> IntArray:
    """The codes in the same order, from 0 without gaps."""
    return np.unique(codes, return_inverse=True)[1]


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
