"""The quadratic forms cᵀ K c of some Gram matrices, for many vectors c at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from .._design.pooling import Pooling
from .._design.strata import Strata
from .._input.sums import sum_by
from .._types import FloatArray

STRIP_WIDTH, MOST_STRIPS = 48, 16
# Up to this many rows, a graph's dense product is quicker than its sparse one.
DENSE_GRAPH = 600


class Forms(Protocol):
    """Each K may have had its diagonal changed, which an unbiased statistic does not notice.

    Attributes
    ----------
    diagonals : A column for each K: its diagonal, once strata and covariates are taken out.
    sizes : The magnitude of each K's entries.
    """

    diagonals: FloatArray
    sizes: FloatArray

    def __call__(self, vectors: FloatArray) -> FloatArray:
        """A column for each K, and a row for each of `vectors`, which are such residuals."""


class GramForms:
    """The forms of `count` Gram matrices, whose diagonals this sets to 0.

    Only their upper triangles are kept, in strips of columns with the matrices side by side:
    about half the memory and arithmetic, in products wide enough for BLAS.
    """

    def __init__(self, grams: Iterable[FloatArray], count: int, strata: Strata) -> None:
        size = strata.size
        width = -(-size // min(max(size // STRIP_WIDTH, 1), MOST_STRIPS))
        self._spans = [slice(start, min(start + width, size)) for start in range(0, size, width)]
        self._strips = [np.empty((s.stop, count, s.stop - s.start)) for s in self._spans]
        means, self.sizes = np.empty((size, count)), np.empty(count)
        fitted = np.zeros((size, count))
        for position, gram in enumerate(grams):
            # The diagonal would drown a narrow kernel's other values in rounding error.
            gram.flat[:: size + 1] = 0
            means[:, position] = _sums_within_strata(gram, strata)
            if strata.basis is not None:
                fitted[:, position] = _fitted_diagonal(gram, strata, strata.basis)
            self.sizes[position] = max(gram.max(), -gram.min())
            for span, strip in zip(self._spans, self._strips, strict=True):
                strip[:, position] = gram[: span.stop, span]
        for span, strip in zip(self._spans[1:], self._strips[1:], strict=True):
            strip[: span.start] *= 2  # these entries stand for the lower triangle's too
        means /= strata.stratum_sizes[strata.strata, None]
        # Centring makes Kᵢᵢ = 0 into −2 (its row's mean in its stratum) + (that block's mean).
        self.diagonals = -means - strata.less_stratum_means(means) - fitted

    def __call__(self, vectors: FloatArray) -> FloatArray:
        total = np.zeros((len(vectors), len(self.sizes)))
        for span, strip in zip(self._spans, self._strips, strict=True):
            products = vectors[:, : span.stop] @ strip.reshape(span.stop, -1)
            total += (products.reshape(*total.shape, -1) @ vectors[:, span, None])[..., 0]
        return total


class FeatureForms:
    """The forms of the Gram matrices Φ Φᵀ, given each Φ."""

    def __init__(self, features: Sequence[FloatArray], strata: Strata) -> None:
        self._centered = [strata.center(each) for each in features]
        self.diagonals = np.column_stack([np.vecdot(each, each) for each in self._centered])
        self.sizes = np.array([np.vdot(each, each) / len(each) for each in features])

    def __call__(self, vectors: FloatArray) -> FloatArray:
        sums = (vectors @ each for each in self._centered)
        return np.column_stack([np.vecdot(each, each) for each in sums])


@dataclass(frozen=True, eq=False)
class Graph:
    """Weights between rows: a sparse `matrix`, or if `factored`, it times its transpose."""

    matrix: Any
    factored: bool = False

    def dot(self, vectors: FloatArray) -> FloatArray:
        product: FloatArray = self.matrix @ (self.matrix.T @ vectors if self.factored else vectors)
        return product


def graph_forms(graph: Graph, strata: Strata, units: Pooling | None) -> Forms:
    matrix = graph.matrix if units is None else units.matrix @ graph.matrix
    if graph.factored:
        return FeatureForms([matrix.toarray()], strata)
    matrix = matrix if units is None else matrix @ units.matrix.T
    if strata.size <= DENSE_GRAPH or strata.stratified or strata.basis is not None:
        return GramForms([matrix.toarray()], 1, strata)
    return _SparseForms(matrix - sparse.diags_array(matrix.diagonal()))


class _SparseForms:
    """The form of one sparse matrix with a diagonal of zeros, without strata."""

    def __init__(self, matrix: Any) -> None:
        self._matrix, means = matrix, matrix.sum(axis=1)[:, None] / matrix.shape[0]
        self.diagonals, self.sizes = means.mean() - 2 * means, np.array([matrix.max()])

    def __call__(self, vectors: FloatArray) -> FloatArray:
        columns = np.ascontiguousarray(vectors.T)
        forms: FloatArray = np.einsum("ij,ij->j", self._matrix @ columns, columns)
        return forms[:, None]


def _sums_within_strata(gram: FloatArray, strata: Strata) -> FloatArray:
    """Each row's total similarity to the rows of its stratum."""
    sums: FloatArray
    if strata.stratified:
        sums = sum_by(gram, strata.strata, strata.n_strata)[strata.strata, np.arange(strata.size)]
    else:
        sums = gram.sum(axis=0)
    return sums


def _fitted_diagonal(gram: FloatArray, strata: Strata, basis: FloatArray) -> FloatArray:
    """What projecting out `basis` on both sides takes from the diagonal of the centred K."""
    products = strata.less_stratum_means(gram @ basis)
    taken: FloatArray = np.vecdot(2 * products - basis @ (basis.T @ products), basis)
    return taken
