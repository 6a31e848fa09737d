"""Rows summed or averaged into units. It says nothing of the units' labels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._input.rows import Rows, stack
from .._input.sums import sums_by_code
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
        pooled: FloatArray = self.matrix @ values
        return pooled

    def of_blocks(self, rows: Rows) -> Block:
        """The same, of rows that are read a block at a time. Sparse ones stay sparse."""
        parts = rows.map_blocks(sums_by_code, self.codes)
        if rows.reads_sparse:
            units, sums = zip(*parts, strict=True)
            return Pooling(np.concatenate(units), self.factors)(stack(list(sums)))
        total = np.zeros((len(self) + 1, rows.n_features))  # the last is for the rows in no unit
        for present, part in parts:
            total[present] += part
        return total[:-1] * self.factors[:, None]

    def spread(self, coefficients: FloatArray) -> FloatArray:
        """Rows of coefficients on the units, as the coefficients on the rows that do the same."""
        return np.ascontiguousarray((self.matrix.T @ coefficients.T).T)

    @cached_property
    def matrix(self) -> Any:
        """Sparse, with a row for each unit and a column for each of the data's rows."""
        rows = np.flatnonzero(self.codes >= 0)
        units = self.codes[rows]
        return sparse.csr_array((self.factors[units], (units, rows)), (len(self), len(self.codes)))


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
