"""Finding missing and infinite values."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from .._errors import counted, quoted
from .._messages import Caveat, Message, Option, Position, Row, Source
from .._types import Block, BoolArray, FloatArray, IntArray
from .rows import Rows, dense, is_sparse
from .table import Table

# Sums of squares of anything larger could overflow.
LARGEST = 1e140

CellTest = Callable[[FloatArray], BoolArray]


def incomplete_rows(
    flags: BoolArray,
    rows: Rows,
    tables: Mapping[str, Table],
    nan_policy: str,
    order: IntArray | None = None,
) -> BoolArray:
    """Which rows have a missing value, by their `value_flags`. Infinite and huge ones raise."""
    missing: BoolArray = flags[0] & (nan_policy != "keep")
    if not flags.any():
        return missing
    for sample, table in tables.items():
        if nan_policy in ("raise", "keep") and table.fills_with_nan:
            raise ValueError(nan_fill_message(sample))
    if nan_policy == "raise" and missing.any():
        raise ValueError(
            Message(
                _first_cell(rows, tables, order, missing, np.isnan),
                f" is missing{_others(missing)}. Impute such values, or drop their rows with ",
                Option("nan_policy", "omit"),
                ". The default test can also keep them, with ",
                Option("nan_policy", "keep"),
                ".",
            )
        )
    if (infinite := flags[1] & ~missing).any():
        raise ValueError(
            _first_cell(rows, tables, order, infinite, np.isinf)
            + f" is infinite{_others(infinite)}. "
            "If it comes from log(0), take log(1 + value) instead; otherwise replace or drop it."
        )
    if (huge := flags[2] & ~missing).any():
        raise ValueError(
            _first_cell(rows, tables, order, huge, _is_huge)
            + f" is too large to square{_others(huge)}. "
            "If it stands in for an infinity or a missing value, replace or drop it. Otherwise "
            "multiply both samples by a constant that brings them nearer 1."
        )
    return missing


def describe_row(tables: Mapping[str, Table], pooled_row: int) -> str:
    """'In y, row 3 (counting from 0)', with the row's name if it has one."""
    row = pooled_row
    for sample, table in tables.items():
        if row < table.values.shape[0]:
            name = _name(row, table.index)
            return Message("In ", Row(sample, row), "" if name is None else ", named " + name)
        row -= table.values.shape[0]
    raise IndexError(pooled_row)


def omission_caveats(
    tables: Mapping[str, Table], groups: Sequence[str], sizes: Sequence[int], omitted: Sequence[int]
) -> tuple[Caveat, ...]:
    """What to know when `omitted` of the `sizes` rows of each of `groups` were dropped."""
    texts = [nan_fill_message(sample) for sample, table in tables.items() if table.fills_with_nan]
    texts += [
        Message(
            opening(group),
            f" lost {lost:,} of its {size:,} rows to missing values, and the rest may not "
            "represent it. Consider dropping the columns with the most gaps, or imputing.",
        )
        for group, size, lost in zip(groups, sizes, omitted, strict=True)
        if 2 * lost > size
    ]
    return tuple(Caveat(text, urgent=True) for text in texts)


def about_empty_columns(rows: Rows, names: Any) -> str | None:
    """Such a column leaves no row complete. A comma at the end of each line makes one."""
    parts = rows.map_blocks(lambda block: np.isnan(dense(block)).all(axis=0), description=None)
    empty = np.flatnonzero(np.all(list(parts), axis=0))
    if not len(empty):
        return None
    first = _name(int(empty[0]), names) or Position(int(empty[0]))
    others = f", like {counted(len(empty) - 1, 'other')}" if len(empty) > 1 else ""
    return Message("Column ", first, f" has no value{others}, so no row is complete. Drop it.")


def nan_fill_message(sample: str) -> str:
    return Message(
        Source(sample),
        " is a sparse data frame whose fill value is NaN, so every entry that it leaves out "
        "counts as missing. If those are zeros, give the sparse matrix itself, or .fillna(0).",
    )


def opening(title: str) -> str:
    """A group's title, x or "group 'a'", at the start of a sentence."""
    return title if title in ("x", "y") else "The " + title


def value_flags(block: Block) -> BoolArray:
    """For each row, whether it has a NaN, an infinity, and a value that is too large."""
    flags = np.zeros((3, block.shape[0]), dtype=bool)
    values = block.data if is_sparse(block) else block
    if np.vdot(values, values) < LARGEST**2:
        return flags
    tests: tuple[CellTest, ...] = (np.isnan, np.isinf, _is_huge)
    for flag, test in zip(flags, tests, strict=True):
        found: IntArray = np.nonzero(test(values))[0]
        if is_sparse(block):
            found = np.searchsorted(block.indptr, found, side="right") - 1
        flag[found] = True
    return flags


def _is_huge(values: FloatArray) -> BoolArray:
    return np.abs(values) > LARGEST


def _first_cell(
    rows: Rows,
    tables: Mapping[str, Table],
    order: IntArray | None,
    flagged: BoolArray,
    test: CellTest,
) -> str:
    row = int(
        flagged.argmax() if order is None else np.flatnonzero(flagged)[order[flagged].argmin()]
    )
    given = row if order is None else int(order[row])
    column = int(test(dense(rows.take(np.array([row])))).argmax())
    # A column's position may have changed in matching, but its name has not.
    name = _name(column, next(iter(tables.values())).columns)
    return Message(describe_row(tables, given), ", column ", name or Position(column))


def _name(position: int, names: object) -> str | None:
    name = position if names is None else names[position]  # type: ignore[index]
    return None if isinstance(name, Integral) and int(name) == position else quoted(name)


def _others(flagged: BoolArray) -> str:
    count = int(flagged.sum())
    return f", and {count:,} rows in all have such a value" if count > 1 else ""
