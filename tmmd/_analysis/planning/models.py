"""A pilot's estimates of what the power formulas need, for one test and one ratio of sizes.

A truncated test has the paper's formulas, on squared components without their plug-in bias. The
untruncated test's power is found as follows.

Let √N ĝ be normal with mean √N g and covariance C = C_x / p + C_y / (1 − p), where C_x and C_y are
the groups' covariances of φ. The statistic N‖ĝ‖² − tr C is a quadratic form in it, with the
cumulants

    Nθ,    2 tr C² + 4N gᵀCg,    8 tr C³ + 24N gᵀC²g.

Permuting gives both groups the covariance of their mixture, pC_x + (1 − p)C_y + p(1 − p) ggᵀ.
Dividing by p(1 − p) shows that the permuted statistic has the same form with g = 0, and with

    C_x / (1 − p) + C_y / p + ggᵀ

in place of C: the groups' sizes are exchanged, and the difference itself adds variance.

Two heuristics finish it. First, g is treated as an eigenvector of both matrices, with the variance
s that C has along it. Then gᵀCg = θs and gᵀC²g = θs², and ggᵀ raises that eigenvalue to s + θ.
Second, each law is replaced by the shifted gamma law with the same three cumulants, whose shape is
4 / skewness². The permuted law gives the critical value, and the other the chance of passing it.
"""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from scipy import special

from ... import power
from ..._chi2mix import ChiSquaredMixture
from ..._design.schemes import Permutation
from ..._inference.outcome import Outcome
from ..._statistics.linear import varying_part
from ..._statistics.mmd import MMD
from ..._statistics.quadratic import DirectionTerms
from ..._types import FloatArray
from ..directions import DESCRIBED
from ..effect.directions import Leading, leading, truncated_moments
from ..effect.moments import Moments
from ..effect.replicates import Replicates
from ..effect.untruncated import untruncated

# Power that a failed assumption could move by more than this is unreliable.
TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class TruncatedModel:
    """The test that sums `members`, whose kernels have the directions `parts`."""

    members: tuple[MMD, ...]
    parts: tuple[tuple[Leading, int], ...]
    ratio: float

    method = "local-alternative formula"

    @cached_property
    def moments(self) -> Moments:
        """Of the pilot's estimate of this test's effect."""
        return truncated_moments([(each, d, d) for each, d in self.parts])

    @cached_property
    def covariance(self) -> FloatArray:
        """Of the eigenfunctions in the planned pooled sample."""
        first = self.parts[0][0]
        model, scores = first.replicates.model, self._scores
        if model.stratified:
            balance = model.n * model.m / model.size**2
            return balance * DirectionTerms(scores, Permutation(model)).covariance()
        return np.atleast_2d(np.cov(varying_part(scores, model.nuisance).T, aweights=first.mass))

    @cached_property
    def components(self) -> FloatArray:
        """Shrunk along the axes of `covariance`, so that their squares sum to an unbiased total."""
        axes = np.linalg.eigh(self.covariance)[1]
        raw = np.concatenate([each.components[:d] for each, d in self.parts]) @ axes
        noise = np.concatenate([each.direct_residuals(d) for each, d in self.parts], axis=1) @ axes
        squares = raw**2 - (noise**2).sum(axis=0)
        kept = np.maximum(squares, 0)
        if kept.any():
            kept *= max(squares.sum(), 0) / kept.sum()
        return axes @ np.copysign(np.sqrt(kept), raw)

    def power(self, nobs1: float, alpha: float, gain: float = 1) -> float:
        """By the local formula, for an effect `gain` times the estimate."""
        return self._local(sqrt(gain) * self.components, self.covariance, nobs1, alpha)

    def fixed_power(self, nobs1: float, alpha: float) -> float:
        signal = float(self.components @ self.components)
        if signal == 0:
            return alpha
        variance = max(self._fixed_variance, np.finfo(np.float64).tiny)
        found = power.fixed_power(
            signal, variance, self.covariance, nobs1, ratio=self.ratio, alpha=alpha
        )
        # The normal limit degenerates towards the null, where the power is the level.
        return max(float(found), alpha)

    def pooling_holds(self, nobs1: float, alpha: float, gain: float = 1) -> bool:
        """Whether the power stands with each group's own covariance in place of the pooled one.

        The larger group dominates the pooled covariance, but the smaller one the components' noise.
        """
        if self.ratio == 1:
            return True
        noise = self.covariance + (self.ratio - 1) / (self.ratio + 1) * self._spread_difference
        pooled, (own, axes) = np.linalg.eigvalsh(self.covariance), np.linalg.eigh(noise)
        pooled, own = (np.maximum(each, 1e-12 * pooled[-1]) for each in (pooled, own))
        critical = ChiSquaredMixture(pooled).isf(alpha) - pooled.sum() + own.sum()
        squares = gain * nobs1 * self.ratio / (1 + self.ratio) * (self.components @ axes) ** 2
        found = ChiSquaredMixture(own, squares / own).sf(critical)
        return bool(abs(found - self.power(nobs1, alpha, gain)) <= TOLERANCE)

    def gap_suffices(self, nobs1: float, alpha: float, gain: float = 1) -> bool:
        """Whether the power stands if the planned study finds its directions imperfectly.

        At worst, directions lose signal to those beyond the cut and gain noise from being fitted.
        At best, they gain the signal that lies beyond the cut.
        """
        size = nobs1 * (1 + self.ratio)
        leakage = np.concatenate([each.leakage(d, d, size) for each, d in self.parts])
        inflation = np.concatenate([each.inflation(d, d, size) for each, d in self.parts])
        stretch = np.sqrt(1 + inflation)
        worst = self._local(
            sqrt(gain) * self.components * stretch / np.sqrt(1 + leakage),
            self.covariance * np.outer(stretch, stretch),
            nobs1,
            alpha,
        )
        gained = np.concatenate([_gain(each, d, size) for each, d in self.parts])
        raised = np.copysign(np.sqrt(self.components**2 + gained), self.components)
        best = self._local(sqrt(gain) * raised, self.covariance, nobs1, alpha)
        predicted = self.power(nobs1, alpha, gain)
        return max(abs(worst - predicted), abs(best - predicted)) <= TOLERANCE

    @cached_property
    def _scores(self) -> FloatArray:
        return np.concatenate([each.scores[:, :d] for each, d in self.parts], axis=1)

    @cached_property
    def _spread_difference(self) -> FloatArray:
        """The covariance of the eigenfunctions in x less that in y."""
        model = self.parts[0][0].replicates.model
        scores = model.nuisance.residuals(self._scores)
        return np.cov(scores[model.in_x].T, bias=True) - np.cov(scores[~model.in_x].T, bias=True)

    @cached_property
    def _fixed_variance(self) -> float:
        residuals = np.concatenate([each.residuals(d, d) for each, d in self.parts], axis=1)
        share = 1 / (1 + self.ratio)
        influence = 2 * residuals @ self.components
        return float(influence**2 @ self.parts[0][0].replicates.rescaling(share, 1 - share) ** 2)

    def _local(
        self, shift: FloatArray, covariance: FloatArray, nobs1: float, alpha: float
    ) -> float:
        return float(power.local_power(shift, covariance, nobs1, ratio=self.ratio, alpha=alpha))


def _gain(each: Leading, d: int, size: float) -> FloatArray:
    """The squared signal that each direction picks up from beyond the cut, in `size` rows."""
    near, far = each.gaps(d, d)
    mixing, signal = each.fourth_moments[:d, d:] / near**2, each.squares(len(each))[d:]
    if each.tail:
        contrast = each.replicates.contrast
        mixing = np.column_stack([mixing, each.eigenvalues[:d] * each.tail.eigenvalue / far**2])
        noise = each.tail.trace * (contrast @ contrast)
        signal = np.append(signal, contrast @ each.tail.witness - noise)
    return np.maximum(mixing / (size + mixing.sum(axis=0)) @ signal, 0)


class UntruncatedModel:
    """The untruncated test of one kernel, with three moments of each law matched by a gamma."""

    method = "three-moment formula"

    def __init__(self, outcome: Outcome, member: MMD, replicates: Replicates, ratio: float) -> None:
        self.members, self.ratio = (member,), ratio
        found = untruncated(outcome.geometry, member.kernel, replicates)
        self.moments = found.moments()
        # Both for one row in all. Permuting gives each group the covariance of the mixture,
        # which is as if their sizes were exchanged.
        share = 1 / (1 + ratio)
        planned, permuted = (
            replicates.rescaling(share, 1 - share),
            replicates.rescaling(1 - share, share),
        )
        self._planned = found.moments(planned)
        self._planned_third = _traces(found.noise_at(planned))[1]
        self._permuted = _traces(found.noise_at(permuted))

    def power(self, nobs1: float, alpha: float, gain: float = 1) -> float:
        """For an effect `gain` times the estimate."""
        size, planned = nobs1 * (1 + self.ratio), self._planned
        signal, slope = gain * max(planned.estimate, 0), planned.along_signal
        # The difference between the groups adds to the mixture's variance along it.
        second = self._permuted[0] + (slope + signal) ** 2 - slope**2
        third = self._permuted[1] + (slope + signal) ** 3 - slope**3
        shape, scale = _gamma(2 * second, 8 * third)
        critical = scale * (special.gammainccinv(shape, alpha) - shape)
        shape, scale = _gamma(
            planned.null_variance + 4 * size * signal * slope,
            8 * self._planned_third + 24 * size * signal * slope**2,
        )
        return float(special.gammaincc(shape, max(shape + (critical - size * signal) / scale, 0)))

    def gap_suffices(self, nobs1: float, alpha: float, gain: float = 1) -> bool:
        """Always: no direction has to be found."""
        return True

    def pooling_holds(self, nobs1: float, alpha: float, gain: float = 1) -> bool:
        """Always: each group has its own covariance."""
        return True


def _traces(matrix: FloatArray) -> tuple[float, float]:
    return float(np.vdot(matrix, matrix)), float(np.vdot(matrix @ matrix, matrix))


def _gamma(variance: float, third_cumulant: float) -> tuple[float, float]:
    """Shape and scale, with a skewness between a normal's and that of one chi-squared."""
    spread = sqrt(max(variance, 1e-200))
    skewness = min(max(third_cumulant / spread**3, 1e-2), sqrt(8))
    return 4 / skewness**2, spread * skewness / 2


def truncated_models(
    outcome: Outcome, replicates: Replicates, ratio: float, tests: list[tuple[MMD, ...]]
) -> list[TruncatedModel]:
    """A model for each test that the rank allows and whose directions vary."""
    deepest = {}
    for member in sorted((m for test in tests for m in test), key=lambda m: int(m.truncation)):
        deepest[member.kernel] = int(member.truncation)
    found = {
        kernel: leading(outcome.geometry, kernel, replicates, d).for_share(1 / (1 + ratio))
        for kernel, d in deepest.items()
    }
    models = []
    for test in tests:
        parts = tuple((found[member.kernel], int(member.truncation)) for member in test)
        if all(d <= len(each) for each, d in parts):
            models.append(TruncatedModel(test, parts, ratio))
    return [model for model in models if model.covariance.any()]


def described_tests(outcome: Outcome) -> list[tuple[MMD, ...]]:
    """The result's own test, or without an integer truncation d = 1…5 of its first kernel."""
    if outcome.truncation is not None:
        return [outcome.mmds]
    return [(MMD(outcome.kernel(0), d),) for d in range(1, DESCRIBED + 1)]
