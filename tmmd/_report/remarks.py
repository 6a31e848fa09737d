"""The sentences of `result.summary()`."""

from dataclasses import replace

from .._analysis.diagnostics import dominant_column, imprecision
from .._analysis.difference.tested import tested_difference
from .._analysis.r_squared import describe_metric
from .._analysis.replay import replay_caveats
from .._design.sample import Sample
from .._errors import counted, quoted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.measuring import INDEFINITE
from .._inference.outcome import Outcome
from .._input.signs.labels import are_numerals
from .._messages import Message, Option, Position, Term
from .difference import describe_difference
from .render import in_words
from .settings import asked_truncation
from .wording import MOST_NAMED, describe_question


def verdict(outcome: Outcome) -> str:
    names, design = outcome.sample.names.groups, outcome.design
    level = f"at the {CONVENTIONAL_LEVEL:.0%} level"
    groups = " and ".join(names) if len(names) == 2 else f"the {len(names):,} groups"
    if outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        if design.scheme.smallest_pvalue > CONVENTIONAL_LEVEL:
            few = f"too few {design.unit_noun}"
            return f"There are {few} to find any difference {level}, however large."
        if design.predictor is not None:
            name = design.predictor.name
            return (
                f"This test finds no effect of {name} {level}. That does not show that it has none."
            )
        if design.interaction:
            return f"This test finds no interaction {level}. That does not show that there is none."
        return (
            f"This test finds no difference between {groups} {level}. "
            "That does not show that they are the same."
        )
    if design.predictor is not None:
        return f"{design.predictor.name} has an effect {level}, by {describe_question(outcome)}."
    if design.interaction:
        return (
            f"On the scale given, the means are not a sum of the covariates' effects: they "
            f"interact, {level}."
        )
    text = f"{groups} differ {level}."
    if len(names) > 2:
        text = Message(
            f"At least two of {groups} differ {level}; ", Term("pairwise()"), " says which."
        )
    return text


def kind_of_difference(outcome: Outcome, *, or_unclear: bool = True) -> str:
    """A sentence to follow the verdict, if groups differ. `or_unclear` may say that none shows."""
    design = outcome.design
    if outcome.calibration.pvalue > CONVENTIONAL_LEVEL or design.predictor or design.interaction:
        return ""
    found, measure = tested_difference(outcome)
    found = replace(found, conclusive=found.conclusive and or_unclear)
    names, clustered = outcome.sample.names.groups, design.clusters is not None
    kind = describe_difference(found, measure, names, clustered)
    return kind and " " + kind


def decisive_caveats(outcome: Outcome, *, described: bool) -> list[str]:
    """The `caveats` that could change a decision. Data are read only if they are `described`."""
    notes = [text for text in _recorded(outcome) if text != INDEFINITE]
    if outcome.status != "tested":
        return notes
    remarks, pvalue, level = [_on_visits], outcome.calibration.pvalue, CONVENTIONAL_LEVEL
    remarks += [_on_covariates] if pvalue <= level else []
    if imprecision(outcome.calibration, outcome.plan.combines, level) == "borderline":
        remarks.append(_on_resolution)
    if pvalue > level:
        remarks += [_on_resolution, _on_blindness, _on_gradient]
    if described and not outcome.sees_any_units:
        remarks.append(_on_dominance)
    return notes + [note for remark in remarks if (note := remark(outcome))]


def caveats(outcome: Outcome, *, described: bool = True) -> list[str]:
    notes = _recorded(outcome)
    if outcome.status == "tested":
        remarks = (
            _on_covariates,
            _on_resolution,
            *[_on_dominance] * described,
            _on_blindness,
            _on_strata,
            _on_visits,
            _on_gradient,
        )
        notes += [note for remark in remarks if (note := remark(outcome))]
    return notes


def _recorded(outcome: Outcome) -> list[str]:
    """The notes that hold whether or not anything was tested."""
    notes = [caveat.text for caveat in outcome.caveats + replay_caveats(outcome)]
    if any(outcome.sample.n_omitted):
        notes.append(_on_omissions(outcome.sample))
    return notes


def _on_omissions(sample: Sample) -> str:
    counts = list(zip(sample.n_omitted, sample.names.groups, strict=True))
    if len(counts) > 2:
        counts = [(count, name) for count, name in counts if count]
    which = f"{counted(sum(sample.n_omitted), 'row')} of {len(counts):,} groups"
    if len(counts) <= MOST_NAMED:
        (first, name), *others = counts
        parts = [f"{counted(first, 'row')} of {name}", *(f"{n:,} of {g}" for n, g in others)]
        which = in_words(parts)
    return f"{which} had missing values and were omitted."


def _on_covariates(outcome: Outcome) -> str | None:
    if not outcome.design.model.adjusted or outcome.design.interaction:
        return None
    return (
        f"Adjusting for {in_words(outcome.sample.names.covariates)} makes the p-value approximate. "
        "It can be too small if a covariate differs greatly between the groups and acts in a way "
        "that a smooth curve does not follow."
    )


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
        case "member floor" if resamples is not None:
            return (
                f"One member is as significant as {counted(len(resamples), 'resample')} allow, so "
                "more of them could give a smaller p. Raise n_resamples."
            )
        case "borderline":
            return (
                f"p is within Monte Carlo error of {CONVENTIONAL_LEVEL}, so another seed could "
                "fall on the other side. Raise n_resamples."
            )
    return None


def _on_dominance(outcome: Outcome) -> str | None:
    if outcome.plan.standardize or describe_metric(outcome):
        return None
    if not (found := dominant_column(outcome.geometry.rows)):
        return None
    top, share = outcome.sample.names.feature_of(found[0]), found[1]
    names = outcome.sample.names.features
    return Message(
        "The test sees every feature, but one dominates the effect size and R-squared: column "
        if outcome.sees_any_units
        else "One feature dominates the distances: column ",
        Position(top) if names is None else quoted(names[top]),
        f" has {share:.0%} of the variance. If that comes from its units, use ",
        Option("standardize", True),
        ".",
    )


def _on_gradient(outcome: Outcome) -> str | None:
    names = outcome.sample.names
    if names.of_formula or len(names.groups) < 3 or not are_numerals(names.groups):
        return None
    return Message(
        "The groups' labels are numbers, and their order was ignored. If they are doses or times, ",
        Term("tmmd.manova"),
        " tests for a trend, with more power.",
    )


def _on_blindness(outcome: Outcome) -> str | None:
    one_direction = asked_truncation(outcome.plan) and set(outcome.truncation or ()) == {1}
    if one_direction and outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        return Message(
            "One direction sees changes of spread well, and is nearly blind to differences in "
            "location. ", Option("truncation", "default"), " covers both.",
        )  # fmt: skip
    return None


def _on_visits(outcome: Outcome) -> str | None:
    design = outcome.design
    if design.serial or design.clusters is None or design.groups_per_cluster.max() < 3:
        return None
    text = (
        "The test takes any two groups of a cluster to be as alike as any other two. If they are "
        "visits, and neighbouring ones are more alike, p can be "
    )
    if not design.may_be_series:
        return Message(text, "somewhat too small. ", Term("pairwise()"), " allows for that.")
    return Message(
        text, "far too small. The default test, with its own kernels, allows for that, and so "
        "does ", Term("pairwise()"), ".",
    )  # fmt: skip


def _on_strata(outcome: Outcome) -> str | None:
    design = outcome.sample.design
    nouns = ("stratum", "strata")
    if outcome.design.n_strata > design.n_strata:
        design, nouns = outcome.design, ("cell of the covariates", "cells of the covariates")
    if design.predictor is not None or not (idle := ~design.mixed).any():
        return None
    return (
        f"{counted(int(idle.sum()), *nouns)} with one group only "
        f"({counted(int(design.stratum_sizes[idle].sum()), 'row')}) gave no evidence."
    )
