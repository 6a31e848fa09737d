"""Labels and covariates in the order of the rows that they describe, and labels as codes."""

from collections.abc import Mapping
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import counted, listed
from .._messages import Caveat, Group, Message, Term
from .._types import IntArray
from .column import Column
from .containers import variables_of
from .names import Match, match_names, unmatched_identifiers
from .table import Table


class Labels(NamedTuple):
    """A label for each row, and any doubts about how they were matched to the rows."""

    values: NDArray[Any]
    caveats: tuple[Caveat, ...] = ()


def read_labels(given: Any, table: Table, sample: str, what: str) -> Labels:
    """The labels `given`, in the order of the rows of one table."""
    (column,), match = matched(given, what, {sample: table}, sample)
    return Labels(column.labels(), match.complete().caveats)


def matched(
    given: Any, what: str, tables: Mapping[str, Table], sample: str
) -> tuple[list[Column], Match]:
    """The argument `what`, in the order of the rows of `tables[sample]`. Labels are one column."""
    import pandas as pd

    table, container = tables[sample], variables_of(given, what)
    n_rows, rows, names = table.values.shape[0], table.index, container.index
    columns = container.to_columns()
    keyed = isinstance(given, Mapping) and container.layout == "vector"
    if keyed and rows is None:
        rows = pd.RangeIndex(n_rows)
    if names is not None and len(names) != n_rows and _name_the_columns(names, table):
        names = None  # the shape then says what is wrong
    keyed = keyed or _name_both_samples(names, tables)
    match = match_names(rows, names, sample, what, keyed=keyed)
    if match.order is not None:
        columns = [column.take(match.order) for column in columns]
    elif not match.caveats:
        identifiers = rows.rename("name") if table.identified else rows
        match = Match(None, unmatched_identifiers(identifiers, names, sample, what))
    length = next((len(column) for column in columns if len(column) != n_rows), n_rows)
    if length != n_rows or (len(columns) != 1 and what != "covariates"):
        raise ValueError(
            Message(Group(sample), f" has {counted(n_rows, 'row')}, but its {what} have ")
            + _misfit(length, len(columns), table, what)
        )
    return columns, match


def _name_the_columns(names: Any, table: Table) -> bool:
    """Whether `names` are those of all the columns, and of no row."""
    if table.columns is None or table.index is None:
        return False
    return set(names) == set(table.columns) and set(names).isdisjoint(table.index)


def _name_both_samples(names: Any, tables: Mapping[str, Table]) -> bool:
    """Whether x and y were cut from the table whose rows have these `names`.

    The rows of x are then numbered from 0 because they came first, not by default.
    """
    first, *others = indexes = [table.index for table in tables.values()]
    if not others or any(index is None for index in (names, *indexes)):
        return False
    pooled = first.append(others)
    return bool(len(names) >= len(pooled) and pooled.is_unique and pooled.isin(names).all())


def _misfit(length: int, width: int, table: Table, what: str) -> str:
    """The shape that the argument has, and the remedy."""
    n_rows, n_columns = table.values.shape
    if what in ("covariates", "variables"):
        return f"{length:,}. Give a row for each observation, and a column for each {what[:-1]}."
    found = f"{counted(length, 'label')}. " if width == 1 else f"shape {length, width}. "
    if what == "groups" and width == n_columns > 1:
        return Message(found, "If these are two samples, use ", Term("tmmd.two_sample"), ".")
    if width == 1 and length == n_columns:
        return found + (
            "There is a label for each column: observations go in rows, so transpose the data."
        )
    if width == n_columns == 1 and n_rows == comb(length, 2):
        return Message(
            found + "There is a value for each pair of labels. If these are distances, use ",
            Term('tmmd.k_sample(distances, groups, metric="precomputed")'),
            ".",
        )
    return found + "Give one label for each row; to combine several factors, join their labels."


def crossed(columns: list[Column]) -> Column:
    """One column as it is, or a label for each combination of several."""
    if len(columns) == 1:
        return columns[0]
    import pandas as pd

    codes, levels = zip(*(label_codes(column.labels()) for column in columns), strict=True)
    joint, combinations = pd.MultiIndex.from_arrays(codes).factorize()
    texts = [
        None if min(each) < 0 else ", ".join(str(levels[j][c]) for j, c in enumerate(each))
        for each in combinations
    ]
    if len(set(texts) - {None}) < len(texts) - texts.count(None):
        names = listed(column.name for column in columns)
        raise ValueError("The labels of " + names + " are ambiguous once joined.")
    return Column(None, "text", np.array(texts, dtype=object)[joint])


def pooled_labels(parts: list[Column]) -> NDArray[Any]:
    """The labels of one part after another, as a copy."""
    labels = [part.labels() for part in parts]
    alike = len({each.dtype == object for each in labels}) == 1
    return np.concatenate(labels, dtype=None if alike else object)


def label_codes(labels: NDArray[Any]) -> tuple[IntArray, list[Any]]:
    """Codes in order of first appearance, −1 for a missing label, and the distinct labels."""
    import pandas as pd

    codes, distinct = pd.factorize(labels)
    return codes, distinct.tolist()


def ordered_codes(column: Column) -> tuple[IntArray, tuple[Any, ...]]:
    """Each row's level, or −1, and the levels in use: in their declared order, or else sorted."""
    codes, distinct = label_codes(column.labels())
    places = {level: place for place, level in enumerate(column.levels)}
    keys = [places[level] for level in distinct] if places else distinct
    try:
        order = sorted(range(len(keys)), key=keys.__getitem__)
    except TypeError:  # numbers among text
        order = sorted(range(len(keys)), key=lambda code: str(keys[code]))
    # The last entry serves the code −1.
    return np.append(np.argsort(order), -1)[codes], tuple(distinct[code] for code in order)


def level_names(levels: tuple[Any, ...]) -> tuple[str, ...]:
    """The levels as text. Whole numbers look the same whether or not a gap made them floats."""
    whole = all(isinstance(level, float) and level.is_integer() for level in levels)
    names = tuple(str(int(level) if whole else level) for level in levels)
    return names if len(set(names)) == len(names) else tuple(map(repr, levels))
