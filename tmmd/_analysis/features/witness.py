"""The test's own guess at each row's group: its witness function, at the rows."""

from dataclasses import replace

import numpy as np

from ..._design.design import Design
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
    """The least-squares fit of each contrast by the test's witness: a row for each of the units."""
    design, members, combines = outcome.design, outcome.members, outcome.plan.combines
    shares = evidence_shares(outcome) if combines else np.ones(len(members))
    kept, units, fitted = np.flatnonzero(shares), design.units, []
    for comparison, contrast in enumerate(units.design.contrasts):
        two = design if design.n_groups == 2 else _against_the_rest(design, comparison)
        witnesses = np.array([members[i].witness(outcome.views, two) for i in kept]).T
        if not combines:
            witnesses = witnesses.sum(axis=1, keepdims=True)
        each = fits(units.design.center(units.pooled(witnesses)), contrast)
        fitted.append(each @ shares[kept] if combines else each[:, 0])
    return np.column_stack(fitted)


def _against_the_rest(design: Design, group: int) -> Design:
    return replace(design, groups=(design.groups != group).astype(np.intp))


def fits(columns: FloatArray, contrast: FloatArray) -> FloatArray:
    """The fit of `contrast` by each column alone; zero where the column points the wrong way."""
    size = np.abs(columns).max(axis=0)
    columns = columns / np.where(size > 0, size, 1)
    squares = np.maximum(np.einsum("ij,ij->j", columns, columns), 1)
    fitted: FloatArray = columns * (np.maximum(contrast @ columns, 0) / squares)
    return fitted
