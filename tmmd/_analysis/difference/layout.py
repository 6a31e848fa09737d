"""How rows are arranged, and the linear model that removes what is not being compared."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..._types import FloatArray, IntArray

# Covariates are orthonormal and indicators are 0 or 1, so anything smaller is rounding error.
NEGLIGIBLE = 1e-8


@dataclass(frozen=True, eq=False)
class Layout:
    """Each row's group, stratum, cluster and covariates. The codes may have gaps."""

    groups: IntArray
    strata: IntArray
    clusters: IntArray | None
    covariates: FloatArray

    def subset(self, rows: IntArray) -> "Layout":
        clusters = None if self.clusters is None else self.clusters[rows]
        return Layout(self.groups[rows], self.strata[rows], clusters, self.covariates[rows])

    @cached_property
    def cells(self) -> IntArray:
        """Rows share a cell if they share a group, a stratum and a cluster."""
        cells = crossed(self.groups, self.strata)
        return cells if self.clusters is None else crossed(cells, self.clusters)

    def merged(self, codes: IntArray) -> "Layout":
        """The layout of the means by `codes`, each of which lies within a cell."""
        one = self.subset(np.unique(codes, return_index=True)[1])
        return Layout(one.groups, one.strata, one.clusters, averaging(codes) @ self.covariates)


class Fit:
    """Least squares on the indicators of `codes` and on `columns`, which may be collinear."""

    def __init__(self, codes: IntArray, columns: FloatArray) -> None:
        self.codes = renumbered(codes)
        self.sizes = np.bincount(self.codes)
        self._means = averaging(self.codes)
        vectors, lengths, _ = np.linalg.svd(self._centered(columns), full_matrices=False)
        self.basis = vectors[:, lengths > NEGLIGIBLE]
        # One minus the leverage: the share of a row's variance that its residual keeps.
        self.kept: FloatArray = 1 - 1 / self.sizes[self.codes] - np.square(self.basis).sum(axis=1)

    def residuals(self, values: FloatArray) -> FloatArray:
        residuals = self._centered(values)
        if self.basis.size:
            residuals -= self.basis @ (self.basis.T @ residuals)
        return residuals

    def residual_gram(self, gram: FloatArray) -> FloatArray:
        """The inner products of the residuals, from those of the rows."""
        return self.residuals(np.ascontiguousarray(self.residuals(gram).T))

    def _centered(self, values: FloatArray) -> FloatArray:
        means: FloatArray = (self._means @ values)[self.codes]
        return np.subtract(values, means, out=means)


def renumbered(codes: IntArray) -> IntArray:
    return np.unique(codes, return_inverse=True)[1]


def crossed(first: IntArray, second: IntArray) -> IntArray:
    return renumbered(first * (second.max() + 1) + second)


def summing(codes: IntArray, weights: FloatArray) -> Any:
    """The sparse matrix that sums weighted rows by their code."""
    return sparse.csr_array((weights, (codes, np.arange(len(codes)))))


def averaging(codes: IntArray) -> Any:
    return summing(codes, 1 / np.bincount(codes)[codes])
