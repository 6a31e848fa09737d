"""The quadratic statistic cᵀ K c of a kernel matrix K, as N times an unbiased squared MMD.

With c for a contrast, cᵀ K c / (cᵀc)² is the squared length of a slope in the kernel's feature
space: for two groups, of the difference of their mean embeddings. Each unit's noise adds to that
length, by c² times its variance σ². So the statistic is

    N (cᵀ K c − Σ c² σ²) / pairs,

where `pairs` is what the bracket would be for a slope of length 1 without noise. For two plain
groups this is the paper's U-statistic. With several contrasts it is a weighted sum of theirs.
A batch of labellings is a matrix of contrasts, so all of them cost one matrix product.
docs/derivations.md has the steps.
"""

import numpy as np

from .._design.model import Model
from .._design.schemes import Permutation, Scheme
from .._geometry.forms import FeatureForms, Forms, Gram, GramForms
from .._types import FloatArray
from .linear import varying_part
from .terms import ROUNDING

# Like a contingency table's, the limit law fails where a group expects fewer rows than this.
RARE_COUNT = 0.5


class Quadratic:
    """The formula above, for some matrices K.

    Attributes
    ----------
    natural_size : The statistic's scale under the null, for units whose σ² is 1.
    """

    def __init__(self, model: Model, diagonals: FloatArray) -> None:
        """`diagonals` has a column for each K: the squared lengths of the units' residuals."""
        self._variances = model.variances(diagonals)
        size = model.n_rows or model.size
        self._scale = size * model.importance(unbiased=True) / model.pairs
        self.natural_size = float(self._scale @ model.weights)

    def __call__(self, contrasts: FloatArray, forms: FloatArray) -> FloatArray:
        """From cᵀ K c, which is overwritten, with axes for the contrast, the labelling and K."""
        forms -= np.square(contrasts) @ self._variances
        values: FloatArray = (self._scale @ forms.reshape(len(forms), -1)).reshape(forms.shape[1:])
        return values.T


class UntruncatedTerms:
    """One term for each Gram matrix: its whole statistic."""

    def __init__(self, forms: Forms, scheme: Scheme) -> None:
        self._forms, self._scheme = forms, scheme
        self._quadratic = Quadratic(scheme.model, forms.diagonals)
        self.tolerance = ROUNDING / 10 * self._quadratic.natural_size * forms.sizes

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        if isinstance(self._forms, FeatureForms):  # its features are residuals
            forms = self._forms(self._scheme.flattened(contrasts))
        else:
            forms = self._forms(contrasts.reshape(-1, contrasts.shape[-1]))
        return self._quadratic(contrasts, forms.reshape(*contrasts.shape[:-1], -1))


def gram_terms(gram: FloatArray, model: Model) -> UntruncatedTerms:
    """The statistic of one Gram matrix."""
    return UntruncatedTerms(GramForms([Gram(gram)], model.nuisance), Permutation(model))


class DirectionTerms:
    """One term for each column s of the rows' scores, whose K is s sᵀ.

    Attributes
    ----------
    residuals : Of the units' scores.
    """

    def __init__(
        self, scores: FloatArray, scheme: Scheme, eigenvalues: FloatArray | None = None
    ) -> None:
        """`scores` are the rows', or else the units' and come with their `eigenvalues`."""
        self.scheme, model = scheme, scheme.model
        if eigenvalues is None:
            eigenvalues = np.vecdot(scores.T, scores.T) / len(scores)
            scores = model.pooled(scores)
        # Pooling may cancel a direction, so rounding error is judged by the size of the rows.
        self.residuals = varying_part(scores, model.nuisance, eigenvalues)
        self._squares = self.residuals * self.residuals
        self._quadratic = Quadratic(model, self._squares)
        self.tolerance = ROUNDING * self._quadratic.natural_size * self._squares.mean(axis=0)

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        sums = contrasts @ self.residuals
        return self._quadratic(contrasts, np.square(sums, out=sums))

    def rests_on_rare_rows(self) -> bool:
        """Whether a direction parts the groups by rows of which a group expects almost none."""
        model, totals = self.scheme.model, self._squares.sum(axis=0)
        shares = self._squares / np.where(totals > 0, totals, np.inf)
        # A direction that k rows carry equally has Σ share² = 1 / k.
        rare = np.vecdot(shares.T, shares.T) * RARE_COUNT * model.size > model.n_fewest
        if not rare.any():
            return False
        variances = np.outer(model.weights, totals) / model.size
        return bool((rare & ((model.contrasts @ self.residuals) ** 2 > 4 * variances)).any())

    def covariance(self) -> FloatArray:
        """The paper's Γ: N times the covariance of the directional components under the null.

        With several contrasts, each direction has a row and a column for each.
        """
        model = self.scheme.model
        gain = np.sqrt(model.size * model.importance()) / model.weights
        covariance = self.scheme.covariance(self.residuals) * gain[:, None, None] * gain
        return covariance.reshape(2 * (self.residuals.shape[1] * len(gain),))

    def span(self, start: int, stop: int) -> slice:
        """Where the directions from `start` up to `stop` stand in `covariance`."""
        each = len(self.scheme.model.contrasts)
        return slice(start * each, stop * each)
