"""The part of a design that permutation leaves alone, and that a geometry may therefore see."""

from functools import cached_property

import numpy as np

from .._input.sums import sum_by
from .._types import FloatArray, IntArray

# A covariate with less than this share of its length outside the others' span is collinear.
COLLINEAR = 1e-7


class Strata:
    """What the groups are compared within, and adjusted for.

    Attributes
    ----------
    strata : Each row's stratum, numbered from 0 without gaps.
    covariates : A column for each, which may be collinear; or None.
    """

    strata: IntArray
    covariates: FloatArray | None

    @property
    def size(self) -> int:
        return len(self.strata)

    @cached_property
    def stratum_sizes(self) -> IntArray:
        return np.bincount(self.strata)

    @cached_property
    def n_strata(self) -> int:
        return len(self.stratum_sizes)

    @property
    def stratified(self) -> bool:
        return self.n_strata > 1

    @cached_property
    def basis(self) -> FloatArray | None:
        """Orthonormal columns that span what the covariates add to the strata; None if nothing."""
        if self.covariates is None:
            return None
        columns = self.covariates - self.covariates[0]
        lengths = np.linalg.norm(columns, axis=0)
        columns = self.less_stratum_means(columns / np.where(lengths > 0, lengths, 1))
        vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
        basis: FloatArray = vectors[:, values > COLLINEAR]
        return basis if basis.size else None

    @cached_property
    def residual_shares(self) -> FloatArray:
        """The share of each row's variance that `center` leaves: 1 less its leverage."""
        shares: FloatArray = 1 - 1 / self.stratum_sizes[self.strata]
        if self.basis is not None:
            shares -= np.vecdot(self.basis, self.basis)
        return shares

    def center(self, values: FloatArray) -> FloatArray:
        """The residuals of each column of `values` on the strata and the covariates."""
        centered = self.less_stratum_means(values)
        if self.basis is not None:
            centered -= self.basis @ (self.basis.T @ centered)
        return centered

    def less_stratum_means(self, values: FloatArray) -> FloatArray:
        centered: FloatArray
        if self.stratified:
            means = sum_by(values, self.strata, self.n_strata) / self.stratum_sizes[:, None]
            centered = values - means[self.strata]
        else:
            centered = values - values.sum(axis=0) / self.size
        return centered
