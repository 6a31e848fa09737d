"""What the exact and the landmark geometry both offer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from typing import ClassVar, Self

import numpy as np

from .._design.nuisance import Nuisance
from .._design.pooling import Pooling
from .._input.rows import Rows
from .._threads import strips
from .._types import FloatArray, IntArray
from .dissimilarity import Dissimilarity
from .forms import Forms, Graph
from .kernels import Distance, Kernel, Metric, RadialKernel
from .sets import Stack
from .spectrum import Spectrum

SORTED_CELLS = 2**18
EXAMINED_ROWS, JITTER = 300, 1e-5


class Geometry(ABC):
    """The pooled Gram matrix K of any kernel on `rows`, or an approximation of it.

    `n_landmarks` is None if K is exact. Otherwise the `reference` rows stand for all in medians
    and the like.
    """

    n_landmarks: int | None = None
    reference: IntArray | None = None
    stack: Stack = ()
    # The least variation among kernel values, relative to their size, that is handled well.
    resolution: ClassVar[float]

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self._spectra: dict[Kernel, tuple[int, Spectrum]] = {}
        self._middles: dict[Distance | Dissimilarity, tuple[float, float]] = {}

    @property
    def learning_rows(self) -> IntArray | slice:
        """Those from which to learn what is too rare to show among the `reference` rows."""
        return slice(None)

    @property
    def factor_rows(self) -> IntArray | slice | None:
        """Those from which to learn the columns' factors, if they are not the `reference` rows."""
        return None

    def resolve(self, kernel: Kernel) -> Kernel:
        """The kernel with a length in place of "median"."""
        if not isinstance(kernel, RadialKernel) or kernel.bandwidth != "median":
            return kernel
        if kernel.metric not in self._middles:
            self._middles[kernel.metric] = self._middle_distances(kernel.metric)
        lower, upper = self._middles[kernel.metric]
        if upper < (1e-290 if kernel.distance is None else 1e-145):
            raise ValueError(
                "The values are so small that their distances vanish in floating point. "
                "Rescale: multiply both samples by a constant that brings them nearer 1."
            )
        return type(kernel)(kernel.median_length(lower, upper) * kernel.factor).on(kernel.distance)

    def spectrum(self, kernel: Kernel, count: int) -> Spectrum:
        """`count` directions: more if there is a tie at the cut, fewer if the rank is lower."""
        asked, spectrum = self._spectra.get(kernel, (0, None))
        if spectrum is None or count > max(asked, len(spectrum)):
            spectrum = self._find_spectrum(kernel, count)
            self._spectra[kernel] = count, spectrum
        return spectrum.leading(count)

    def values(self, kernel: Kernel) -> Rows | None:
        """The columns whose sums over units are all that it needs of the rows, if it has such."""
        return None

    def unit_scores(self, kernel: Kernel, count: int, units: Pooling | None) -> FloatArray:
        """The scores of `spectrum`, pooled into `units`. A column's sign may differ."""
        scores = self.spectrum(kernel, count).scores
        return scores if units is None else units(scores)

    def reference_scores(self, kernel: Kernel, count: int) -> FloatArray:
        """The same scores, of the `reference` rows alone if there are any."""
        return self.spectrum(kernel, count).scores

    def fork(self) -> Self:
        """A copy that shares the distances, and takes what it learns of new kernels with it."""
        fork = copy(self)
        fork._spectra = dict(self._spectra)
        return fork

    def magnitude(self, kernel: Kernel) -> float:
        """The largest similarity of a row to itself, among all or some of the rows."""
        return float(np.abs(kernel.profile(self._sample_table(kernel.metric).diagonal())).max())

    def sees_no_neighbours(self, kernel: RadialKernel) -> bool:
        """Whether the kernel is almost 0 between any rows that differ."""
        table = self._sample_table(kernel.metric)
        nearest = table.min(where=table > 0, initial=np.inf)
        return bool(nearest < np.inf and kernel.profile(np.array([nearest]))[0] < 1e-8)

    def drowns_in_rounding(self, kernel: Kernel) -> bool:
        """Whether the kernel's values vary so little, for their size, that digits are lost."""
        table = self._sample_table(kernel.metric)
        own, with_first = kernel.profile(table.diagonal()), kernel.profile(table[0])
        farthest = (own + own[0] - 2 * with_first).max()
        return bool(table.any() and farthest < self.resolution * np.abs(own).max())

    def is_indefinite(self, kernel: Kernel) -> bool:
        """Whether K has a negative eigenvalue beyond rounding error, on some of the rows."""
        table = self._sample_table(kernel.metric)
        step = -(-len(table) // EXAMINED_ROWS)
        gram = kernel.profile(table[::step, ::step])
        try:
            np.linalg.cholesky(gram + JITTER * np.eye(len(gram)))
        except np.linalg.LinAlgError:
            return True
        return False

    @abstractmethod
    def on(self, rows: Rows) -> "Geometry":
        """The same kind of geometry, on another view of the same rows."""

    @abstractmethod
    def neighbours(self, metric: Metric, count: int) -> Graph:
        """Which rows are near each other: within about the `count` nearest."""

    @abstractmethod
    def dot(self, kernel: Kernel, vectors: FloatArray) -> FloatArray:
        """K @ `vectors`."""

    def dot_with_others(self, kernel: Kernel, vectors: FloatArray) -> FloatArray:
        """K @ `vectors`, without each row's similarity to itself where that would stand out."""
        return self.dot(kernel, vectors)

    @abstractmethod
    def residual_lengths(self, kernel: Kernel, scores: FloatArray) -> FloatArray:
        """Each row's squared length in the directions beyond those of `scores`."""

    @abstractmethod
    def unit_gram(self, kernel: Kernel, units: Pooling) -> FloatArray:
        """K with its rows and its columns pooled into `units`."""

    @abstractmethod
    def forms(
        self,
        kernels: Sequence[Kernel],
        nuisance: Nuisance,
        units: Pooling | None,
        few: Sequence[int] = (),
    ) -> Forms:
        """The quadratic forms of each K, or of its `unit_gram`, whose rows have this `nuisance`.

        `few` is as for `gram_forms`.
        """

    @abstractmethod
    def _find_spectrum(self, kernel: Kernel, count: int) -> Spectrum: ...

    @abstractmethod
    def _sample_table(self, metric: Metric) -> FloatArray:
        """The table among all the rows, or among a random sample of them."""

    def _middle_distances(self, distance: Distance | Dissimilarity) -> tuple[float, float]:
        return middle_distances(self._sample_table(distance))


def middle_distances(table: FloatArray) -> tuple[float, float]:
    """The two middle distances between pairs of rows; of the positive ones if those are 0."""
    lower, upper = _middle(table.ravel(), skip=len(table))
    return (lower, upper) if upper != 0 or not table.any() else _middle(table[table > 0], 0)


def _middle(values: FloatArray, skip: int) -> tuple[float, float]:
    """Every pair is among `values` twice, after `skip` zeros from the diagonal."""
    position = skip + (len(values) - skip) // 2
    if len(values) > SORTED_CELLS:
        # Only the values between two quantiles of a sample need to be put in order.
        low, high = np.quantile(values[:: len(values) // 2**14 | 1], [0.485, 0.515])
        low, high, below, parts = float(low), float(high), 0, []
        for span in strips(len(values), 1):
            smaller = values[span] < low
            below += int(np.count_nonzero(smaller))
            parts.append(values[span].compress((values[span] <= high) ^ smaller))
        near = np.concatenate(parts)
        if below < position < below + len(near):
            values, position = near, position - below
    parted = values.copy()
    parted.partition(position)
    return float(parted[:position].max()), float(parted[position])
