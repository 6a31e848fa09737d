"""The rows and the distances that a finished test's kind of difference is read from."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._geometry.exact import ExactGeometry
from ..._geometry.kernels import CustomKernel
from ..._inference.outcome import Outcome
from ..._input.rows import dense
from ..._types import Block, FloatArray, IntArray
from .correlation import some_columns
from .kinds import Difference, kind_of_difference, some_rows


def tested_difference(outcome: Outcome) -> tuple[Difference, str | None]:
    """What was found, and what measured the distances if they are not Euclidean."""
    geometry, design = outcome.geometry, outcome.design
    custom = [kernel for kernel in outcome.kernels if isinstance(kernel, CustomKernel)]
    if custom and len(outcome.kernels) > 1:
        return Difference([], {}, [], False), None
    rows = some_rows(design.groups, design.strata)
    complete = len(rows) == design.size
    if isinstance(geometry, ExactGeometry) and (complete or custom):
        table = geometry.table(custom[0] if custom else "sqeuclidean")
        table = table if complete else table[np.ix_(rows, rows)]
    else:
        geometry = ExactGeometry(geometry.rows.subset(rows))
        table = geometry.table(custom[0] if custom else "sqeuclidean")
    features = None
    if custom:
        table = np.add.outer(table.diagonal(), table.diagonal()) - 2 * table
    else:
        read = partial(_columns, some_columns(geometry.rows.n_features))
        features = np.concatenate(list(geometry.rows.map_blocks(read, description=None)))
    found = kind_of_difference(table, design.groups[rows], design.strata[rows], features=features)
    found = replace(found, conclusive=found.conclusive and complete)
    return found, "the kernel" if custom else None


def _columns(columns: IntArray, block: Block) -> FloatArray:
    return dense(block[:, columns])
