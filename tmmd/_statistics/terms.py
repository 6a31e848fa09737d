"""N times the unbiased squared MMD, as a function of the labelling.

With c the centred indicator of x, the U-statistic of any kernel matrix K is

    scale × (cᵀ K c − Σ (slope × c + offset) × diag(K̃)),

where K̃ is K centred within strata. Without strata this is the paper's statistic. With them it
is unbiased for the squared length of the weighted mean of the strata's differences. A batch of
labellings is a matrix of contrasts, so all of them cost one matrix product.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import perm
from typing import Protocol

import numpy as np

from .._design.design import Design
from .._input.sums import sum_by
from .._types import FloatArray

# Statistics that differ by less than this share of their natural size are ties.
ROUNDING = 1e-10
# A direction whose scores vary by less than this share of their size is constant.
CONSTANT = 1e-9
STRIP_WIDTH, MOST_STRIPS = 48, 16


@dataclass(frozen=True, eq=False)
class Weights:
    """The constants in the formula above; `slope` and `offset` have an entry for each row."""

    design: Design
    scale: float
    slope: FloatArray
    offset: FloatArray


def weights_of(
    design: Design, layers: FloatArray | None = None, n_rows: int | None = None
) -> Weights:
    """`layers` and `n_rows` describe a folded design, whose rows are sums of the data's."""
    if layers is None and not design.stratified:
        size, ones = design.size, np.ones(design.size)
        scale = size * (size - 1) * (size - 2) / (perm(design.n, 2) * perm(design.m, 2))
        slope, offset = (design.m - design.n) / (size - 2), design.weight / (size - 1)
        return Weights(design, scale, slope * ones, offset * ones)
    n, m = design.x_counts.astype(float), design.y_counts.astype(float)
    less_one, less_two = np.maximum(n + m - 1, 1), np.maximum(n + m - 2, 1)
    shares = design.stratum_weights if layers is None else design.stratum_weights * layers
    across = shares.sum() ** 2 - shares @ shares
    inside = (n * (n - 1) * m * (m - 1) / (less_one * less_two)).sum()
    scale = (n_rows or design.size) / float(across + inside)
    slopes, offsets = (m - n) / less_two, design.stratum_weights / less_one
    return Weights(design, scale, slopes[design.strata], offsets[design.strata])


class Terms(Protocol):
    """Statistics that a batch of labellings is scored on."""

    tolerance: FloatArray

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        """A row for each term and a column for each row of `contrasts`."""


class DirectionTerms:
    """One term for each column of scores: its share of the truncated statistic."""

    def __init__(self, scores: FloatArray, weights: Weights) -> None:
        self.centered = varying_part(scores, weights.design)
        squares = self.centered * self.centered
        self._weights = weights
        self._columns = np.concatenate([self.centered, squares * weights.slope[:, None]], axis=1)
        self._offset = weights.offset @ squares
        self.tolerance = ROUNDING * weights.scale * self._offset

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        products = (contrasts @ self._columns).T
        sums, linear = products[: len(self._offset)], products[len(self._offset) :]
        values: FloatArray = sums * sums - linear - self._offset[:, None]
        return self._weights.scale * values

    def covariance(self) -> FloatArray:
        """The paper's Γ: N times the covariance of the directional components under the null."""
        weights, design = self._weights, self._weights.design
        weighted = self.centered * weights.offset[:, None]
        return design.size / design.weight**2 * (weighted.T @ self.centered)


class _UntruncatedTerms:
    """`diagonals` has a column for each K̃, and `sizes` the magnitude of each K's entries."""

    def __init__(self, diagonals: FloatArray, sizes: FloatArray, weights: Weights) -> None:
        self._scale = weights.scale
        self._linear = diagonals * weights.slope[:, None]
        self._offset = weights.offset @ diagonals
        self.tolerance = ROUNDING / 10 * weights.scale * weights.design.weight * sizes

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        values = self._quadratic(contrasts) - contrasts @ self._linear - self._offset
        return self._scale * values.T

    def _quadratic(self, contrasts: FloatArray) -> FloatArray:
        """The form cᵀ K c, with a column for each K."""
        raise NotImplementedError


class GramTerms(_UntruncatedTerms):
    """The untruncated statistics of `count` Gram matrices, whose diagonals this sets to 0.

    Only their upper triangles are kept, in strips of columns with the matrices side by side:
    about half the memory and arithmetic, in products wide enough for BLAS.
    """

    def __init__(self, grams: Iterable[FloatArray], count: int, weights: Weights) -> None:
        design, size = weights.design, weights.design.size
        width = -(-size // min(max(size // STRIP_WIDTH, 1), MOST_STRIPS))
        self._spans = [slice(start, min(start + width, size)) for start in range(0, size, width)]
        self._strips = [np.empty((s.stop, count, s.stop - s.start)) for s in self._spans]
        near, sizes = np.empty((size, count)), np.empty(count)
        for position, gram in enumerate(grams):
            # The U-statistic ignores the diagonal, which would drown a narrow kernel's values.
            gram.flat[:: size + 1] = 0
            near[:, position] = _sums_within_strata(gram, design)
            sizes[position] = max(gram.max(), -gram.min())
            for span, strip in zip(self._spans, self._strips, strict=True):
                strip[:, position] = gram[: span.stop, span]
        for span, strip in zip(self._spans[1:], self._strips[1:], strict=True):
            strip[: span.start] *= 2
        near /= design.stratum_sizes[design.strata, None]
        super().__init__(-near - design.center(near), sizes, weights)

    def _quadratic(self, contrasts: FloatArray) -> FloatArray:
        total = np.zeros((len(contrasts), len(self._offset)))
        for span, strip in zip(self._spans, self._strips, strict=True):
            products = contrasts[:, : span.stop] @ strip.reshape(span.stop, -1)
            total += (products.reshape(*total.shape, -1) @ contrasts[:, span, None])[..., 0]
        return total


class FeatureTerm(_UntruncatedTerms):
    """The untruncated statistic of the Gram matrix `features @ features.T`."""

    def __init__(self, features: FloatArray, weights: Weights) -> None:
        self._features = weights.design.center(features)
        size = np.array([np.vdot(features, features) / len(features)])
        super().__init__(np.vecdot(self._features, self._features)[:, None], size, weights)

    def _quadratic(self, contrasts: FloatArray) -> FloatArray:
        sums = contrasts @ self._features
        values: FloatArray = np.vecdot(sums, sums)[:, None]
        return values


def _sums_within_strata(gram: FloatArray, design: Design) -> FloatArray:
    """Each row's total similarity to the rows of its stratum."""
    sums: FloatArray
    if design.stratified:
        sums = sum_by(gram, design.strata, design.n_strata)[design.strata, np.arange(design.size)]
    else:
        sums = gram.sum(axis=0)
    return sums


def varying_part(scores: FloatArray, design: Design) -> FloatArray:
    """Scores centred within strata, with exact zeros where only rounding error would be left."""
    centered = design.center(scores)
    spread, size = np.vecdot(centered.T, centered.T), np.vecdot(scores.T, scores.T)
    centered *= spread > CONSTANT**2 * size
    return centered


def observed(terms: Terms, design: Design) -> FloatArray:
    """The terms' values for the real labels."""
    return terms(design.contrast[None])[:, 0]
