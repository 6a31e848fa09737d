"""Columns of any kind, with gaps, as numbers for Gower's distance.

Each column stays one column. A quantity is its number, an ordered category is its rank, an
unordered one is its place among its levels, and a gap is NaN.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from .._errors import listed, quoted
from .._messages import Caveat, Message, Source
from .._types import FloatArray
from .column import Column
from .containers import Container
from .labels import label_codes, pooled_labels
from .signs.labels import refuse_identifier, refuse_numbers_as_text, refuse_serial_dates
from .signs.text import label_doubts, measurement_doubts
from .table import Table

# The levels of each unordered column, by its name, and of each ordered one, by (ORDERED, name).
Categories: TypeAlias = Mapping[Any, tuple[Any, ...]]
ORDERED = "ordered"


def gower_tables(
    parts: list[Container], *, stored: bool
) -> tuple[list[Table], Categories, tuple[Caveat, ...]]:
    """The data, or x and y, with the same codes in each; the codes' levels; and any doubts."""
    import pandas as pd

    named = (p.columns for p in parts if not isinstance(p.names_or_places(), pd.RangeIndex))
    names = next(named, parts[0].columns)
    parts = [_named(part, names) for part in parts]
    columns = [_by_name(part) for part in parts]
    categories: dict[Any, tuple[Any, ...]] = {}
    caveats = tuple[Caveat, ...]()
    for name in dict.fromkeys(name for each in columns for name in each):
        pieces, subject = [each[name] for each in columns if name in each], "column " + quoted(name)
        categories |= _categories(name, pieces, stored)
        caveats += label_doubts(subject, pieces, trait=True) + measurement_doubts(subject, pieces)
    tables = [_table(*each, categories) for each in zip(parts, columns, strict=True)]
    return tables, categories, caveats


def gower_table(new: Container, features: Any, categories: Categories) -> Table:
    """More rows, in the codes of a tested table."""
    new = _named(new, features)
    return _table(new, _by_name(new), categories)


def _named(data: Container, names: Any) -> Container:
    """Columns that are only numbered take the `names`, if there are as many."""
    import pandas as pd

    data.fills_with_nan()  # it raises if the zeros of a sparse frame would pass for gaps
    own = data.names_or_places()
    if not own.is_unique:
        raise ValueError(
            Message(Source(data.sample), " has duplicate column names: ")
            + Message(listed(own[own.duplicated()].unique()), ". Make them unique.")
        )
    fits = names is not None and len(names) == len(own) and not names.isin(own).all()
    return replace(data, columns=names if fits and isinstance(own, pd.RangeIndex) else own)


def _by_name(data: Container) -> dict[Any, Column]:
    columns = data.to_columns()
    if len(columns) != data.width:
        raise ValueError("For Gower's distance, each variable needs one value for each row.")
    return dict(zip(data.columns.tolist(), columns, strict=True))


def _categories(name: Any, parts: list[Column], stored: bool) -> Categories:
    """The entry for one column, of which x and y each have a part. A quantity has none."""
    parts = [part for part in parts if not part.gaps.all()]
    if all(part.is_quantity for part in parts):
        if not stored:
            refuse_serial_dates(name, parts)
        return {}
    if any(part.kind == "ordered" for part in parts):
        if len({(part.kind, part.levels) for part in parts}) > 1:
            raise ValueError(
                Message("Column ", quoted(name), " must have the same ordered categories in both ")
                + "samples. Set them on the whole table, before it is divided."
            )
        return {(ORDERED, name): parts[0].levels}
    codes, levels = label_codes(pooled_labels(parts))
    if not stored:
        if any(part.kind != "category" for part in parts):
            refuse_numbers_as_text(name, levels)
        refuse_identifier(name, len(levels), int(np.count_nonzero(codes >= 0)))
    return {name: tuple(sorted(levels, key=str))}


def _table(data: Container, columns: dict[Any, Column], categories: Categories) -> Table:
    numbers = [_numbers(name, column, categories, data.sample) for name, column in columns.items()]
    return Table(np.array(numbers, ndmin=2).T, data.columns, data.index, data.name)


def _numbers(name: Any, column: Column, categories: Categories, sample: str) -> FloatArray:
    """A new unordered level differs from all the others."""
    where = Message("In ", Source(sample), ", column ", quoted(name))
    levels = categories.get(name, categories.get((ORDERED, name)))
    if levels is not None:
        codes, found = label_codes(column.labels())
        if column.kind == "date":
            # Results of 0.2 hold dates as levels, and a date does not equal its Timestamp.
            known = Column.of(name, np.fromiter(levels, object))
            if known.kind == "date":
                levels = tuple(known.numbers())
                codes, found = label_codes(column.numbers())
        places = {level: place for place, level in enumerate(dict.fromkeys([*levels, *found]))}
        if len(places) > len(levels) and name not in categories:
            raise ValueError(
                Message(where, " holds ", listed(list(places)[len(levels) :]), ", but its ordered ")
                + Message(
                    "levels are ", listed(levels), ". Use those, or mark the others as missing."
                )
            )
        return np.array([*(places[level] for level in found), np.nan])[codes]
    if not column.is_quantity and not column.gaps.all():
        raise TypeError(where + " must hold numbers, as it did in the data that were tested.")
    return column.numbers()
