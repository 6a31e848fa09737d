"""The effect size of a finished test, with its standard error and confidence interval.

A truncated effect is well defined only if there is a gap in the spectrum at the cut. Where the
data do not show one, the effect is bracketed: it is at least that of the directions that are
clearly inside the cut, and at most that up to the next clear gap, or the untruncated one.
"""

from dataclasses import dataclass, replace
from math import inf, nan
from typing import NamedTuple

from scipy import special

from ..._design.folding import is_folded
from ..._design.model import Model
from ..._errors import fraction, warn, warn_urgent
from ..._geometry.base import Geometry
from ..._geometry.kernels import RadialKernel, kernel_labels
from ..._inference.outcome import Outcome
from ..._messages import Caveat, Message, Option, Term
from ..._statistics.member import member_statistics
from ..._statistics.mmd import effect_member
from ..._statistics.terms import observed
from ..remember import once_per_outcome
from .adjusted import MOST_LEVERAGE, equalized, mean_leverage
from .directions import Leading, leading, truncated_moments
from .moments import Moments
from .replicates import Replicates
from .scale import in_moderate_units
from .untruncated import untruncated
from .wording import (
    about_agreement,
    about_sign,
    beyond_the_paper,
    compared_in_words,
    estimand,
)

# In standard errors. Two equal eigenvalues seem to be 2.5 apart in about 4% of samples.
CLEAR_GAP = 2.5
FEWEST_ROWS = 20
# With fewer rows in a group, its residuals mirror each other and say nothing of the error.
FEWEST_FOR_LIMITS = 4
# The skewness of a sum to which only k rows contribute, equally, is 1 / √k.
MOST_SKEWNESS = 0.55
# No squared MMD exceeds this, for a kernel with values between 0 and 1, as all with a bandwidth
# have.
LARGEST = 2
# Regressing out covariates mixes each row with the others, by its leverage h. A difference of
# variances shrinks by 1 − h, and its squared MMD by the square of that.
NOTABLE_LEVERAGE = 0.05


class Interval(NamedTuple):
    """The limits of a confidence interval."""

    low: float
    high: float


@dataclass(frozen=True)
class Effect:
    """An effect size as plain values. `estimand` names it in words.

    If the design allows no interval, the limits are NaN and `refusal` says why, as a caveat does.
    """

    estimate: float
    std_error: float
    interval: Interval
    estimand: str
    caveats: tuple[Caveat, ...] = ()
    refusal: str | None = None


def effect_size(outcome: Outcome) -> float:
    """The point estimate. Without covariates, the test has already computed it."""
    outcome.require_groups("an effect size")
    return (
        _statistic_over_size(outcome)
        if outcome.sample.design.covariates is None
        else _adjusted(outcome)
    )


@once_per_outcome
def _adjusted(outcome: Outcome) -> float:
    found = equalized(outcome)
    return _statistic_over_size(outcome) if found is None else found.estimate


@once_per_outcome
def _statistic_over_size(outcome: Outcome) -> float:
    if outcome.status != "tested":
        return outcome.calibration.statistic
    size = outcome.design.model.size
    if outcome.truncation is not None:
        return outcome.calibration.statistic / size
    design, place = outcome.design, effect_member(outcome.members)
    if outcome.plan.coarse and outcome.n_landmarks is None and is_folded(design, coarse=True):
        # Folding leaves a few pairs of rows out of the statistic, and which ones is random.
        whole = member_statistics([outcome.members[place]], outcome.views, design.scheme)
        return float(observed(whole, design.model)[0]) / size
    return float(outcome.calibration.member_statistics[place]) / size


def effect_size_se(outcome: Outcome) -> float:
    return _with_warnings(describe_effect(outcome)).std_error


def conf_int(outcome: Outcome, alpha: float) -> Interval:
    if fraction(alpha, "alpha") > 0.5:
        given, meant = (Option("alpha", Term(f"{each:g}")) for each in (alpha, 1 - alpha))
        levels = f" gives a {100 * (1 - alpha):g}% interval. For a {100 * alpha:g}% interval, pass "
        warn(Message(given, levels, meant, "."))
    effect = describe_effect(outcome, alpha)
    if effect.refusal is not None:
        raise ValueError(effect.refusal)
    return _with_warnings(effect).interval


def describe_effect(outcome: Outcome, alpha: float = 0.05) -> Effect:
    """Everything about the effect size, for any outcome. Nothing is warned about."""
    outcome.require_groups("an effect size")
    return _describe(outcome, fraction(alpha, "alpha"))


@once_per_outcome
def _describe(outcome: Outcome, alpha: float) -> Effect:
    found, name = equalized(outcome), estimand(outcome)
    estimate = _statistic_over_size(outcome) if found is None else found.estimate
    if outcome.status != "tested":
        return Effect(estimate, nan, Interval(nan, nan), name)
    geometry, model = _source(outcome) if found is None else (found.geometry, found.model)
    # A comparison of means is not biased by the regression.
    leverage = 0.0 if outcome.design.interaction else mean_leverage(model)
    if refusal := _refusal(outcome, model):
        caveats = [Caveat(refusal, urgent=True), *about_agreement(outcome, inf, alpha)]
        return Effect(estimate, nan, Interval(nan, nan), name, tuple(caveats), refusal)
    given, design = outcome, outcome.design
    outcome, unit = in_moderate_units(outcome)
    replicates = Replicates(model)
    z = float(-special.stdtrit(max(design.model.n_compared - 1, 1), alpha / 2))
    caveats, explained = _about_design(outcome, leverage), False
    if outcome.truncation is None:
        moments = untruncated(geometry, outcome.kernel(0), replicates, estimate / unit).moments()
        low, high = moments.widened(z)
    else:
        parts = [
            (leading(outcome.geometry, kernel, replicates, d), d)
            for kernel, d in zip(outcome.kernels, outcome.truncation, strict=True)
        ]
        moments = truncated_moments([(each, d, d) for each, d in parts])
        low, high = _lower_limit(parts, z), _upper_limit(outcome, replicates, parts, z)
        caveats += _about_directions(outcome, parts, moments, z, unit)
        explained = any(len(_clearly_inside(each, d, z)) < d for each, d in parts)
    low, high = low * (1 - leverage), high / (1 - leverage) ** 2
    low, high, error = low * unit, high * unit, moments.std_error * unit
    if error <= 1e-9 * abs(estimate):
        text = "The groups do not vary within themselves, so the effect size has no error estimate."
        return Effect(estimate, nan, Interval(nan, nan), name, (Caveat(text, urgent=True),))
    if abs(moments.skewness) > MOST_SKEWNESS and moments.linear_variance > moments.null_variance:
        noun = design.unit_noun
        text = (
            f"A few unusual {noun} account for most of the effect size's standard error, so it and "
            f"the interval are rough. Check those {noun}, or collect more."
        )
        caveats.append(Caveat(text, urgent=True))
    if design.model.n_compared < FEWEST_FOR_LIMITS:
        low, high = 0.0, inf
    # Adjusting for covariates extrapolates, and has no such bound.
    if not (design.adjusted or model.adjusted) and all(
        isinstance(k, RadialKernel) for k in outcome.asked_kernels
    ):
        high = min(high, LARGEST * (len(outcome.truncation) if outcome.truncation else 1))
    interval = Interval(float(min(low, max(estimate, 0))), float(max(high, estimate)))
    if not explained:
        caveats += about_agreement(given, interval.low, alpha)
    caveats += about_sign(given, estimate)
    return Effect(estimate, error, interval, name, tuple(caveats))


def _source(outcome: Outcome) -> tuple[Geometry, Model]:
    """The rows that gave the test's own estimate. It may have used those that were set aside."""
    unthinned = outcome.unthinned
    if (
        unthinned
        and not outcome.plan.truncates
        and effect_member(outcome.members) in unthinned.used_by(outcome.members)
    ):
        outcome = outcome.with_every_row
    return outcome.geometry, outcome.design.model


def _refusal(outcome: Outcome, model: Model) -> str | None:
    design = outcome.design
    if outcome.truncation is not None and (complication := beyond_the_paper(design)):
        return Message(
            f"With {complication}, a truncated effect size has no standard error or interval: the "
            "theory of its directions covers two groups of independent rows. Leave truncation "
            "out, or use ", Option("truncation", "full"), ".",
        )  # fmt: skip
    if design.clusters is not None and design.model.n_compared < FEWEST_FOR_LIMITS:
        return (
            "The effect size has no standard error or interval with fewer than "
            f"{FEWEST_FOR_LIMITS} clusters to compare in a group, however many rows they have. "
            "Report the estimate alone, or collect more clusters."
        )
    if mean_leverage(model) > MOST_LEVERAGE:
        return (
            f"With so many covariates for so few {design.unit_noun}, the effect size is too "
            "biased to have a standard error or interval. Adjust for fewer, or use strata."
        )
    return None


def _with_warnings(effect: Effect) -> Effect:
    warn_urgent(effect.caveats)
    return effect


def _clear_gap(z: float) -> float:
    """A limit that is z standard errors away needs a gap that is somewhat clearer than that."""
    return max(CLEAR_GAP, z + 0.5)


def _debiased(parts: list[tuple[Leading, int, int]]) -> Moments:
    moments = truncated_moments(parts)
    bias = sum(each.fitting_bias(count, cut) for each, count, cut in parts)
    return replace(moments, estimate=moments.estimate - bias)


def _clearly_inside(each: Leading, d: int, z: float) -> list[int]:
    """The positions of the directions whose eigenvalues are clear of the first beyond the cut."""
    return [i for i in range(d) if each.separation(i + 1, d + 1) > _clear_gap(z)]


def _lower_limit(parts: list[tuple[Leading, int]], z: float) -> float:
    inside = []
    for each, d in parts:
        clear = _clearly_inside(each, d, z)
        inside.append((each.reordered(clear), len(clear), d))
    return _debiased(inside).widened(z)[0]


def _upper_limit(
    outcome: Outcome, replicates: Replicates, parts: list[tuple[Leading, int]], z: float
) -> float:
    # Adding limits treats the terms as perfectly correlated, as kernels nearly are.
    limit, cut_clearly = 0.0, []
    for kernel, (each, d) in zip(outcome.kernels, parts, strict=True):
        cuts = (c for c in range(d, len(each) + 1) if each.separation(c, c + 1) > _clear_gap(z))
        if cut := next(cuts, None):
            cut_clearly.append((each, cut, cut))
        else:
            limit += untruncated(outcome.geometry, kernel, replicates).moments().widened(z)[1]
    return limit + (_debiased(cut_clearly).widened(z)[1] if cut_clearly else 0)


def _about_design(outcome: Outcome, leverage: float) -> list[Caveat]:
    caveats = []
    if outcome.design.model.n_compared < FEWEST_ROWS:
        text = (
            f"With only {compared_in_words(outcome.design)}, the effect size's standard error "
            "and interval are rough: they rest on large-sample theory."
        )
        caveats.append(Caveat(text, urgent=True))
    if leverage > NOTABLE_LEVERAGE:
        text = (
            f"Adjusting for covariates on so few {outcome.design.unit_noun} biases the effect "
            "size, most of all downwards for a change of spread. The interval is widened for it."
        )
        caveats.append(Caveat(text))
    if outcome.n_landmarks is not None:
        text = "Landmarks miss part of a difference, so the exact test's effect size may be larger."
        caveats.append(Caveat(text))
    return caveats


def _about_directions(
    outcome: Outcome, parts: list[tuple[Leading, int]], moments: Moments, z: float, unit: float
) -> list[Caveat]:
    caveats, labels = [], kernel_labels(outcome.kernels)
    if cuts := [
        f"direction {d} of the {label} kernel"
        for label, (each, d) in zip(labels, parts, strict=True)
        if len(_clearly_inside(each, d, z)) < d
    ]:
        doubt = (
            f"The eigengap after {' and after '.join(cuts)} is within sampling error, so the "
            "effect size and its error cannot be trusted. The interval is widened, and may reach 0 "
            "however small the p-value. " + Message(Option("truncation", "full"), " needs no gap.")
        )
        caveats.append(Caveat(doubt, urgent=True))
    bias = sum(each.fitting_bias(d, d) for each, d in parts)
    if not caveats and abs(bias) > moments.std_error:
        text = (
            f"The effect size is biased by about {bias * unit:+.2g}, because the directions were "
            "fitted to few rows for so many features. The interval allows for it."
        )
        caveats.append(Caveat(text, urgent=True))
    return caveats
