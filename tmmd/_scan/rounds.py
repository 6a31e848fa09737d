"""All the tests, in rounds: those that the correction has not yet settled go one stage further."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from numbers import Real
from typing import Any, Self

import numpy as np

from .._design.randomness import Randomness
from .._inference.arguments import intake
from .._inference.options import resolve, seed_of
from .._inference.plan import Plan
from .._inference.run import require_feasible
from .._messages import Caveat, Message, Value
from .._progress import progress
from .._types import FloatArray
from .columns import ScanValues
from .comparisons import Comparison
from .correction import adjusted, lone_penalty, read_correction
from .entries import Entry
from .finding import Finding, untested_separations
from .parallel import in_parallel
from .screen import screens_of
from .stages import SETTLED, Budget, rivals
from .worker import Job, Task

LARGEST_BATCH, BATCH_CELLS, QUICK_RESAMPLES = 128, 2**19, 10_000
# A worker is sent the whole screen with each batch of its groups.
SCREEN_BATCH = 20
# Up to this many tests, it costs little to resolve p-values as far as a single test does.
FEW_TO_RESOLVE = 500
# Up to this many comparisons, each starts with all the resamples of a single test.
FEW_TO_RUN_WHOLE = 50


@dataclass(frozen=True)
class Settings:
    """How to run many tests. If `open_ended`, they may get more resamples than the plan's."""

    plan: Plan
    open_ended: bool
    correction: str | None
    seed: int
    nan_policy: str = "raise"
    n_jobs: int | None = None

    @classmethod
    def read(cls, correction: Any, n_jobs: Any, nan_policy: Any, rng: Any, **given: Any) -> Self:
        """From the user's arguments. `given` are those of `resolve`."""
        plan, method = resolve(**given), given["method"]
        return cls(
            plan,
            given["n_resamples"] is None and isinstance(method, str),
            read_correction(correction),
            integer_seed(seed_of(method, rng)),
            intake(plan, nan_policy)["nan_policy"],
            _read_n_jobs(n_jobs),
        )


def findings_of(entries: Sequence[Entry], columns: ScanValues, settings: Settings) -> list[Finding]:
    """Test the entries that can be, and say of the others why not."""
    testable = [entry for entry in entries if entry.testable]
    tested = iter(_run_rounds(testable, columns, settings) if testable else ())
    findings = []
    for entry in entries:
        found = next(tested) if entry.testable else Finding()
        caveats = (Caveat(entry.objection),) if entry.objection else entry.comparison.caveats
        findings.append(found._replace(caveats=caveats + found.caveats) if caveats else found)
    return findings


def _run_rounds(entries: list[Entry], columns: ScanValues, settings: Settings) -> list[Finding]:
    from joblib import delayed

    plan, correction, count = settings.plan, settings.correction, len(entries)
    # Once, and not as a note on each test.
    designs = [design for entry in entries if (design := entry.comparison.design)]
    require_feasible(plan, max(designs, key=lambda design: design.size))
    of_sets = entries[0].feature_set is not None
    penalty, target = None, 0.0
    if settings.open_ended and plan.n_resamples is not None:
        penalty = lone_penalty(count, correction)
        target = 0.001 if count <= FEW_TO_RESOLVE else 0.005
    whole = count <= FEW_TO_RUN_WHOLE and not of_sets
    budget = Budget(plan.n_resamples, penalty, whole, rivals(plan))
    subgroups = bool(entries[0].comparison.scope.key) or columns.whole.has_missing
    job = Job(plan, settings.seed, budget, subgroups)
    findings: dict[int, Finding] = {}
    waiting, description = _alike_together(entries), "Sets" if of_sets else "Tests"
    batch_size = _batch_size(plan, entries, columns.whole.rows.n_features)
    separations_of = cache(partial(_separations, plan, columns))
    sharing = [] if of_sets or whole else [entry.comparison for entry in entries]
    screens = screens_of(sharing, columns, plan, settings.seed)
    batch_size = SCREEN_BATCH if screens else batch_size

    def task(index: int) -> Task:
        comparison, feature_set, _ = entries[index]
        stage = (findings[index].next_stage or 0) if index in findings else 0
        if feature_set is None:
            return Task(
                columns.sample(comparison), comparison.rows, stage, screen=screens.get(comparison)
            )
        shared = separations_of(comparison)
        own = None if shared is None else shared[columns.places(feature_set.columns)]
        return Task(columns.sample(comparison, feature_set.columns), comparison.rows, stage, own)

    def tasks(indexes: list[int], size: int, target: float) -> Iterator[Any]:
        for start in range(0, len(indexes), size):
            yield delayed(job.advance)(list(map(task, indexes[start : start + size])), target)

    while waiting:
        # Closing the results cancels the work that is left after an interrupt.
        with closing(in_parallel(tasks(waiting, batch_size, target), settings.n_jobs)) as batches:
            shown = progress(chain.from_iterable(batches), len(waiting), description)
            findings |= dict(zip(waiting, shown, strict=True))
        corrected = adjusted(np.array([each.pvalue for each in findings.values()]), correction)
        waiting = [
            index
            for (index, found), pvalue in zip(findings.items(), corrected, strict=True)
            if found.next_stage is not None and pvalue > SETTLED
        ]
        target, description, batch_size = 1.0, "Small p-values", 1
    return [findings[index] for index in range(count)]


def _separations(plan: Plan, columns: ScanValues, comparison: Comparison) -> FloatArray | None:
    """Those of all the used columns at once, unless a column's depends on the set that it is in."""
    design = comparison.design
    if design is None or design.stratified or plan.split or plan.distance:
        return None
    if columns.whole.has_missing or columns.are_coded:
        return None
    return untested_separations(plan, columns.sample(comparison))


def _alike_together(entries: list[Entry]) -> list[int]:
    """An order in which one comparison's sets of one width are neighbours, so that they stack."""
    numbers = {each: n for n, each in enumerate(dict.fromkeys(e.comparison for e in entries))}
    kinds = [(numbers[comparison], own and len(own.columns)) for comparison, own, _ in entries]
    return sorted(range(len(entries)), key=kinds.__getitem__)


def _batch_size(plan: Plan, entries: list[Entry], n_features: int) -> int:
    """Several tests to a task if they are quick and small, and there are enough to share out."""
    if (plan.n_resamples or 0) > QUICK_RESAMPLES:
        return 1
    n_rows = max(len(entry.comparison.rows) for entry in entries)
    widths = [n_features if each is None else len(each.columns) for _, each, _ in entries]
    cells = n_rows * (n_rows + sum(widths) // len(widths))
    return max(min(BATCH_CELLS // cells, len(entries) // 16, LARGEST_BATCH), 1)


def integer_seed(rng: Any) -> int:
    randomness = Randomness(rng)
    generator = randomness.generator
    replay = randomness.replay
    return replay if isinstance(replay, int) else int(generator.integers(2**31 - 1))


def _read_n_jobs(n_jobs: Any) -> int | None:
    if n_jobs is None:
        return None
    if isinstance(n_jobs, Real) and not isinstance(n_jobs, bool):
        number = float(n_jobs)
        if number and number.is_integer():
            return int(number)
    raise ValueError(
        Message(
            "n_jobs must be a number of workers, or -1 for every core, not ", Value(n_jobs), "."
        )
    )
