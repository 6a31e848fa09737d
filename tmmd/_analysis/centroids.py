"""The centres from which dispersion is measured.

A group's centroid is by preference its own in each stratum, with its own slopes on the covariates.
Any shift that the fit misses would be left in the smaller group's residuals, and pass for spread.
"""

from typing import NamedTuple, Self

import numpy as np

from .._design.design import Design
from .._design.model import Model
from .._design.pooling import crossed
from .._types import BoolArray, FloatArray, IntArray

# Two rows are always equally far from their centroid.
FEWEST_UNITS = 3
# A group has slopes of its own if it has so many units for each, and for its mean.
UNITS_PER_SLOPE = 4


class Centroids(NamedTuple):
    """The nuisance of `about` fits them.

    Attributes
    ----------
    cost : The largest share of a group's degrees of freedom that the fit takes.
    shared : Whether a group must take its shift in one stratum, or at one value of the
        covariates, to be its shift in all.
    """

    about: Model
    cost: float
    shared: bool

    @classmethod
    def of(cls, design: Design) -> Self:
        model, columns = design.model, design.model.nuisance.basis
        if _in_small_cells(design).any():
            _require_more_than_pairs(model)
            columns = np.hstack([columns, model.coded(model.groups).T])
            return cls(_fit(model, model.strata, columns), 1 / model.weights.min(), shared=True)
        cells, width, fewest = _cells(design), columns.shape[1], model.comparable.min()
        if width and fewest < UNITS_PER_SLOPE * (1 + width):
            return cls(_fit(model, cells, columns), 1 / fewest, shared=True)
        own = np.hstack([columns * (model.groups == g)[:, None] for g in range(model.n_groups)])
        return cls(_fit(model, cells, own), (1 + width) / fewest, shared=False)


def usable_rows(design: Design) -> IntArray:
    """Cells that are too small for a centroid are left out, if half of each group stays."""
    model, every, kept = design.model, np.arange(design.size), ~_in_small_cells(design)
    rows = design.of_comparable_groups(
        every[kept if model.pooling is None else kept[model.pooling.codes]]
    )
    if kept.all() or len(np.unique(design.groups[rows])) < design.n_groups:
        return every
    left = design.subset(rows).model.comparable
    return rows if (left >= np.maximum(model.comparable / 2, FEWEST_UNITS)).all() else every


def _cells(design: Design) -> IntArray:
    """The units that share a centroid: those of one group in one stratum.

    The mean of a pair or a cluster is not fitted. A pair's rows are equally far from it, and the
    middle ones of a series of visits lie nearest. Left in, it affects every group alike.
    """
    model = design.model
    left_in = model.mixed[model.strata]
    if model.n_groups > 2 or model.stratum_sizes[model.mixed].max() > 2:
        clusters = design.clusters
        shared = np.zeros(design.size) if clusters is None else design.groups_per_cluster[clusters]
        left_in = left_in & (model.pooled(np.where(shared > 1, 1.0, 0.0)) > 0)
    return crossed(model.groups, np.where(left_in, 0, 1 + model.strata))


def _in_small_cells(design: Design) -> BoolArray:
    cells, model = _cells(design), design.model
    small: BoolArray = (np.bincount(cells)[cells] < FEWEST_UNITS) & model.mixed[model.strata]
    return small


def _fit(model: Model, strata: IntArray, columns: FloatArray) -> Model:
    return Model(model.groups, strata, columns if columns.size else None, model.pooling)


def _require_more_than_pairs(model: Model) -> None:
    if np.mean(model.stratum_sizes[model.strata[model.mixed[model.strata]]] == 2) > 1 / 2:
        raise ValueError(
            "Most of these strata are pairs, which show dispersion only if every one is a pair of "
            "the same two groups. Test such pairs alone."
        )
