"""The Gram matrix itself."""

from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np

from .._design.nuisance import Nuisance
from .._design.pooling import Pooling
from .._input.rows import Rows
from .._progress import progress
from .._threads import STRIP_CELLS, in_threads, strips
from .._types import FloatArray
from .base import Geometry
from .dissimilarity import Dissimilarity
from .distances import between, symmetrized, within
from .forms import Forms, Gram, Graph, gram_forms
from .kernels import CustomKernel, Kernel, Metric
from .neighbours import neighbour_graph
from .partialling import residual_distances
from .spectrum import Spectrum, leading_eigenpairs, signs

# A table that takes more operations than this is built in strips, so that progress shows and
# an interrupt is noticed. Products by BLAS count for less.
LONG_TABLE = 2e9
BLAS_SPEEDUP = 20
POOLED_CELLS = 2**19


class ExactGeometry(Geometry):
    """Holds one N × N table for each metric, and makes Gram matrices from it on request."""

    resolution = 1e-8

    def __init__(self, rows: Rows, *, single: bool = False) -> None:
        """If `single`, Euclidean distances may be in single precision."""
        super().__init__(rows)
        self._single = single
        self._tables: dict[Metric, FloatArray] = {}

    def table(self, metric: Metric) -> FloatArray:
        """All pairwise distances, computed once. Read-only."""
        if metric not in self._tables:
            compute, terms = partial(self._compute_table, metric), self.rows.partialling
            memo = metric.memo if isinstance(metric, Dissimilarity) else None
            table = compute() if memo is None else memo.table(self.rows, compute)
            if terms is not None and isinstance(metric, Dissimilarity):
                table = symmetrized(residual_distances(table, terms, terms), metric)
            table.flags.writeable = False
            self._tables[metric] = table
        return self._tables[metric]

    def gram(self, kernel: Kernel) -> FloatArray:
        """K, as a new array."""
        table = self.table(kernel.metric)
        if table.size <= STRIP_CELLS:
            return kernel.profile(table)
        gram = np.empty_like(table)

        def fill(span: slice) -> None:
            gram[span] = kernel.profile(table[span])

        deque(in_threads(fill, strips(*table.shape), table.size), maxlen=0)
        return gram

    def on(self, rows: Rows) -> Geometry:
        return ExactGeometry(rows)

    def neighbours(self, metric: Metric, count: int) -> Graph:
        return Graph(neighbour_graph(self.table(metric), count))

    def dot(self, kernel: Kernel, vectors: FloatArray) -> FloatArray:
        return self.gram(kernel) @ vectors

    def dot_with_others(self, kernel: Kernel, vectors: FloatArray) -> FloatArray:
        gram, step = self.gram(kernel), len(vectors) + 1
        gram.flat[::step] = 0
        gram.flat[::step] = gram.sum(axis=0) / (len(vectors) - 1)
        return gram @ vectors

    def residual_lengths(self, kernel: Kernel, scores: FloatArray) -> FloatArray:
        kept: FloatArray = np.vecdot(scores, scores)
        return kernel.profile(self.table(kernel.metric).diagonal()) - kept

    def unit_gram(self, kernel: Kernel, units: Pooling) -> FloatArray:
        rows, table = np.flatnonzero(units.codes >= 0), self.table(kernel.metric)
        if len(rows) < len(table):
            table, units = table[np.ix_(rows, rows)], Pooling(units.codes[rows], units.factors)

        def pooled(span: slice) -> FloatArray:
            return units(kernel.profile(table[:, span]))

        parts = in_threads(pooled, strips(len(table), len(table), POOLED_CELLS), table.size)
        return units(np.hstack(list(parts)).T).astype(np.float64, copy=False)

    def forms(
        self,
        kernels: Sequence[Kernel],
        nuisance: Nuisance,
        units: Pooling | None,
        few: Sequence[int] = (),
    ) -> Forms:
        if units is None:
            return gram_forms(
                [Gram(self.table(k.metric), k.profile) for k in kernels], nuisance, few
            )
        return gram_forms(
            [Gram(self.unit_gram(kernel, units)) for kernel in kernels], nuisance, few
        )

    def _find_spectrum(self, kernel: Kernel, count: int) -> Spectrum:
        values, vectors = leading_eigenpairs(self.gram(kernel), count)
        return Spectrum(values / len(vectors), vectors * (np.sqrt(values) * signs(vectors)))

    def _sample_table(self, metric: Metric) -> FloatArray:
        return self.table(metric)

    def _compute_table(self, metric: Metric) -> FloatArray:
        rows, size = self.rows, len(self.rows)
        work = (
            size
            * size
            * rows.n_features
            / 2
            / (BLAS_SPEEDUP if metric in ("sqeuclidean", "inner") else 1)
        )
        custom = isinstance(metric, CustomKernel)
        looked_up = metric == Dissimilarity("precomputed")
        if rows.loads_whole and (
            custom or looked_up or work < LONG_TABLE or _shows_progress(rows, metric)
        ):
            return within(rows.take(), metric, single=self._single)
        table = np.empty((size, size))
        step = min(rows.block_rows, -(-size // 16)) if rows.in_memory else rows.block_rows
        starts = range(0, size, step)
        for start in progress(starts, len(starts), "Distances"):
            strip = slice(start, start + step)
            # Both triangles of a user's kernel are computed, to check that they agree.
            first = 0 if custom else start
            later = rows.subset(np.arange(first, size))
            compare = partial(between, others=rows.take(strip), metric=metric)
            table[first:, strip] = later.by_row(compare, description=None)
            if not custom:
                table[strip, start + step :] = table[start + step :, strip].T
        return symmetrized(table, metric)


def _shows_progress(rows: Rows, metric: Metric) -> bool:
    """Whether `within` builds the table in strips of its own."""
    return metric == "cityblock" and not rows.reads_sparse
