"""From the user's study to the sorted table. `scan` and `two_sample_sets` both go this way."""

from collections.abc import Callable
from dataclasses import replace
from math import isnan
from typing import TYPE_CHECKING, Any

import numpy as np

from .._design.reading import sample_of
from .._design.sample import Sample
from .._errors import counted, warn, warn_urgent
from .._input.missing import describe_row
from .._input.study import Study
from .._messages import Message, Option
from .._types import FloatArray, IntArray
from .assumptions import about_assumptions
from .columns import ScanValues, take_columns
from .comparisons import Comparison, Scope, against_control, in_pairs
from .direction import direction, shift_z
from .entries import Entry, entries_of
from .resolve import FeatureSet
from .rounds import Settings, findings_of
from .sizes import Sizes
from .table import best_first, results_table, sizes_of, warn_of_all

if TYPE_CHECKING:
    import pandas as pd


def tabulate(
    study: Study,
    sets: list[FeatureSet] | None,
    sizes: Sizes,
    control: Any,
    settings: Settings,
    word: Callable[[str], str],
) -> "pd.DataFrame":
    """A test for each subgroup, each group against `control` and each set, if there are any."""
    import pandas as pd

    given, first, used = study, next(iter(study.tables.values())), None
    labels = pd.RangeIndex(first.values.shape[1]) if first.columns is None else first.columns
    if sets is not None:
        used = np.unique(np.concatenate([each.columns for each in sizes.select(sets)]))
        study = _with_columns(study, labels, used)
    keys = [key for key, value in (("by", study.by), ("group", control)) if value is not None]
    # Rows are omitted test by test, and a subgroup's design is checked when it is built.
    policy = "raise" if settings.nan_policy == "raise" else "propagate"
    sample = sample_of(study, policy, check=not keys)
    warn_urgent(sample.caveats)

    scopes = _subgroups(study, sample, settings.nan_policy)
    if control is not None:
        pairs = against_control(sample, control)
        scopes = [each for scope in scopes for each in in_pairs(sample, scope, pairs)]
    columns = ScanValues(sample, settings.plan.distance, used)
    entries = entries_of(columns, scopes, sets, sizes, settings.nan_policy)
    findings = findings_of(entries, columns, settings)

    counts = sizes_of(entries, sample) if keys else {}
    table = results_table(entries, findings, keys, counts, labels.tolist(), settings, word)
    if sets is not None and (control is not None or len(study.levels) == 2):
        known: dict[Comparison, FloatArray] = {}
        directions = [
            None if isnan(found.pvalue) else _direction(entry, columns, known)
            for entry, found in zip(entries, findings, strict=True)
        ]
        table["direction"] = pd.Series(directions, table.index, dtype=object)
    warn_of_all(table, findings, "test" if keys else "set")
    warn_urgent(about_assumptions(given, sample, entries, findings, settings.plan))
    return best_first(table, findings)


def _with_columns(study: Study, labels: Any, used: IntArray) -> Study:
    """What the columns that no set uses hold does not matter."""
    import pandas as pd

    shown = labels[used]
    if not shown.is_unique:  # masks and positions can pick several columns of one name
        shown = pd.Index([f"{labels[column]} (no. {column + 1})" for column in used])
    tables = {
        name: replace(table, values=take_columns(table.values, used), columns=shown)
        for name, table in study.tables.items()
    }
    return replace(study, tables=tables)


def _subgroups(study: Study, sample: Sample, nan_policy: str) -> list[Scope]:
    n_unplaced, scopes = sample.names.n_ungrouped, [Scope((), np.arange(sample.design.size))]
    if study.by is not None:
        codes, levels = study.by
        if nan_policy == "raise" and codes.min() < 0:
            row = describe_row(study.tables, int(codes.argmin()))
            problem = ", the label in by is missing. Give it one, or drop such rows with "
            raise ValueError(Message(row, problem, Option("nan_policy", "omit"), "."))
        if not levels:
            raise ValueError("by has no labels. Give one for each row, or leave it out.")
        codes = codes[sample.names.order]
        counts = np.bincount(codes + 1, minlength=len(levels) + 1)
        unplaced, *parts = np.split(np.argsort(codes, kind="stable"), counts.cumsum()[:-1])
        n_unplaced += len(unplaced)
        scopes = [Scope((level,), rows) for level, rows in zip(levels, parts, strict=True)]
    if n_unplaced and nan_policy == "propagate":
        warn(f"Left out {counted(n_unplaced, 'row')} with no label in groups or by.")
    return scopes


def _direction(
    entry: Entry, columns: ScanValues, known: dict[Comparison, FloatArray]
) -> str | None:
    """Of the second group against the first, or of a group against its reference."""
    comparison, feature_set, _ = entry
    assert feature_set is not None
    assert comparison.design is not None
    rows, pair = comparison.rows, comparison.scope.pair
    if len(rows) < len(comparison.scope.rows):  # rows were omitted, perhaps for this set alone
        scores = shift_z(columns.values(rows, feature_set.columns), comparison.design)
    else:
        if comparison not in known:
            known[comparison] = shift_z(columns.values(rows), comparison.design)
        scores = known[comparison][columns.places(feature_set.columns)]
    if columns.whole.names.categories:  # an unordered category goes neither up nor down
        names, whole = columns.whole.feature_index(), columns.whole.names
        scores = scores[~names[columns.places(feature_set.columns)].isin(list(whole.categories))]
    return direction(-scores if pair and pair[0] < pair[1] else scores)
