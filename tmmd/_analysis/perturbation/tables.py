"""A test and the paper's perturbation bounds, over a grid of bandwidths."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import warn_urgent
from ..._geometry.base import Geometry
from ..._geometry.exact import ExactGeometry
from ..._geometry.kernels import Kernel, kernel_labels
from ..._geometry.views import Views
from ..._inference.calibration import Calibration
from ..._inference.outcome import Outcome
from ..._progress import progress
from ..._statistics.member import Member
from ..._statistics.mmd import MMD
from ..._types import FloatArray
from ..directions import Truncations, shown_counts, truncations
from ..replay import about_replay
from .bounds import movement, null_quantiles, sampling_error, wasserstein, wasserstein_bound
from .grid import bandwidth_grids
from .reruns import NamedArrays, Reruns, tests_of

# With landmarks there is no Gram matrix, so its movement is measured on this many random rows.
MATRIX_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Sweep:
    """Two tables as plain columns.

    Attributes
    ----------
    table : A row for each kernel, bandwidth and truncation.
    sampling : A row for each kernel and truncation, at the bandwidth used.
    matrix_rows : The number of rows behind the movement of the Gram matrix.
    null_laws : For each row of `table`, the γ of its limit law; empty where there is none.
    """

    table: NamedArrays
    sampling: NamedArrays
    matrix_rows: int
    null_laws: list[FloatArray] | None = None

    @cached_property
    def whole_table(self) -> NamedArrays:
        """With the distances between null laws, which cost more than all the tests.

        In results stored without `null_laws`, `table` has them already.
        """
        if self.null_laws is None:
            return self.table
        keys = list(zip(self.table["kernel"], self.table["truncation"], strict=True))
        used = {keys[row]: row for row in np.flatnonzero(self.table["factor"] == 1).tolist()}
        laws = {row: law for row, law in enumerate(self.null_laws) if len(law)}
        quantiles = {row: null_quantiles(law) for row, law in laws.items()}
        distance, bound = np.full((2, len(keys)), np.nan)
        for row, law in laws.items():
            if (other := used[keys[row]]) in laws:
                distance[row] = wasserstein(quantiles[row], quantiles[other])
                bound[row] = wasserstein_bound(law, laws[other])
        table = {**self.table, "wasserstein": distance, "wasserstein_bound": bound}
        if "joint_pvalue" in table:  # the last column
            table["joint_pvalue"] = table.pop("joint_pvalue")
        return table


def sweep(outcome: Outcome, bandwidths: Any = None) -> Sweep:
    outcome.require_tested("the bandwidth")
    grids, tests = bandwidth_grids(outcome, bandwidths), Reruns(outcome)
    exact = _matrices(outcome.geometry)
    axes = {position: _Axis(outcome, position, tests, exact) for position in grids}
    # The test is first run as it was, so that each step computes only the members that it moves.
    replay = tests.own(outcome.views, tests.members(outcome.views, {}))
    warn_urgent(about_replay(outcome, replay.pvalue))
    n_steps = max(map(len, grids.values()))
    for step in progress(range(n_steps), n_steps, "Bandwidths"):
        views = outcome.views.fork()
        matrices = _matrices(views["raw"]) if exact is outcome.geometry else exact.fork()
        lengths = {i: float(grid[step]) for i, grid in grids.items() if step < len(grid)}
        points = {i: axes[i].point(views, length) for i, length in lengths.items()}
        tests.permute_together(
            views,
            [member for point in points.values() for member in point.members],
            [m for i, p in points.items() for m in tests_of(p.kernel, i, p.found.laws)],
        )
        joint = None
        if bandwidths is None and len(grids) > 1:
            factors = {i: point.factor for i, point in points.items()}
            joint = tests.own(views, tests.members(views, factors))
        for position, point in points.items():
            axes[position].record(views, matrices, point, joint)
        tests.forget()
    return Sweep(
        _stacked([row for axis in axes.values() for row in axis.rows]),
        _stacked([axis.sampling() for axis in axes.values()]),
        len(exact.rows),
        [law for axis in axes.values() for law in axis.laws],
    )


def idle_kernels(outcome: Outcome) -> list[str]:
    """The labels of the kernels on whose bandwidth no member of the test depends."""
    followed = {member.position for member in outcome.members if isinstance(member, MMD)}
    labels = kernel_labels(outcome.asked_kernels)
    return [label for position, label in enumerate(labels) if position not in followed]


@dataclass(frozen=True, eq=False)
class _Point:
    """One kernel at one bandwidth: the test's `members` there, and the kernel's own truncations."""

    length: float
    factor: float
    kernel: Kernel
    members: list[Member]
    found: Truncations


class _Axis:
    """One kernel, whose bandwidth moves while the others' stay. It collects the table's rows."""

    def __init__(
        self, outcome: Outcome, position: int, tests: Reruns, exact: ExactGeometry
    ) -> None:
        self._outcome, self._position, self._tests = outcome, position, tests
        self._kernel, shown = outcome.kernels[position], shown_counts(outcome)[position]
        self._eigenvalues = outcome.geometry.spectrum(self._kernel, shown + 1).eigenvalues
        self.count = min(shown, len(self._eigenvalues))
        exact.spectrum(self._kernel, self.count + 1)  # found once here, for all the forks
        self.rows: list[NamedArrays] = []
        self.laws: list[FloatArray] = []

    def point(self, views: Views, length: float) -> _Point:
        factor = length / self._kernel.length
        moved = self._kernel.scaled(factor)
        found = truncations(views["raw"], self._outcome.design, moved, self.count)
        members = self._tests.members(views, {self._position: factor})
        return _Point(length, factor, moved, members, found)

    def record(
        self, views: Views, matrices: ExactGeometry, point: _Point, joint: Calibration | None
    ) -> None:
        count, own = self.count, self._outcome.calibration
        if point.factor != 1:
            own = self._tests.own(views, point.members)
        moves = movement(matrices, self._kernel, point.kernel, count)
        row = {
            **self._labels(),
            "bandwidth": np.full(count, point.length),
            "factor": np.full(count, point.factor),
            "statistic": np.full(count, own.statistic),
            "pvalue": np.full(count, own.pvalue),
            **self._tests.one_kernel(views, point.kernel, self._position, point.found),
            "condition_holds": moves["gram_change"] < moves["half_gap"],
            **moves,
        }
        if joint is not None:
            row["joint_pvalue"] = np.full(count, joint.pvalue)
        self.rows.append(row)
        self.laws += [point.found.laws.get(d, np.zeros(0)) for d in range(1, count + 1)]

    def sampling(self) -> NamedArrays:
        size = self._outcome.design.size
        found = sampling_error(self._eigenvalues, self.count, size)
        return {**self._labels(), **found, "condition_holds": size >= found["nobs_needed"]}

    def _labels(self) -> NamedArrays:
        label = kernel_labels(self._outcome.kernels)[self._position]
        return {"kernel": np.full(self.count, label), "truncation": np.arange(1, self.count + 1)}


def _matrices(geometry: Geometry) -> ExactGeometry:
    """A geometry that has Gram matrices: the test's own, or that of some random rows."""
    if isinstance(geometry, ExactGeometry):
        return geometry
    size = len(geometry.rows)
    chosen = np.random.default_rng(0).choice(size, min(size, MATRIX_ROWS), replace=False)
    return ExactGeometry(geometry.rows.subset(np.sort(chosen)))


def _stacked(parts: list[NamedArrays]) -> NamedArrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
