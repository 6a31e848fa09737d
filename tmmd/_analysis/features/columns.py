"""The features one by one, read in blocks and on a scale that cannot overflow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..._design.design import Design
from ..._geometry.adjust import adjusted_rows
from ..._geometry.kernels import CustomKernel
from ..._inference.outcome import Outcome
from ..._input.rows import Rows, dense
from ..._input.sums import EVERY_COLUMN, Where, added, column_sums
from ..._types import Block, FloatArray, IntArray
from .variables import variables

# Sums by stratum and feature may have this many entries. Beyond it, strata are sampled.
STRATUM_CELLS = 2**22
# Wider data are described in blocks of at most this many columns, and at least half as many.
BLOCK_COLUMNS = 2**15


@dataclass(frozen=True, eq=False)
class Scaling:
    """Takes each column to mean 0 and a spread near 1. A constant column becomes 0."""

    mean: FloatArray
    factor: FloatArray

    def __call__(self, block: Block, columns: Where = EVERY_COLUMN) -> FloatArray:
        values = dense(block) - self.mean[columns]
        values *= self.factor[columns]
        return values


def scaling_of(rows: Rows) -> Scaling:
    parts = rows.map_blocks(partial(column_sums, partial(_shift_and_spread, rows.first)))
    shift, spread = added(parts) / len(rows)
    return Scaling(rows.first + shift, 1 / np.where(spread > 1e-300, spread, np.inf))


def by_columns(function: Callable[[Rows], FloatArray], rows: Rows) -> FloatArray:
    """`function(rows)`, whose last axis is the features, from a block of columns at a time."""
    width = rows.n_features
    if width <= BLOCK_COLUMNS:
        return function(rows)
    edges = np.linspace(0, width, -(-width // BLOCK_COLUMNS) + 1).astype(np.intp).tolist()
    whole = np.empty(0)
    for start, stop in pairwise(edges):
        span = slice(start, stop)
        part = function(
            replace(rows, stored=rows.stored[:, span], adjustment=rows.adjustment.for_columns(span))
        )
        if start == 0:
            whole = np.empty((*part.shape[:-1], width))
        whole[..., span] = part
    return whole


def described_rows(outcome: Outcome) -> tuple[Rows, Design, IntArray | slice]:
    """The variables less what strata and covariates fit, their design, and which rows they are."""
    rows, design = outcome.geometry.rows, outcome.design
    if outcome.plan.distance is not None:
        rows = adjusted_rows(
            variables(outcome).rows, design.nuisance, standardize=design.stratified
        )
    elif any(isinstance(kernel, CustomKernel) for kernel in outcome.plan.kernels):
        rows = adjusted_rows(rows, design.nuisance, standardize=False)
    most = max(STRATUM_CELLS // rows.n_features, 100)
    if design.n_strata <= most or design.clusters is not None:
        return rows, design, slice(None)
    mixed = np.flatnonzero(design.mixed)
    chosen = np.random.default_rng(0).permutation(mixed)[:most]
    kept = np.flatnonzero(np.isin(design.strata, chosen))
    return rows.subset(kept), design.subset(kept), kept


def _shift_and_spread(origin: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    shift = values - origin[columns]
    return [shift, np.abs(shift)]
