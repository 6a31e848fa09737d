"""The Z of a linear model: strata and covariates, and least squares on them.

R is the projection off Z, so R y are the residuals of y. Relabelling leaves Z alone, so a geometry
may see it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._input.rows import Detrending, Rows, dense, side_by_side, stack
from .._input.sums import shifted_sums
from .._types import Block, FloatArray, IntArray
from .pooling import Pooling, renumbered

# A covariate with less than this share of its length outside the others' span is collinear.
COLLINEAR = 1e-7
# A row that keeps less of its variance than this is fitted exactly, and has no residual to scale.
LEAST_KEPT = 1e-6


@dataclass(frozen=True, eq=False)
class Nuisance:
    """What is adjusted for. Without strata there is one stratum, which is the intercept.

    Attributes
    ----------
    strata : Each row's stratum, numbered from 0 without gaps.
    covariates : A column for each, which may be collinear; or None.
    weights : A column with each row's weight in the fit. Such a fit gives only its `residuals`.
    """

    strata: IntArray
    covariates: FloatArray | None = None
    weights: FloatArray | None = None

    @property
    def size(self) -> int:
        return len(self.strata)

    @cached_property
    def stratum_sizes(self) -> IntArray:
        return np.bincount(self.strata)

    @property
    def stratified(self) -> bool:
        return len(self.stratum_sizes) > 1

    @cached_property
    def stratum_means(self) -> Pooling:
        return Pooling.of_means(self.strata)

    @cached_property
    def basis(self) -> FloatArray:
        """Orthonormal columns, if any, that span what the covariates add to the strata."""
        if self.covariates is None:
            return np.empty((self.size, 0))
        roots = 1.0 if self.weights is None else np.sqrt(self.weights)
        return _spanning(self.covariates, lambda v: roots * self.less_stratum_means(v)) / roots

    def added_axes(self, columns: FloatArray) -> FloatArray:
        """Orthonormal columns that span what `columns` add to Z. Their number is a term's df."""
        return _spanning(columns, self.residuals)

    @property
    def rank(self) -> int:
        """The degrees of freedom that the covariates take."""
        return int(self.basis.shape[1])

    @property
    def freedom(self) -> int:
        """Those that are left to the residuals."""
        return self.size - len(self.stratum_sizes) - self.rank

    @cached_property
    def axes(self) -> Block:
        """Orthonormal columns that span Z: the strata's, which are sparse, and then `basis`."""
        return side_by_side([self.indicators(1 / np.sqrt(self.stratum_sizes)), self.basis])

    @cached_property
    def kept(self) -> FloatArray:
        """The share of each row's variance that its residual keeps: 1 less its leverage."""
        leverages = 1 / self.stratum_sizes[self.strata] + np.vecdot(self.basis, self.basis)
        kept: FloatArray = 1 - leverages
        return kept

    @cached_property
    def inflation(self) -> FloatArray:
        """What makes up for that, in a squared residual."""
        return 1 / np.maximum(self.kept, LEAST_KEPT)

    @cached_property
    def blocks(self) -> IntArray:
        """Sets of rows whose residuals sum to 0: the strata, or else the finest factor's levels."""
        if self.stratified or self.covariates is None:
            return self.strata
        indicators = self.covariates[:, np.isin(self.covariates, (0, 1)).all(axis=0)] > 0
        levels = np.zeros_like(self.strata)  # the rows that no indicator takes are a level too
        for level, column in enumerate(sorted(indicators.T, key=np.count_nonzero), 1):
            if not levels[column].any():
                levels[column] = level
        return renumbered(levels)

    def subset(self, rows: IntArray) -> "Nuisance":
        covariates = None if self.covariates is None else self.covariates[rows]
        return Nuisance(renumbered(self.strata[rows]), covariates)

    @cached_property
    def without_strata(self) -> "Nuisance":
        """The intercept, and what the covariates add to the strata."""
        return Nuisance(np.zeros_like(self.strata), self.basis)

    def less_stratum_means(self, values: FloatArray) -> FloatArray:
        if self.weights is not None:
            means = self.stratum_means(self.weights * values) / self.stratum_means(self.weights)
            return values - means[self.strata]
        if self.stratified:
            means = self.stratum_means(values).take(self.strata, axis=0)
            return np.subtract(values, means, out=means)
        centered: FloatArray = values - values.sum(axis=0) / self.size
        return centered

    def residuals(self, values: FloatArray) -> FloatArray:
        """R y, for a vector or for each column of a matrix."""
        residuals = self.less_stratum_means(values)
        if self.rank:
            weighted = self.basis if self.weights is None else self.basis * self.weights
            residuals -= self.basis @ (weighted.T @ residuals)
        return residuals

    def residuals_from(self, rows: IntArray, values: FloatArray) -> FloatArray:
        """All the rows' residuals from a fit to some of them, which must reach every stratum."""
        means = self.subset(rows).stratum_means
        both = np.column_stack([self.basis, values])
        basis, centered = np.hsplit(both - means(both[rows])[self.strata], [self.rank])
        residuals: FloatArray = centered - basis @ np.linalg.lstsq(basis[rows], centered[rows])[0]
        return residuals

    def sampled_fit(self, count: int) -> tuple[IntArray, FloatArray]:
        """About `count` rows, and the weights that estimate `axes.T @ values` from their values.

        Rows are drawn by their leverage, so that a factor's rare level is not missed.
        """
        axes, size = dense(self.axes), self.size
        chances = count * np.vecdot(axes, axes) / axes.shape[1] if size > count else np.ones(size)
        # Any fixed stream serves: it only keeps the estimate the same each time.
        chosen = np.flatnonzero(np.random.default_rng(0).random(size) < chances)
        roots = np.minimum(chances[chosen, None], 1) ** -0.5
        return chosen, roots * np.linalg.pinv(roots * axes[chosen]).T

    def residual_gram(self, gram: FloatArray) -> FloatArray:
        """R K R: the inner products of the residuals, from those of the rows."""
        return self.residuals(np.ascontiguousarray(self.residuals(gram).T))

    def residual_diagonal(self, stratum_sums: FloatArray, times_basis: FloatArray) -> FloatArray:
        """The diagonal of R K R, for a K whose own is 0 and which is too large to hold.

        It needs each row's sum of K over its own stratum, and K @ `basis`.
        """
        means = stratum_sums / self.stratum_sizes[self.strata]
        diagonal = -means - self.less_stratum_means(means)
        if self.rank:
            both_sides = self.less_stratum_means(times_basis) + self.residuals(times_basis)
            diagonal -= np.vecdot(both_sides, self.basis)
        return diagonal

    def detrending(self, rows: Rows) -> Detrending:
        """What turns `rows` into their residuals as they are read, a block at a time."""
        if self.stratified:
            slopes = [shifted_sums(rows, self.basis)] if self.rank else []
            return self.subtracting(stack([self.stratum_means.of_blocks(rows), *slopes]))
        coefficients = shifted_sums(rows, np.column_stack([np.ones(self.size), self.basis]))
        coefficients[0] = rows.first + coefficients[0] / self.size
        return self.subtracting(coefficients)

    def subtracting(self, coefficients: Block) -> Detrending:
        """The same for a given fit, which has a row for each stratum and then for each axis."""
        axes = side_by_side([self.indicators(np.ones(len(self.stratum_sizes))), self.basis])
        return Detrending(axes, coefficients, np.ones(self.size))

    def variances(self, squares: FloatArray) -> FloatArray:
        """Each row's own variance, estimated from a column or more of squared residuals.

        A residual holds some of the other rows' noise. Within strata of three rows or more, that
        is taken out exactly. Otherwise the estimate is unbiased if the variances are equal.
        """
        if self.rank:
            return self.inflation[:, None] * squares
        size = self.stratum_sizes[self.strata, None]
        mean = squares - self.less_stratum_means(squares)
        exact = size / np.maximum(size - 2, 1) * (squares - mean / np.maximum(size - 1, 1))
        return np.where(size > 2, exact, 2 * squares)

    def inverse_projection(self, rows: IntArray) -> FloatArray:
        """The pseudo-inverse of R's block for some rows, which lie along the last axis."""
        strata, basis = self.strata[rows], self.basis[rows]
        same = strata[..., None] == strata[..., None, :]
        fitted = same / self.stratum_sizes[strata][..., None] + basis @ basis.mT
        values, vectors = np.linalg.eigh(np.eye(rows.shape[-1]) - fitted)
        scaled = vectors / np.where(values > 1e-9, values, np.inf)[..., None, :]
        inverse: FloatArray = scaled @ vectors.mT
        return inverse

    def indicators(self, heights: FloatArray) -> Block:
        """A column for each stratum, with that stratum's height on its rows."""
        entries = heights[self.strata]
        if not self.stratified:
            return entries[:, None]
        return sparse.csr_array((entries, self.strata, np.arange(self.size + 1)))


def _spanning(columns: FloatArray, residuals: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """An orthonormal basis of the columns' `residuals`, whatever their units."""
    columns = columns - columns[0]
    lengths = np.linalg.norm(columns, axis=0)
    scaled = columns / np.where(lengths > 0, lengths, 1)
    vectors, values, _ = np.linalg.svd(residuals(scaled), full_matrices=False)
    basis: FloatArray = vectors[:, values > COLLINEAR]
    return basis
