"""Columns of any kind, with gaps, as numbers: for Gower's distance, and for `encoding.py`.

Each column stays one column. A quantity is its number, an ordered category is its rank, an
unordered one is its place among its levels, and a gap is NaN.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import listed, quoted
from .._messages import Caveat, Message, Source
from .._types import FloatArray
from .column import Column, as_text
from .containers import Container
from .labels import label_codes, pooled_labels
from .scales import Categories, Scale
from .signs.categories import refuse_disguised, refuse_two_kinds
from .signs.labels import refuse_identifier, refuse_numbers_as_text, refuse_serial_dates
from .signs.text import label_doubts, measurement_doubts
from .table import Table


def coded_tables(
    parts: list[Container], *, gower: bool, stored: bool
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
        holders = {p.sample: each for p, each in zip(parts, columns, strict=True) if name in each}
        pieces, subject = [each[name] for each in holders.values()], "column " + quoted(name)
        if gower:
            scale = _scale_for_gower(name, pieces, stored)
        else:
            pieces = _with_dates_read([piece.decoded() for piece in pieces])
            for each, piece in zip(holders.values(), pieces, strict=True):
                each[name] = piece
            if not stored:
                refuse_disguised(name, pieces)
                alone = [part.sample for part in parts if part.width == 1]
                refuse_two_kinds(name, dict(zip(holders, pieces, strict=True)), alone)
            scale = _scale(name, pieces)
        categories |= scale.entry(name)
        if scale.levels:
            caveats += label_doubts(subject, pieces, trait=True)
            caveats += measurement_doubts(subject, pieces)
    tables = [_table(*each, categories) for each in zip(parts, columns, strict=True)]
    return tables, categories, caveats


def coded_table(
    new: Container, features: Any, categories: Categories, *, gower: bool = True
) -> Table:
    """More rows, in the codes of a tested table."""
    new = _named(new, features)
    columns = _by_name(new)
    if not gower:
        columns = {name: _as_tested(name, columns[name], categories) for name in columns}
    return _table(new, columns, categories)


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
        raise ValueError(
            "Beside categories, or for Gower's distance, each variable needs one value a row."
        )
    return dict(zip(data.columns.tolist(), columns, strict=True))


def _with_dates_read(parts: list[Column]) -> list[Column]:
    """Text is dates only if that of x and that of y both are."""
    read = [part.with_iso_dates() for part in parts]
    return read if all(each.kind != "text" for each in read) else parts


def _scale(name: Any, parts: list[Column]) -> Scale:
    """Of one column, of which x and y each have a part."""
    parts = [part for part in parts if not part.gaps.all()]
    if all(part.is_numeric for part in parts):
        return Scale()
    if all(part.is_quantity for part in parts):
        return Scale("date" if parts[0].is_calendar else "duration")
    if any(part.kind == "ordered" for part in parts):
        if len({(part.kind, part.levels) for part in parts}) > 1:
            raise ValueError(
                Message("Column ", quoted(name), " must have the same ordered categories in both ")
                + "samples. Set them on the whole table, before it is divided."
            )
        return Scale("ordered", parts[0].levels)
    return Scale("category", tuple(sorted(label_codes(pooled_labels(parts))[1], key=str)))


def _scale_for_gower(name: Any, parts: list[Column], stored: bool) -> Scale:
    scale, parts = _scale(name, parts), [part for part in parts if not part.gaps.all()]
    if not stored and not scale.levels:
        refuse_serial_dates(name, parts)
    if not stored and scale.kind == "category":
        if any(part.kind != "category" for part in parts):
            refuse_numbers_as_text(name, label_codes(pooled_labels(parts))[1])
        refuse_identifier(name, len(scale.levels), sum(int((~p.gaps).sum()) for p in parts))
    return scale if scale.levels else Scale()


def _as_tested(name: Any, column: Column, categories: Categories) -> Column:
    """A column of new rows, which must be of the kind that was tested."""
    scale, column = Scale.of(name, categories), column.decoded()
    if column.gaps.all():
        return column
    if scale.levels:
        # Otherwise the number 1 would pass for a level that the text "1" is not.
        known = {as_text(level): level for level in scale.levels}
        codes, found = label_codes(column.labels())
        levels = [known.get(as_text(level), level) for level in found]
        return Column.of_codes(name, codes, levels, ordered=False)
    column = column.with_iso_dates()
    if (kind := scale.kind) != (_scale(name, [column]).kind if column.is_quantity else None):
        raise TypeError(
            Message("In new, column ", quoted(name), f" must hold {kind}s, as it did in the data ")
            + "that were tested."
        )
    return column


def _table(data: Container, columns: dict[Any, Column], categories: Categories) -> Table:
    numbers = [
        _numbers(name, column, Scale.of(name, categories), data.sample)
        for name, column in columns.items()
    ]
    return Table(np.array(numbers, ndmin=2).T, data.columns, data.index, data.name)


def _numbers(name: Any, column: Column, scale: Scale, sample: str) -> FloatArray:
    """A new unordered level differs from all the others."""
    where, levels = Message("In ", Source(sample), ", column ", quoted(name)), scale.levels
    if scale.kind in ("category", "ordered"):
        codes, found = label_codes(column.labels())
        if column.kind == "date":
            # Results of 0.2 hold dates as levels, and a date does not equal its Timestamp.
            known = Column.of(name, np.fromiter(levels, object))
            if known.kind == "date":
                levels = tuple(known.numbers())
                codes, found = label_codes(column.numbers())
        places = {level: place for place, level in enumerate(dict.fromkeys([*levels, *found]))}
        if len(places) > len(levels) and scale.kind == "ordered":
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
