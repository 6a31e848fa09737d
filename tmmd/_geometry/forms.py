"""The quadratic forms cᵀ K c of some Gram matrices, for many vectors c at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from .._design.nuisance import Nuisance
from .._design.pooling import Pooling
from .._input.rows import dense, is_sparse
from .._threads import in_threads, strips
from .._types import FloatArray, IntArray

STRIP_WIDTH, MOST_STRIPS, WIDEST_STRIP = 48, 16, 128
# Groups with at most one in this many of the rows are quicker to look up than to multiply by.
FEW_ROWS = 16
# From so many matrices on, one product serves them all more quickly than one for each.
FEWEST_SHARING = 32


class Gram(NamedTuple):
    """A symmetric matrix that is made as it is read: `profile` of any part of `table`."""

    table: FloatArray
    profile: Callable[[FloatArray], FloatArray] = np.array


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
    """The forms of some Gram matrices, whose diagonals are taken to be 0.

    Only their upper triangles are kept, in strips of columns with the matrices side by side:
    about half the memory and arithmetic, in products wide enough for BLAS.
    """

    def __init__(self, grams: Sequence[Gram], nuisance: Nuisance) -> None:
        self._spans = _column_strips(nuisance.size)
        self._strips = {
            s.start: np.empty((s.stop, len(grams), s.stop - s.start)) for s in self._spans
        }
        self.diagonals, self.sizes = _survey(grams, nuisance, self._keep)

    def __call__(self, vectors: FloatArray) -> FloatArray:
        total = np.zeros((len(vectors), len(self.sizes)))
        for span, strip in zip(self._spans, self._strips.values(), strict=True):
            products = vectors[:, : span.stop] @ strip.reshape(span.stop, -1)
            total += (products.reshape(*total.shape, -1) @ vectors[:, span, None])[..., 0]
        return total

    def _keep(self, position: int, span: slice, values: FloatArray) -> None:
        kept = self._strips[span.start][:, position]
        # The entries above the diagonal block stand for the lower triangle's too.
        np.multiply(values[: span.start], 2, out=kept[: span.start])
        kept[span] = values[span]


class SubsetForms:
    """The same forms, for the centred indicators of a few rows, which need only those rows' block.

    With S for the rows and p for their share, cᵀ K c = 1ₛᵀ K 1ₛ − 2p cᵀ K 1 − p² 1ᵀ K 1.
    """

    def __init__(self, grams: Sequence[Gram], nuisance: Nuisance, few: Sequence[int]) -> None:
        self._grams, self._pairs = grams, {count: np.triu_indices(count, 1) for count in set(few)}
        self.diagonals, self.sizes = _survey(grams, nuisance, None)
        # `diagonals` is the mean of the row means, less twice each row's.
        self._row_sums = -nuisance.size * (self.diagonals + self.diagonals.mean(axis=0)) / 2

    def __call__(self, vectors: FloatArray) -> FloatArray:
        inside, forms = np.abs(vectors) > 0.5, np.empty((len(vectors), len(self._grams)))
        counts = np.count_nonzero(inside, axis=1)
        for count in np.unique(counts):
            alike = counts == count
            forms[alike] = self._of_subsets(inside[alike].nonzero()[1].reshape(-1, count))
        return forms

    def _of_subsets(self, chosen: IntArray) -> FloatArray:
        n_subsets, count = chosen.shape
        spans = strips(n_subsets, count**2)
        blocks = in_threads(lambda s: self._block_sums(chosen[s]), spans, 8 * n_subsets * count**2)
        share = count / len(self._row_sums)
        across = self._row_sums[chosen].sum(axis=1) - share * self._row_sums.sum(axis=0) / 2
        forms: FloatArray = np.concatenate(list(blocks)) - 2 * share * across
        return forms

    def _block_sums(self, chosen: IntArray) -> FloatArray:
        first, second = self._pairs[chosen.shape[1]]
        cells = (chosen * len(self._row_sums)).take(first, axis=1)
        cells += chosen.take(second, axis=1)
        tables = {id(gram.table): gram.table for gram in self._grams}
        entries = {key: table.take(cells) for key, table in tables.items()}
        sums = [gram.profile(entries[id(gram.table)]).sum(axis=1) for gram in self._grams]
        return 2 * np.column_stack(sums)


def gram_forms(grams: Sequence[Gram], nuisance: Nuisance, few: Sequence[int] = ()) -> Forms:
    """Give `few` if the vectors will be centred indicators of so many rows, or of the rest."""
    small = sum((FEW_ROWS * count) ** 2 for count in few) <= len(few) * nuisance.size**2
    if few and small and 2 * max(few) < nuisance.size:
        return SubsetForms(grams, nuisance, few)
    return GramForms(grams, nuisance)


class WholeForms:
    """The forms of some small matrices, as they are. The last two axes of `grams` are theirs."""

    def __init__(self, grams: FloatArray, nuisance: Nuisance) -> None:
        grams = self._grams = grams.reshape(-1, *grams.shape[-2:])
        self.diagonals = self(nuisance.residuals(np.eye(nuisance.size)))
        self.sizes = np.abs(grams).max(axis=(1, 2))

    def __call__(self, vectors: FloatArray) -> FloatArray:
        if len(self._grams) < FEWEST_SHARING:
            forms: FloatArray = np.vecdot(vectors @ self._grams, vectors).T
            return forms
        # The products of each vector's entries in pairs serve every matrix.
        first, second, entries = self._triangles
        parts = (vectors[span].T.copy() for span in strips(len(vectors), len(first), 2**17))
        return np.concatenate([(part[first] * part[second]).T @ entries for part in parts])

    @cached_property
    def _triangles(self) -> tuple[IntArray, IntArray, FloatArray]:
        first, second = np.triu_indices(self._grams.shape[1])
        return first, second, (self._grams[:, first, second] * (1 + (first != second))).T


class FeatureForms:
    """The forms of the Gram matrices Φ Φᵀ, given each Φ."""

    def __init__(self, features: Sequence[FloatArray], nuisance: Nuisance) -> None:
        self._centered = [nuisance.residuals(each) for each in features]
        self.diagonals = np.column_stack([np.vecdot(each, each) for each in self._centered])
        self.sizes = np.array([np.vdot(each, each) / len(each) for each in features])

    def __call__(self, vectors: FloatArray) -> FloatArray:
        sums = (vectors @ each for each in self._centered)
        return np.column_stack([np.vecdot(each, each) for each in sums])


@dataclass(frozen=True, eq=False)
class Graph:
    """Weights between rows: a dense or sparse `matrix`, times its transpose if `factored`."""

    matrix: Any
    factored: bool = False

    def dot(self, vectors: FloatArray) -> FloatArray:
        product: FloatArray = self.matrix @ (self.matrix.T @ vectors if self.factored else vectors)
        return product


def graph_forms(graph: Graph, nuisance: Nuisance, units: Pooling | None) -> Forms:
    matrix = graph.matrix if units is None else units.matrix @ graph.matrix
    if graph.factored:
        return FeatureForms([matrix.toarray()], nuisance)
    matrix = matrix if units is None else matrix @ units.matrix.T
    if not is_sparse(matrix) or nuisance.stratified or nuisance.rank:
        return GramForms([Gram(dense(matrix))], nuisance)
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


def _column_strips(size: int) -> list[slice]:
    width = -(-size // min(max(size // STRIP_WIDTH, 1), max(MOST_STRIPS, size // WIDEST_STRIP)))
    return [slice(start, min(start + width, size)) for start in range(0, size, width)]


def _survey(
    grams: Sequence[Gram], nuisance: Nuisance, keep: Callable[[int, slice, FloatArray], None] | None
) -> tuple[FloatArray, FloatArray]:
    """`Forms.diagonals` and `Forms.sizes`, from one pass over the upper triangles' strips."""
    size, codes, basis = nuisance.size, nuisance.strata, nuisance.basis
    ones = np.ones(size)

    def products(span: slice) -> tuple[FloatArray, FloatArray]:
        """The strip's part in each row's sum within its stratum, and in K times the basis."""
        start, stop = span.start, span.stop
        found, sizes = np.zeros((len(grams), stop, 1 + basis.shape[1])), np.empty(len(grams))
        together = codes[:stop, None] == codes[span] if nuisance.stratified else None
        for position, (gram, sums) in enumerate(zip(grams, found, strict=True)):
            values = gram.profile(gram.table[:stop, span])
            # The diagonal would drown a narrow kernel's other values in rounding error.
            values[span].flat[:: stop - start + 1] = 0
            sizes[position] = max(values.max(), -values.min())
            if keep:
                keep(position, span, values)
            if basis.size:
                sums[:, 1:] = values @ basis[span]
                sums[span, 1:] += values[:start].T @ basis[:start]
            values = values if together is None else values * together
            sums[:, 0] = values @ ones[span]
            sums[span, 0] += ones[:start] @ values[:start]
        return found, sizes

    totals, sizes = np.zeros((len(grams), size, 1 + basis.shape[1])), np.zeros(len(grams))
    for found, largest in in_threads(products, _column_strips(size), size * size):
        totals[:, : found.shape[1]] += found
        np.maximum(sizes, largest, out=sizes)
    diagonals = [nuisance.residual_diagonal(total[:, 0], total[:, 1:]) for total in totals]
    return np.column_stack(diagonals), sizes
