"""The size of study that reaches a given power, for a test that can see the pilot's effect."""

from dataclasses import dataclass
from math import ceil, inf, isfinite, log2, nan
from typing import TYPE_CHECKING, Any, TypeAlias

from scipy import special

from ..._design.design import Design
from ..._errors import fraction, positive_number, quoted, warn, whole_number
from ..._inference.outcome import Outcome
from ..._messages import Message, Option, Term
from ..._statistics.mmd import MMD
from ..effect.replicates import Replicates
from ..effect.scale import in_moderate_units
from .curves import PILOT_LEVEL, SMALL_GAP, UNEQUAL_SPREAD
from .design import (
    name_of_test,
    planned_ratio,
    require_formula,
    simulation_advice,
    truncation_label,
)
from .models import TruncatedModel, UntruncatedModel, described_tests, truncated_models

if TYPE_CHECKING:
    import xarray as xr

PowerModel: TypeAlias = TruncatedModel | UntruncatedModel

CONFIDENCE = 0.9
# The level that the pilot must reach to keep its own test without comparing others, and that
# another test must reach when the pilot's own found nothing.
STRICT_LEVEL = 0.01
FEWEST_ROWS, ROUGH_BELOW, MOST_ROWS = 5, 15, 10**12
OTHERS_SAW_MORE = (
    "The pilot's own test found the difference mostly through members that no formula covers, so "
    "it may need a far smaller study. "
)


@dataclass(frozen=True, eq=False)
class Answer:
    """The size of x that one test needs, and its range over the effect's interval."""

    model: PowerModel
    size: float
    low: float
    high: float
    doubts: list[str]


@dataclass(frozen=True)
class Goal:
    """The power wanted at level `alpha`, against a fraction of the pilot's effect.

    `fewest` is the smallest size of a group that is considered. The effect's interval reaches
    `reach` standard errors.
    """

    power: float
    alpha: float
    effect_fraction: float
    fewest: int
    reach: float


def sample_size(
    outcome: Outcome,
    power: float,
    ratio: float | None,
    alpha: float,
    truncation: int | str | None,
    effect_fraction: float = 1.0,
) -> "xr.Dataset":
    outcome.require_tested("the sample size")
    outcome.require_groups("a sample size")
    require_formula(outcome.design, "the sample size", truncated=False)
    outcome = in_moderate_units(outcome)[0]
    ratio, replicates = (
        planned_ratio(outcome.sample.design, ratio),
        Replicates(outcome.design.model),
    )
    goal, noun = _goal(power, alpha, effect_fraction, replicates), outcome.design.unit_noun
    if truncation is None:
        answer = _for_best_test(outcome, replicates, ratio, goal)
    else:
        answers = _answers(_named_test(outcome, replicates, ratio, truncation), goal)
        answer = answers[0] if answers else None
    attrs = {"power": goal.power, "alpha": goal.alpha, "ratio": ratio, "confidence": CONFIDENCE}
    attrs |= {"effect_fraction": goal.effect_fraction}
    if answer is None:
        message = _no_answer(outcome, truncation)
        warn(message)
        labels = {"truncation": "", "test": "", "method": ""}
        return _table([nan] * 4, labels, reliable=False, message=message, unit=noun, **attrs)
    sizes = [answer.size, ceil(round(answer.size * ratio, 9)), answer.low, answer.high]
    members = answer.model.members
    labels = {
        "truncation": str(truncation_label(members)),
        "test": name_of_test(outcome, members),
        "method": answer.model.method,
    }
    doubts = _doubts(answer, sizes[:2], goal.fewest, outcome.sample.design)
    for doubt in doubts:
        warn(doubt)
    remarks = list(doubts)
    if _others_saw_more(outcome):
        remarks.append(OTHERS_SAW_MORE + simulation_advice(outcome.sample.design))
    sentence = _sentence(sizes, labels, goal, noun, outcome.sample.names.titles)
    message = Message(sentence, *(" " + each for each in remarks))
    return _table(sizes, labels, reliable=not doubts, message=message, unit=noun, **attrs)


def _goal(power: float, alpha: float, effect_fraction: float, replicates: Replicates) -> Goal:
    power, alpha = fraction(power, "power"), fraction(alpha, "alpha")
    if power <= alpha:
        raise ValueError(f"power must be above alpha ({alpha:g}), which any study reaches.")
    share = positive_number(effect_fraction, "effect_fraction")
    if share > 1:
        raise ValueError(
            f"effect_fraction must be at most 1, not {share:g}: it is the share of the pilot's "
            "effect size to plan for, such as 0.5."
        )
    fewest, reach = FEWEST_ROWS, float(special.ndtri((1 + CONFIDENCE) / 2))
    if replicates.model.pooling is not None:
        # However large the effect, n clusters in both groups allow no p-value below 2 / 2ⁿ, and
        # n in each none below about 4 / 2²ⁿ × √n.
        fewest = max(fewest, ceil(log2(2 / alpha) / (1 if replicates.model.stratified else 1.5)))
        reach = float(
            special.stdtrit(max(replicates.model.n_compared - 1, 1), (1 + CONFIDENCE) / 2)
        )
    return Goal(power, alpha, share, fewest, reach)


def _others_saw_more(outcome: Outcome) -> bool:
    """Whether a recipe owes its p-value to members other than MMDs of the rows as given."""
    pairs = zip(outcome.members, outcome.calibration.member_pvalues, strict=True)
    covered = min(pvalue for member, pvalue in pairs if member in outcome.mmds)
    return outcome.plan.combines and covered > max(outcome.calibration.pvalue, STRICT_LEVEL)


def _for_best_test(
    outcome: Outcome, replicates: Replicates, ratio: float, goal: Goal
) -> Answer | None:
    """The result's own test if it clearly works; otherwise the MMD that needs the fewest rows."""
    pvalue, first = outcome.calibration.pvalue, outcome.kernel(0)
    if outcome.truncation is None and pvalue > PILOT_LEVEL:
        return None
    whole = [m for m in outcome.mmds if m.truncation == "full"] or [MMD(first, "full")]
    models: list[PowerModel] = []
    has_directions = outcome.plan.truncates or outcome.plan.combines
    if pvalue <= PILOT_LEVEL and has_directions and replicates.model.pooling is None:
        models += truncated_models(outcome, replicates, ratio, described_tests(outcome))
    answers = [answer for answer in _answers(models, goal) if not answer.doubts]
    if answers and outcome.truncation is not None and pvalue <= STRICT_LEVEL:
        return answers[0]
    models = [UntruncatedModel(outcome, member, replicates, ratio) for member in whole]
    level = PILOT_LEVEL if pvalue <= PILOT_LEVEL else STRICT_LEVEL
    answers += _answers(models, goal, level)
    # Compare the upper limits of the sizes, or a test that was lucky in the pilot would win.
    return min(answers, key=lambda answer: (answer.high, answer.size), default=None)


def _named_test(
    outcome: Outcome, replicates: Replicates, ratio: float, truncation: int | str
) -> list[PowerModel]:
    if isinstance(truncation, str):
        if truncation != "full":
            raise ValueError(
                'truncation must be a whole number or "full", not '
                + quoted(truncation)
                + ": no other test has a power formula. Leave it out. "
                + simulation_advice(outcome.sample.design)
            )
        return [UntruncatedModel(outcome, MMD(outcome.kernel(0), "full"), replicates, ratio)]
    d = whole_number(truncation, "truncation")
    require_formula(outcome.design, "a truncated test", truncated=True)
    kernels = outcome.kernels if outcome.truncation else outcome.kernels[:1]
    models = truncated_models(outcome, replicates, ratio, [tuple(MMD(k, d) for k in kernels)])
    if not models:
        raise ValueError(
            Message(Option("truncation", d))
            + " exceeds the rank of the pilot's Gram matrix, or keeps only "
            'directions that do not vary. Try another, or "full".'
        )
    return list(models)


def _answers(models: list[PowerModel], goal: Goal, level: float = PILOT_LEVEL) -> list[Answer]:
    """For those of `models` whose effect the pilot shows at `level`."""
    answers = []
    for model in models:
        moments = model.moments
        if moments.estimate <= 0 or moments.lower(float(-special.ndtri(level))) <= 0:
            continue
        effects = (moments.estimate, moments.upper(goal.reach), moments.lower(goal.reach))
        size, low, high = (_solve(model, goal, e / moments.estimate) for e in effects)
        if isfinite(size):
            checks = (model.gap_suffices, SMALL_GAP), (model.pooling_holds, UNEQUAL_SPREAD)
            doubts = [
                doubt
                for holds, doubt in checks
                if not holds(size, goal.alpha, goal.effect_fraction)
            ]
            answers.append(Answer(model, size, low, high, doubts))
    return answers


def _solve(model: PowerModel, goal: Goal, gain: float) -> float:
    """The least whole size of x that has the power, by doubling and then bisection."""
    power, alpha, gain = goal.power, goal.alpha, gain * goal.effect_fraction
    high = ceil(goal.fewest * max(1, 1 / model.ratio))
    low = high - 1
    while model.power(high, alpha, gain) < power:
        if high > MOST_ROWS or gain == 0:
            return inf
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if model.power(middle, alpha, gain) < power else (low, middle)
    return high


def _no_answer(outcome: Outcome, truncation: int | str | None) -> str:
    pvalue = outcome.calibration.pvalue
    if truncation is not None:
        return (
            Message("The pilot shows no signal for ", Option("truncation", truncation))
            + ", so no sample size can be "
            "given for it. Leave truncation out to look for a test that sees one."
        )
    if pvalue <= PILOT_LEVEL and _others_saw_more(outcome):
        return (
            f"The pilot's test found a difference (p = {pvalue:.2g}), but none of the tests that "
            "a formula covers sees it, so no sample size can be given. "
            + simulation_advice(outcome.sample.design)
        )
    if pvalue <= PILOT_LEVEL:
        return (
            "The pilot's signal is too faint, in each test that a formula covers, to give a "
            "sample size. Collect a larger pilot. " + simulation_advice(outcome.sample.design)
        )
    return (
        f"The pilot shows no signal (p = {pvalue:.2g}), so no sample size "
        "can be given: the effect may be zero. Collect a larger pilot, or plan for the smallest "
        "effect that matters with " + Message(Term("tmmd.power"), ".")
    )


def _doubts(answer: Answer, sizes: list[float], fewest: int, design: Design) -> list[str]:
    remedy = Message(" Leave truncation out, or use ", Option("truncation", "full"), ".")
    doubts: list[str] = [doubt.format("this size") + remedy for doubt in answer.doubts]
    if min(sizes) < ROUGH_BELOW:
        noun, drawable = design.unit_noun, (design.model.group_sizes >= sizes).all()
        check = "Check the size with simulate_power." if drawable else "Plan for a few more."
        doubts.append(
            f"The formula is a large-sample one, and rough below {ROUGH_BELOW} {noun} in a group; "
            f"fewer than {fewest} are not considered. {check}"
        )
    return doubts


def _sentence(
    sizes: list[float], labels: dict[str, str], goal: Goal, noun: str, groups: list[str]
) -> str:
    (first, second, low, high), (x, y) = sizes, groups
    span = f"{low:,} to {high:,}" if isfinite(high) else f"{low:,} or any number more"
    share = goal.effect_fraction
    against = "" if share == 1 else f" against {100 * share:g}% of the pilot's effect size"
    return (
        f"{first:,} {noun} of {x} and {second:,} of {y} give {100 * goal.power:g}% power at "
        f"level {goal.alpha:g}{against} ({CONFIDENCE:.0%} range for {x}: {span}). This assumes the "
        f'test "{labels["test"]}" and the {labels["method"]}.'
    )


def _table(
    sizes: list[float], labels: dict[str, str], *, reliable: bool, **attrs: Any
) -> "xr.Dataset":
    import xarray as xr

    names = ("nobs1", "nobs2", "nobs1_low", "nobs1_high")
    numbers = dict(zip(names, map(float, sizes), strict=True))
    return xr.Dataset({**numbers, **labels, "reliable": reliable}, attrs=attrs)
