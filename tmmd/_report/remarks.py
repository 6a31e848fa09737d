"""The sentences of `result.summary()`."""

from .._analysis.diagnostics import dominant_column, imprecision
from .._analysis.difference.tested import tested_difference
from .._analysis.replay import replay_caveats
from .._errors import counted, quoted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._messages import Message, Option, Position
from .difference import describe_difference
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
    kind = describe_difference(*tested_difference(outcome), outcome.sample.names.groups)
    return f"{first} and {second} differ {level}. {kind}".strip()


def caveats(outcome: Outcome) -> list[str]:
    notes = [caveat.text for caveat in outcome.caveats + replay_caveats(outcome)]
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
