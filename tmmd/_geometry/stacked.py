"""The exact geometries of a stack of sets."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from .._design.nuisance import Nuisance
from .._design.pooling import Pooling
from .._input.rows import Rows
from .._types import FloatArray
from .base import Geometry, middle_distances
from .dissimilarity import Dissimilarity
from .exact import ExactGeometry
from .forms import Forms, WholeForms
from .kernels import Distance, Kernel, Metric
from .sets import Stack, as_table, by_set
from .spectrum import Spectrum, leading_eigenpairs


class StackedGeometry(ExactGeometry):
    """Each set's distances are in units of their median, so one kernel serves all the sets.

    It offers what an MMD of the rows themselves needs, and nothing for follow-ups.
    """

    def __init__(self, rows: Rows, stack: Stack) -> None:
        super().__init__(rows)
        self.stack, self._grams = stack, dict[Kernel, FloatArray]()

    def gram(self, kernel: Kernel) -> FloatArray:
        """Each set's K. They are small, and so are kept: do not modify them."""
        if kernel not in self._grams:
            self._grams[kernel] = kernel.profile(self.table(kernel.metric))
        return self._grams[kernel]

    def on(self, rows: Rows) -> Geometry:
        return StackedGeometry(rows, self.stack)

    def spectrum(self, kernel: Kernel, count: int) -> Spectrum:
        if self._spectra.get(kernel, (0,))[0] != count:
            values, vectors = leading_eigenpairs(self.gram(kernel), count)
            scores = as_table(vectors * np.sqrt(values)[:, None])
            self._spectra[kernel] = count, Spectrum(values / len(scores), scores)
        return self._spectra[kernel][1]

    def forms(
        self,
        kernels: Sequence[Kernel],
        nuisance: Nuisance,
        units: Pooling | None,
        few: Sequence[int] = (),
    ) -> Forms:
        assert units is None
        grams = np.stack(list(map(self.gram, kernels)), axis=1)
        grams *= 1 - np.eye(nuisance.size)
        return WholeForms(grams, nuisance)

    def _compute_table(self, metric: Metric) -> FloatArray:
        sets = np.ascontiguousarray(by_set(self.rows.take(), self.stack))
        assert metric in ("sqeuclidean", "cityblock")
        tables = np.array([cdist(rows, rows, metric) for rows in sets])
        pairs = np.sort(tables[:, *np.triu_indices(len(self.rows), 1)].copy())
        medians = (pairs[:, pairs.shape[1] // 2] + pairs[:, (pairs.shape[1] - 1) // 2]) / 2
        for place in np.flatnonzero(medians == 0):
            medians[place] = np.mean(middle_distances(tables[place]))
        tables /= medians[:, None, None]
        return tables

    def _middle_distances(self, distance: Distance | Dissimilarity) -> tuple[float, float]:
        return 1, 1
