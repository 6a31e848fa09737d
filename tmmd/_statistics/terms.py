"""N times the unbiased squared MMD, as a function of the labelling.

With c the centred indicator of x, the U-statistic of any kernel matrix K is

    scale × (cᵀ K c − Σ (slope × c + offset) × diag(K̃)),

where K̃ is K centred within strata. Without strata this is the paper's statistic. With them it
is unbiased for a weighted mean of the inner products of the strata's differences. A batch of
labellings is a matrix of contrasts, so all of them cost one matrix product.
docs/derivations.md derives the constants.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import perm
from typing import Protocol

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._geometry.forms import Forms, GramForms
from .._types import FloatArray

# Statistics that differ by less than this share of their natural size are ties.
ROUNDING = 1e-10
# A direction whose scores vary by less than this share of their size is constant.
CONSTANT = 1e-9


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


def weights_for(labellings: Labellings) -> Weights:
    folding, design = labellings.folding, labellings.design
    if folding is None:
        return weights_of(design)
    return weights_of(folding.design, folding.layers, design.size)


class Terms(Protocol):
    """Statistics of the labels. Values of a term within its `tolerance` of each other are tied."""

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


class UntruncatedTerms:
    """One term for each Gram matrix: its whole statistic."""

    def __init__(self, forms: Forms, weights: Weights) -> None:
        self._forms, self._scale = forms, weights.scale
        self._linear = forms.diagonals * weights.slope[:, None]
        self._offset = weights.offset @ forms.diagonals
        self.tolerance = ROUNDING / 10 * weights.scale * weights.design.weight * forms.sizes

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        values = self._forms(contrasts) - contrasts @ self._linear - self._offset
        return self._scale * values.T


def gram_terms(gram: FloatArray, weights: Weights) -> UntruncatedTerms:
    """The statistic of one Gram matrix, whose diagonal is overwritten."""
    return UntruncatedTerms(GramForms([gram], 1, weights.design), weights)


class MixedTerms:
    """Linear combinations of some terms: one for each row of `mixing`."""

    def __init__(self, terms: Sequence[Terms], mixing: FloatArray) -> None:
        self._terms, self._mixing = terms, mixing
        self.tolerance = np.abs(mixing) @ np.concatenate([each.tolerance for each in terms])

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        values: FloatArray = np.concatenate([terms(contrasts) for terms in self._terms])
        return self._mixing @ values


def varying_part(scores: FloatArray, design: Design) -> FloatArray:
    """Scores centred within strata, with exact zeros where only rounding error would be left."""
    centered = design.center(scores)
    spread, size = np.vecdot(centered.T, centered.T), np.vecdot(scores.T, scores.T)
    centered *= spread > CONSTANT**2 * size
    return centered


def observed(terms: Terms, design: Design) -> FloatArray:
    """The terms' values for the real labels."""
    return terms(design.contrast[None])[:, 0]
