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


def hold_for(sample: Sample, used: Sample, landmarks: IntArray | None) -> None:
    """All, if that is little or is needed in memory; or else what the views and checks look at."""
    if sample.rows.in_memory:
        return
    rows = sample.rows if is_small(len(sample.rows), sample.n_features) else used.rows
    wanted, design = np.arange(len(rows)), used.design.of_groups
    summed = design.clusters is not None or is_folded(used.design, coarse=True)
    if summed and landmarks is not None and not is_small(len(rows), rows.n_features):
        # Several checks begin with the first two rows.
        checked = (
            wanted[:2],
            rows_for_depth(design),
            rows_for_dependence(design),
            first_places(design.strata),
        )
        wanted = np.concatenate([landmarks, wanted[learning_rows(rows, landmarks)], *checked])
    rows.hold(wanted)
