"""Many groups against one large control, on views that are learnt once from all their rows.

Swapping labels between a group and the control leaves those rows as they were, so each test is
still exact. A comparison is then only a fold of its own rows, among all of the screen's. It learns
only what would be lost among so many: see `_OwnRows`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse

import numpy as np

from .._design.design import Design
from .._design.folding import fold, n_unused, scheme_of
from .._design.labellings import Labellings
from .._design.pooling import Pooling
from .._design.randomness import Stream
from .._design.sample import Sample
from .._design.schemes import Scheme
from .._geometry.choose import FEWEST_LANDMARKS, draw_landmarks, landmark_count, make_geometry
from .._geometry.shapes import LONG
from .._geometry.views import Views
from .._inference.calibration import Calibration
from .._inference.calibrator import Calibrator
from .._inference.caveats import about_calibration, about_unused_rows
from .._inference.plan import Plan
from .._inference.run import prepare
from .._inference.views import rows_for
from .._input.rows import Rows, dense
from .._statistics.member import Member, fit, weighted
from .._statistics.mmd import effect_member
from .._statistics.search import Search
from .._types import Block, FloatArray, IntArray
from .columns import ScanValues
from .comparisons import Comparison, Scope
from .finding import Finding, untested_separations

# Learning from all the rows costs about as much as this many tests.
FEWEST_GROUPS = 10
# The control's part of a table is kept if it has at most so many values.
KEPT_CELLS = 2**24
# Of more rows than this, even the smallest segment is too large to show a cluster of a few.
MOST_OWN_ROWS = 2**12
# A labelling moves few units, so it takes more of them than usual to outweigh the cost of a batch.
BATCH = 500


@dataclass(frozen=True, eq=False)
class Screen:
    """What the comparisons share.

    Attributes
    ----------
    rows : Those of all the comparisons, as positions in the scan's sample.
    control : Positions among `rows`.
    """

    plan: Plan
    seed: int
    views: Views
    members: tuple[Member, ...]
    rows: IntArray
    control: IntArray

    @cached_property
    def sampled(self) -> bool:
        """Whether its searches learn from only some of the rows."""
        return not isinstance(self.views["raw"].learning_rows, slice)

    def control_sums(self, table: Rows, pooling: Pooling) -> FloatArray:
        """A copy of the control's share of each unit. Groups of one size often fold it alike."""
        last, sums = self._sums.get(table, (None, np.empty(0)))
        if last is None or len(last) != len(pooling) or (last.codes != pooling.codes).any():
            sums = dense(pooling.of_blocks(self._of_control(table)))
            self._sums[table] = pooling, sums
        return sums.copy()

    def _of_control(self, table: Rows) -> Rows:
        """The control's rows of one of the views' tables, worked out once."""
        if table not in self._kept:
            own = table.subset(self.control)
            small = len(own) * own.n_features <= KEPT_CELLS
            self._kept[table] = Rows(own.mapped(_in_single).collected()) if small else own
        return self._kept[table]

    @cached_property
    def _kept(self) -> dict[Rows, Rows]:
        return {}

    @cached_property
    def _sums(self) -> dict[Rows, tuple[Pooling, FloatArray]]:
        return {}


def screens_of(
    comparisons: Sequence[Comparison], columns: ScanValues, plan: Plan, seed: int
) -> dict[Comparison, Screen]:
    """For those of the comparisons that can share one: a screen for each level of `by`."""
    whole = columns.whole
    plain = whole.design.clusters is None and whole.design.covariates is None
    numbers = columns.in_memory and not (whole.has_missing or columns.are_coded)
    if not (plan.coarse and plain and numbers) or plan.n_landmarks is None:
        return {}
    levels: dict[object, list[Comparison]] = {}
    for comparison in comparisons:
        if comparison.scope.pair is not None:
            levels.setdefault(comparison.scope.key[:-1], []).append(comparison)
    screens = ((own, _learnt(own, columns, plan, seed)) for own in levels.values())
    return {comparison: screen for own, screen in screens if screen for comparison in own}


def _learnt(
    comparisons: list[Comparison], columns: ScanValues, plan: Plan, seed: int
) -> Screen | None:
    rows, pair = np.unique(np.concatenate([c.rows for c in comparisons])), comparisons[0].scope.pair
    assert pair is not None
    groups = columns.whole.design.groups[rows]
    control = np.flatnonzero(groups == pair[1])
    plan = replace(plan, n_landmarks=FEWEST_LANDMARKS) if plan.n_landmarks == "auto" else plan
    approximate = landmark_count(len(rows), plan.n_landmarks) is not None
    if len(comparisons) < FEWEST_GROUPS or len(control) < LONG or not approximate:
        return None
    # Nothing is learnt from the groups, so the control against the rest will do for a design.
    design = replace(columns.whole.design.subset(rows), groups=1 * (groups != pair[1]))
    outcome, _ = prepare(
        plan, columns.sample(Comparison(Scope((), rows), rows, pair, design)), seed
    )
    if outcome.status != "tested":
        return None
    return Screen(plan, seed, outcome.views, outcome.members, rows, control)


class InScreen:
    """The `Tests` of one comparison, whose `sample` has these `rows` of the scan's."""

    def __init__(self, screen: Screen, sample: Sample, rows: IntArray) -> None:
        self._screen, self._sample = screen, sample
        self.design: Design = sample.design
        rng = np.random.default_rng([screen.seed, 1])  # apart from the landmarks' numbers
        model = fold(self.design, rng, coarse=True)
        assert model.pooling is not None
        self._caveats = tuple(about_unused_rows(n_unused(self.design, model)))
        own = _OwnRows(screen, sample, scheme_of(model, self.design, coarse=True))
        codes = np.full(len(screen.rows), -1)
        codes[screen.rows.searchsorted(rows)] = model.pooling.codes
        model = replace(model, pooling=_SharingPooling(codes, model.pooling.factors, screen))
        scheme = scheme_of(model, self.design, coarse=True)
        labellings = Labellings(scheme, Stream.of(rng), 0, screen.plan.batch or BATCH)
        self._calibrator, self._members = Calibrator(screen.plan, labellings, own), own.members

    def calibrate(self, places: list[int], n_resamples: float | None) -> list[Calibration]:
        return [self._calibrator(self._members, self._screen.views, n_resamples)]

    def finding(self, place: int, calibration: Calibration, pvalue: float) -> Finding:
        plan, design = self._screen.plan, self.design
        effect = calibration.member_statistics[effect_member(self._members)] / design.size
        caveats = self._caveats + about_calibration(design, plan.method, calibration)
        shares = untested_separations(plan, self._sample)
        return Finding.of(design, calibration, pvalue, float(effect), shares, caveats)


@dataclass(frozen=True, eq=False)
class _OwnRows:
    """For the searches that would miss a few rows of one group, if they learnt from them all."""

    screen: Screen
    sample: Sample
    scheme: Scheme

    @cached_property
    def views(self) -> Views:
        """No kernel is evaluated on these. Of many rows, the landmarks only seed a sample."""
        rows, rng = rows_for(self.screen.plan, self.sample), np.random.default_rng(self.screen.seed)
        drawn = draw_landmarks(len(rows), FEWEST_LANDMARKS, rng)
        return Views(make_geometry(rows, drawn, "auto"), self.sample.rows)

    @cached_property
    def members(self) -> tuple[Member, ...]:
        """The screen's, with those searches as these rows allow them."""
        plan, shared = self.screen.plan, self.screen.members
        asked = weighted(plan.members, self.screen.views, blended=plan.blended)
        own = fit(list(filter(self._takes, asked)), self.views, self.sample.design)[0]
        return (*filterfalse(self._takes, shared), *own)

    def used_by(self, members: Sequence[Member]) -> list[int]:
        return [place for place, member in enumerate(members) if self._takes(member)]

    def _takes(self, member: Member) -> bool:
        if member == Search("segments"):  # few of a screen's centres fall in any one group
            return self.sample.design.size <= MOST_OWN_ROWS
        # A sample of the screen's rows may lack the copies of a rare value.
        return self.screen.sampled and member in (Search("values"), Search("ties"))


@dataclass(frozen=True, eq=False)
class _SharingPooling(Pooling):
    """It works out only the group's rows of a table, since the screen has the control's."""

    screen: Screen

    def of_blocks(self, rows: Rows) -> Block:
        own, units, of_group = self._of_group
        sums = self.screen.control_sums(rows, self._of_control)
        sums[units] += of_group(_in_single(rows.take(own)))
        return sums

    @cached_property
    def _of_control(self) -> Pooling:
        return Pooling(self.codes[self.screen.control], self.factors)

    @cached_property
    def _of_group(self) -> tuple[IntArray, IntArray, Pooling]:
        """The group's rows, the few units that they are in, and their pooling into those."""
        used = self.codes >= 0
        used[self.screen.control] = False
        units, codes = np.unique(self.codes[used], return_inverse=True)
        return np.flatnonzero(used), units, Pooling(codes, self.factors[units])


def _in_single(block: Block) -> FloatArray:
    return dense(block).astype(np.float32, order="C", copy=False)
