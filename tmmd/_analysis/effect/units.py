"""The independent units of a design, from which sampling variances are estimated.

A unit is a row, and it is compared with the others of its cell: its stratum and group. A
stratum with a single row of a group, such as a pair, is one unit, and those share a cell. So is
each of many small strata, whose rows depend on each other once the stratum is levelled.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._design.design import Design
from ..._input.sums import sum_by
from ..._types import FloatArray, IntArray

MANY_STRATA = 20
SMALL_CELL = 4


@dataclass(frozen=True, eq=False)
class Cells:
    """Units in cells.

    Attributes
    ----------
    codes : Each unit's cell, numbered from 0 without gaps.
    weights : A unit's expected value is proportional to its weight within a cell.
    """

    codes: IntArray
    weights: FloatArray

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes)

    @cached_property
    def shares(self) -> FloatArray:
        shares: FloatArray = self.weights / np.bincount(self.codes, self.weights)[self.codes]
        return shares

    def residuals(self, values: FloatArray) -> FloatArray:
        """A matrix R such that Rᵀ R estimates the covariance of the column sums of `values`."""
        sizes = self.sizes[self.codes]
        # A unit alone in its cell is left whole, which can only overstate its variance.
        shares = self.shares * (sizes > 1)
        residuals: FloatArray = sum_by(values, self.codes, len(self.sizes))[self.codes]
        residuals *= -shares[:, None]
        residuals += values
        residuals *= np.sqrt(sizes / np.maximum(sizes - 1, 1))[:, None]
        return residuals


@dataclass(frozen=True, eq=False)
class Units:
    """A design's rows in units.

    Attributes
    ----------
    contrast : `contrast @ values` is mean(x) − mean(y), averaged over strata.
    of_row : Each row's unit.
    """

    design: Design
    contrast: FloatArray
    of_row: IntArray
    cells: Cells

    def __len__(self) -> int:
        return len(self.cells.codes)

    def sums(self, values: FloatArray) -> FloatArray:
        """The rows of `values` summed by unit."""
        return values if len(self) == len(values) else sum_by(values, self.of_row, len(self))

    def residuals(self, values: FloatArray) -> FloatArray:
        """`Cells.residuals`, for a matrix with a row for each pooled row."""
        return self.cells.residuals(self.sums(values))

    def rescaling(self, n: float, m: float) -> FloatArray:
        """The factor on each unit's residual that gives variances for groups of `n` and `m`."""
        design = self.design
        if design.stratified:
            return np.full(len(self), np.sqrt(design.size / (n + m)))
        return np.sqrt(np.where(design.in_x, design.n / n, design.m / m), dtype=np.float64)


def units_of(design: Design) -> Units:
    smaller = np.minimum(design.x_counts, design.y_counts)
    small = (smaller > 0) & (smaller <= SMALL_CELL)
    whole = (small if small.sum() >= MANY_STRATA else smaller == 1)[design.strata]
    cell = np.where(whole, -1, 2 * design.strata + design.in_x)
    weight = np.where(whole, design.stratum_weights[design.strata], 1.0)
    of_row = first = np.arange(design.size)
    if whole.any():
        keys = np.where(whole, -1 - design.strata, of_row)
        _, first, of_row = np.unique(keys, return_index=True, return_inverse=True)
    cells = Cells(np.unique(cell[first], return_inverse=True)[1], weight[first])
    return Units(design, design.contrast / design.weight, of_row, cells)
