"""Putting the columns of y in the order of those of x."""

from dataclasses import replace
from typing import Any

from .._errors import counted, listed
from .._messages import Message, Term
from .rows import is_sparse
from .table import Table


def aligned(first: Table, second: Table, repeats: bool = False) -> tuple[Table, Table]:
    """X and y with the same columns; x carries their names.

    With `repeats`, columns of one name are paired in order.
    """
    _check_observation_shapes(first, second)
    if first.columns is not None and second.columns is not None:
        return first, _matched_by_name(first, second, repeats)
    (n, q), (m, r) = first.values.shape, second.values.shape
    if q != r:
        raise ValueError(
            f"x has {counted(q, 'column')} and y has {r:,}, but both need the same features. "
            + (_transposing_hint(n) if n == m else "Observations go in rows, features in columns.")
        )
    return replace(first, columns=second.columns) if first.columns is None else first, second


def _check_observation_shapes(first: Table, second: Table) -> None:
    shapes = first.observation_shape, second.observation_shape
    # An axis of length 1 does not change the order in which values are flattened.
    axes = {tuple(length for length in shape if length != 1) for shape in shapes if shape}
    if len(axes) > 1:
        raise ValueError(
            f"Each observation of x has shape {shapes[0]}, and each of y {shapes[1]}. "
            "They must agree, with observations along the first axis."
        )


def _transposing_hint(n_rows: int) -> str:
    return Message(
        f"Both have {counted(n_rows, 'row')}, so features may be in rows: observations go in "
        "rows, so transpose both ",
        Term("(x.T, y.T)"),
        ".",
    )


def _matched_by_name(first: Table, second: Table, repeats: bool) -> Table:
    for sample, columns in (("x", first.columns), ("y", second.columns)):
        if not columns.is_unique and not repeats:
            repeated = listed(columns[columns.duplicated()].unique())
            raise ValueError(
                f"Columns are matched by name, but {sample} has duplicate names: {repeated}. "
                "Make them unique, or remove the names to match by position."
            )
    if first.columns.equals(second.columns):
        return second
    mine, theirs = first.columns, second.columns
    if not (mine.is_unique and theirs.is_unique):
        mine, theirs = _with_occurrences(mine), _with_occurrences(theirs)
    order = theirs.get_indexer(mine)
    if len(order) != len(second.columns) or (order < 0).any():
        raise ValueError(_mismatch(first, second))
    values = second.values.tocsr() if is_sparse(second.values) else second.values
    return replace(second, values=values[:, order], columns=first.columns)


def _with_occurrences(columns: Any) -> Any:
    """Each name, paired with the number of times that it has come before."""
    import pandas as pd

    codes = pd.Series(pd.factorize(columns)[0])
    pairs = list(zip(columns, codes.groupby(codes).cumcount(), strict=True))
    return pd.Index(pairs, tupleize_cols=False)


def _mismatch(first: Table, second: Table) -> str:
    absent = {
        "y": first.columns[~first.columns.isin(second.columns)],
        "x": second.columns[~second.columns.isin(first.columns)],
    }
    found = " ".join(
        f"Missing from {sample}: {listed(names)}." for sample, names in absent.items() if len(names)
    )
    found = found or "A name is repeated more often in one than in the other."
    n_rows = first.values.shape[0]
    transposed = n_rows == second.values.shape[0] and (
        len(absent["y"]) == len(first.columns) or n_rows > 10 * len(first.columns)
    )
    remedy = "Keep the columns that both have, or remove the names to match by position."
    hint = " " + _transposing_hint(n_rows) if transposed else ""
    return f"Columns are matched by name, and x and y differ. {found} {remedy}" + hint
