"""The features one by one, read in blocks and on a scale that cannot overflow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..._geometry.adjust import adjusted_rows
from ..._inference.outcome import Outcome
from ..._inference.views import has_kernel_function
from ..._input.rows import Rows, dense
from ..._input.sums import EVERY_COLUMN, Where, added, column_sums
from ..._types import Block, FloatArray
from .variables import Observed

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
    parts = rows.summands(partial(column_sums, partial(_shift_and_spread, rows.first)))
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


def described_rows(outcome: Outcome, part: Observed) -> Observed:
    """The variables less what strata and covariates fit. Of very many strata, only some."""
    rows, design = outcome.geometry.rows, part.design
    if outcome.plan.distance is not None or part.rows is not outcome.tested.rows:
        rows = adjusted_rows(part.rows, design.nuisance, standardize=design.stratified)
    elif has_kernel_function(outcome.plan):
        rows = adjusted_rows(rows, design.nuisance, standardize=False)
    most = max(STRATUM_CELLS // rows.n_features, 100)
    if design.n_strata <= most or design.clusters is not None:
        return part._replace(rows=rows)
    mixed = np.flatnonzero(design.mixed)
    chosen = np.random.default_rng(0).permutation(mixed)[:most]
    kept = np.flatnonzero(np.isin(design.strata, chosen))
    return part._replace(kept=part.kept[kept], rows=rows.subset(kept), design=design.subset(kept))


def _shift_and_spread(origin: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    shift = values - origin[columns]
    return [shift, np.abs(shift)]
