"""A test and the paper's perturbation bounds, over a grid of bandwidths."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._design.randomness import Stream
from ..._errors import warn_urgent
from ..._geometry.base import Geometry
from ..._geometry.choose import exact_part
from ..._geometry.exact import ExactGeometry
from ..._geometry.kernels import Kernel, kernel_labels
from ..._geometry.views import Views
from ..._inference.calibration import Calibration
from ..._inference.calibrator import Calibrator
from ..._inference.outcome import Outcome
from ..._inference.pvalues import permutation_pvalue
from ..._progress import progress
from ..._statistics.member import fit
from ..._statistics.mmd import MMD
from ..._types import FloatArray, IntArray
from ..directions import shown_counts, truncations
from ..replay import about_replay
from .bounds import (
    movement,
    null_quantiles,
    sampling_error,
    wasserstein,
    wasserstein_bound,
)
from .grid import bandwidth_grids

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
    grids, tests = bandwidth_grids(outcome, bandwidths), _Tests(outcome)
    exact = _matrices(outcome.geometry)
    axes = {position: _Axis(outcome, position, tests, exact) for position in grids}
    # Every step then reuses the members that it leaves alone.
    warn_urgent(about_replay(outcome, tests.own(outcome.views, {}).pvalue))
    rows: dict[int, list[Columns]] = {position: [] for position in grids}
    n_steps = max(map(len, grids.values()))
    for step in progress(range(n_steps), n_steps, "Bandwidths"):
        views = outcome.views.fork()
        matrices = _matrices(views["raw"]) if exact is outcome.geometry else exact.fork()
        lengths = {i: float(grid[step]) for i, grid in grids.items() if step < len(grid)}
        for position, length in lengths.items():
            rows[position].append(axes[position].describe(views, matrices, length))
        if bandwidths is None and len(grids) > 1:
            factors = {i: length / outcome.kernels[i].length for i, length in lengths.items()}
            joint = tests.own(views, factors).pvalue
            for position, axis in axes.items():
                rows[position][-1]["joint_pvalue"] = np.full(axis.count, joint)
        tests.forget()
    table = _stacked([row for position in grids for row in rows[position]])
    return Sweep(table, _stacked([axis.sampling() for axis in axes.values()]), len(exact.rows))


class _Tests:
    """The outcome's plan, and tests of one kernel, on the outcome's own resamples."""

    def __init__(self, outcome: Outcome) -> None:
        plan, stream = outcome.plan, Stream(outcome.draws.resampling)
        self._outcome, self._permutes = outcome, plan.method == "permutation"
        self._own = self._untruncated = Calibrator.of(plan, outcome.design, outcome.views, stream)
        if plan.truncates:
            count = plan.n_resamples if self._permutes else None
            full = replace(plan, truncation="full", n_resamples=count)
            self._untruncated = Calibrator.of(full, outcome.design, outcome.views, stream)

    def own(self, views: Views, factors: dict[int, float]) -> Calibration:
        outcome = self._outcome
        # A split keeps the truncation that it chose.
        asked = outcome.members if outcome.plan.split else outcome.plan.members
        members = fit([member.rescaled(factors) for member in asked], views, outcome.design)[0]
        return self._own(members, views, outcome.plan.n_resamples)

    def one_kernel(
        self, views: Views, kernel: Kernel, position: int, count: int
    ) -> tuple[Columns, dict[int, FloatArray]]:
        """TMMD(d) for d = 1 to `count` and the untruncated MMD; and the γ of each d's null law."""
        found = truncations(views["raw"], self._outcome.design, kernel, count)
        pvalues = np.full(count, np.nan) if self._permutes else found.asymptotic_pvalues()
        if self._permutes and found.laws:
            permuted = self._own.permuted([MMD(kernel, d, position) for d in found.laws], views)
            pvalues[np.array([*found.laws]) - 1] = list(map(permutation_pvalue, *permuted))
        (values,), (tolerance,) = self._untruncated.permuted([MMD(kernel, "full", position)], views)
        return {
            "contribution": found.contributions,
            "truncated_statistic": found.statistics,
            "truncated_pvalue": pvalues,
            "full_statistic": np.full(count, values[0]),
            "full_pvalue": np.full(count, permutation_pvalue(values, tolerance)),
        }, found.laws

    def forget(self) -> None:
        for calibrator in self._own, self._untruncated:
            calibrator.forget_all_but(self._outcome.members)


class _Axis:
    """One kernel, whose bandwidth moves while the others' stay."""

    def __init__(
        self, outcome: Outcome, position: int, tests: _Tests, exact: ExactGeometry
    ) -> None:
        self._outcome, self._position, self._tests = outcome, position, tests
        self._kernel, shown = outcome.kernels[position], shown_counts(outcome)[position]
        self._eigenvalues = outcome.geometry.spectrum(self._kernel, shown + 1).eigenvalues
        self.count = min(shown, len(self._eigenvalues))
        exact.spectrum(self._kernel, self.count + 1)  # found once here, for all the forks
        self._columns, self._laws = tests.one_kernel(
            outcome.views, self._kernel, position, self.count
        )
        self._quantiles = {d: null_quantiles(weights) for d, weights in self._laws.items()}

    def describe(self, views: Views, matrices: ExactGeometry, length: float) -> Columns:
        count, factor = self.count, length / self._kernel.length
        moved = self._kernel.scaled(factor)
        columns, laws, calibration = self._columns, self._laws, self._outcome.calibration
        if factor != 1:
            views["raw"].spectrum(moved, count + 1)
            calibration = self._tests.own(views, {self._position: factor})
            columns, laws = self._tests.one_kernel(views, moved, self._position, count)
        moves = movement(matrices, self._kernel, moved, count)
        return {
            **self._labels(),
            "bandwidth": np.full(count, length),
            "factor": np.full(count, factor),
            "statistic": np.full(count, calibration.statistic),
            "pvalue": np.full(count, calibration.pvalue),
            **columns,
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


def _matrices(geometry: Geometry) -> ExactGeometry:
    def some_rows() -> IntArray:
        size = len(geometry.rows)
        return np.sort(np.random.default_rng(0).choice(size, min(size, MATRIX_ROWS), replace=False))

    return exact_part(geometry, some_rows)[0]


def _stacked(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
