"""The centres from which dispersion is measured.

A group's centroid is by preference its own in each stratum, with its own slopes on the covariates.
Any shift that the fit misses would be left in the smaller group's residuals, and pass for spread.
"""

from typing import NamedTuple, Self

import numpy as np

from .._design.design import Design
from .._design.model import Model
from .._design.pooling import crossed, first_places, is_constant, renumbered
from .._types import BoolArray, FloatArray, IntArray

# Two rows are always equally far from their centroid.
FEWEST_UNITS = 3
# A group has slopes of its own if it has so many units for each, and for its mean.
UNITS_PER_SLOPE = 6
# Strata with one unit of more than this share of the groups are like a subject's visits.
NEARLY_COMPLETE = 3 / 4


class Centroids(NamedTuple):
    """What is fitted: a mean for each of the rows' `cells`, and slopes on their `columns`.

    Attributes
    ----------
    cost : The largest share of a group's degrees of freedom that the fit takes.
    shared : Whether a group must take its shift in one stratum, or at one value of the
        covariates, to be its shift in all.
    """

    cells: IntArray
    columns: FloatArray
    cost: float
    shared: bool

    @classmethod
    def of(cls, design: Design) -> Self:
        model, (blocks, columns) = design.model, _blocks_and_columns(design)
        if _in_small_cells(design, blocks).any():
            _require_more_than_pairs(_of_units(design, blocks))
            columns = np.hstack([columns, design.coded_rows.T])
            # The shift counts twice: one wild row moves it, and so the squares of every stratum.
            return cls(blocks, columns, 2 / model.weights.min(), shared=True)
        cells, fewest = crossed(design.groups, blocks), model.comparable.min()
        width = _of_units(design, cells, columns).nuisance.rank
        if width and fewest < UNITS_PER_SLOPE * (1 + width):
            return cls(cells, columns, 1 / fewest, shared=True)
        own = np.hstack([columns * (design.groups == g)[:, None] for g in range(design.n_groups)])
        # As a heuristic a slope counts twice, since its leverage falls on a few units.
        return cls(cells, own, (1 + 2 * width) / fewest, shared=False)

    def of_units(self, design: Design) -> Model:
        """Its nuisance is the fit to the units' means."""
        return _of_units(design, self.cells, self.columns)

    def of_rows(self, design: Design, cells: IntArray) -> Model:
        """Its nuisance is the fit to the rows, with a mean for each of some `cells`."""
        return Model(design.groups, cells, self.columns if self.columns.size else None)


def usable_rows(design: Design) -> IntArray:
    """Cells that are too small for a centroid are left out, if half of each group stays."""
    every, small = np.arange(design.size), _in_small_cells(design, _blocks_and_columns(design)[0])
    if not small.any():
        return every
    rows = design.of_comparable_groups(every[~small])
    if len(np.unique(design.groups[rows])) < design.n_groups:
        return every
    least = np.maximum(design.model.comparable / 2, FEWEST_UNITS)
    return rows if (design.subset(rows).model.comparable >= least).all() else every


def _blocks_and_columns(design: Design) -> tuple[IntArray, FloatArray]:
    """The rows' strata and covariates, as far as they are fitted.

    The mean of a pair, a subject or a cluster is not. A pair's rows are equally far from it, and
    the middle ones of a series of visits lie nearest. Left in, it affects every group alike.
    """
    blocks, pooling = design.strata, design.model.pooling
    columns = np.empty((design.size, 0)) if design.covariates is None else design.covariates
    if pooling is not None and not is_constant(blocks, pooling.codes):
        # A unit that lies in several strata has its share of each as a covariate.
        columns = np.hstack([columns, np.equal.outer(blocks, np.arange(1, design.n_strata))])
        blocks = np.zeros_like(blocks)
    units = _of_units(design, blocks)
    counts = units.counts[:, units.mixed]
    if counts.max(initial=0) == 1 and counts.mean() > NEARLY_COMPLETE:
        blocks = renumbered(np.where(units.mixed[blocks], -1, blocks))
    return blocks, columns


def _of_units(design: Design, cells: IntArray, columns: FloatArray | None = None) -> Model:
    """From `cells` that hold whole units, and the rows' `columns`."""
    model = design.model
    if model.pooling is not None:
        cells = cells[first_places(model.pooling.codes)]
    means = model.pooled(columns) if columns is not None and columns.size else None
    return Model(model.groups, cells, means, model.pooling)


def _in_small_cells(design: Design, blocks: IntArray) -> BoolArray:
    """The rows that are compared, and whose group has too few units in their block."""
    model, cells = design.model, crossed(design.groups, blocks)
    compared = model.mixed[model.strata]
    if model.pooling is not None:
        compared = compared[model.pooling.codes]
    small: BoolArray = _of_units(design, cells).stratum_sizes[cells] < FEWEST_UNITS
    return small & compared


def _require_more_than_pairs(model: Model) -> None:
    sizes = model.stratum_sizes[model.mixed]
    if sizes[sizes == 2].sum() > sizes.sum() / 2:
        raise ValueError(
            "Most of these strata are pairs, which show dispersion only if every one is a pair of "
            "the same two groups. Test such pairs alone."
        )
