"""The test's own guess at each row's group: its witness function, at the rows."""

import numpy as np

from ..._geometry.exact import ExactGeometry
from ..._inference.outcome import Outcome
from ..._kernels import Kernel
from ..._statistics.mmd import CAPPED_DIRECTIONS, Member, cap_reductions
from ..._statistics.terms import varying_part
from ..._types import FloatArray

# A member with less than this share of the strongest one's evidence is not worth its cost.
NEGLIGIBLE_EVIDENCE = 0.05


def evidence_shares(outcome: Outcome) -> FloatArray:
    """Each member's share of Σ 1/p, which is what the default test's statistic sums."""
    pvalues = outcome.verdict.member_pvalues
    evidence = pvalues.min() / pvalues
    evidence[evidence < NEGLIGIBLE_EVIDENCE] = 0
    shares: FloatArray = evidence / evidence.sum()
    return shares


def fitted_labels(outcome: Outcome) -> FloatArray:
    """The least-squares fit of the design's contrast by the test's witness."""
    design, members = outcome.design, outcome.members
    untruncated: dict[Kernel, FloatArray] = {}
    if outcome.options.truncation != "auto":
        total = np.sum([_witness(outcome, member, untruncated) for member in members], axis=0)
        return fits(design.center(total[:, None]), design.contrast)[:, 0]
    shares = evidence_shares(outcome)
    kept = np.flatnonzero(shares)
    witnesses = np.array([_witness(outcome, members[i], untruncated) for i in kept]).T
    blend: FloatArray = fits(design.center(witnesses), design.contrast) @ shares[kept]
    return blend


def fits(columns: FloatArray, contrast: FloatArray) -> FloatArray:
    """The fit of `contrast` by each column alone; zero where the column points the wrong way."""
    size = np.abs(columns).max(axis=0)
    columns = columns / np.where(size > 0, size, 1)
    squares = np.maximum(np.einsum("ij,ij->j", columns, columns), 1)
    fitted: FloatArray = columns * (np.maximum(contrast @ columns, 0) / squares)
    return fitted


def _witness(outcome: Outcome, member: Member, untruncated: dict[Kernel, FloatArray]) -> FloatArray:
    """K c, for the member's K and the contrast c."""
    kernel, contrast = member.kernel, outcome.design.contrast
    if isinstance(member.truncation, int):
        scores = outcome.geometry.spectrum(kernel, member.truncation).scores
        scores = varying_part(scores, outcome.design)
        return scores @ (contrast @ scores)
    if kernel not in untruncated:
        untruncated[kernel] = _untruncated_witness(outcome, kernel)
    if member.truncation == "full":
        return untruncated[kernel]
    spectrum = outcome.geometry.spectrum(kernel, CAPPED_DIRECTIONS)
    reductions = cap_reductions(spectrum)
    scores = outcome.design.center(spectrum.scores[:, : len(reductions)])
    removed = scores @ (reductions * (contrast @ scores))
    if isinstance(outcome.geometry, ExactGeometry):
        removed -= (scores * scores) @ reductions * contrast
    return untruncated[kernel] - removed


def _untruncated_witness(outcome: Outcome, kernel: Kernel) -> FloatArray:
    geometry, contrast = outcome.geometry, outcome.design.contrast
    if not isinstance(geometry, ExactGeometry):
        return geometry.dot(kernel, contrast[:, None])[:, 0]
    # The statistic ignores a row's similarity to itself, which would only echo its label.
    gram, step = geometry.gram(kernel), len(contrast) + 1
    gram.flat[::step] = 0
    gram.flat[::step] = gram.sum(axis=0) / (len(contrast) - 1)
    return gram @ contrast
