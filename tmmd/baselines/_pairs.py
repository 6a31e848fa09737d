"""Hᵢⱼ = k(xᵢ, xⱼ) + k(yᵢ, yⱼ) − k(xᵢ, yⱼ) − k(yᵢ, xⱼ), for tests that pair xᵢ with yᵢ."""

import numpy as np

from .._geometry.kernels import Kernel, Metric
from .._types import FloatArray
from ._pooled import Pooled

# Two sums of kernel values that agree this closely are equal.
ROUNDING = 1e-12


def pair_tables(pooled: Pooled, metric: Metric, rows: slice, columns: slice) -> FloatArray:
    """The four tables of distances behind H[rows, columns], in the order above."""
    y_rows, y_columns = (slice(pooled.n + s.start, pooled.n + s.stop) for s in (rows, columns))
    parts = [(rows, columns), (y_rows, y_columns), (rows, y_columns), (y_rows, columns)]
    return np.stack([pooled.table(metric, *part) for part in parts])


def h_values(kernel: Kernel, tables: FloatArray) -> FloatArray:
    """H from its four tables, with exact zeros where only rounding error would be left."""
    xx, yy, xy, yx = kernel.profile(tables)
    within = xx + yy
    values: FloatArray = within - (xy + yx)
    values[np.abs(values) <= ROUNDING * np.abs(within)] = 0
    return values


def h_block(pooled: Pooled, kernel: Kernel, rows: slice, columns: slice) -> FloatArray:
    """H[rows, columns]."""
    return h_values(kernel, pair_tables(pooled, kernel.metric, rows, columns))
