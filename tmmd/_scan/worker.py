"""What a parallel worker does with a batch of tests."""

from dataclasses import dataclass, replace
from math import inf, nan
from typing import NamedTuple

from .._analysis.effect.estimate import effect_size
from .._analysis.features.contributions import overall_contributions, separations
from .._design.building import UntestableError
from .._design.design import Design
from .._design.sample import Sample
from .._errors import message_of
from .._inference.outcome import Outcome
from .._inference.plan import Plan
from .._inference.run import Calibrate, finish, prepare
from .._input.rows import Rows
from .._messages import Caveat, Message
from .._types import FloatArray
from .stages import Budget, Stage, rivals

N_LEADING = 5
SCREENING_LEVEL = 0.1


class Finding(NamedTuple):
    """What is known of a test so far.

    Attributes
    ----------
    pvalue : Valid as it stands.
    stage_pvalue : That of the last stage alone. It is not valid, and only breaks ties.
    next_stage : Where a halted test would go on; None if it is finished.
    leading : Positions among the test's columns, strongest first.
    """

    statistic: float = nan
    pvalue: float = nan
    stage_pvalue: float = nan
    n_resamples: int = 0
    next_stage: int | None = None
    effect_size: float = nan
    leading: tuple[int, ...] = ()
    caveats: tuple[Caveat, ...] = ()


class Task(NamedTuple):
    """A test to run or resume, with its columns' `separations` if they are known."""

    sample: Sample
    first_stage: int = 0
    separations: FloatArray | None = None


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
        # Taking the whole batch through each step keeps that step's code in the processor's cache.
        tests = [self._prepare(task.sample) for task in batch]
        staged = [
            test if isinstance(test, Finding) else self._run_stages(*test, task.first_stage, target)
            for test, task in zip(tests, batch, strict=True)
        ]
        return [
            each if isinstance(each, Finding) else finding_of(*each, task.separations)
            for each, task in zip(staged, batch, strict=True)
        ]

    def _prepare(self, sample: Sample) -> tuple[Outcome, Calibrate] | Finding:
        """The test, or the finding that there is none."""
        if not sample.rows.in_memory and sample.rows.loads_whole:
            sample = replace(sample, rows=Rows(sample.rows.take()))
        try:
            outcome, calibrate = prepare(self.plan, sample, self.seed)
        except ValueError as error:
            if not (self.subgroups or isinstance(error, UntestableError)):
                raise
            return Finding(caveats=(Caveat(Message("Not tested. ", message_of(error))),))
        return (outcome, calibrate) if outcome.status == "tested" else finding_of(outcome)

    def _run_stages(
        self, outcome: Outcome, calibrate: Calibrate, first: int, target: float
    ) -> tuple[Outcome, float, int | None]:
        """Each stage is the single test with this seed, wherever the work was resumed.

        With the last one's outcome come the valid p-value, and the stage to go on from.
        """
        stages = self._stages(outcome.design)
        for number in range(first, len(stages)):
            stage = stages[number]
            calibration = calibrate(stage.n_resamples)
            passed = calibration.pvalue <= stage.lowest
            if not passed or stage.lowest <= target:
                break
        next_stage = number + 1 if passed and number + 1 < len(stages) else None
        return finish(outcome, calibration), stage.report(calibration.pvalue), next_stage

    def _stages(self, design: Design) -> tuple[Stage, ...]:
        count = design.scheme.count if self.plan.method == "permutation" else inf
        return self.budget.stages(count, rivals(self.plan))


def finding_of(
    outcome: Outcome,
    pvalue: float | None = None,
    next_stage: int | None = None,
    known_separations: FloatArray | None = None,
) -> Finding:
    """`pvalue` is that of the stages, if `outcome` is one of them."""
    calibration, leading = outcome.calibration, ()
    pvalue = calibration.pvalue if pvalue is None else pvalue
    if outcome.status == "tested" and not outcome.sample.names.distances:
        # Where the test saw nothing, its view of the features is noise, and not worth its cost.
        if pvalue <= SCREENING_LEVEL:
            shares = overall_contributions(outcome)
        else:
            shares = separations(outcome) if known_separations is None else known_separations
        strongest = (-shares).argsort(kind="stable")[:N_LEADING]
        leading = tuple(strongest[shares[strongest] > 0].tolist())
    n_resamples = 0 if calibration.resamples is None else len(calibration.resamples)
    return Finding(
        calibration.statistic,
        pvalue,
        calibration.pvalue,
        n_resamples - calibration.enumerated,
        next_stage,
        effect_size(outcome),
        leading,
        outcome.caveats,
    )
