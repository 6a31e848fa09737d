"""Which rows of Dask data a test keeps, so that it need not read them again."""

import numpy as np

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
    """All, if that is little or is needed in memory; or else what the views and checks look at."""
    rows = (unthinned.sample if unthinned else used).rows
    if rows.in_memory:
        return
    if is_small(len(rows), rows.n_features):
        rows.hold(np.arange(len(rows)))
    elif plan.coarse or (plan.combines and landmarks is not None):
        wanted = _wanted(plan, used, landmarks)
        if unthinned:
            wanted = np.r_[
                unthinned.kept[wanted], _for_views(unthinned.sample, unthinned.landmarks)
            ]
        rows.hold(wanted)


def _wanted(plan: Plan, used: Sample, landmarks: IntArray | None) -> IntArray:
    every, design = np.arange(len(used.rows)), used.design.of_groups
    summed = design.clusters is not None or is_folded(used.design, coarse=True)
    if landmarks is None or is_small(len(every), used.n_features) or (plan.coarse and not summed):
        return every
    learnt = every[learning_rows(used.rows, landmarks)] if plan.coarse else every[:0]
    checked = rows_for_depth(design), rows_for_dependence(design)
    return np.concatenate([_for_views(used, landmarks), learnt, *checked])


def _for_views(sample: Sample, landmarks: IntArray | None) -> IntArray:
    """Sums are taken about a stratum's first row."""
    first = np.union1d(
        np.arange(min(FIRST_ROWS, len(sample.rows))), first_places(sample.design.strata)
    )
    return first if landmarks is None else np.union1d(first, landmarks)
