"""What each direction says alone: the paper's single-direction theorem."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._geometry.spectrum import Spectrum
from .._inference.outcome import Outcome
from .._kernels import Kernel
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
    return Directions(
        eigenvalue=spectrum.eigenvalues[:count],
        eigengap=-np.diff(spectrum.eigenvalues, append=0)[:count],
        component=component,
        std_error=std_error,
        pvalue=np.maximum(2 * special.ndtr(-np.abs(z)), np.finfo(np.float64).tiny),
        contribution=observed(terms, design),
        scores=scores,
    )
