"""A plan, run on a sample. Tests, gene sets and simulations all go this way."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf, nan
from typing import Any, TypeAlias

import numpy as np

from .._design.building import UntestableError
from .._design.design import Design
from .._design.encoded import encoded
from .._design.factors import with_factors_resolved
from .._design.folding import n_unused
from .._design.sample import Sample
from .._design.schemes import ResidualPermutation
from .._errors import MOST_RESAMPLES, resample_count
from .._geometry.choose import make_geometry
from .._geometry.views import Views
from .._input.rows import Rows, dense
from .._messages import Caveat, Message, Option
from .._statistics.features import FeatureSum
from .._statistics.member import Member, fit
from .._statistics.mmd import MMD
from .._statistics.recipes import FOR_INTERACTIONS
from .._types import Block, FloatArray, IntArray
from .assumptions import about_assumptions
from .calibration import Calibration
from .calibrator import Calibrator
from .caveats import about_calibration, about_design, about_kernels, about_unused_rows
from .holding import FIRST_ROWS, hold_for
from .measuring import (
    about_distance,
    about_unadjusted_rows,
    any_distance,
    require_measurable,
)
from .options import for_gradient, for_interaction
from .outcome import Outcome
from .plan import Draws, Plan, draw
from .selection import best_candidate, signal_to_noise
from .views import Unthinned, geometry_for, has_kernel_function, rows_for

NO_VARIATION = "Every row is the same, so there is nothing to test: the statistic is 0 and p is 1."
NO_DISTANCE = "Every distance is 0, so there is nothing to test: the statistic is 0 and p is 1."
PROPAGATED = Message(
    "There are missing values, and ", Option("nan_policy", "propagate"), " makes the result NaN."
)
# From a number of resamples, or None for the asymptotic method, to a test's numbers.
Calibrate: TypeAlias = Callable[[float | None], Calibration]
NO_DRAWS = Draws(None, None, None, None, None)


def run(plan: Plan, sample: Sample, rng: Any = None, *, check: bool = True) -> Outcome:
    """Test `sample`. Nothing is warned about: see the outcome's `caveats`.

    Without `check`, the test's assumptions are taken on trust.
    """
    outcome, calibrate = prepare(plan, sample, rng)
    outcome = finish(outcome, calibrate(plan.n_resamples))
    doubts = about_assumptions(outcome) if check else ()
    if not (sample.caveats or doubts):
        return outcome
    return replace(outcome, caveats=sample.caveats + outcome.caveats + doubts)


def prepare(plan: Plan, sample: Sample, rng: Any) -> tuple[Outcome, Calibrate]:
    """All but the calibration, and the function that gives it for any number of resamples."""
    if sample.has_missing:
        return _without_test(plan, NO_DRAWS, sample, sample, sample.rows, Caveat(PROPAGATED))
    plan, design = suited(plan, sample.design)
    require_feasible(plan, design)
    if plan.distance is not None:
        require_measurable(sample, plan.distance)
    else:
        sample = encoded(sample, design)
    draws, stream = draw(plan, design, rng)
    used, unthinned = used_part(plan, sample, design, draws.thinned)
    hold_for(plan, used, draws.landmarks, unthinned)
    rows = rows_for(plan, used)
    tested, tested_rows = tested_part(used, rows, draws.held_out)
    if not _can_differ(plan, tested.rows, tested_rows):
        text = NO_VARIATION if plan.distance is None else NO_DISTANCE
        caveat = Caveat(text + _where(plan, used, tested), urgent=True)
        draws = replace(draws, landmarks=None)
        return _without_test(plan, draws, sample, tested, tested_rows, caveat)

    views = Views(geometry_for(plan, tested_rows, draws.landmarks), tested.rows)
    asked: tuple[Member, ...] = plan.members
    snr = None
    if plan.split and draws.held_out is not None:
        training = np.setdiff1d(np.arange(len(rows)), draws.held_out)
        learner = geometry_for(plan, rows.subset(training), draws.training_landmarks)
        kernels, ceiling = tuple(map(views["raw"].resolve, plan.kernels)), plan.split.max_components
        snr = signal_to_noise(learner, used.design.subset(training), kernels, ceiling)
        asked = tuple(map(MMD, kernels, best_candidate(snr), range(len(kernels))))
    members, caveats = fit(asked, views, tested.design, blended=plan.blended)
    if not plan.combines:  # the truncation that was changed is the user's own
        caveats = [caveat._replace(urgent=True) for caveat in caveats]
    calibrator = Calibrator.of(plan, tested.design, views, stream, unthinned)
    caveats += about_kernels(views["raw"], plan.kernels)
    if plan.distance is not None:
        caveats += about_distance(plan.distance, views["raw"], plan.kernels)
    if has_kernel_function(plan):
        caveats += about_unadjusted_rows(tested)
    caveats += about_design(plan, sample.design, design)
    caveats += about_unused_rows(n_unused(tested.design, calibrator.labellings.scheme.model))
    fitted = (plan.kernels, tuple(members), _untested(nan), tuple(caveats))
    outcome = Outcome(plan, draws, sample, tested, views, *fitted, snr=snr, unthinned=unthinned)
    return outcome, partial(calibrator, members, views)


def finish(outcome: Outcome, calibration: Calibration) -> Outcome:
    """The prepared `outcome` with its calibration, and the caveats on that."""
    if outcome.status != "tested":
        return outcome
    caveats = outcome.caveats + about_calibration(outcome.design, outcome.plan.method, calibration)
    return replace(outcome, calibration=calibration, caveats=caveats)


def suited(plan: Plan, design: Design) -> tuple[Plan, Design]:
    """The test that the covariates allow, and the design to run it on."""
    if design.covariates is not None and not plan.corrected:
        return plan, replace(design, scheme_if_adjusted=ResidualPermutation)
    if plan.serial and design.may_be_series:
        design = replace(design, serial=True)
    if not design.interaction:
        design = with_factors_resolved(design, as_strata=not plan.split)
    if design.interaction:
        plan = for_interaction(plan)
        if plan.combines and design.predictor is not None and not design.predictor.suits_welch:
            plan = replace(plan, members=plan.members[:1])
        return plan, design
    if plan.split and design.predictor is not None:
        raise UntestableError(
            "A split shares out each group's rows, and a gradient has no groups. Give a whole "
            "number as the truncation, or leave it out."
        )
    if plan.truncation == FOR_INTERACTIONS:
        raise UntestableError(
            Message(Option("truncation", FOR_INTERACTIONS), " is the test of an interaction, and ")
            + "no factors among the covariates determine these groups. Leave truncation out."
        )
    if design.model.has_series:
        # The middle of a series lies nearest its cluster's mean, which would pass for less spread.
        kept = (m for m in plan.members if not (isinstance(m, FeatureSum) and m.view == "radius"))
        plan = replace(plan, members=tuple(kept))
    if design.predictor is not None and design.predictor.is_gradient:
        return for_gradient(plan, design.predictor.labels), design
    return plan, design


def used_part(
    plan: Plan, sample: Sample, design: Design, thinned: IntArray | None
) -> tuple[Sample, Unthinned | None]:
    """The rows that stay, from which alone the views learn; and all of them, if some went."""
    sample = sample if design is sample.design else replace(sample, design=design)
    if thinned is None:
        return sample, None
    return sample.subset(thinned), None if plan.split else Unthinned(plan, sample, thinned)


def tested_part(sample: Sample, rows: Rows, held_out: IntArray | None) -> tuple[Sample, Rows]:
    return (sample, rows) if held_out is None else (sample.subset(held_out), rows.subset(held_out))


def require_feasible(plan: Plan, design: Design) -> None:
    listed = plan.method == "permutation" and design.scheme.n_arrangements <= MOST_RESAMPLES
    if plan.n_resamples not in (None, inf) and not listed:
        resample_count(plan.n_resamples)


def _can_differ(plan: Plan, given: Rows, adjusted: Rows) -> bool:
    if plan.distance is not None:
        return any_distance(adjusted, plan.distance)
    return _varies(given) and (adjusted is given or _varies(adjusted))


def _varies(rows: Rows) -> bool:
    differs = partial(_differs, rows.first)
    early = any(differs(rows.take(slice(count))) for count in (2, FIRST_ROWS))
    return early or any(rows.summands(differs))


def _differs(row: FloatArray, block: Block) -> bool:
    return bool((dense(block) != row).any())


def _where(plan: Plan, sample: Sample, tested: Sample) -> str:
    if plan.split:
        return " Only the rows that the split held out were looked at."
    if sample.design.adjusted:
        return " Differences that the covariates account for do not count."
    levelled = sample.design.stratified and plan.distance is None
    return " Differences between strata do not count." if levelled else ""


def _untested(statistic: float) -> Calibration:
    """A statistic of 0 has a p-value of 1, and NaN has NaN."""
    nothing = np.zeros(0)
    return Calibration(statistic, statistic + 1, nothing, nothing, resamples=nothing)


def _without_test(
    plan: Plan, draws: Draws, sample: Sample, tested: Sample, rows: Rows, reason: Caveat
) -> tuple[Outcome, Calibrate]:
    calibration = _untested(nan if sample.has_missing else 0.0)
    found = (Views(make_geometry(rows)), plan.kernels, (), calibration, (reason,))
    outcome = Outcome(
        plan, draws, sample, tested, *found, "missing" if sample.has_missing else "constant"
    )
    return outcome, lambda _: calibration
