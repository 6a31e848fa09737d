"""Sums of squares of points that are known by their coordinates, or only by their distances."""

from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from .._design.design import Units
from .._geometry.adjust import column_moments
from .._input.rows import Rows, dense, stack
from .._input.sums import Where, added, column_sums, sum_by, sums_by_code
from .._types import Block, FloatArray, IntArray


class Points(Protocol):
    @property
    def total(self) -> float:
        """The sum of the squared distances from the centre."""

    def along(self, basis: FloatArray) -> float:
        """The part of `total` that some orthonormal contrasts of the points explain."""

    def residual_squares(self, units: Units) -> FloatArray:
        """The squared distance of each unit's centre from what strata and covariates fit."""


class TablePoints:
    """From a table of distances. If those are not Euclidean, some squares may be negative."""

    def __init__(self, table: FloatArray) -> None:
        self.gram = table * table
        self.gram -= self.gram.mean(axis=0)
        self.gram -= self.gram.mean(axis=1, keepdims=True)
        self.gram /= -2
        self.total = float(self.gram.trace())

    def along(self, basis: FloatArray) -> float:
        return float(np.vdot(basis, self.gram @ basis))

    def residual_squares(self, units: Units) -> FloatArray:
        half = units.design.center(units.pooled(self.gram))
        return units.design.center(units.pooled(half.T)).diagonal()


class RowPoints:
    """From Euclidean coordinates, by sums over blocks of rows."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._mean, spread = column_moments(rows)
        self.total = float(spread @ spread) * (len(rows) - 1)

    def along(self, basis: FloatArray) -> float:
        return float(np.square(self._products(self._rows, basis)).sum())

    def residual_squares(self, units: Units) -> FloatArray:
        rows, design = self._rows, units.design
        if units.pooling is not None:
            rows = Rows(_means(rows, units.pooling.codes))
        basis = np.empty((len(rows), 0)) if design.basis is None else design.basis
        squares = partial(
            _residual_squares, _means(rows, design.strata), self._products(rows, basis)
        )
        return np.concatenate(list(rows.map_blocks(squares, design.strata, basis)))

    def _products(self, rows: Rows, basis: FloatArray) -> FloatArray:
        if not basis.size:
            return np.empty((0, rows.n_features))
        sums = added(rows.map_blocks(partial(column_sums, partial(_less, self._mean)), basis))
        products: FloatArray = sums[0]
        return products


def _less(mean: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    return [values - mean[columns]]


def _means(rows: Rows, codes: IntArray) -> Block:
    present, sums = zip(*rows.map_blocks(sums_by_code, codes), strict=True)
    sizes = np.bincount(codes)
    totals = sum_by(stack(list(sums)), np.concatenate(present), len(sizes))
    return sparse.diags_array(1 / sizes) @ totals


def _residual_squares(
    means: Block, slopes: FloatArray, block: Block, strata: IntArray, basis: FloatArray
) -> FloatArray:
    residuals = dense(block) - dense(means[strata])
    if basis.size:
        residuals -= basis @ slopes
    squares: FloatArray = np.vecdot(residuals, residuals)
    return squares
