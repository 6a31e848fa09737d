"""What each direction says alone: the paper's single-direction theorem."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._design.design import Design
from .._design.model import REDUNDANT
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel
from .._geometry.spectrum import Spectrum, eigengaps
from .._inference.outcome import Outcome
from .._inference.pvalues import attainable, limit_tail, null_weights
from .._statistics.quadratic import DirectionTerms
from .._statistics.terms import observed
from .._types import FloatArray, IntArray

# For tests with no integer truncation, this many directions are described.
DESCRIBED = 5


@dataclass(frozen=True, eq=False)
class Directions:
    """An entry, or a column of `scores`, for each direction.

    Attributes
    ----------
    component : x's mean score less y's. For more groups, the root mean square of that over pairs.
    std_error : Of `component` under the null; NaN for more than two groups.
    chi_squared, freedom : The test that the groups share a mean score, and its degrees of freedom:
        one fewer than the groups. For two groups it is the square of z.
    means : A row for each group: its mean score, adjusted for strata and covariates. With clusters
        it is a mean of their means.
    """

    eigenvalue: FloatArray
    eigengap: FloatArray
    component: FloatArray
    std_error: FloatArray
    pvalue: FloatArray
    contribution: FloatArray
    scores: FloatArray
    chi_squared: FloatArray
    freedom: IntArray
    means: FloatArray


def shown_counts(outcome: Outcome) -> tuple[int, ...]:
    """How many directions of each kernel a result describes."""
    return outcome.truncation or (DESCRIBED,) * len(outcome.asked_kernels)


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
        tests = nothing, np.zeros(0, dtype=np.intp), np.zeros((design.n_groups, 0))
        return Directions(nothing, nothing, nothing, nothing, nothing, nothing, scores, *tests)
    terms = DirectionTerms(scores, design.scheme)
    model, width = design.model, scores.shape[1]
    differences, covariance = (model.estimators @ terms.residuals).T, terms.covariance()
    spans = [terms.span(d, d + 1) for d in range(width)]
    blocks = np.array([covariance[span, span] for span in spans]) / model.size
    chi_squared, freedom = _wald(differences, blocks)
    if len(model.contrasts) == 1:
        component, std_error = differences[:, 0], np.sqrt(blocks[:, 0, 0])
    else:
        component, std_error = np.linalg.norm(differences, axis=1), np.full(width, np.nan)
    tails = np.maximum(special.chdtrc(freedom, chi_squared), np.finfo(np.float64).tiny)
    if design.interaction:  # a direction is not linear in the data, and has no valid test
        tails[:] = np.nan
    columns, by_group = terms.residuals.T[..., None], design.of_groups.model
    return Directions(
        eigenvalue=spectrum.eigenvalues[:count],
        eigengap=-np.diff(spectrum.eigenvalues, append=0)[:count],
        component=component,
        std_error=std_error,
        pvalue=np.array(
            [attainable(*each, terms.scheme) for each in zip(tails, columns, strict=True)]
        ),
        contribution=observed(terms, design.model),
        scores=scores,
        chi_squared=chi_squared,
        freedom=freedom,
        means=by_group.group_means(by_group.pooled(scores)),
    )


def _wald(differences: FloatArray, covariances: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each row's squared length in units of its own, singular, covariance; and the rank."""
    variances, axes = np.linalg.eigh(covariances)
    free = variances > REDUNDANT * variances[:, -1:]
    along = (differences[:, None] @ axes)[:, 0]
    squares = along * along / np.where(free, variances, np.inf)
    return squares.sum(axis=1), np.maximum(free.sum(axis=1), 1)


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
            pvalues[d - 1] = attainable(tail, self.terms.residuals[:, :d], self.terms.scheme)
        return pvalues


def truncations(geometry: Geometry, design: Design, kernel: Kernel, count: int) -> Truncations:
    spectrum = geometry.spectrum(kernel, count + 1)
    cuts = np.flatnonzero(eigengaps(spectrum.eigenvalues, count))
    terms = DirectionTerms(spectrum.scores[:, :count], design.scheme)
    shares, covariance = observed(terms, design.model), terms.covariance()
    contributions, statistics = np.full((2, count), np.nan)
    contributions[cuts], statistics[cuts] = shares[cuts], shares.cumsum()[cuts]
    laws = {
        d: null_weights(covariance[terms.span(0, d), terms.span(0, d)]) for d in (cuts + 1).tolist()
    }
    return Truncations(contributions, statistics, laws, terms)
