"""The test's own guess at each row's group: its witness function, at the rows."""

import numpy as np

from ..._inference.outcome import Outcome
from ..._statistics.member import Member
from ..._types import FloatArray

# A member with less than this share of the strongest one's evidence is not worth its cost.
NEGLIGIBLE_EVIDENCE = 0.05


def leading_members(outcome: Outcome) -> list[tuple[Member, float]]:
    """Those that matter, with their shares of Σ weight/p, which a combination's statistic sums."""
    evidence = outcome.calibration.evidence
    if evidence is None:
        evidence = np.ones(len(outcome.members))
    kept = np.flatnonzero(evidence >= NEGLIGIBLE_EVIDENCE * evidence.max())
    return [(outcome.members[i], evidence[i] / evidence[kept].sum()) for i in kept]


def fitted_labels(outcome: Outcome) -> FloatArray:
    """The least-squares fit of each contrast by the test's witness: a row for each of the units."""
    design, model, fitted = outcome.design, outcome.design.model, []
    members, shares = zip(*leading_members(outcome), strict=True)
    of_members = [model.pooled(member.witness(outcome.views, design)) for member in members]
    for place, contrast in enumerate(model.contrasts):
        witnesses = model.nuisance.residuals(np.column_stack([m[:, place] for m in of_members]))
        if outcome.plan.combines:
            fitted.append(fits(witnesses, contrast) @ shares)
        else:
            fitted.append(fits(witnesses.sum(axis=1, keepdims=True), contrast)[:, 0])
    return np.column_stack(fitted)


def fits(columns: FloatArray, contrast: FloatArray) -> FloatArray:
    """The fit of `contrast` by each column alone; zero where the column points the wrong way."""
    size = np.abs(columns).max(axis=0)
    columns = columns / np.where(size > 0, size, 1)
    squares = np.maximum(np.einsum("ij,ij->j", columns, columns), 1)
    fitted: FloatArray = columns * (np.maximum(contrast @ columns, 0) / squares)
    return fitted
