"""The table of results, and the few warnings that concern all of it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._design.sample import Sample
from .._errors import counted, warn
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._input.labels import label_codes
from .._messages import Message
from .comparisons import Comparison
from .correction import adjusted
from .entries import Entry
from .finding import Finding
from .resolve import FeatureSet
from .rounds import Settings

if TYPE_CHECKING:
    import pandas as pd

UPPER_BOUND = "The p-value is an upper bound: more permutations might lower it."


def results_table(
    entries: Sequence[Entry],
    findings: list[Finding],
    keys: Sequence[str],
    sizes: dict[str, list[int]],
    labels: list[Any],
    settings: Settings,
    word: Callable[[str], str],
) -> "pd.DataFrame":
    """A row for each entry. Notes are worded here, as pandas drops their fields.

    `keys` name the parts of a comparison's key, `sizes` are the first columns, and `labels` name
    the features.
    """
    import pandas as pd

    sets = [entry.feature_set for entry in entries if entry.feature_set is not None]
    pvalues = np.array([found.pvalue for found in findings])
    columns: dict[str, Any] = sizes | {
        # Not "size": `table.size` would quietly give the number of cells.
        "n_features": [len(each.columns) for each in sets],
        "n_missing": [len(each.missing) for each in sets],
        "statistic": [found.statistic for found in findings],
        "pvalue": pvalues,
        "pvalue_adjusted": adjusted(pvalues, settings.correction),
        "effect_size": [found.effect_size for found in findings],
        "leading_features": [
            _leading(found, entry.feature_set, labels)
            for entry, found in zip(entries, findings, strict=True)
        ],
        "missing_features": [each.missing for each in sets],
        "n_resamples": [found.n_resamples for found in findings],
        "note": [_note(found, word) for found in findings],
    }
    parts = {
        name: [each.comparison.scope.key[i] for each in entries] for i, name in enumerate(keys)
    }
    parts |= {"set": [each.name for each in sets]} if sets else {}
    levels = [pd.Index(part, name=name, tupleize_cols=False) for name, part in parts.items()]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    table = pd.DataFrame({name: each for name, each in columns.items() if len(each)}, index)
    table.attrs["seed"] = settings.seed
    return table


def sizes_of(entries: Sequence[Entry], sample: Sample) -> dict[str, list[int]]:
    """The rows of a pair's two groups, or the rows and groups of a subgroup; and the clusters."""
    clusters = sample.names.clusters
    codes = None if clusters is None else label_codes(clusters)[0][sample.positions]
    known: dict[Comparison, dict[str, int]] = {}
    for comparison in dict.fromkeys(entry.comparison for entry in entries):
        rows, pair = comparison.rows, comparison.scope.pair
        sizes = {"n_rows": len(rows), "n_groups": len(comparison.groups)}
        if pair is not None:
            of_group = int(np.count_nonzero(sample.design.groups[rows] == pair[0]))
            sizes = {"n_group": of_group, "n_reference": len(rows) - of_group}
        if codes is not None:
            sizes["n_clusters"] = len(np.unique(codes[rows]))
        known[comparison] = sizes
    return {name: [known[entry.comparison][name] for entry in entries] for name in sizes}


def best_first(table: "pd.DataFrame", findings: list[Finding]) -> "pd.DataFrame":
    stage_pvalues = np.array([found.stage_pvalue for found in findings])
    return table.iloc[np.lexsort((-table["effect_size"], stage_pvalues, table["pvalue"]))]


def warn_of_all(table: "pd.DataFrame", findings: list[Finding], noun: str) -> None:
    """Urgent caveats that every test has, and a resolution too coarse for the correction."""
    caveats = [each.caveats for each in findings if not np.isnan(each.pvalue)]
    if not caveats:
        warn(Message(f"No {noun} has a p-value. The first note: ", findings[0].caveats[-1].text))
    for caveat in caveats[0] if caveats else ():
        if caveat.urgent and all(caveat in other for other in caveats):
            warn(caveat.text)
    # With groups of one size, swapping them gives the same statistic: the floor is two labellings.
    at_floor = (table["n_resamples"] > 0) & (table["pvalue"] <= 2 / (table["n_resamples"] + 1))
    if noun != "set":  # a tiny subgroup is often at its floor, and has a note that says so
        at_floor &= table["pvalue"] <= CONVENTIONAL_LEVEL
    stuck = table[at_floor & (table["pvalue_adjusted"] > CONVENTIONAL_LEVEL)]
    if len(stuck):
        warn(
            f"{counted(len(stuck), noun)} reached about the smallest p-value that "
            f"{stuck['n_resamples'].max() + 1:,} arrangements of the labels can give, yet not "
            f"{CONVENTIONAL_LEVEL} after correction, so true differences may be missed. If the "
            f"rows allow no more than those, test fewer {noun}s or add observations. Otherwise "
            "raise n_resamples."
        )


def _leading(found: Finding, among: FeatureSet | None, labels: list[Any]) -> tuple[Any, ...]:
    return tuple(labels[i if among is None else among.columns[i]] for i in found.leading)


def _note(found: Finding, word: Callable[[str], str]) -> str:
    bound = [] if found.next_stage is None else [UPPER_BOUND]
    return " ".join([*(word(caveat.text) for caveat in found.caveats), *bound])
