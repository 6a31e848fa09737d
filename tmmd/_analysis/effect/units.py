"""The independent units of a design, from which sampling variances are estimated.

A unit is a row, and it is compared with the others of its cell: its stratum and group. A
stratum with a single row of a group, such as a pair, is one unit, and those share a cell. So is
each of many small strata, whose rows depend on each other once the stratum is levelled.

With clusters, the mean of a cluster's rows in one group takes the place of a row. A cluster with
rows in several groups is a stratum of such means, and so is one unit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._design.design import Design, renumbered
from ..._design.pooling import Pooling
from ..._errors import counted
from ..._input.sums import sum_by
from ..._types import FloatArray, IntArray

MANY_STRATA = 20
SMALL_CELL = 4
# A row that the covariates fit exactly has no residual to scale.
LEAST_SHARE = 1e-6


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
    design : Of the rows, or of the clusters' means.
    pooling : How the data's rows make up those means; None without clusters.
    contrasts : See `effect_contrasts`.
    of_row : The unit of each row of `design`.
    """

    design: Design
    pooling: Pooling | None
    contrasts: FloatArray
    of_row: IntArray
    cells: Cells

    @property
    def contrast(self) -> FloatArray:
        """With two groups, `contrast @ values` is mean(x) − mean(y), averaged over strata."""
        (contrast,) = self.contrasts.T
        return np.asarray(contrast)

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


def units_of(rows: Design) -> Units:
    design = rows.units.design
    smaller = smallest_counts(design)
    small = (smaller > 0) & (smaller <= SMALL_CELL)
    whole = (small if small.sum() >= MANY_STRATA else smaller == 1)[design.strata]
    cell = np.where(whole, -1, design.n_groups * (design.strata + 1) - 1 - design.groups)
    weight = np.where(whole, _shares(design).sum(axis=0)[design.strata], 1.0)
    of_row = first = np.arange(design.size)
    if whole.any():
        keys = np.where(whole, -1 - design.strata, of_row)
        _, first, of_row = np.unique(keys, return_index=True, return_inverse=True)
    cells = Cells(renumbered(cell[first]), weight[first])
    return Units(design, rows.units.pooling, effect_contrasts(design), of_row, cells)


def effect_contrasts(design: Design) -> FloatArray:
    """A column for each comparison. The effect size is the sum of squares of `values @` these.

    Each is a group's mean less that of the rest, weighted so that the squares add up to the mean
    squared difference between pairs of groups.
    """
    contrasts: FloatArray = design.contrasts.T / design.weights
    if design.n_groups == 2:
        return contrasts
    shares = _shares(design).sum(axis=1)
    importance = 2 * shares / shares.sum() * (1 - design.group_sizes / design.size)
    weighted: FloatArray = contrasts * np.sqrt(importance)
    return weighted


def smallest_counts(design: Design) -> IntArray:
    """The rows of the smallest group that each stratum holds; 0 if it holds only one."""
    present = np.where(design.counts > 0, design.counts, design.size)
    smallest: IntArray = present.min(axis=0) * design.mixed
    return smallest


def n_compared(design: Design) -> int:
    """The size of the smaller group, within strata; of several, the mean but for the largest."""
    units = design.units.design
    return int(units.size - units.counts.max(axis=0).sum()) // (units.n_groups - 1)


def mean_leverage(design: Design) -> float:
    """The share of the units that a regression on the covariates uses up; 0 without any."""
    units = design.units.design
    if design.basis is None or units.basis is None:
        return 0.0
    return float(units.basis.shape[1] + 1) / units.size


def beyond_the_paper(design: Design) -> str | None:
    """What the design has that the paper's theorems on directions do not cover, if anything."""
    if design.n_groups > 2:
        return "more than two groups"
    if design.basis is not None:
        return "covariates"
    return None if design.clusters is None else "clusters"


def compared_in_words(design: Design) -> str:
    """Such as '12 clusters to compare in a group'."""
    count = counted(n_compared(design), unit_noun(design).removesuffix("s"))
    return f"{count} to compare in a {'group' if design.n_groups == 2 else 'typical group'}"


def unit_noun(design: Design) -> str:
    return "rows" if design.clusters is None else "clusters"


class Regression:
    """Values on the strata, the covariates and the groups. Without covariates, cells do this."""

    def __init__(self, design: Design) -> None:
        assert design.covariates is not None
        indicators = design.groups[:, None] == np.arange(1, design.n_groups)
        columns = np.column_stack([design.covariates, indicators])
        self._model = Design(design.groups, design.strata, None, columns)
        self._left = np.maximum(self._model.residual_shares, LEAST_SHARE)
        # `Cells.residuals` makes up for what the strata take.
        self._gain = np.sqrt((1 - 1 / design.stratum_sizes[design.strata]) / self._left)

    def residuals(self, values: FloatArray) -> FloatArray:
        residuals: FloatArray = self._model.center(values) * self._gain[:, None]
        return residuals

    def residual_gram(self, gram: FloatArray) -> FloatArray:
        """The residuals' inner products, without what each row's own noise spreads to others."""
        own = self._model.center(self._model.center(gram).T).diagonal() / self._left
        return self.residuals(self.residuals(gram - np.diag(own)).T)


def _shares(design: Design) -> FloatArray:
    """The weight of each comparison in each stratum."""
    shares: FloatArray = design.compared * (1 - design.compared / design.stratum_sizes)
    return shares
