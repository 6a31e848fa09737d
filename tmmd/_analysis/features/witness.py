"""The test's own guess at each row's group: its witness function, at the rows."""

import numpy as np

from ..._inference.outcome import Outcome
from ..._types import FloatArray

# A member with less than this share of the strongest one's evidence is not worth its cost.
NEGLIGIBLE_EVIDENCE = 0.05


def evidence_shares(outcome: Outcome) -> FloatArray:
    """Each member's share of Σ weight/p, which is what a combination's statistic sums."""
    terms = outcome.calibration.evidence
    assert terms is not None
    evidence = terms / terms.max()
    evidence[evidence < NEGLIGIBLE_EVIDENCE] = 0
    shares: FloatArray = evidence / evidence.sum()
    return shares


def fitted_labels(outcome: Outcome) -> FloatArray:
    """The least-squares fit of the design's contrast by the test's witness."""
    design, members = outcome.design, outcome.members
    if not outcome.plan.combines:
        total = np.sum([member.witness(outcome.views, design) for member in members], axis=0)
        return fits(design.center(total[:, None]), design.contrast)[:, 0]
    shares = evidence_shares(outcome)
    kept = np.flatnonzero(shares)
    witnesses = np.array([members[i].witness(outcome.views, design) for i in kept]).T
    blend: FloatArray = fits(design.center(witnesses), design.contrast) @ shares[kept]
    return blend


def fits(columns: FloatArray, contrast: FloatArray) -> FloatArray:
    """The fit of `contrast` by each column alone; zero where the column points the wrong way."""
    size = np.abs(columns).max(axis=0)
    columns = columns / np.where(size > 0, size, 1)
    squares = np.maximum(np.einsum("ij,ij->j", columns, columns), 1)
    fitted: FloatArray = columns * (np.maximum(contrast @ columns, 0) / squares)
    return fitted
