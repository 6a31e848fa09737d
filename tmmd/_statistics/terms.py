"""N times the unbiased squared MMD, as a function of the labelling.

With c the centred indicator of x, the U-statistic of any kernel matrix K is

    scale × (cᵀ K c − Σ (slope × c + offset) × diag(K̃)),

where K̃ is K centred within strata. Without strata this is the paper's statistic. With them it
is unbiased for a weighted mean of the inner products of the strata's differences. A batch of
labellings is a matrix of contrasts, so all of them cost one matrix product.

With several groups, the statistic is a weighted sum of those of each group against the rest. With
clusters, K holds the inner products of the clusters' mean embeddings. With covariates, c and K̃ are
residuals, and what is subtracted is Σ c² × diag(K̃) / (1 − leverage).
docs/derivations.md derives the constants.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np

from .._design.design import Design, Units
from .._geometry.forms import Forms, Gram, GramForms
from .._types import FloatArray

# Statistics that differ by less than this share of their natural size are ties.
ROUNDING = 1e-10
# A direction whose scores vary by less than this share of their size is constant.
CONSTANT = 1e-9
# Like a contingency table's, the limit law fails where a group expects fewer rows than this.
RARE_COUNT = 0.5
# A row that the covariates fit exactly has a contrast of 0, and must not be divided by 0.
LEAST_RESIDUAL = 1e-6


@dataclass(frozen=True, eq=False)
class Weights:
    """The constants in the formula above, with a row for each comparison.

    Attributes
    ----------
    slope, offset : A column for each unit. With covariates, `slope` multiplies c² and not c.
    """

    units: Units
    scale: FloatArray
    slope: FloatArray
    offset: FloatArray

    @property
    def design(self) -> Design:
        return self.units.design

    def statistics(
        self, contrasts: FloatArray, forms: FloatArray, diagonals: FloatArray
    ) -> FloatArray:
        """The formula, from each K's cᵀ K c (which is overwritten) and column of `diagonals`."""
        powers = contrasts if self.design.basis is None else contrasts * contrasts
        forms -= powers @ (self.slope[..., None] * diagonals)
        forms -= (self.offset @ diagonals)[:, None]
        values: FloatArray = (self.scale @ forms.reshape(len(forms), -1)).reshape(forms.shape[1:])
        return values.T


# Every member of every gene set asks for the same ones.
_known_weights: WeakKeyDictionary[Units, tuple[FloatArray, FloatArray, FloatArray]] = (
    WeakKeyDictionary()
)


def weights_of(design: Design) -> Weights:
    return weights_for(design.units)


def weights_for(units: Units) -> Weights:
    if (known := _known_weights.get(units)) is None:
        known = _known_weights[units] = _constants(units)
    return Weights(units, *known)


def _constants(units: Units) -> tuple[FloatArray, FloatArray, FloatArray]:
    design, size = units.design, units.n_rows or units.design.size
    n = design.compared.astype(float)
    total, m = design.stratum_sizes.astype(float), design.stratum_sizes - n
    shares = n * m / total * (1 if units.layers is None else units.layers)
    if design.basis is None:
        less_one, less_two = np.maximum(total - 1, 1), np.maximum(total - 2, 1)
        across = shares.sum(axis=1) ** 2 - np.vecdot(shares, shares)
        pairs = across + (n * (n - 1) * m * (m - 1) / (less_one * less_two)).sum(axis=1)
        slope = ((m - n) / less_two).take(design.strata, axis=1)
        offset = (n * m / (total * less_one)).take(design.strata, axis=1)
    else:
        pairs, offset = design.weights**2, np.zeros_like(design.contrasts)
        slope = offset + 1 / np.maximum(design.residual_shares, LEAST_RESIDUAL)
    return size * _importance(design, shares.sum(axis=1)) / pairs, slope, offset


def _importance(design: Design, weights: FloatArray) -> FloatArray | float:
    """What makes the comparisons add up to the mean squared MMD of the pairs of groups."""
    if design.n_groups == 2:
        return 1.0
    others = design.size - design.group_sizes
    importance: FloatArray = 2 * weights / weights.sum() * (others - 1) / (design.size - 2)
    return importance


class Terms(Protocol):
    """Statistics of the labels. Values of a term within its `tolerance` of each other are tied."""

    tolerance: FloatArray

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        """A row for each term and a column for each labelling of a batch."""


class DirectionTerms:
    """One term for each column of the rows' scores: its share of the truncated statistic.

    Attributes
    ----------
    centered : The units' scores, less what strata and covariates fit.
    """

    def __init__(
        self, scores: FloatArray, weights: Weights, eigenvalues: FloatArray | None = None
    ) -> None:
        """`scores` are the rows', or else the units' and come with their `eigenvalues`."""
        self._weights, self.design = weights, weights.design
        if eigenvalues is None:
            eigenvalues = np.vecdot(scores.T, scores.T) / len(scores)
            scores = weights.units.pooled(scores)
        # Pooling may cancel a direction, so rounding error is judged by the size of the rows.
        self.centered = varying_part(scores, self.design, eigenvalues)
        self._squares = self.centered * self.centered
        typical = weights.scale @ self.design.weights / self.design.size
        self.tolerance = ROUNDING * typical * self._squares.sum(axis=0)

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        sums = contrasts @ self.centered
        return self._weights.statistics(contrasts, np.square(sums, out=sums), self._squares)

    def rests_on_rare_rows(self) -> bool:
        """Whether a direction parts the groups by rows of which a group expects almost none."""
        design, totals = self.design, self._squares.sum(axis=0)
        shares = self._squares / np.where(totals > 0, totals, np.inf)
        # A direction that k rows carry equally has Σ share² = 1 / k.
        rare = np.vecdot(shares.T, shares.T) * RARE_COUNT * design.size > design.group_sizes.min()
        if not rare.any():
            return False
        z_squared = (design.contrasts @ self.centered) ** 2 / design.weights[:, None] * design.size
        return bool((rare & (z_squared > 4 * totals)).any())

    def covariance(self) -> FloatArray:
        """The paper's Γ: N times the covariance of the directional components under the null.

        With several groups, each direction has a row and a column for each comparison.
        """
        design, scores = self.design, self.centered
        gain = np.sqrt(design.size * _limiting_importance(design)) / design.weights
        if design.basis is not None:
            # The sandwich estimate, since the covariates may change the scores' spread.
            shares = np.sqrt(np.maximum(design.residual_shares, LEAST_RESIDUAL))
            each = (scores / shares[:, None])[..., None] * (design.contrasts.T * gain)[:, None]
            each = each.reshape(design.size, -1)
            return each.T @ each
        # Permuting a stratum's labels gives their indicators a multinomial's covariance.
        n, total = design.compared.T, design.stratum_sizes[:, None, None]
        labels = n[..., None] * (np.eye(len(gain)) - n[:, None] / total) / np.maximum(total - 1, 1)
        labels *= np.outer(gain, gain)
        if not design.stratified:
            blocks = np.multiply.outer(scores.T @ scores, labels[0])
        else:
            pairs = labels.reshape(design.n_strata, -1).T
            blocks = np.stack(
                [(scores.T * each[design.strata]) @ scores for each in pairs], axis=-1
            )
        width = scores.shape[1]
        blocks = blocks.reshape(width, width, len(gain), len(gain)).transpose(0, 2, 1, 3)
        covariance: FloatArray = blocks.reshape(width * len(gain), width * len(gain))
        return covariance

    def span(self, start: int, stop: int) -> slice:
        """Where the directions from `start` up to `stop` stand in `covariance`."""
        return slice(start * len(self.design.compared), stop * len(self.design.compared))


def _limiting_importance(design: Design) -> FloatArray | float:
    """`_importance` in large samples. Without strata, each eigenvalue then occurs k − 1 times."""
    if design.n_groups == 2:
        return 1.0
    shares = design.compared * (1 - design.compared / design.stratum_sizes)
    importance: FloatArray = (
        2 * shares.sum(axis=1) / shares.sum() * (1 - design.group_sizes / design.size)
    )
    return importance


class UntruncatedTerms:
    """One term for each Gram matrix: its whole statistic."""

    def __init__(self, forms: Forms, weights: Weights) -> None:
        self._forms, self._weights = forms, weights
        self.tolerance = ROUNDING / 10 * (weights.scale @ weights.design.weights) * forms.sizes

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        forms = self._forms(contrasts.reshape(-1, contrasts.shape[-1]))
        forms = forms.reshape(*contrasts.shape[:-1], -1)
        return self._weights.statistics(contrasts, forms, self._forms.diagonals)


def gram_terms(gram: FloatArray, weights: Weights) -> UntruncatedTerms:
    """The statistic of one Gram matrix."""
    return UntruncatedTerms(GramForms([Gram(gram)], weights.design), weights)


class MixedTerms:
    """Linear combinations of some terms: one for each row of `mixing`."""

    def __init__(self, terms: Sequence[Terms], mixing: FloatArray) -> None:
        self._terms, self._mixing = terms, mixing
        self.tolerance = np.abs(mixing) @ np.concatenate([each.tolerance for each in terms])

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        values: FloatArray = np.concatenate([terms(contrasts) for terms in self._terms])
        return self._mixing @ values


class StackedTerms:
    """Several sets of terms as one. Each set's key gives the places that its terms take."""

    def __init__(self, terms: Mapping[tuple[int, ...], Terms]) -> None:
        self._terms, self._order = list(terms.values()), np.argsort(list(chain(*terms)))
        self.tolerance = np.concatenate([each.tolerance for each in self._terms])[self._order]

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        return np.concatenate([terms(contrasts) for terms in self._terms])[self._order]


def varying_part(
    scores: FloatArray, design: Design, mean_squares: FloatArray | None = None
) -> FloatArray:
    """Scores centred within strata, with exact zeros where only rounding error would be left."""
    centered = design.center(scores)
    size = np.vecdot(scores.T, scores.T) if mean_squares is None else mean_squares * len(scores)
    centered *= np.vecdot(centered.T, centered.T) > CONSTANT**2 * size
    return centered


def observed(terms: Terms, design: Design) -> FloatArray:
    """The terms' values for the real labels."""
    return terms(design.units.design.contrasts[:, None])[:, 0]
