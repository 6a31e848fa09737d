"""The fields of R's ``htest``, for the R package and for `to_r` alike."""

from math import inf
from typing import Any

from .._analysis.effect.estimate import effect_size
from .._analysis.r_squared import r_squared
from .._errors import counted
from .._inference.outcome import Outcome
from .null import exactness
from .render import in_words
from .wording import describe_calibration, describe_family, describe_test


def htest_fields(outcome: Outcome) -> dict[str, Any]:
    """A dict with one entry stands for a named number."""
    name = "squared MMD" if outcome.truncation is None else "truncated squared MMD"
    combined, predictor = outcome.plan.combines, outcome.sample.design.predictor
    name, size = (name, effect_size) if predictor is None else ("R-squared", r_squared)
    return {
        "statistic": {"-log10 HMP" if combined else "N * MMD^2": outcome.calibration.statistic},
        "parameter": _parameter(outcome),
        "p.value": outcome.calibration.pvalue,
        "estimate": {name: size(outcome)},
        "null.value": {name: 0.0},
        "alternative": "greater",
        "method": _method(outcome),
    }


def _method(outcome: Outcome) -> str:
    design = outcome.sample.design
    groups = f" of {design.n_groups:,} groups" * (design.n_groups > 2 and design.predictor is None)
    text = f"{describe_family(outcome)}{groups}: {describe_test(outcome)}"
    if design.covariates is not None:
        names, roughly = outcome.sample.names, "approximately " * (exactness(outcome) != "exact")
        text += f", {roughly}adjusted for {in_words(names.terms or names.covariates)}"
    set_aside = f"; {counted(outcome.n_set_aside, 'row')} set aside" * bool(outcome.n_set_aside)
    return f"{text} ({describe_calibration(outcome)}{set_aside})"


def _parameter(outcome: Outcome) -> dict[str, float]:
    if outcome.plan.combines:
        return {"members": float(len(outcome.members))}
    if not outcome.plan.truncates:
        return {"directions": inf}
    return {"directions": float(sum(outcome.truncation or ()))}
