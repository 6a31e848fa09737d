"""A test and the paper's perturbation bounds, over a grid of bandwidths."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._geometry.base import Geometry
from ..._geometry.exact import ExactGeometry
from ..._inference.outcome import Outcome
from ..._kernels import Kernel, RadialKernel, bandwidth_of, kernel_labels
from ..._progress import progress
from ..._types import FloatArray
from ..directions import shown_counts
from .bounds import (
    movement,
    null_quantiles,
    sampling_error,
    wasserstein,
    wasserstein_bound,
)
from .grid import bandwidth_grids
from .replay import Retester

# With landmarks there is no Gram matrix, so its movement is measured on this many random rows.
MATRIX_ROWS = 2000

Columns: TypeAlias = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Two tables as plain columns.

    Attributes
    ----------
    table : A row for each kernel, bandwidth and truncation.
    sampling : A row for each kernel and truncation, at the bandwidth used.
    matrix_rows : The number of rows behind the movement of the Gram matrix.
    """

    table: Columns
    sampling: Columns
    matrix_rows: int


def sweep(outcome: Outcome, bandwidths: Any = None) -> Sweep:
    outcome.require_tested("the bandwidth")
    grids, retester = bandwidth_grids(outcome, bandwidths), Retester(outcome)
    exact = _exact_geometry(outcome)
    axes = {position: _Axis(outcome, position, retester, exact) for position in grids}
    retester.own(outcome.geometry, outcome.kernels)  # so that every step can reuse these members
    rows: dict[int, list[Columns]] = {position: [] for position in grids}
    n_steps = max(map(len, grids.values()))
    for step in progress(range(n_steps), n_steps, "Bandwidths"):
        geometry = outcome.geometry.fork()
        matrices = geometry if isinstance(geometry, ExactGeometry) else exact.fork()
        moved = {i: axes[i].at(grid[step]) for i, grid in grids.items() if step < len(grid)}
        for position, kernel in moved.items():
            rows[position].append(axes[position].describe(geometry, matrices, kernel))
        if bandwidths is None and len(grids) > 1:
            joint = retester.own(geometry, _with(outcome.kernels, moved)).pvalue
            for position, axis in axes.items():
                rows[position][-1]["joint_pvalue"] = np.full(axis.count, joint)
        retester.forget_all_but(outcome.members)
    table = _stacked([row for position in grids for row in rows[position]])
    return Sweep(table, _stacked([axis.sampling() for axis in axes.values()]), len(exact.rows))


class _Axis:
    """One kernel, whose bandwidth moves while the others' stay."""

    def __init__(
        self, outcome: Outcome, position: int, retester: Retester, exact: ExactGeometry
    ) -> None:
        kernel = outcome.kernels[position]
        assert isinstance(kernel, RadialKernel)
        self._outcome, self._position, self._retester = outcome, position, retester
        self._kernel, shown = kernel, shown_counts(outcome)[position]
        self._eigenvalues = outcome.geometry.spectrum(kernel, shown + 1).eigenvalues
        self.count = min(shown, len(self._eigenvalues))
        exact.spectrum(kernel, self.count + 1)  # found once here, for all the forks
        self._tests, self._laws = retester.one_kernel(outcome.geometry, kernel, self.count)
        self._quantiles = {d: null_quantiles(weights) for d, weights in self._laws.items()}

    def at(self, bandwidth: float) -> Kernel:
        return replace(self._kernel, bandwidth=float(bandwidth))

    def describe(self, geometry: Geometry, matrices: ExactGeometry, moved: Kernel) -> Columns:
        outcome, count = self._outcome, self.count
        tests, laws, verdict = self._tests, self._laws, outcome.verdict
        if moved != self._kernel:
            geometry.spectrum(moved, count + 1)
            verdict = self._retester.own(geometry, _with(outcome.kernels, {self._position: moved}))
            tests, laws = self._retester.one_kernel(geometry, moved, count)
        moves = movement(matrices, self._kernel, moved, count)
        return {
            **self._labels(),
            "bandwidth": np.full(count, bandwidth_of(moved)),
            "factor": np.full(count, bandwidth_of(moved) / bandwidth_of(self._kernel)),
            "statistic": np.full(count, verdict.statistic),
            "pvalue": np.full(count, verdict.pvalue),
            **tests,
            "condition_holds": moves["gram_change"] < moves["half_gap"],
            **moves,
            **self._null_distances(laws),
        }

    def sampling(self) -> Columns:
        size = self._outcome.design.size
        found = sampling_error(self._eigenvalues, self.count, size)
        return {**self._labels(), **found, "condition_holds": size >= found["nobs_needed"]}

    def _labels(self) -> Columns:
        label = kernel_labels(self._outcome.kernels)[self._position]
        return {"kernel": np.full(self.count, label), "truncation": np.arange(1, self.count + 1)}

    def _null_distances(self, laws: dict[int, FloatArray]) -> Columns:
        distance, bound = np.full((2, self.count), np.nan)
        for d in laws.keys() & self._laws.keys():
            distance[d - 1] = wasserstein(null_quantiles(laws[d]), self._quantiles[d])
            bound[d - 1] = wasserstein_bound(laws[d], self._laws[d])
        return {"wasserstein": distance, "wasserstein_bound": bound}


def _exact_geometry(outcome: Outcome) -> ExactGeometry:
    if isinstance(outcome.geometry, ExactGeometry):
        return outcome.geometry
    size = outcome.design.size
    drawn = np.random.default_rng(0).choice(size, min(size, MATRIX_ROWS), replace=False)
    return ExactGeometry(outcome.geometry.rows.subset(np.sort(drawn)))


def _with(kernels: tuple[Kernel, ...], moved: dict[int, Kernel]) -> tuple[Kernel, ...]:
    return tuple(moved.get(position, kernel) for position, kernel in enumerate(kernels))


def _stacked(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
