"""What a parallel worker does with a batch of sets."""

from dataclasses import dataclass, replace
from math import inf, nan

from .._analysis.effect.estimate import effect_size
from .._analysis.features.contributions import overall_contributions, separations
from .._design.randomness import Randomness
from .._design.sample import Sample
from .._errors import counted
from .._inference.caveats import about_calibration
from .._inference.options import Options
from .._inference.outcome import Outcome
from .._inference.run import Prepared, prepare
from .._messages import Caveat
from .columns import settled
from .stages import Stage, enough_resamples, plan, rivals

N_LEADING = 5
DULL = 0.1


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

    options: Options
    nan_policy: str
    seed: int
    penalty: float | None

    def advance(self, batch: list[tuple[Sample, SetOutcome]], target: float) -> list[SetOutcome]:
        """Run each set's stages until it is finished, or known to have p at most `target`."""
        # Taking the whole batch through each step keeps that step's code in the processor's cache.
        tests = [self._prepare(sample) for sample, _ in batch]
        staged = [
            (None, test)
            if isinstance(test, SetOutcome)
            else self._run_stages(*test, earlier, target)
            for test, (_, earlier) in zip(tests, batch, strict=True)
        ]
        return [_described(outcome, found) if outcome else found for outcome, found in staged]

    def _prepare(self, sample: Sample) -> tuple[Prepared, Randomness] | SetOutcome:
        """The test, or the found of a set that has none."""
        randomness = Randomness(self.seed)
        try:
            prepared = prepare(settled(sample, self.nan_policy), self.options, randomness)
        except ValueError as error:
            if not (sample.has_missing and settled(sample, "propagate").has_missing):
                raise
            return SetOutcome(caveats=(Caveat(f"Not tested, for its missing values: {error}"),))
        outcome = prepared.outcome
        if outcome.status == "tested":
            return prepared, randomness
        statistic, pvalue = outcome.verdict.statistic, outcome.verdict.pvalue
        return SetOutcome(statistic, pvalue, pvalue, effect_size=statistic, caveats=outcome.caveats)

    def _run_stages(
        self, prepared: Prepared, randomness: Randomness, earlier: SetOutcome, target: float
    ) -> tuple[Outcome, SetOutcome]:
        stages = self._plan(prepared.outcome)
        bits = randomness.generator.bit_generator
        start = bits.state
        for number in range(earlier.next_stage or 0, len(stages)):
            # Each stage is then `two_sample` with this seed, wherever the work was resumed.
            bits.state = start
            stage = stages[number]
            verdict = prepared.calibrate(stage.n_resamples)
            passed = verdict.pvalue <= stage.lowest
            if not passed or stage.lowest <= target:
                break
        n_resamples = 0 if verdict.resamples is None else len(verdict.resamples)
        return replace(prepared.outcome, verdict=verdict), SetOutcome(
            verdict.statistic,
            stage.report(verdict.pvalue),
            verdict.pvalue,
            n_resamples - verdict.enumerated,
            number + 1 if passed and number + 1 < len(stages) else None,
        )

    def _plan(self, outcome: Outcome) -> tuple[Stage, ...]:
        options = self.options
        n_rivals = rivals(len(outcome.members) if options.truncation == "auto" else 1)
        most = enough_resamples(self.penalty, n_rivals) if self.penalty else options.n_resamples
        permuted = options.method == "permutation"
        return plan(most, outcome.design.n_arrangements if permuted else inf, n_rivals)


def _described(outcome: Outcome, found: SetOutcome) -> SetOutcome:
    # Where the test saw nothing, its view of the features is noise, and not worth its cost.
    shares = separations(outcome) if found.pvalue > DULL else overall_contributions(outcome)
    strongest = (-shares).argsort(kind="stable")[:N_LEADING]
    caveats = outcome.caveats + about_calibration(outcome.design, outcome.options)
    if n_omitted := sum(outcome.sample.n_omitted):
        caveats += (Caveat(f"Omitted {counted(n_omitted, 'row')} with missing values."),)
    leading = tuple(strongest[shares[strongest] > 0].tolist())
    return replace(found, effect_size=effect_size(outcome), leading=leading, caveats=caveats)
