"""Sums of squares of points that are known by their coordinates, or only by their distances."""

from typing import Protocol

import numpy as np

from .._design.model import Model
from .._geometry.adjust import column_moments
from .._geometry.spectrum import double_centered
from .._input.rows import Detrending, Rows, dense
from .._input.sums import shifted_sums
from .._types import Block, FloatArray, IntArray


class Points(Protocol):
    @property
    def total(self) -> float:
        """The sum of the squared distances from the centre."""

    def along(self, basis: FloatArray) -> float:
        """The part of `total` that some orthonormal contrasts of the points explain."""

    def among(self, rows: IntArray) -> "Points":
        """Some of the points, at increasing positions."""

    def residual_squares(self, model: Model) -> FloatArray:
        """The squared distance of each unit's centre from what strata and covariates fit."""

    def residual_products(self, model: Model, units: IntArray) -> FloatArray:
        """The inner products of some of those residuals."""


class TablePoints:
    """From a table of distances. If those are not Euclidean, some squares may be negative."""

    def __init__(self, table: FloatArray) -> None:
        self._table, self.gram = table, double_centered(table * table / -2)
        self.total = float(self.gram.trace())

    def along(self, basis: FloatArray) -> float:
        return float(np.vdot(basis, self.gram @ basis))

    def among(self, rows: IntArray) -> Points:
        return TablePoints(self._table[np.ix_(rows, rows)])

    def residual_squares(self, model: Model) -> FloatArray:
        return self._residual_gram(model).diagonal()

    def residual_products(self, model: Model, units: IntArray) -> FloatArray:
        return self._residual_gram(model)[np.ix_(units, units)]

    def _residual_gram(self, model: Model) -> FloatArray:
        return model.nuisance.residual_gram(model.pooled(model.pooled(self.gram).T))


class RowPoints:
    """From Euclidean coordinates, by sums over blocks of rows."""

    def __init__(self, rows: Rows) -> None:
        self._rows, spread = rows, column_moments(rows)[1]
        self.total = float(spread @ spread) * (len(rows) - 1)

    def along(self, basis: FloatArray) -> float:
        return float(np.square(shifted_sums(self._rows, basis)).sum())

    def among(self, rows: IntArray) -> Points:
        return RowPoints(self._rows.subset(rows))

    def residual_squares(self, model: Model) -> FloatArray:
        rows, fit = self._fitted(model)
        return dense(rows.by_row(_residual_squares, fit))

    def residual_products(self, model: Model, units: IntArray) -> FloatArray:
        rows, fit = self._fitted(model)
        residuals = fit[units].apply(rows.take(units))
        return residuals @ residuals.T

    def _fitted(self, model: Model) -> tuple[Rows, Detrending]:
        rows = self._rows if model.pooling is None else Rows(model.pooling.of_blocks(self._rows))
        return rows, model.nuisance.detrending(rows)


def _residual_squares(block: Block, fit: Detrending) -> FloatArray:
    residuals = fit.apply(block)
    squares: FloatArray = np.vecdot(residuals, residuals)
    return squares
