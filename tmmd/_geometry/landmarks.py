"""Nyström's approximation K ≈ Φ Φᵀ, with Φ = k(rows, landmarks) @ basis made block by block.

Draw L of the pooled rows at random. Let W = UΛUᵀ be their Gram matrix, without its negligible
eigenvalues, and B the N × L matrix of kernel values between all rows and them. Nyström's features
are Φ = BUΛ^(−1/2), so that ΦΦᵀ = BW⁺Bᵀ. This is the Gram matrix of φ projected on the landmarks'
span.

If ΦᵀΦ u = μu with ‖u‖ = 1, then ΦΦᵀ(Φu) = μ Φu and ‖Φu‖² = μ. So the small matrix ΦᵀΦ gives the
eigenvalues μ / N, and Φu gives the scores. BᵀB is a sum over blocks of rows, so nothing of size
N × N is formed.

The landmarks are drawn without regard to group, so ΦΦᵀ is the same under every relabelling, and a
permutation p-value is exact for any L. A projection can only shorten g: too few landmarks cost
power and lower the effect size.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._design.nuisance import Nuisance
from .._design.pooling import Pooling
from .._input.held import HELD_CELLS
from .._input.rows import Rows, dense, is_sparse
from .._input.sums import added, sum_by
from .._types import Block, FloatArray, IntArray
from .base import Geometry
from .dissimilarity import Dissimilarity
from .distances import between
from .exact import ExactGeometry
from .forms import FeatureForms, Forms, Graph
from .kernels import Distance, Kernel, Metric
from .partialling import residual_distances
from .spectrum import Spectrum, leading_eigenpairs, signs

T = TypeVar("T")

# Second moments square the basis's condition number, so it stops at the root of the precision.
NEGLIGIBLE = 1e-8
# Distances to the landmarks are kept between passes up to this many entries (128 MiB).
KEPT_CELLS = 2**24
# Kernel values are made this many at a time, to stay in the processor's cache.
PIECE_CELLS = 2**18
# Beyond this many rows their mean length stands for each one's, which saves a pass over the data.
LENGTHS_MATTER = 20_000
# So many rows fix the leading directions well enough to cap them, and show a value that is rare.
# Of a very wide table fewer are taken, since they are held in memory.
LEARNING_ROWS, FEWEST_LEARNING = 2**15, 2**11
# The factors of more columns would cost too much to learn from so many rows.
FEW_COLUMNS = 2**10


class LandmarkGeometry(Geometry):
    """The first `n_landmarks` of the rows `drawn` are landmarks; all of them give medians."""

    n_landmarks: int
    reference: IntArray
    resolution = 1e-5

    def __init__(
        self, rows: Rows, drawn: IntArray, n_landmarks: int, *, rough: bool = False
    ) -> None:
        """If `rough`, directions are learnt from the `learning_rows` alone."""
        super().__init__(rows)
        self._rough = rough
        self._axes: dict[Kernel, FloatArray] = {}
        self._pooled: tuple[Pooling | None, dict[Kernel, FloatArray]] = None, {}
        self.reference, self.n_landmarks = drawn, n_landmarks
        terms = None if rows.partialling is None else rows.partialling[drawn]
        self._pilot = ExactGeometry(Rows(rows.take(drawn), densify=rows.densify, partialling=terms))
        self._landmarks = self._pilot.rows.take(slice(n_landmarks))
        self._bases: dict[Kernel, FloatArray] = {}
        self._moments: dict[Kernel, FloatArray] = {}
        self._tables: dict[Metric, Rows] = {}
        self._values: dict[Kernel, Rows] = {}

    @property
    def learning_rows(self) -> IntArray | slice:
        return learning_rows(self.rows, self.reference)

    @property
    def factor_rows(self) -> IntArray | slice | None:
        """Factors of a few hundred rows are noisy enough to hide a shift beneath them."""
        return self.learning_rows if self._rough and self.rows.n_features <= FEW_COLUMNS else None

    def fork(self) -> Self:
        fork = super().fork()
        fork._bases, fork._moments = dict(self._bases), dict(self._moments)
        fork._axes = dict(self._axes)
        return fork

    def basis(self, kernel: Kernel) -> FloatArray:
        """The L × r matrix that turns kernel values at the landmarks into features."""
        if kernel not in self._bases:
            gram = self._pilot.gram(kernel)[: self.n_landmarks, : self.n_landmarks]
            values, vectors = np.linalg.eigh(gram)
            kept = values > NEGLIGIBLE * np.abs(values).max()
            if isinstance(kernel.metric, Dissimilarity):
                # If the kernel is indefinite, dividing by eigenvalues smaller than its negative
                # ones would magnify the error without bound.
                kept &= values > -values[0]
            self._bases[kernel] = vectors[:, kept] / np.sqrt(values[kept])
        return self._bases[kernel]

    def moments(self, kernel: Kernel) -> FloatArray:
        """Φᵀ Φ, which has the same non-zero eigenvalues as K."""
        if kernel not in self._moments:
            basis = self.basis(kernel)
            self._moments[kernel] = basis.T @ self.total(kernel, _products) @ basis
        return self._moments[kernel]

    def total(
        self, kernel: Kernel, function: Callable[..., FloatArray], *aligned: NDArray[Any]
    ) -> FloatArray:
        """The sum of `function(k(piece, landmarks), *parts)` over pieces of the rows."""
        work = partial(_over_pieces, added, kernel, function)
        return added(self._map(Rows.summands, kernel.metric, work, aligned))

    def by_row(
        self, kernel: Kernel, function: Callable[..., FloatArray], *aligned: NDArray[Any]
    ) -> FloatArray:
        """The same results, one on top of another."""
        work = partial(_over_pieces, _stack, kernel, function)
        return dense(self._map(Rows.by_row, kernel.metric, work, aligned))

    def project(self, kernel: Kernel, coefficients: FloatArray) -> FloatArray:
        """Φ @ `coefficients`."""
        return self.by_row(kernel, partial(_times, self.basis(kernel) @ coefficients))

    def weighted_sum(self, kernel: Kernel, weights: FloatArray) -> FloatArray:
        """Φᵀ @ `weights`."""
        return self.basis(kernel).T @ self.total(kernel, _weighted, weights)

    def values(self, kernel: Kernel) -> Rows | None:
        """k(rows, landmarks), as a view that a pooling may remember or read along with others."""
        if not self._rough or self.rows.partialling is not None:
            return None
        if kernel not in self._values:
            measure = partial(between, others=self._landmarks, metric=kernel.metric)
            pieces = partial(_pieces, measure, max(PIECE_CELLS // self.n_landmarks, 1))
            profile = partial(_over_pieces, _stack, kernel, np.asarray, pieces)
            self._values[kernel] = self.rows.mapped(profile, self.n_landmarks)
        return self._values[kernel]

    def unit_features(self, kernels: Sequence[Kernel], units: Pooling) -> dict[Kernel, FloatArray]:
        """The rows of each Φ, pooled into `units`."""
        if tables := {k: table for k in kernels if (table := self.values(k)) is not None}:
            return {k: units.of_blocks(table) @ self.basis(k) for k, table in tables.items()}
        features: dict[Kernel, FloatArray] = {}
        for metric in dict.fromkeys(kernel.metric for kernel in kernels):
            sharing = [kernel for kernel in kernels if kernel.metric == metric]
            sums = np.zeros((len(sharing), len(units), self.n_landmarks))
            work = partial(_unit_sums, sharing)
            for present, part in self._map(Rows.summands, metric, work, (units.codes,)):
                sums[:, present] += part
            sums *= units.factors[:, None]
            features |= {k: s @ self.basis(k) for k, s in zip(sharing, sums, strict=True)}
        return features

    def on(self, rows: Rows) -> Geometry:
        return LandmarkGeometry(rows, self.reference, self.n_landmarks, rough=True)

    def neighbours(self, metric: Metric, count: int) -> Graph:
        """Rows are neighbours if they have the same nearest landmark."""
        cells = self._map(Rows.by_row, metric, _nearest, ())
        shares = np.bincount(cells)[cells] ** -0.5
        shape = len(cells), self.n_landmarks
        return Graph(
            sparse.csr_array((shares, cells, np.arange(len(cells) + 1)), shape), factored=True
        )

    def unit_scores(self, kernel: Kernel, count: int, units: Pooling | None) -> FloatArray:
        """Pooling is linear, so the units' features give their scores without another pass."""
        width, (pooling, features) = len(self.spectrum(kernel, count)), self._pooled
        if units is not pooling or kernel not in features:
            features = self.unit_features([kernel], units) if units and self._rough else {}
        if not width or kernel not in features:
            return super().unit_scores(kernel, count, units)
        return features[kernel] @ self._axes[kernel][:, :width]

    def reference_scores(self, kernel: Kernel, count: int) -> FloatArray:
        width = len(self.spectrum(kernel, count))
        values = self._pilot.gram(kernel)[:, : self.n_landmarks]
        return values @ (self.basis(kernel) @ self._axes[kernel][:, :width])

    def dot(self, kernel: Kernel, vectors: FloatArray) -> FloatArray:
        return self.project(kernel, self.weighted_sum(kernel, vectors))

    def residual_lengths(self, kernel: Kernel, scores: FloatArray) -> FloatArray:
        kept: FloatArray = np.vecdot(scores, scores)
        if len(kept) > LENGTHS_MATTER:
            return np.full(len(kept), (self.moments(kernel).trace() - kept.sum()) / len(kept))
        return self.by_row(kernel, partial(_squared_lengths, self.basis(kernel))) - kept

    def unit_gram(self, kernel: Kernel, units: Pooling) -> FloatArray:
        features = self.unit_features([kernel], units)[kernel]
        return features @ features.T

    def forms(
        self,
        kernels: Sequence[Kernel],
        nuisance: Nuisance,
        units: Pooling | None,
        few: Sequence[int] = (),
    ) -> Forms:
        features = self.unit_features(kernels, units or Pooling.of_sums(np.arange(nuisance.size)))
        self._pooled = units, features if units else {}
        return FeatureForms([features[kernel] for kernel in kernels], nuisance)

    def _find_spectrum(self, kernel: Kernel, count: int) -> Spectrum:
        if not self.basis(kernel).size:
            return Spectrum(np.zeros(0), np.zeros((len(self.rows), 0)))
        source = self._some_rows()
        values, vectors = leading_eigenpairs(source.moments(kernel), count, NEGLIGIBLE)
        n_rows = len(source.rows)
        self._axes[kernel] = vectors
        # Without the spectra, so that the geometry and they do not keep each other alive.
        bare = copy(self)
        bare._spectra = {}
        return Spectrum(values / n_rows, partial(bare._signed_scores, kernel, vectors))

    def _some_rows(self) -> "LandmarkGeometry":
        """The geometry of the rows from which directions are learnt."""
        if not self._rough or isinstance(drawn := self.learning_rows, slice):
            return self
        some = copy(self)  # it shares the bases
        some.rows, some._tables, some._moments = self.rows.subset(drawn), {}, {}
        return some

    def _signed_scores(self, kernel: Kernel, axes: FloatArray) -> FloatArray:
        scores = self.project(kernel, axes)
        scores *= signs(scores)
        return scores

    def _sample_table(self, metric: Metric) -> FloatArray:
        return self._pilot.table(metric)

    def _middle_distances(self, distance: Distance | Dissimilarity) -> tuple[float, float]:
        if not self._sample_table(distance).any():
            # The drawn rows are all alike; the few rows that differ from them set the scale.
            away = self._measured(Rows.by_row, distance, _whole, (), "Distances", 1)
            middle = float(np.median(away[away > 0])) if away.any() else 0.0
            return middle, middle
        return super()._middle_distances(distance)

    def _map(
        self,
        over: Callable[..., T],
        metric: Metric,
        function: Callable[..., Any],
        aligned: Sequence[NDArray[Any]],
    ) -> T:
        """`function(measure, block, *parts)`, where `measure` gives distances to the landmarks.

        `over` is the method of `Rows` that goes through the blocks.
        """
        count = self.n_landmarks
        if len(self.rows) * count > KEPT_CELLS:
            return self._measured(over, metric, function, aligned, "Kernel values", count)
        if metric not in self._tables:
            table = self._measured(Rows.by_row, metric, _whole, (), "Distances", count)
            self._tables[metric] = Rows(table)
        work = partial(function, partial(_pieces, np.asarray, max(PIECE_CELLS // count, 1)))
        return over(self._tables[metric], work, *aligned, description="Kernel values")

    def _measured(
        self,
        over: Callable[..., T],
        metric: Metric,
        function: Callable[..., Any],
        aligned: Sequence[NDArray[Any]],
        description: str,
        count: int,
    ) -> T:
        """The same from the rows themselves, for the first `count` landmarks."""
        measure = partial(between, others=self._landmarks[:count], metric=metric)
        step = max(PIECE_CELLS // count, 1)
        own, theirs = self.rows.partialling, self._pilot.rows.partialling
        if own is None or theirs is None or not isinstance(metric, Dissimilarity):
            work = partial(function, partial(_pieces, measure, step))
            return over(self.rows, work, *aligned, description=description)
        work = partial(_with_residuals, function, measure, step, theirs[:count])
        return over(self.rows, work, own, *aligned, description=description)


def learning_rows(rows: Rows, drawn: IntArray) -> IntArray | slice:
    """The `drawn` rows seed the choice, which must be random to be blind to the labels."""
    count = min(max(HELD_CELLS // rows.n_features, FEWEST_LEARNING), LEARNING_ROWS)
    if len(rows) <= count:
        return slice(None)
    return np.sort(np.random.default_rng(drawn).choice(len(rows), count, replace=False))


Pieces = Callable[[Block], Iterator[tuple[slice, FloatArray]]]


def _pieces(
    measure: Callable[[Block], FloatArray], step: int, block: Block
) -> Iterator[tuple[slice, FloatArray]]:
    """A block's distances, a few rows at a time. Sparse arithmetic is quicker on the whole."""
    if is_sparse(block):
        block, measure = measure(block), np.asarray
    for start in range(0, len(block), step):
        span = slice(start, start + step)
        yield span, measure(block[span])


def _with_residuals(
    function: Callable[..., T],
    measure: Callable[[Block], FloatArray],
    step: int,
    theirs: FloatArray,
    block: Block,
    own: FloatArray,
    *parts: NDArray[Any],
) -> T:
    """`function` gets positions for a block, so that rows keep their terms if it reorders them."""

    def residuals(rows: Block) -> FloatArray:
        return residual_distances(measure(block[rows]), own[rows], theirs)

    return function(partial(_pieces, residuals, step), np.arange(len(own)), *parts)


def _whole(pieces: Pieces, block: Block) -> FloatArray:
    return _stack(distances for _, distances in pieces(block))


def _over_pieces(
    gather: Callable[[Iterator[FloatArray]], FloatArray],
    kernel: Kernel,
    function: Callable[..., FloatArray],
    pieces: Pieces,
    block: Block,
    *parts: NDArray[Any],
) -> FloatArray:
    return gather(
        function(kernel.profile(distances), *(part[span] for part in parts))
        for span, distances in pieces(block)
    )


def _unit_sums(
    kernels: list[Kernel], pieces: Pieces, block: Block, units: IntArray
) -> tuple[IntArray, FloatArray]:
    # In order of unit, each piece adds to a short run of the sums.
    order = np.argsort(units, kind="stable")[np.count_nonzero(units < 0) :]
    present, codes = np.unique(units[order], return_inverse=True)
    sums = None
    for span, distances in pieces(block[order]) if len(order) else ():
        if sums is None:
            sums = np.zeros((len(kernels), len(present), distances.shape[1]))
        first, last = codes[span][0], codes[span][-1]
        for total, kernel in zip(sums, kernels, strict=True):
            values = kernel.profile(distances)
            total[first : last + 1] += sum_by(values, codes[span] - first, last + 1 - first)
    return present, np.zeros((len(kernels), 0, 1)) if sums is None else sums


def _nearest(pieces: Pieces, block: Block) -> IntArray:
    return np.concatenate([distances.argmin(axis=1) for _, distances in pieces(block)])


def _stack(parts: Iterator[FloatArray]) -> FloatArray:
    return np.concatenate(list(parts))


def _products(values: FloatArray) -> FloatArray:
    return values.T @ values


def _weighted(values: FloatArray, weights: FloatArray) -> FloatArray:
    return values.T @ weights


def _times(matrix: FloatArray, values: FloatArray) -> FloatArray:
    return values @ matrix


def _squared_lengths(basis: FloatArray, values: FloatArray) -> FloatArray:
    return np.square(values @ basis).sum(axis=1)
