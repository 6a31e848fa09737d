"""The sentences of `result.summary()`."""

import numpy as np

from .._analysis.diagnostics import dominant_column, imprecision
from .._analysis.difference import Difference, kind_of_difference
from .._errors import counted, quoted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._messages import Message, Option, Position
from .settings import asked_truncation


def conclusion(outcome: Outcome) -> str:
    first, second = outcome.sample.names.groups
    level = f"at the {CONVENTIONAL_LEVEL:.0%} level"
    if outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        if outcome.design.smallest_pvalue > CONVENTIONAL_LEVEL:
            return f"There are too few rows to find any difference {level}, however large."
        return (
            f"This test finds no difference between {first} and {second} {level}. "
            "That does not show that they are the same."
        )
    kind = _kind(kind_of_difference(outcome), first, second)
    return f"{first} and {second} differ {level}. {kind}".strip()


def caveats(outcome: Outcome) -> list[str]:
    notes = [caveat.text for caveat in outcome.caveats]
    if any(omitted := outcome.sample.n_omitted):
        first, second = outcome.sample.names.groups
        notes.append(
            f"{counted(omitted[0], 'row')} of {first} and {omitted[1]:,} of {second} had missing "
            "values and were omitted."
        )
    if outcome.status == "tested":
        remarks = (_on_resolution, _on_dominance, _on_blindness, _on_strata)
        notes += [note for remark in remarks if (note := remark(outcome))]
    return notes


def _kind(difference: Difference, first: str, second: str) -> str:
    ratio = difference.spread_ratio
    if ratio is None and difference.shift:
        return "The difference looks like a shift in location."
    if ratio is None:
        unclear = "It is not clearly one of location or of overall dispersion."
        return unclear if difference.conclusive else ""
    wider, narrower = (second, first) if ratio > 1 else (first, second)
    comparison = f"{wider} is more variable than {narrower}"
    if 0 < ratio < np.inf and (factor := max(ratio, 1 / ratio)) >= 1.005:
        comparison += f", by a factor of {factor:.3g}"
    both = "a shift in location together with " if difference.shift else ""
    return f"The difference looks like {both}a change in spread: {comparison}."


def _on_resolution(outcome: Outcome) -> str | None:
    resamples = outcome.calibration.resamples
    match imprecision(outcome.calibration, outcome.plan.combines, CONVENTIONAL_LEVEL):
        case "far tail":
            return "So far into its tail the limit law is a rough guide: read p as very small."
        case "floor" if resamples is not None:
            return (
                f"p is about the smallest that {counted(len(resamples), 'resample')} can give. "
                "Raise n_resamples to resolve it."
            )
        case "borderline":
            return (
                f"p is within Monte Carlo error of {CONVENTIONAL_LEVEL}, so another seed could "
                "fall on the other side. Raise n_resamples."
            )
    return None


def _on_dominance(outcome: Outcome) -> str | None:
    if outcome.plan.standardize or not (found := dominant_column(outcome.geometry.rows)):
        return None
    (top, share), names = found, outcome.sample.names.features
    return Message(
        "One feature dominates the distances: column ",
        Position(top) if names is None else quoted(names[top]),
        f" has {share:.0%} of the variance. If that comes from its units, use ",
        Option("standardize", True),
        ".",
    )


def _on_blindness(outcome: Outcome) -> str | None:
    one_direction = asked_truncation(outcome.plan) and set(outcome.truncation or ()) == {1}
    if one_direction and outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        return Message(
            "One direction sees changes of spread well, and is nearly blind to differences in "
            "location. ", Option("truncation", "auto"), " covers both.",
        )  # fmt: skip
    return None


def _on_strata(outcome: Outcome) -> str | None:
    design = outcome.sample.design
    idle = design.stratum_weights == 0
    if not idle.any():
        return None
    return (
        f"{counted(int(idle.sum()), 'stratum', 'strata')} with one group only "
        f"({counted(int(design.stratum_sizes[idle].sum()), 'row')}) gave no evidence."
    )
