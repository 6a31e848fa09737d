"""A kernel's leading directions, how firmly the data fix them, and their influence functions.

The power formulas assume that a study finds the population's directions. How far off are they in N
rows?

Let eₖ be the score on direction k, with E eₖ² = λₖ. In the population eₖeₗ averages 0. In a sample
its mean is noise, with variance E[eₖ²eₗ²] / N. To first order, direction k turns towards l by that
mean over λₖ − λₗ. Turning within the first d directions changes nothing, so the sums run over
l > d:

    squared angle ≈ Σ E[eₖ²eₗ²] / (N (λₖ − λₗ)²).

This is the share of its signal that direction k loses. The same terms, times the squared components
of the directions l, are what it gains.

A direction also turns towards the very rows that chose it. To second order, λₖ rises by
Σ E[eₖ²eₗ²] / (N (λₖ − λₗ)). If the scores are about independent, E[eₖ²eₗ²] ≈ λₖλₗ, and

    relative rise of the squared scores ≈ Σ λₗ / (N (λₖ − λₗ)).

Row i's part in this has eₗ(xᵢ)² in place of λₗ, which gives the bias that fitting adds to the
squared components.

Three heuristics keep these expansions finite. A gap is taken to be at least its standard error. A
share s is damped to s / (1 + s), since no direction can lose more than everything. Directions that
were not computed are treated as having one eigenvalue.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._geometry.base import Geometry
from ..._geometry.kernels import Kernel
from ..._types import FloatArray
from .moments import Moments
from .replicates import Replicates

# Directions beyond the truncation that are treated one by one. The rest are treated as one.
EXTRA_DIRECTIONS = 8


@dataclass(frozen=True, eq=False)
class Tail:
    """All the directions that were not computed.

    Attributes
    ----------
    witness : The part of the difference of mean embeddings in them, at each row.
    eigenvalue : Their mean eigenvalue, weighted by their shares of `witness`.
    lengths : The squared length of each row in them.
    """

    witness: FloatArray
    eigenvalue: float
    lengths: FloatArray

    @property
    def trace(self) -> float:
        """The sum of their eigenvalues."""
        return float(self.lengths.mean())


@dataclass(frozen=True, eq=False)
class Leading:
    """Eigenfunctions at each row, for the pooled distribution that gives the rows `mass`.

    `tail` is None if there are no other directions.
    """

    replicates: Replicates
    mass: FloatArray
    eigenvalues: FloatArray
    scores: FloatArray
    tail: Tail | None

    def __len__(self) -> int:
        return len(self.eigenvalues)

    @cached_property
    def components(self) -> FloatArray:
        return self.replicates.contrast @ self.scores

    @cached_property
    def fourth_moments(self) -> FloatArray:
        """E[eₖ² eₗ²]: off the diagonal, N times the variance of what mixes directions k and l."""
        squares = self.scores**2
        return (squares.T * self.mass) @ squares

    @cached_property
    def gap_errors(self) -> FloatArray:
        """The standard error of the difference between each two eigenvalues."""
        residuals = self.replicates.deviations(self.mass[:, None] * self.scores**2)
        covariance = residuals.T @ residuals
        variances = covariance.diagonal()[:, None] + covariance.diagonal() - 2 * covariance
        floor = (1e-8 * self.eigenvalues) ** 2
        return np.sqrt(np.maximum(variances, floor))

    def separation(self, upper: int, lower: int) -> float:
        """How many standard errors lie between two eigenvalues, numbered from 1."""
        if lower > len(self):
            return np.inf if self.tail is None else 0.0
        gap = self.eigenvalues[upper - 1] - self.eigenvalues[lower - 1]
        return float(gap / self.gap_errors[upper - 1, lower - 1])

    def reordered(self, first: list[int]) -> "Leading":
        """The same directions, with those at the positions `first` moved to the front."""
        order = [*first, *(i for i in range(len(self)) if i not in first)]
        if order == sorted(order):
            return self
        return replace(self, eigenvalues=self.eigenvalues[order], scores=self.scores[:, order])

    def for_share(self, share: float) -> "Leading":
        """The directions of a pooled sample in which x has the given share."""
        model = self.replicates.model
        if np.isclose(share, model.n / model.size):
            return self
        mass = np.where(model.in_x, share / model.n, (1 - share) / model.m)
        values, vectors = np.linalg.eigh((self.scores.T * mass) @ self.scores)
        scores = self.scores @ vectors[:, ::-1]
        return replace(self, mass=mass, eigenvalues=values[::-1], scores=scores)

    def gaps(self, count: int, cut: int) -> tuple[FloatArray, FloatArray]:
        """From each of the first `count` eigenvalues to each after the `cut`, and to the tail's.

        A gap is taken to be at least its standard error, below which it is all noise.
        """
        own, errors = self.eigenvalues[:count], self.gap_errors[:count]
        near = np.maximum(own[:, None] - self.eigenvalues[cut:], errors[:, cut:])
        far = np.maximum(own - (self.tail.eigenvalue if self.tail else 0), errors[:, -1])
        return near, far

    def leakage(self, count: int, cut: int, size: float) -> FloatArray:
        """To first order, the squared angle by which each direction errs in `size` rows."""
        near, far = self.gaps(count, cut)
        leakage: FloatArray = (self.fourth_moments[:count, cut:] / near**2).sum(axis=1)
        if self.tail:
            leakage += self.eigenvalues[:count] * self.tail.trace / far**2
        return leakage / size

    def inflation(self, count: int, cut: int, size: float) -> FloatArray:
        """The share by which fitting each direction to `size` rows inflates its squared scores."""
        near, far = self.gaps(count, cut)
        inflation: FloatArray = (self.eigenvalues[cut:] / near).sum(axis=1)
        return (inflation + (self.tail.trace if self.tail else 0) / far) / size

    def fitting_bias(self, count: int, cut: int) -> float:
        """What the squared components gain because the same rows chose the directions.

        To second order each row pulls a direction towards itself, which inflates its own score.
        """
        near, far = self.gaps(count, cut)
        pull = self.scores[:, cut:] ** 2 @ (1 / near).T
        if self.tail:
            pull += self.tail.lengths[:, None] / far
        pull /= len(pull) + pull.mean(axis=0)
        scores, components = self.scores[:, :count], self.components[:count]
        typical = self.mass @ (pull * scores**2) / self.eigenvalues[:count]
        uneven = self.replicates.contrast @ ((pull - typical) * scores)
        return float(np.maximum(self.squares(count), 0) @ typical + 2 * components @ uneven)

    def direct_residuals(self, count: int) -> FloatArray:
        """The components' sampling noise if the directions were known."""
        return self.replicates.deviations(
            self.replicates.contrast[:, None] * self.scores[:, :count]
        )

    def squares(self, count: int) -> FloatArray:
        """The squared components, less their plug-in bias."""
        squares: FloatArray = self.components[:count] ** 2
        return squares - (self.direct_residuals(count) ** 2).sum(axis=0)

    def residuals(self, count: int, cut: int) -> FloatArray:
        """The components' whole noise. The theorem's ξ is twice this times the components."""
        near, far = self.gaps(count, cut)
        # The paper's wₖ, with 1 / (λₖ − λₗ) where it has 1 / (λₗ − λₖ).
        turning = self.scores[:, cut:] @ (self.components[cut:] / near).T
        if self.tail:
            turning += self.tail.witness[:, None] / far
        # A direction cannot turn further than a right angle, though its first-order term can.
        turning *= self.mass[:, None] / (1 + self.leakage(count, cut, len(self.mass)))
        turning += self.replicates.contrast[:, None]
        return self.replicates.deviations(turning * self.scores[:, :count])


def leading(geometry: Geometry, kernel: Kernel, replicates: Replicates, truncation: int) -> Leading:
    count, size = truncation + EXTRA_DIRECTIONS, replicates.model.size
    spectrum = geometry.spectrum(kernel, count)
    scores, tail = spectrum.scores, None
    if count <= len(spectrum) < size:
        contrast = replicates.contrast
        witness = geometry.dot(kernel, contrast[:, None])[:, 0] - scores @ (contrast @ scores)
        length, last = float(contrast @ witness), float(spectrum.eigenvalues[-1])
        eigenvalue = min(float(witness @ witness) / size / length, last) if length > 0 else 0.0
        tail = Tail(witness, eigenvalue, np.maximum(geometry.residual_lengths(kernel, scores), 0))
    return Leading(replicates, np.full(size, 1 / size), spectrum.eigenvalues, scores, tail)


def truncated_moments(parts: Sequence[tuple[Leading, int, int]]) -> Moments:
    """Of the squared components summed over kernels, each given with its `count` and `cut`."""
    residuals = np.concatenate([each.residuals(count, cut) for each, count, cut in parts], axis=1)
    components = np.concatenate([each.components[:count] for each, count, _ in parts])
    covariance = residuals.T @ residuals
    estimate = sum(each.squares(count).sum() for each, count, _ in parts)
    linear = components @ covariance @ components - np.vdot(covariance, covariance)
    return Moments.of(estimate, 4 * float(linear), covariance, residuals @ components)
