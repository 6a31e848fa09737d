"""What a combination's members on single features saw in each of them."""

from collections.abc import Iterator

import numpy as np

from ..._design.design import Design, Units
from ..._design.labellings import Labellings
from ..._design.randomness import Stream
from ..._geometry.columns import Columns, pooled_table
from ..._inference.outcome import Outcome
from ..._input.rows import dense, is_sparse
from ..._statistics.features import FeatureSum
from ..._types import FloatArray
from .witness import evidence_shares

BLOCK_CELLS = 2**20
# A column with less than this share of the largest one's sum of squares is rounding error.
CONSTANT = 1e-8


def seen_by_members(outcome: Outcome) -> Iterator[tuple[float, FloatArray]]:
    """For each such member that matters: its share of the evidence, and each feature's χ²."""
    if not outcome.plan.combines:
        return
    for member, share in zip(outcome.members, evidence_shares(outcome), strict=True):
        if share and isinstance(member, FeatureSum) and member.view != "radius":
            labellings = Labellings(outcome.design, Stream(outcome.draws.resampling), 0)
            units = labellings.folded_if_large().units
            yield share, _chi_squared(outcome.views.columns(member.view), units)


def comparison_gains(design: Design) -> FloatArray:
    """What makes the comparisons' squared sums add up to the sum of squares between groups."""
    shares = 1.0 if design.n_groups == 2 else 1 - design.group_sizes / design.size
    gains: FloatArray = shares / design.weights
    return gains


def _chi_squared(columns: Columns, units: Units) -> FloatArray:
    design, table = units.design, pooled_table(columns.rows, units.pooling)
    loadings = table @ columns.axes.astype(table.dtype) * columns.removed
    table = table.tocsc() if is_sparse(table) else table
    between, total = np.empty((2, table.shape[1]))
    step = max(BLOCK_CELLS // design.size, 1)
    for start in range(0, table.shape[1], step):
        span = slice(start, start + step)
        values = design.center(dense(table[:, span]) - loadings @ columns.axes[span].T)
        between[span] = comparison_gains(design) @ (design.contrasts @ values) ** 2
        total[span] = np.einsum("ij,ij->j", values, values)
    total[total <= CONSTANT * total.max()] = np.inf
    chi_squared: FloatArray = between / total * design.residual_shares.sum()
    return chi_squared
