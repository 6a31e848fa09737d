"""From the members' values to a statistic and a p-value, by each of the three methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Literal, TypeAlias

import numpy as np

from .._design.schemes import Scheme
from .._statistics.quadratic import DirectionTerms
from .._statistics.terms import ROUNDING, observed
from .._types import FloatArray
from .pvalues import (
    attainable,
    first_pvalues,
    limit_tail,
    null_weights,
    permutation_pvalue,
    permutation_pvalues,
    tail_extensions,
)

Combination: TypeAlias = Literal["sum", "harmonic mean", "extended harmonic mean"]

BOOTSTRAP_CELLS = 2**20
# Below this, a limit law is only ever a rough guide.
FAR_TAIL = 1e-4


@dataclass(frozen=True, eq=False)
class Calibration:
    """The numbers that a test reports.

    Attributes
    ----------
    member_statistics, member_pvalues : Each member's own, not adjusted for the others.
    resamples : The statistic under the null, if it was resampled.
    null_weights : The γ of the limit law Σ γ (χ² − 1), if that was used.
    enumerated : Whether `resamples` covers every arrangement, the real one included.
    evidence : In a harmonic mean, each member's term: its share of the weight, over its p-value.
    rough : Whether the limit law was used where too few rows carry the difference for it.
    """

    statistic: float
    pvalue: float
    member_statistics: FloatArray
    member_pvalues: FloatArray
    resamples: FloatArray | None = None
    null_weights: FloatArray | None = None
    enumerated: bool = False
    rough: bool = False
    evidence: FloatArray | None = None


def by_permutation(
    values: FloatArray,
    tolerances: FloatArray,
    combination: Combination,
    weights: FloatArray,
    enumerated: bool,
) -> list[Calibration]:
    """Combine the members' `values`, which have a column for each labelling, the real one first.

    "sum" adds them. "harmonic mean" is −log₁₀ of that of their p-values, by `weights`. "extended
    harmonic mean" does the same with `tail_extensions`. There is a result for each set of a stack.
    """
    values = values.reshape(-1, *values.shape[-2:])
    tolerances, evidence = tolerances.reshape(values.shape[:2]), None
    if combination == "sum":
        overall, tolerance = values.sum(axis=1), tolerances.sum(axis=1)
        pvalues = first_pvalues(values, tolerances)
    else:
        # Every labelling is ranked among all of them alike, which keeps the combination exact.
        rows = values.reshape(tolerances.size, -1)
        shares = permutation_pvalues(rows, tolerances.ravel())
        pvalues = shares[:, 0].reshape(tolerances.shape).copy()
        terms = np.tile(weights, len(values))[:, None] / shares
        if combination == "extended harmonic mean":
            members, labellings, factors = tail_extensions(rows, shares)
            terms[members, labellings] *= factors
        terms, tolerance = terms.reshape(values.shape), np.array(ROUNDING / 100)
        overall, evidence = (
            np.log10(terms.sum(axis=1) / weights.sum()),
            terms[..., 0] / weights.sum(),
        )
    return [
        Calibration(
            float(overall[place, 0]),
            pvalue,
            values[place, :, 0].copy(),
            pvalues[place],
            resamples=overall[place, 0 if enumerated else 1 :],
            enumerated=enumerated,
            evidence=None if evidence is None else evidence[place],
        )
        for place, pvalue in enumerate(first_pvalues(overall, tolerance).tolist())
    ]


def by_limit_law(scores: Sequence[FloatArray], scheme: Scheme) -> Calibration:
    """The tail of the weighted chi-squared law, given each member's scores."""
    terms, statistics, covariance, spans = _truncated_statistics(scores, scheme)
    statistic, weights = float(statistics.sum()), null_weights(covariance)
    pvalue = limit_tail(statistic, weights)
    pvalues = [pvalue]
    if len(scores) > 1:
        laws = [null_weights(covariance[span, span]) for span in spans]
        pvalues = list(map(limit_tail, statistics, laws))
    found = Calibration(statistic, pvalue, statistics, np.array(pvalues), null_weights=weights)
    return _checked(found, terms, scores)


def by_bootstrap(
    scores: Sequence[FloatArray],
    scheme: Scheme,
    n_resamples: int,
    rng: np.random.Generator,
    batch: int | None = None,
) -> Calibration:
    """The paper's parametric bootstrap: draws of ‖W‖² − tr Γ, with W ~ N(0, Γ)."""
    terms, statistics, covariance, spans = _truncated_statistics(scores, scheme)
    weights, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(np.maximum(weights, 0))) @ axes.T
    batch = batch or max(BOOTSTRAP_CELLS // max(len(root), 1), 1)
    columns = [statistics[:, None]]
    for start in range(0, n_resamples, batch):
        draws = rng.standard_normal((min(batch, n_resamples - start), len(root))) @ root
        excess = draws * draws - covariance.diagonal()
        columns.append(np.array([excess[:, span].sum(axis=1) for span in spans]))
    values = np.concatenate(columns, axis=1)
    overall = values.sum(axis=0)
    found = Calibration(
        float(overall[0]),
        permutation_pvalue(overall, 0),
        statistics,
        np.array([permutation_pvalue(row, 0) for row in values]),
        resamples=overall[1:],
        null_weights=null_weights(covariance),
    )
    return _checked(found, terms, scores)


def floored(found: Calibration, scheme: Scheme) -> Calibration:
    """With no p-value below what the labels' arrangements allow, whatever a model for them says."""
    pvalues = np.maximum(found.member_pvalues, scheme.floor)
    return replace(found, pvalue=max(found.pvalue, scheme.floor), member_pvalues=pvalues)


def _truncated_statistics(
    scores: Sequence[FloatArray], scheme: Scheme
) -> tuple[DirectionTerms, FloatArray, FloatArray, list[slice]]:
    """The terms, each member's statistic, the joint Γ, and each member's columns in it."""
    ends = list(accumulate(each.shape[1] for each in scores))
    terms = DirectionTerms(np.concatenate(scores, axis=1), scheme)
    shares = observed(terms, scheme.model)
    statistics = np.array([part.sum() for part in np.split(shares, ends[:-1])])
    return terms, statistics, terms.covariance(), list(map(terms.span, [0, *ends], ends))


def _checked(
    found: Calibration, terms: DirectionTerms, scores: Sequence[FloatArray]
) -> Calibration:
    """`found`, with no p-value below what the arrangements allow, and marked if it is rough."""
    scheme = terms.scheme
    pvalue = attainable(found.pvalue, terms.residuals, scheme)
    pvalues = [pvalue]
    if len(scores) > 1:
        parts = np.split(
            terms.residuals, np.cumsum([each.shape[1] for each in scores[:-1]]), axis=1
        )
        pvalues = list(map(partial(attainable, scheme=scheme), found.member_pvalues, parts))
    rough = pvalue > max(found.pvalue, FAR_TAIL) or terms.rests_on_rare_rows()
    return replace(found, pvalue=pvalue, member_pvalues=np.array(pvalues), rough=rough)
