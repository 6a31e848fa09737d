"""Welch's t of each column: the linear statistic, with an error that allows for unequal noise.

The variance of cᵀy is the sandwich Σ c² e² / (1 − leverage), where e are residuals on X and Z
together. It is never taken to be below the pooled one: a small group of counts may be all zeros.

For a test of one column, Satterthwaite's degrees of freedom are 1 / Σ (s² / (1 − leverage)), where
s is a unit's expected share of the variance. The columns' mean shares estimate s. A column's own
shares overstate the sum threefold, since E e⁴ = 3σ⁴. The smaller of the two estimates is used.

An interaction needs it. Its contrast c is constant within each cell, so if the cells' variances
differ, a column's pooled variance is more correlated with a flipped contrast than with the real
one. Each resample therefore flips the additive model's residuals e, and works out t afresh: the
wild bootstrap-t. With A for that model's orthonormal axes, w for the signs, f = Aᵀ(w ∘ e) and
G = diag(c² / (1 − leverage)), the variance is eᵀGe − 2fᵀAᵀG(w ∘ e) + fᵀAᵀGAf.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from .._design.model import Model
from .._design.nuisance import LEAST_KEPT, Nuisance
from .._design.pooling import Pooling
from .._design.schemes import Scheme
from .._design.weighting import weighted_fit
from .._geometry.deflated import pooled_table
from .._geometry.views import Views
from .._input.rows import dense
from .._threads import strips
from .._types import Block, FloatArray
from .features import FeatureSum
from .linear import varying_part
from .terms import Terms

BLOCK_CELLS = 2**20
# A variance below this share of the one under the null is rounding error: the fit is perfect.
PERFECT = 1e-9
TIED = 1e-6


@dataclass(frozen=True)
class WelchSum(FeatureSum):
    """The `order`-norm of the columns' t², by the wild bootstrap.

    Each resample flips the residuals of a `weighted_fit`, and fits the model afresh. Only then does
    the largest of many t keep its law when a few cells are much noisier than the others.
    """

    refits, stacks = True, False

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        (view,) = {member.view for member in members}
        table = pooled_table(views.columns(view).rows, scheme.model.pooling)
        return _Norms(Welch(table, scheme.model), [member.order for member in members])


class Welch:
    """The t of each column of a table of the model's units."""

    def __init__(self, table: Block, model: Model) -> None:
        self.model, self._table = model, table
        # Flipping a pair leaves its mean at 0, so only larger strata need to be fitted again.
        refitted = np.append(model.stratum_sizes > 2, np.ones(model.whole.rank, dtype=bool))
        self._axes = dense(model.whole.axes[:, refitted])
        self._gains = model.contrasts**2 * model.whole.inflation

    def squares(self, signs: FloatArray, columns: slice, fit: Nuisance | None = None) -> FloatArray:
        """t², by contrast, row of `signs` and column, once the residuals have those signs."""
        model, axes, residuals = self.model, self._axes, self._residuals(columns)
        if fit is not None:
            residuals = fit.residuals(residuals)
        squares = residuals * residuals
        fitted = (signs * axes.T[:, None]) @ residuals
        total = squares.sum(axis=0)
        pooled = (total - (fitted * fitted).sum(axis=0)) / max(model.whole.freedom, 1)
        found = []
        for contrast, gains, weight in zip(
            model.contrasts, self._gains, model.weights, strict=True
        ):
            # Σ g (e − A f)² = Σ g e² − f · (2 AᵀG e − AᵀG A f), for the axes A and the fit f.
            weighted = axes.T * gains
            crossed = 2 * (signs * weighted[:, None]) @ residuals
            crossed -= np.tensordot(weighted @ axes, fitted, axes=1)
            sandwich = gains @ squares - (fitted * crossed).sum(axis=0)
            least = np.where(total > 0, PERFECT * total, np.inf)
            variance = np.maximum(sandwich, weight * np.maximum(pooled, least))
            found.append(np.square(signs * contrast @ residuals) / variance)
        return np.array(found)

    def pvalues(self) -> FloatArray:
        """Two-sided, by contrast and column.

        Satterthwaite's degrees of freedom come from each unit's share of the variance. A column's
        own shares are noisy, so it never gets more than the columns' mean shares would give.
        """
        whole, t, freedom = self.model.whole, [], []
        mean_shares = np.zeros_like(self._gains)
        for columns in strips(self._table.shape[1], self._gains.size, BLOCK_CELLS):
            shares = self._gains[..., None] * whole.residuals(self._residuals(columns)) ** 2
            shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
            mean_shares += shares.sum(axis=2)
            # A squared normal's mean square is three times its squared mean.
            freedom.append(3 * satterthwaite(shares.swapaxes(1, 2), whole.kept))
            t.append(np.sqrt(self.squares(np.ones((1, whole.size)), columns)[:, 0]))
        most = satterthwaite(mean_shares, whole.kept)[:, None]
        degrees = np.minimum(np.concatenate(freedom, axis=1), most).clip(1)
        pvalues: FloatArray = 2 * special.stdtr(degrees, -np.concatenate(t, axis=1))
        return pvalues

    def weighted_fit(self) -> Nuisance:
        """Every column has an equal say in the weights, whatever its units."""
        shares = np.zeros(self.model.size)
        for columns in strips(self._table.shape[1], self.model.size, BLOCK_CELLS):
            squares = self._residuals(columns) ** 2
            shares += (squares / np.maximum(squares.sum(axis=0), 1e-300)).sum(axis=1)
        return weighted_fit(self.model, shares)

    def blocks(self, n_signs: int) -> list[slice]:
        return strips(self._table.shape[1], n_signs * self._axes.shape[1], BLOCK_CELLS)

    def _residuals(self, columns: slice) -> FloatArray:
        return varying_part(dense(self._table[:, columns]).astype(np.float64), self.model.nuisance)


def satterthwaite(parts: FloatArray, freedom: FloatArray) -> FloatArray:
    """The degrees of freedom of a variance, from its `parts` along the last axis, and theirs."""
    shares = parts / np.maximum(parts.sum(axis=-1, keepdims=True), 1e-300)
    freedom = np.maximum(freedom, LEAST_KEPT)
    degrees: FloatArray = 1 / np.maximum(np.square(shares) @ (1 / freedom), 1 / freedom.sum())
    return degrees


class _Norms:
    def __init__(self, welch: Welch, orders: Sequence[int]) -> None:
        self._welch, self._orders, self._fit = welch, orders, welch.weighted_fit()
        self.tolerance = np.full(len(orders), TIED)

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        model = self._welch.model
        along = (contrasts * model.contrasts[:, None]).sum(axis=0)
        if model.owners is not None and model.has_series:  # a middle visit's contrast may be 0
            along = Pooling.of_sums(model.owners)(along.T)[model.owners].T
        signs = np.where(along < 0, -1.0, 1.0)
        totals = np.zeros((len(self._orders), len(signs)))
        for columns in self._welch.blocks(len(signs)):
            by_contrast = self._welch.squares(signs, columns, self._fit)
            squares = np.tensordot(model.shares, by_contrast, axes=1)
            totals += [(squares**order).sum(axis=1) for order in self._orders]
        norms: FloatArray = totals ** (1 / np.array(self._orders)[:, None])
        return norms
