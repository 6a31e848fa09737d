"""What a parallel worker does with a batch of tests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress, groupby
from math import inf
from typing import NamedTuple

from .._design.building import UntestableError
from .._design.sample import Sample
from .._errors import message_of
from .._inference.calibration import Calibration
from .._inference.outcome import Outcome
from .._inference.plan import Plan
from .._inference.run import Calibrate, finish, prepare
from .._input.rows import Rows
from .._messages import Caveat, Message
from .._types import FloatArray, IntArray
from .finding import Finding, Tests, finding_of
from .screen import InScreen, Screen
from .stack import Stack, stackable
from .stages import Budget, ladder


class Task(NamedTuple):
    """A test to run or resume.

    Attributes
    ----------
    rows : Those of the scan's sample that `sample` has.
    separations : Its columns', if they are known.
    screen : What it shares with others against the same control, if anything.
    """

    sample: Sample
    rows: IntArray
    first_stage: int = 0
    separations: FloatArray | None = None
    screen: Screen | None = None


@dataclass(frozen=True)
class Job:
    """What all the tests share.

    Attributes
    ----------
    seed : With one seed, tests of one design share their permutations too.
    subgroups : Whether the tests differ in their rows. Then the rows that one of them cannot use
        are no reason to stop the others.
    """

    plan: Plan
    seed: int
    budget: Budget
    subgroups: bool

    def advance(self, batch: list[Task], target: float) -> list[Finding]:
        """Run each test's stages until it is finished, or known to have p at most `target`."""
        findings: dict[int, Finding] = {}
        for places, tests in self._lots(batch):
            if isinstance(tests, Finding):
                findings[places[0]] = tests
                continue
            found = self._run_stages(tests, len(places), batch[places[0]].first_stage, target)
            findings |= zip(places, found, strict=True)
        return [findings[place] for place in range(len(batch))]

    def _lots(self, batch: list[Task]) -> Iterator[tuple[list[int], Tests | Finding]]:
        """Places in the batch, and their tests. Neighbours that are alike make a stack."""

        def kind(place: int) -> object:
            task = batch[place]
            return task.sample.design, task.sample.n_features, task.first_stage

        for _, run in groupby(range(len(batch)), kind):
            alike = list(run)
            fitting = stackable(self.plan, [batch[place].sample for place in alike])
            if places := list(compress(alike, fitting)):
                samples = [batch[place].sample for place in places]
                separations = [batch[place].separations for place in places]
                yield places, Stack(self.plan, self.seed, samples, separations)
            for place in compress(alike, ~fitting):
                yield [place], self._single(batch[place])

    def _single(self, task: Task) -> Tests | Finding:
        """The test, or the finding that there is none."""
        sample = task.sample
        if task.screen is not None:
            return InScreen(task.screen, sample, task.rows)
        if not sample.rows.in_memory and sample.rows.loads_whole:
            sample = replace(sample, rows=Rows(sample.rows.take()))
        try:
            outcome, calibrate = prepare(self.plan, sample, self.seed)
        except ValueError as error:
            if not (self.subgroups or isinstance(error, UntestableError)):
                raise
            return Finding(caveats=(Caveat(Message("Not tested. ", message_of(error))),))
        if outcome.status != "tested":
            return finding_of(outcome)
        return _Alone(outcome, calibrate, task.separations)

    def _run_stages(self, tests: Tests, count: int, first: int, target: float) -> list[Finding]:
        """Each stage is the single test with this seed, wherever the work was resumed."""
        arrangements = tests.design.scheme.count if self.plan.method == "permutation" else inf
        stages = self.budget.stages(arrangements, ladder(self.plan, tests.design.size))
        findings, going = [Finding()] * count, list(range(count))
        for following, stage in enumerate(stages[first:], first + 1):
            places, going = going, []
            for place, found in zip(
                places, tests.calibrate(places, stage.n_resamples), strict=True
            ):
                passed = found.pvalue <= stage.lowest and following < len(stages)
                if passed and stage.lowest > target:
                    going.append(place)
                    continue
                finding = tests.finding(place, found, stage.report(found.pvalue))
                findings[place] = finding._replace(next_stage=following) if passed else finding
            if not going:
                break
        return findings


class _Alone:
    """The `Tests` of one prepared outcome."""

    def __init__(
        self, outcome: Outcome, calibrate: Calibrate, separations: FloatArray | None
    ) -> None:
        self._outcome, self._calibrate, self._separations = outcome, calibrate, separations
        self.design = outcome.design

    def calibrate(self, places: list[int], n_resamples: float | None) -> list[Calibration]:
        return [self._calibrate(n_resamples)]

    def finding(self, place: int, calibration: Calibration, pvalue: float) -> Finding:
        return finding_of(finish(self._outcome, calibration), pvalue, self._separations)
