"""Whether a set's features are higher or lower in y than in x."""

import numpy as np

from .._design.design import Design
from .._input.rows import BLOCK_CELLS, Rows, dense, is_sparse
from .._statistics.linear import Linear
from .._types import Block, FloatArray

# The share of a set's squared z that must lie on one side.
ONE_SIDED = 0.75
ROUNDING = 1e-10


def direction(z: FloatArray) -> str | None:
    """None if no feature's mean differs."""
    up, total = z @ np.maximum(z, 0), z @ z
    if total == 0:
        return None
    return "up" if up >= ONE_SIDED * total else "down" if up <= (1 - ONE_SIDED) * total else "mixed"


def shift_z(values: Block, design: Design) -> FloatArray:
    """Each column's z on its observed values, for how far the second group lies above the first."""
    step = values.shape[1] if is_sparse(values) else max(BLOCK_CELLS // design.size, 1)
    scores = []
    for start in range(0, values.shape[1], step):
        table = values[:, start : start + step]
        table = table if is_sparse(table) else Rows(table).take()
        z = _z(table, design)
        for column in np.flatnonzero(np.isnan(z)):
            own = dense(table[:, [column]])
            observed = np.flatnonzero(~np.isnan(own))
            z[column] = _z(own[observed], design.subset(observed))[0] if len(observed) else 0
        scores.append(np.where(np.abs(z) > ROUNDING, z, 0.0))
    return np.concatenate(scores)


def _z(table: Block, design: Design) -> FloatArray:
    # Measuring from one of the values keeps a large mean from swamping the variance.
    table = table if is_sparse(table) else table - table[0]
    z: FloatArray = design.model.sign * Linear(design.model.pooled(table), design.model).z[0]
    return z
