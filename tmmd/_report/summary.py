"""`result.summary(detail=True)`: its parts in order, and its first table."""

import numpy as np

from .._analysis.directions import directions
from .._analysis.effect.estimate import describe_effect
from .._analysis.r_squared import (
    describe_metric,
)
from .._errors import counted
from .._geometry.kernels import kernel_labels
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .columns import column_rows
from .facts import Facts, auc_fact, covariate_facts, effect_fact, share_facts
from .layout import cluster_rows, describe_sizes, group_table, stratum_table
from .members import carrier, member_blocks
from .null import describe_null
from .remarks import caveats, kind_of_difference, verdict
from .render import MOST_ROWS, Summary, Table, number
from .wording import describe_calibration, describe_family, describe_subject, describe_test


def summarize(outcome: Outcome) -> Summary:
    sample = outcome.sample
    tested, predictor = outcome.status == "tested", sample.design.predictor
    effect = describe_effect(outcome) if tested and predictor is None else None
    rows = _data(outcome) + _test(outcome)
    if effect is not None:
        rows += [effect_fact(effect), ("Estimand", effect.estimand), *auc_fact(outcome)]
    if tested:
        rows += share_facts(outcome)
    if isinstance(outcome.draws.seed, int):
        rows.append(("Seed", str(outcome.draws.seed)))
    blocks: list[Table | str] = [Table(rows, "ll")]
    notes = caveats(outcome)
    if effect is not None:
        notes += [caveat.text for caveat in effect.caveats]
    if tested:
        blocks.append(verdict(outcome) + kind_of_difference(outcome))
        if outcome.calibration.pvalue <= CONVENTIONAL_LEVEL and (source := carrier(outcome)):
            blocks.append(source)
        blocks += member_blocks(outcome)
        if outcome.truncation is not None:
            blocks.append(_directions(outcome, outcome.truncation))
    blocks += group_table(sample)
    if sample.names.strata is not None and outcome.status != "missing":
        blocks.append(stratum_table(sample))
    blocks += ["Note: " + text for text in dict.fromkeys(notes)]
    return Summary(describe_title(outcome), blocks)


def describe_title(outcome: Outcome) -> str:
    return f"{describe_family(outcome)}: {describe_subject(outcome.sample)}"


def _data(outcome: Outcome) -> Facts:
    sample = outcome.sample
    rows = [("Samples", describe_sizes(sample)), *cluster_rows(outcome), *covariate_facts(sample)]
    if not sample.names.distances:
        features = counted(sample.n_features, "feature")
        rows.append(("Features", features + (", standardised" if outcome.plan.standardize else "")))
    rows += column_rows(outcome)
    if metric := describe_metric(outcome):
        rows.append(("Distance", metric))
    return rows


def _test(outcome: Outcome) -> Facts:
    calibration, rows = outcome.calibration, [("Test", describe_test(outcome))]
    if outcome.draws.held_out is not None:
        rows.append(("Held out", describe_sizes(outcome.tested)))
    if len(outcome.members) == 1:
        length = outcome.kernels[0].length
        bandwidth = "" if np.isnan(length) else f", bandwidth {number(length)}"
        rows.append(("Kernel", kernel_labels(outcome.kernels)[0] + bandwidth))
    if outcome.n_landmarks is not None:
        rows.append(("Landmarks", f"{outcome.n_landmarks:,} random rows (Nystrom approximation)"))
    of_pairs = outcome.design.n_groups > 2 and outcome.design.predictor is None
    meaning = "N x squared MMD" + ", mean over pairs of groups" * of_pairs
    if outcome.plan.combines:
        meaning = "-log10 of the harmonic mean of their p-values"
    rows.append(("Statistic", f"{number(calibration.statistic)} ({meaning})"))
    rows.append(("p-value", f"{number(calibration.pvalue, 3)} ({describe_calibration(outcome)})"))
    if outcome.status == "tested":
        rows.append(("Null", "; ".join(describe_null(outcome))))
    return rows


def _directions(outcome: Outcome, counts: tuple[int, ...]) -> Table:
    rows, pvalues = [], []
    labels, two = kernel_labels(outcome.kernels), len(outcome.design.model.contrasts) == 1
    for label, kernel, count in zip(labels, outcome.kernels, counts, strict=True):
        found = directions(outcome, kernel, count)
        sizes = (found.component, found.std_error) if two else (found.component, found.chi_squared)
        columns = (found.eigenvalue, found.eigengap, *sizes, found.pvalue)
        for position, values in enumerate(zip(*columns, strict=True), 1):
            rows.append((label, str(position), *(number(value, 3) for value in values)))
        pvalues += found.pvalue.tolist()
    title = "Directions (each p-value is for that direction alone)"
    if len(rows) > MOST_ROWS:
        title = f"The {MOST_ROWS} strongest of {len(rows):,} directions (p-values not adjusted)"
        rows = [rows[i] for i in np.sort(np.argsort(pvalues)[:MOST_ROWS])]
    named = ("component", "std err") if two else ("component", "chi-squared")
    headers = ("kernel", "d", "eigenvalue", "gap", *named, "p-value")
    return Table(rows, "l" + "r" * (len(headers) - 1), headers, title)
