"""The summary's account of the design: its groups, clusters and strata."""

import numpy as np

from .._design.sample import Sample
from .._design.schemes import COUNTLESS
from .._errors import counted
from .._inference.outcome import Outcome
from .._types import IntArray
from .render import MOST_ROWS, Table, in_words, number
from .wording import MOST_NAMED, is_crossed, n_clusters


def describe_sizes(sample: Sample) -> str:
    names, sizes = sample.names.groups, sample.design.group_sizes
    if len(names) > MOST_NAMED:
        return f"{counted(sample.design.size, 'row')} in {len(names):,} groups of {span(sizes)}"
    return "; ".join(f"{name}: {counted(n, 'row')}" for name, n in zip(names, sizes, strict=True))


def cluster_rows(outcome: Outcome) -> list[tuple[str, str]]:
    """How many clusters there are, and the floor that they put under p."""
    design, names = outcome.design, outcome.tested.names.groups
    design = design if outcome.unthinned is None else outcome.unthinned.sample.design
    if design.clusters is None:
        return []
    by_group = design.of_groups.model.group_sizes
    each = f"{span(by_group)} in each group"
    if len(names) <= MOST_NAMED:
        each = "; ".join(f"{name}: {n:,}" for name, n in zip(names, by_group, strict=True))
    text = f"{n_clusters(design):,} ({each}), of {span(np.bincount(design.clusters))} rows"
    text += ", shared between groups" if is_crossed(design) else ""
    return [("Clusters", text), ("Floor on p", _floor(outcome))]


def group_table(sample: Sample) -> list[Table | str]:
    """The groups, if they are too many for one line."""
    names, design = sample.names.groups, sample.design
    if len(names) <= MOST_NAMED:
        return []
    columns = {"rows": design.group_sizes}
    if design.clusters is not None:
        columns["clusters"] = design.of_groups.model.group_sizes
    rows = [(name, *(f"{n[code]:,}" for n in columns.values())) for code, name in enumerate(names)]
    title = "Groups"
    if len(rows) > MOST_ROWS and len({row[1:] for row in rows}) == 1:
        return [f"The groups are {in_words(names, MOST_ROWS)}."]
    if len(rows) > MOST_ROWS:
        order, half = np.argsort(-design.group_sizes, kind="stable"), MOST_ROWS // 3
        gap = ("...", *[""] * len(columns))
        rows = [*(rows[i] for i in order[:half]), gap, *(rows[i] for i in order[-half:])]
        title = f"The largest and the smallest of {len(names):,} groups"
    return [Table(rows, "l" + "r" * len(columns), ("group", *columns), title)]


def stratum_table(sample: Sample) -> Table:
    counts, headers = sample.design.counts.T, sample.names.groups
    if len(headers) > MOST_NAMED or (len(headers) > 2 and sum(map(len, headers)) > 44):
        counts = np.column_stack([counts.sum(axis=1), np.count_nonzero(counts, axis=1)])
        headers = ("rows", "groups")
    first, title = "stratum", "Rows by stratum"
    labels = list(map(str, sample.stratum_labels()))
    if len(counts) > MOST_ROWS:
        title = f"Rows in each of {len(counts):,} strata"
        counts, repeats = np.unique(counts, axis=0, return_counts=True)
        order = np.argsort(-repeats, kind="stable")[:MOST_ROWS]
        title += ", for the commonest shapes" if len(counts) > MOST_ROWS else ""
        first, counts = "strata", counts[order]
        labels = [counted(count, "stratum", "strata") for count in repeats[order]]
    rows = [(label, *(f"{n:,}" for n in row)) for label, row in zip(labels, counts, strict=True)]
    return Table(rows, "l" + "r" * len(headers), (first, *headers), title)


def span(counts: IntArray) -> str:
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _floor(outcome: Outcome) -> str:
    design, calibration = outcome.design, outcome.calibration
    floor, count = design.scheme.smallest_pvalue, design.scheme.n_arrangements
    allowed = number(floor, 2) if count < COUNTLESS else "less than 1e-12"
    if calibration.resamples is not None and not calibration.enumerated:
        drawn = len(calibration.resamples)
        sampled = f"{number(1 / (drawn + 1), 2)} with {counted(drawn, 'resample')}"
        if calibration.pvalue < floor:  # random permutations may miss those that tie with ours
            return sampled
        if 1 / (drawn + 1) > floor:
            return f"{sampled}; the clusters allow {allowed}"
    return allowed + f" (the clusters can be arranged in {count:,} ways)" * (count < COUNTLESS)
