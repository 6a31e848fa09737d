"""`result.summary()`: its parts in order, and its first table."""

from math import isnan

import numpy as np

from .._analysis.directions import directions
from .._analysis.effect.estimate import Effect, describe_effect
from .._analysis.r_squared import (
    chance_r_squared,
    describe_metric,
    r_squared,
    r_squared_is_estimate,
)
from .._analysis.rows.auc import auc
from .._errors import counted
from .._geometry.kernels import kernel_labels
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .columns import column_rows
from .layout import cluster_rows, describe_sizes, group_table, stratum_table
from .members import carrier, member_blocks
from .null import describe_null
from .remarks import caveats, conclusion
from .render import MOST_ROWS, Summary, Table, in_words, number, percent
from .wording import describe_calibration, describe_family, describe_subject, describe_test

Rows = list[tuple[str, str]]


def summarize(outcome: Outcome) -> Summary:
    sample = outcome.sample
    tested, predictor = outcome.status == "tested", sample.design.predictor
    effect = describe_effect(outcome) if tested and predictor is None else None
    rows = _data(outcome) + _test(outcome)
    if effect is not None:
        rows += _sizes_of_effect(outcome, effect)
    if tested:
        rows += _share(outcome)
    if isinstance(outcome.draws.seed, int):
        rows.append(("Seed", str(outcome.draws.seed)))
    blocks: list[Table | str] = [Table(rows, "ll")]
    notes = caveats(outcome)
    if effect is not None:
        notes += [caveat.text for caveat in effect.caveats]
    if tested:
        blocks.append(conclusion(outcome))
        if outcome.calibration.pvalue <= CONVENTIONAL_LEVEL and (source := carrier(outcome)):
            blocks.append(source)
        blocks += member_blocks(outcome)
        if outcome.truncation is not None:
            blocks.append(_directions(outcome, outcome.truncation))
    blocks += group_table(sample)
    if sample.names.strata is not None and outcome.status != "missing":
        blocks.append(stratum_table(sample))
    blocks += ["Note: " + text for text in dict.fromkeys(notes)]
    title = f"{describe_family(sample.design)}: {describe_subject(sample)}"
    return Summary(title, blocks)


def _data(outcome: Outcome) -> Rows:
    sample = outcome.sample
    rows = [("Samples", describe_sizes(sample)), *cluster_rows(outcome)]
    if sample.design.covariates is not None:
        names = in_words(sample.names.terms or sample.names.covariates, 8)
        rows.append(("Covariates", names))
    if not sample.names.distances:
        features = counted(sample.n_features, "feature")
        rows.append(("Features", features + (", standardised" if outcome.plan.standardize else "")))
    rows += column_rows(outcome)
    if metric := describe_metric(outcome):
        rows.append(("Distance", metric))
    return rows


def _test(outcome: Outcome) -> Rows:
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


def _sizes_of_effect(outcome: Outcome, effect: Effect) -> Rows:
    low, high = (number(limit, 3) for limit in effect.interval)
    interval = "" if isnan(effect.interval.low) else f", 95% interval {low} to {high}"
    rows = [("Effect size", number(effect.estimate, 3) + interval), ("Estimand", effect.estimand)]
    if not isnan(area := auc(outcome)):
        meaning = "how well groups are told apart: 0.5 by chance, 1 at best"
        rows.append(("AUC", f"{area:.2f} ({meaning})"))
    return rows


def _share(outcome: Outcome) -> Rows:
    rows = []
    if not isnan(share := r_squared(outcome)):
        chance = percent(chance_r_squared(outcome))
        where = "is between groups" if outcome.design.predictor is None else "follows the term"
        meaning = f"{percent(share)} of variation {where}; {chance} by chance"
        if share < 0:  # only a distance that is not Euclidean can do this
            meaning = "below 0: rows lie no farther from other groups than from their own"
        if outcome.design.stratified or outcome.design.adjusted:
            meaning += "; not counting what strata or covariates explain"
        meaning += "; estimated from some of the rows" * r_squared_is_estimate(outcome)
        rows.append(("R-squared", f"{number(share, 3)} ({meaning})"))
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
