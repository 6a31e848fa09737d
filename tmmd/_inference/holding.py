"""Which rows of Dask data a test keeps, so that it need not read them again."""

import numpy as np

from .._design.design import Design
from .._design.folding import is_folded
from .._design.pooling import first_places
from .._design.sample import Sample
from .._geometry.landmarks import learning_rows
from .._input.held import is_small
from .._types import IntArray
from .assumptions.dependence import rows_for_dependence
from .assumptions.depth import rows_for_depth
from .plan import Plan
from .views import Unthinned

# Several checks look at the first rows, and read on only if those leave a doubt.
FIRST_ROWS = 64


def hold_for(
    plan: Plan, used: Sample, landmarks: IntArray | None, unthinned: Unthinned | None
) -> None:
    """All, if that is little. Of more, only a `coarse` plan keeps any."""
    rows = (unthinned.sample if unthinned else used).rows
    if rows.in_memory:
        return
    if is_small(len(rows), rows.n_features):
        rows.hold(np.arange(len(rows)))
    elif plan.coarse:
        wanted = _wanted(used, landmarks)
        if unthinned:
            wanted = np.r_[unthinned.kept[wanted], _first_rows(unthinned.sample.design)]
            wanted = wanted if unthinned.landmarks is None else np.r_[wanted, unthinned.landmarks]
        rows.hold(wanted)


def _wanted(used: Sample, landmarks: IntArray | None) -> IntArray:
    """All, if they are needed in memory; or else what the views and checks look at."""
    every, design = np.arange(len(used.rows)), used.design.of_groups
    summed = design.clusters is not None or is_folded(used.design, coarse=True)
    if not summed or landmarks is None or is_small(len(every), used.n_features):
        return every
    checked = _first_rows(used.design), rows_for_depth(design), rows_for_dependence(design)
    return np.concatenate([landmarks, every[learning_rows(used.rows, landmarks)], *checked])


def _first_rows(design: Design) -> IntArray:
    """Of the table, and of each stratum, whose sums are taken about it."""
    return np.union1d(np.arange(min(FIRST_ROWS, design.size)), first_places(design.strata))
