"""What a parallel worker does with a batch of sets."""

from dataclasses import dataclass, replace
from math import inf, nan

from .._analysis.effect.estimate import effect_size
from .._analysis.features.contributions import overall_contributions, separations
from .._design.design import Design
from .._design.sample import Sample
from .._errors import counted
from .._inference.outcome import Outcome
from .._inference.plan import Plan
from .._inference.run import Calibrate, finish, prepare
from .._messages import Caveat, Message
from .columns import settled
from .stages import Stage, enough_resamples, rivals, stages_up_to

N_LEADING = 5
SCREENING_LEVEL = 0.1


@dataclass(frozen=True)
class SetOutcome:
    """What is known of a set so far.

    Attributes
    ----------
    pvalue : Valid as it stands.
    stage_pvalue : That of the last stage alone. It is not valid, and only breaks ties.
    next_stage : Where a halted set would go on; None if it is finished.
    leading : Positions within the set, strongest first.
    """

    statistic: float = nan
    pvalue: float = nan
    stage_pvalue: float = nan
    n_resamples: int = 0
    next_stage: int | None = None
    effect_size: float = nan
    leading: tuple[int, ...] = ()
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class Job:
    """What all the sets share.

    Attributes
    ----------
    seed : With one seed, the sets share their permutations too.
    penalty : The correction's factor on a lone true set. None if the user chose the resamples.
    """

    plan: Plan
    nan_policy: str
    seed: int
    penalty: float | None

    def advance(self, batch: list[tuple[Sample, SetOutcome]], target: float) -> list[SetOutcome]:
        """Run each set's stages until it is finished, or known to have p at most `target`."""
        # Taking the whole batch through each step keeps that step's code in the processor's cache.
        tests = [self._prepare(sample) for sample, _ in batch]
        staged = [
            test if isinstance(test, SetOutcome) else self._run_stages(*test, earlier, target)
            for test, (_, earlier) in zip(tests, batch, strict=True)
        ]
        return [each if isinstance(each, SetOutcome) else _described(*each) for each in staged]

    def _prepare(self, sample: Sample) -> tuple[Outcome, Calibrate] | SetOutcome:
        """The test, or the outcome of a set that has none."""
        try:
            outcome, calibrate = prepare(self.plan, settled(sample, self.nan_policy), self.seed)
        except ValueError as error:
            if not (sample.has_missing and settled(sample, "propagate").has_missing):
                raise
            reason = Message("Not tested, for its missing values: ", error.args[0])
            return SetOutcome(caveats=(Caveat(reason),))
        if outcome.status == "tested":
            return outcome, calibrate
        statistic, pvalue = outcome.calibration.statistic, outcome.calibration.pvalue
        return SetOutcome(statistic, pvalue, pvalue, effect_size=statistic, caveats=outcome.caveats)

    def _run_stages(
        self, outcome: Outcome, calibrate: Calibrate, earlier: SetOutcome, target: float
    ) -> tuple[Outcome, SetOutcome]:
        """Each stage is `two_sample` with this seed, wherever the work was resumed."""
        stages = self._stages(outcome.design)
        for number in range(earlier.next_stage or 0, len(stages)):
            stage = stages[number]
            calibration = calibrate(stage.n_resamples)
            passed = calibration.pvalue <= stage.lowest
            if not passed or stage.lowest <= target:
                break
        n_resamples = 0 if calibration.resamples is None else len(calibration.resamples)
        return finish(outcome, calibration), SetOutcome(
            calibration.statistic,
            stage.report(calibration.pvalue),
            calibration.pvalue,
            n_resamples - calibration.enumerated,
            number + 1 if passed and number + 1 < len(stages) else None,
        )

    def _stages(self, design: Design) -> tuple[Stage, ...]:
        plan = self.plan
        n_rivals = rivals(len(plan.members) if plan.combines else 1)
        most = enough_resamples(self.penalty, n_rivals) if self.penalty else plan.n_resamples
        permuted = plan.method == "permutation"
        return stages_up_to(most, design.n_arrangements if permuted else inf, n_rivals)


def _described(outcome: Outcome, found: SetOutcome) -> SetOutcome:
    # Where the test saw nothing, its view of the features is noise, and not worth its cost.
    screened_out = found.pvalue > SCREENING_LEVEL
    shares = separations(outcome) if screened_out else overall_contributions(outcome)
    strongest = (-shares).argsort(kind="stable")[:N_LEADING]
    caveats = outcome.caveats
    if n_omitted := sum(outcome.sample.n_omitted):
        caveats += (Caveat(f"Omitted {counted(n_omitted, 'row')} with missing values."),)
    leading = tuple(strongest[shares[strongest] > 0].tolist())
    return replace(found, effect_size=effect_size(outcome), leading=leading, caveats=caveats)
