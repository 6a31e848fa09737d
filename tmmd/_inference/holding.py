"""Which rows of Dask data a test keeps, so that it need not read them again."""

import numpy as np

from .._design.folding import is_folded
from .._design.sample import Sample
from .._geometry.landmarks import learning_rows
from .._input.held import is_small
from .._types import IntArray
from .assumptions.dependence import rows_for_dependence
from .assumptions.depth import rows_for_depth


def hold_for(sample: Sample, landmarks: IntArray | None) -> None:
    """What the views and the checks look at; or all, if that is little or is needed in memory."""
    if (rows := sample.rows).in_memory:
        return
    wanted, design = np.arange(len(rows)), sample.design.of_groups
    summed = design.clusters is not None or is_folded(sample.design, coarse=True)
    if summed and landmarks is not None and not is_small(len(rows), rows.n_features):
        # Several checks begin with the first two rows.
        checked = wanted[:2], rows_for_depth(design), rows_for_dependence(design)
        wanted = np.concatenate([landmarks, wanted[learning_rows(rows, landmarks)], *checked])
    rows.hold(wanted)
