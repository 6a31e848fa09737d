"""Sampling variances, from how much the independent replicates of a design vary.

`Model.replicates` says what they are. One that is a single unit is compared with the others of its
cell: its stratum and group. Those that are whole strata share one cell.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._design.model import Model
from ..._design.pooling import renumbered
from ..._input.sums import sum_by
from ..._types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Cells:
    """Replicates in cells.

    Attributes
    ----------
    codes : Each replicate's cell, numbered from 0 without gaps.
    weights : Within a cell, a replicate's expected value is proportional to its weight.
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

    def deviations(self, values: FloatArray) -> FloatArray:
        """A matrix D such that Dᵀ D estimates the covariance of the column sums of `values`."""
        sizes = self.sizes[self.codes, None]
        # One that is alone in its cell is left whole, which can only overstate its variance.
        expected = sum_by(values, self.codes, len(self.sizes))[self.codes] * self.shares[:, None]
        deviations: FloatArray = values - expected * (sizes > 1)
        return deviations * np.sqrt(sizes / np.maximum(sizes - 1, 1))


@dataclass(frozen=True, eq=False)
class Replicates:
    """A model's units, gathered into replicates."""

    model: Model

    def __len__(self) -> int:
        return len(self.cells.codes)

    @cached_property
    def cells(self) -> Cells:
        model = self.model
        _, first, sizes = np.unique(model.replicates, return_index=True, return_counts=True)
        stratum, group, whole = model.strata[first], model.groups[first], sizes > 1
        cell = np.where(whole, -1, model.n_groups * (stratum + 1) - 1 - group)
        weight = model.unadjusted.stratum_weights.sum(axis=0)[stratum]
        return Cells(renumbered(cell), np.where(whole, weight, 1.0))

    @property
    def contrast(self) -> FloatArray:
        """With two groups, `contrast @ values` is mean(x) − mean(y), averaged over strata."""
        (contrast,) = self.model.estimators
        return np.asarray(contrast)

    def deviations(self, values: FloatArray) -> FloatArray:
        """`Cells.deviations`, for a matrix with a row for each unit."""
        if len(self) < len(values):
            values = sum_by(values, self.model.replicates, len(self))
        return self.cells.deviations(values)

    def rescaling(self, n: float, m: float) -> FloatArray:
        """The factor on each deviation that gives the variances for groups of `n` and `m`."""
        model = self.model
        if model.stratified:
            return np.full(len(self), np.sqrt(model.size / (n + m)))
        return np.sqrt(np.where(model.in_x, model.n / n, model.m / m), dtype=np.float64)
