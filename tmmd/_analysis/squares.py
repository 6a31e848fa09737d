"""Sums of squares of points that are known by their coordinates, or only by their distances."""

from functools import cached_property
from math import nan
from typing import Any, Protocol

import numpy as np

from .._design.model import Model
from .._geometry.adjust import column_moments, moments_along
from .._geometry.spectrum import double_centered
from .._input.rows import Detrending, Rows, dense
from .._types import Block, FloatArray, IntArray


class Points(Protocol):
    @property
    def total(self) -> float:
        """The sum of the squared distances from the centre."""

    def share(self, basis: FloatArray) -> float:
        """The share of `total` that some orthonormal contrasts of the points explain."""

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

    def share(self, basis: FloatArray) -> float:
        return _ratio(np.vdot(basis, self.gram @ basis), self.total)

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
        self._rows = rows

    @cached_property
    def total(self) -> float:
        return float(np.square(column_moments(self._rows)[1]).sum()) * (len(self._rows) - 1)

    def share(self, basis: FloatArray) -> float:
        _, spread, sums = moments_along(self._rows, basis)
        return _ratio(np.square(sums).sum(), spread @ spread * (len(self._rows) - 1))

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


def _ratio(part: Any, total: Any) -> float:
    return float(part / total) if total else nan


def _residual_squares(block: Block, fit: Detrending) -> FloatArray:
    residuals = fit.apply(block)
    squares: FloatArray = np.vecdot(residuals, residuals)
    return squares
