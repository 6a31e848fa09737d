"""What each direction says alone: the paper's single-direction theorem."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._design.design import Design
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel
from .._geometry.spectrum import Spectrum, eigengaps
from .._inference.outcome import Outcome
from .._inference.pvalues import attainable, limit_tail, null_weights
from .._statistics.terms import DirectionTerms, observed, weights_of
from .._types import FloatArray

# For tests with no integer truncation, this many directions are described.
DESCRIBED = 5


@dataclass(frozen=True, eq=False)
class Directions:
    """An entry, or a column of `scores`, for each direction."""

    eigenvalue: FloatArray
    eigengap: FloatArray
    component: FloatArray
    std_error: FloatArray
    pvalue: FloatArray
    contribution: FloatArray
    scores: FloatArray


def shown_counts(outcome: Outcome) -> tuple[int, ...]:
    """How many directions of each kernel a result describes."""
    return outcome.truncation or (DESCRIBED,) * len(outcome.kernels)


def directions(outcome: Outcome, kernel: Kernel, count: int) -> Directions:
    """The first `count` directions; fewer if the rank is lower, and none without a test."""
    design = outcome.design
    if outcome.status == "tested":
        spectrum = outcome.geometry.spectrum(kernel, count + 1)
    else:
        spectrum = Spectrum(np.zeros(0), np.zeros((design.size, 0)))
    scores = spectrum.scores[:, :count]
    if not scores.size:
        nothing = spectrum.eigenvalues
        return Directions(nothing, nothing, nothing, nothing, nothing, nothing, scores)
    terms = DirectionTerms(scores, weights_of(design))
    component = design.contrast @ terms.centered / design.weight
    std_error = np.sqrt(terms.covariance().diagonal() / design.size)
    z = np.divide(component, std_error, out=np.zeros_like(component), where=std_error > 0)
    tails = np.maximum(2 * special.ndtr(-np.abs(z)), np.finfo(np.float64).tiny)
    columns = terms.centered.T[..., None]
    return Directions(
        eigenvalue=spectrum.eigenvalues[:count],
        eigengap=-np.diff(spectrum.eigenvalues, append=0)[:count],
        component=component,
        std_error=std_error,
        pvalue=np.array(
            [attainable(*each, terms.design) for each in zip(tails, columns, strict=True)]
        ),
        contribution=observed(terms, design),
        scores=scores,
    )


@dataclass(frozen=True, eq=False)
class Truncations:
    """TMMD(d) with one kernel, for d = 1, 2, ...; NaN past the rank or in the middle of a tie.

    Attributes
    ----------
    contributions : Direction d's term.
    laws : For each d that has a test, the γ of its limit law.
    """

    contributions: FloatArray
    statistics: FloatArray
    laws: dict[int, FloatArray]
    terms: DirectionTerms

    def asymptotic_pvalues(self) -> FloatArray:
        pvalues = np.full(len(self.statistics), np.nan)
        for d, weights in self.laws.items():
            tail = limit_tail(self.statistics[d - 1], weights)
            pvalues[d - 1] = attainable(tail, self.terms.centered[:, :d], self.terms.design)
        return pvalues


def truncations(geometry: Geometry, design: Design, kernel: Kernel, count: int) -> Truncations:
    spectrum = geometry.spectrum(kernel, count + 1)
    cuts = np.flatnonzero(eigengaps(spectrum.eigenvalues, count))
    terms = DirectionTerms(spectrum.scores[:, :count], weights_of(design))
    shares, covariance = observed(terms, design), terms.covariance()
    contributions, statistics = np.full((2, count), np.nan)
    contributions[cuts], statistics[cuts] = shares[cuts], shares.cumsum()[cuts]
    laws = {
        d: null_weights(covariance[terms.span(0, d), terms.span(0, d)]) for d in (cuts + 1).tolist()
    }
    return Truncations(contributions, statistics, laws, terms)
