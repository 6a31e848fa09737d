"""The effect size of a finished test, with its standard error and confidence interval.

A truncated effect is well defined only if there is a gap in the spectrum at the cut. Where the
data do not show one, the effect is bracketed: it is at least that of the directions that are
clearly inside the cut, and at most that up to the next clear gap, or the untruncated one.
"""

from dataclasses import dataclass, replace
from math import inf, nan
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from ..._errors import fraction, warn, warn_urgent
from ..._geometry.kernels import kernel_labels
from ..._inference.outcome import Outcome
from ..._messages import Caveat, Message, Option, Term
from ..._statistics.mmd import MMD
from .directions import Leading, leading, truncated_moments
from .moments import Moments
from .scale import in_moderate_units
from .units import Units, units_of
from .untruncated import untruncated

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


class Interval(NamedTuple):
    """The limits of a confidence interval."""

    low: float
    high: float


@dataclass(frozen=True)
class Effect:
    """An effect size as plain values. `estimand` names it in words."""

    estimate: float
    std_error: float
    interval: Interval
    estimand: str
    caveats: tuple[Caveat, ...] = ()


# The summary, the standard error and the interval share one pass over the data.
_described: WeakKeyDictionary[Outcome, dict[float, Effect]] = WeakKeyDictionary()


def effect_size(outcome: Outcome) -> float:
    """The point estimate, which the test has already computed."""
    if outcome.status != "tested":
        return outcome.calibration.statistic
    if outcome.truncation is not None:
        return outcome.calibration.statistic / outcome.design.size
    position = outcome.members.index(MMD(outcome.kernel(0), "full"))
    return float(outcome.calibration.member_statistics[position]) / outcome.design.size


def effect_size_se(outcome: Outcome) -> float:
    return _with_warnings(describe_effect(outcome)).std_error


def conf_int(outcome: Outcome, alpha: float) -> Interval:
    if fraction(alpha, "alpha") > 0.5:
        given, meant = (Option("alpha", Term(f"{each:g}")) for each in (alpha, 1 - alpha))
        levels = f" gives a {100 * (1 - alpha):g}% interval. For a {100 * alpha:g}% interval, pass "
        warn(Message(given, levels, meant, "."))
    return _with_warnings(describe_effect(outcome, alpha)).interval


def describe_effect(outcome: Outcome, alpha: float = 0.05) -> Effect:
    """Everything about the effect size, for any outcome. Nothing is warned about."""
    alpha, known = fraction(alpha, "alpha"), _described.setdefault(outcome, {})
    if alpha not in known:
        known[alpha] = _describe(outcome, alpha)
    return known[alpha]


def _describe(outcome: Outcome, alpha: float) -> Effect:
    estimate, name = effect_size(outcome), estimand(outcome)
    if outcome.status != "tested":
        return Effect(estimate, nan, Interval(nan, nan), name)
    outcome, unit = in_moderate_units(outcome)
    units = units_of(outcome.design)
    z = float(-special.stdtrit(max(_smaller_group(outcome) - 1, 1), alpha / 2))
    caveats = _about_design(outcome)
    if outcome.truncation is None:
        moments = untruncated(
            outcome.geometry, outcome.kernels[0], units, estimate / unit
        ).moments()
        low, high = moments.widened(z)
    else:
        parts = [
            (leading(outcome.geometry, kernel, units, d), d)
            for kernel, d in zip(outcome.kernels, outcome.truncation, strict=True)
        ]
        moments = truncated_moments([(each, d, d) for each, d in parts])
        low, high = _lower_limit(parts, z), _upper_limit(outcome, units, parts, z)
        caveats += _about_directions(outcome, parts, moments, z, unit)
    low, high, error = low * unit, high * unit, moments.std_error * unit
    if error <= 1e-9 * abs(estimate):
        text = "The groups do not vary within themselves, so the effect size has no error estimate."
        return Effect(estimate, nan, Interval(nan, nan), name, (Caveat(text, urgent=True),))
    if abs(moments.skewness) > MOST_SKEWNESS and moments.linear_variance > moments.null_variance:
        text = (
            "A few unusual rows account for most of the effect size's standard error, so it and "
            "the interval are rough. Check those rows, or collect more."
        )
        caveats.append(Caveat(text, urgent=True))
    if _smaller_group(outcome) < FEWEST_FOR_LIMITS:
        low, high = 0.0, inf
    if all(np.isfinite(kernel.length) for kernel in outcome.kernels):
        high = min(high, LARGEST * (len(outcome.truncation) if outcome.truncation else 1))
    interval = Interval(float(min(low, max(estimate, 0))), float(max(high, estimate)))
    return Effect(estimate, error, interval, name, tuple(caveats))


def estimand(outcome: Outcome) -> str:
    """What `effect_size` estimates, in words."""
    labels = kernel_labels(outcome.kernels)
    if not outcome.plan.truncates:
        name = f"untruncated squared MMD ({labels[0]} kernel)"
    elif outcome.truncation is None:
        name = "truncated squared MMD"
    else:
        cuts = (f"{k} kernel, d = {d}" for k, d in zip(labels, outcome.truncation, strict=True))
        name = f"truncated squared MMD ({' + '.join(cuts)})"
    if outcome.design.stratified:
        name += " within strata"
    if outcome.n_landmarks is not None:
        name += f" on {outcome.n_landmarks:,} landmarks"
    return name


def _with_warnings(effect: Effect) -> Effect:
    warn_urgent(effect.caveats)
    return effect


def _smaller_group(outcome: Outcome) -> int:
    design = outcome.design
    mixed = design.stratum_weights > 0
    return int(np.minimum(design.x_counts, design.y_counts)[mixed].sum())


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
    outcome: Outcome, units: Units, parts: list[tuple[Leading, int]], z: float
) -> float:
    # Adding limits treats the terms as perfectly correlated, as kernels nearly are.
    limit, cut_clearly = 0.0, []
    for kernel, (each, d) in zip(outcome.kernels, parts, strict=True):
        cuts = (c for c in range(d, len(each) + 1) if each.separation(c, c + 1) > _clear_gap(z))
        if cut := next(cuts, None):
            cut_clearly.append((each, cut, cut))
        else:
            limit += untruncated(outcome.geometry, kernel, units).moments().widened(z)[1]
    return limit + (_debiased(cut_clearly).widened(z)[1] if cut_clearly else 0)


def _about_design(outcome: Outcome) -> list[Caveat]:
    caveats = []
    if (smaller := _smaller_group(outcome)) < FEWEST_ROWS:
        text = (
            f"With only {smaller} rows to compare in a group, the effect size's standard error "
            "and interval are rough: they rest on large-sample theory."
        )
        caveats.append(Caveat(text, urgent=True))
    if outcome.n_landmarks is not None:
        text = "Landmarks miss part of a difference, so the exact test's effect size may be larger."
        caveats.append(Caveat(text))
    return caveats


def _about_directions(
    outcome: Outcome, parts: list[tuple[Leading, int]], moments: Moments, z: float, unit: float
) -> list[Caveat]:
    caveats = [
        Caveat(
            f"The eigengap after direction {d} of the {label} kernel is within sampling error, so "
            "another sample would pick other directions. The effect size and its standard error "
            "cannot be trusted; the interval is widened to allow for it, and may reach 0 however "
            "small the p-value. "
            + Message(Option("truncation", "full"), " has an effect size that needs no gap."),
            urgent=True,
        )
        for label, (each, d) in zip(kernel_labels(outcome.kernels), parts, strict=True)
        if len(_clearly_inside(each, d, z)) < d
    ]
    bias = sum(each.fitting_bias(d, d) for each, d in parts)
    if not caveats and abs(bias) > moments.std_error:
        text = (
            f"The effect size is biased by about {bias * unit:+.2g}, because the directions were "
            "fitted to few rows for so many features. The interval allows for it."
        )
        caveats.append(Caveat(text, urgent=True))
    return caveats
