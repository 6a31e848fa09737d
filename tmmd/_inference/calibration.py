"""From members to a statistic and a p-value, by each of the three methods."""

from dataclasses import dataclass

import numpy as np

from .._chi2mix import ChiSquaredMixture
from .._design.design import Design
from .._design.labellings import is_enumerated, permuted_values, tail_share, tail_shares
from .._geometry.base import Geometry
from .._statistics.member import Panel
from .._statistics.mmd import Member
from .._statistics.terms import ROUNDING, DirectionTerms, observed, weights_of
from .._types import FloatArray

BOOTSTRAP_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class Verdict:
    """The numbers that a test reports.

    Attributes
    ----------
    member_statistics, member_pvalues : Each member's own, not adjusted for the others.
    resamples : The statistic under the null, if it was resampled.
    null_weights : The γ of the limit law Σ γ (χ² − 1), if that was used.
    enumerated : Whether `resamples` covers every arrangement, the real one included.
    """

    statistic: float
    pvalue: float
    member_statistics: FloatArray
    member_pvalues: FloatArray
    resamples: FloatArray | None = None
    null_weights: FloatArray | None = None
    enumerated: bool = False


def by_permutation(
    panel: Panel,
    n_resamples: float,
    rng: np.random.Generator,
    batch: int | None = None,
    *,
    combine: bool,
) -> Verdict:
    """Sum the members, or with `combine` take −log₁₀ of their p-values' harmonic mean."""
    values = permuted_values(panel, panel.design, n_resamples, rng, batch)
    enumerated = is_enumerated(panel.design, n_resamples)
    return from_permuted(values, panel.tolerances, combine=combine, enumerated=enumerated)


def from_permuted(
    values: FloatArray, tolerances: FloatArray, *, combine: bool, enumerated: bool = False
) -> Verdict:
    """The verdict on a row of `permuted_values` for each member."""
    if combine:
        # Every labelling is ranked among all of them alike, which keeps the combination exact.
        shares = tail_shares(values, tolerances)
        overall, tolerance = np.log10((1 / shares).sum(axis=0) / len(shares)), ROUNDING / 100
        pvalues = shares[:, 0].copy()
    else:
        overall, tolerance = values.sum(axis=0), float(tolerances.sum())
        pvalues = np.array(list(map(tail_share, values, tolerances)))
    return Verdict(
        float(overall[0]),
        tail_share(overall, tolerance),
        values[:, 0].copy(),
        pvalues,
        resamples=overall if enumerated else overall[1:],
        enumerated=enumerated,
    )


def by_limit_law(members: list[Member], geometry: Geometry, design: Design) -> Verdict:
    """The tail of the weighted chi-squared law."""
    statistics, covariance, spans = truncated_statistics(members, geometry, design)
    statistic, weights = float(statistics.sum()), null_weights(covariance)
    pvalue = limit_tail(statistic, weights)
    pvalues = [pvalue]
    if len(members) > 1:
        laws = [null_weights(covariance[span, span]) for span in spans]
        pvalues = list(map(limit_tail, statistics, laws))
    return Verdict(statistic, pvalue, statistics, np.array(pvalues), null_weights=weights)


def by_bootstrap(
    members: list[Member],
    geometry: Geometry,
    design: Design,
    n_resamples: int,
    rng: np.random.Generator,
    batch: int | None = None,
) -> Verdict:
    """The paper's parametric bootstrap: draws of ‖W‖² − tr Γ, with W ~ N(0, Γ)."""
    statistics, covariance, spans = truncated_statistics(members, geometry, design)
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
    pvalues = np.array([tail_share(row, 0) for row in values])
    return Verdict(
        float(overall[0]),
        tail_share(overall, 0),
        statistics,
        pvalues,
        resamples=overall[1:],
        null_weights=null_weights(covariance),
    )


def truncated_statistics(
    members: list[Member], geometry: Geometry, design: Design
) -> tuple[FloatArray, FloatArray, list[slice]]:
    """Each member's statistic, the joint Γ of their scores, and each one's columns in it."""
    scores, spans, width = [], [], 0
    for member in members:
        scores.append(geometry.spectrum(member.kernel, int(member.truncation)).scores)
        spans.append(slice(width, width := width + scores[-1].shape[1]))
    terms = DirectionTerms(np.concatenate(scores, axis=1), weights_of(design))
    shares = observed(terms, design)
    return np.array([shares[span].sum() for span in spans]), terms.covariance(), spans


def null_weights(covariance: FloatArray) -> FloatArray:
    """The eigenvalues of Γ, largest first."""
    values = covariance.diagonal() if len(covariance) < 2 else np.linalg.eigvalsh(covariance)
    return np.maximum(values[::-1], 0)


def limit_tail(statistic: float, weights: FloatArray) -> float:
    """The chance that Σ γ (χ² − 1) reaches `statistic`."""
    return float(ChiSquaredMixture(weights).sf(statistic + weights.sum()))
