"""The tables of `result.summary()`."""

import numpy as np

from .._analysis.diagnostics import excess_evidence
from .._analysis.directions import directions
from .._analysis.effect.estimate import Effect, describe_effect
from .._design.sample import Sample
from .._errors import counted
from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome
from .remarks import caveats, conclusion
from .render import Summary, Table, number
from .settings import asked_truncation

MOST_ROWS = 12


def summarize(outcome: Outcome) -> Summary:
    first, second = outcome.sample.names.groups
    effect = describe_effect(outcome) if outcome.status == "tested" else None
    blocks: list[Table | str] = [_overview(outcome, effect)]
    notes = caveats(outcome)
    if effect is not None:
        notes += [caveat.text for caveat in effect.caveats]
        blocks.append(conclusion(outcome))
        if len(outcome.members) > 1:
            blocks.append(_members(outcome))
        if outcome.truncation is not None:
            blocks.append(_directions(outcome, outcome.truncation))
    if outcome.sample.names.strata is not None and outcome.status != "missing":
        blocks.append(_strata(outcome.sample))
    blocks += ["Note: " + text for text in notes]
    return Summary(f"Truncated MMD two-sample test: {first} v {second}", blocks)


def describe_test(outcome: Outcome) -> str:
    """The test in a few words."""
    plan = outcome.plan
    if plan.combines:
        return f"combination of {len(outcome.members) or 'several'} MMD statistics"
    summed = ", summed over kernels" if len(outcome.kernels) > 1 else ""
    if not plan.truncates:
        return f"untruncated MMD{summed}"
    used = outcome.truncation or asked_truncation(plan)
    name = f"TMMD(d = {', '.join(map(str, used))})" if used else "TMMD"
    if plan.split:
        return f"{name}{summed}; d up to {plan.split.max_components} by a split"
    return name + summed


def describe_calibration(outcome: Outcome) -> str:
    """How the p-value was obtained, in a few words."""
    plan, calibration = outcome.plan, outcome.calibration
    within = " within strata" if outcome.design.stratified else ""
    if outcome.status != "tested":
        return "nothing was tested"
    if calibration.resamples is None:
        return "asymptotic weighted chi-squared law"
    if calibration.enumerated:
        return f"exact, over all {counted(len(calibration.resamples), 'arrangement')}{within}"
    if plan.method == "bootstrap":
        return counted(len(calibration.resamples), "parametric bootstrap draw")
    return counted(len(calibration.resamples), "permutation") + within


def _overview(outcome: Outcome, effect: Effect | None) -> Table:
    sample, calibration = outcome.sample, outcome.calibration
    features = counted(sample.rows.n_features, "feature")
    rows = [
        ("Samples", _sizes(sample)),
        ("Features", features + (", standardised" if outcome.plan.standardize else "")),
        ("Test", describe_test(outcome)),
    ]
    if outcome.tested is not sample:
        rows.append(("Held out", _sizes(outcome.tested)))
    if len(outcome.members) == 1:
        length = outcome.kernels[0].length
        bandwidth = "" if np.isnan(length) else f", bandwidth {number(length)}"
        rows.append(("Kernel", kernel_labels(outcome.kernels)[0] + bandwidth))
    if outcome.n_landmarks is not None:
        rows.append(("Landmarks", f"{outcome.n_landmarks:,} random rows (Nystrom approximation)"))
    combined = outcome.plan.combines
    meaning = "-log10 of the harmonic mean of their p-values" if combined else "N x squared MMD"
    rows.append(("Statistic", f"{number(calibration.statistic)} ({meaning})"))
    rows.append(("p-value", f"{number(calibration.pvalue, 3)} ({describe_calibration(outcome)})"))
    if effect is not None:
        low, high = (number(limit, 3) for limit in effect.interval)
        rows.append(("Effect size", f"{number(effect.estimate, 3)}, 95% interval {low} to {high}"))
        rows.append(("Estimand", effect.estimand))
    if isinstance(outcome.draws.seed, int):
        rows.append(("Seed", str(outcome.draws.seed)))
    return Table(rows, "ll")


def _sizes(sample: Sample) -> str:
    (first, second), n, m = sample.names.groups, sample.design.n, sample.design.m
    return f"{first}: {counted(n, 'row')}; {second}: {counted(m, 'row')}"


def _members(outcome: Outcome) -> Table:
    calibration = outcome.calibration
    combined = outcome.plan.combines
    shares = excess_evidence(calibration.member_pvalues)
    rows = [
        (
            member.name,
            number(member.bandwidth),
            member.scope,
            number(calibration.member_statistics[position]),
            number(calibration.member_pvalues[position], 3),
            *([f"{shares[position]:.0%}"] if combined else []),
        )
        for position, member in enumerate(outcome.descriptions)
    ]
    headers = ["kernel", "bandwidth", "directions", "statistic", "p-value", "evidence"]
    width = len(rows[0])
    title = "Members (each p-value is for that member alone)"
    return Table(rows, "lrlrrr"[:width], headers[:width], title)


def _directions(outcome: Outcome, counts: tuple[int, ...]) -> Table:
    rows, pvalues = [], []
    labels = kernel_labels(outcome.kernels)
    for label, kernel, count in zip(labels, outcome.kernels, counts, strict=True):
        found = directions(outcome, kernel, count)
        columns = (found.eigenvalue, found.eigengap, found.component, found.std_error, found.pvalue)
        for position, values in enumerate(zip(*columns, strict=True), 1):
            rows.append((label, str(position), *(number(value, 3) for value in values)))
        pvalues += found.pvalue.tolist()
    title = "Directions (each p-value is for that direction alone)"
    if len(rows) > MOST_ROWS:
        title = f"The {MOST_ROWS} strongest of {len(rows):,} directions (p-values not adjusted)"
        rows = [rows[i] for i in np.sort(np.argsort(pvalues)[:MOST_ROWS])]
    headers = ("kernel", "d", "eigenvalue", "gap", "component", "std err", "p-value")
    return Table(rows, "lrrrrrr", headers, title)


def _strata(sample: Sample) -> Table:
    counts = np.column_stack([sample.design.x_counts, sample.design.y_counts])
    first, title = "stratum", "Rows by stratum"
    labels = list(map(str, sample.stratum_labels()))
    if len(counts) > MOST_ROWS:
        title = f"Rows in each of {len(counts):,} strata"
        counts, repeats = np.unique(counts, axis=0, return_counts=True)
        order = np.argsort(-repeats, kind="stable")[:MOST_ROWS]
        title += ", for the commonest shapes" if len(counts) > MOST_ROWS else ""
        first, counts = "strata", counts[order]
        labels = [counted(count, "stratum", "strata") for count in repeats[order]]
    rows = [(label, f"{n:,}", f"{m:,}") for label, (n, m) in zip(labels, counts, strict=True)]
    return Table(rows, "lrr", (first, *sample.names.groups), title)
