"""Reading x and y as two samples of the same features, in the order of those of x."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import counted, listed
from .._messages import Caveat, Message, Term
from .arrays import NotNumericError
from .containers import as_data_array, as_table, is_xarray
from .distance_matrices import refuse_pairwise
from .rows import is_sparse
from .table import Table, is_instance

_USE_GROUPS = Message(
    "x and y are the two samples. To compare groups of the rows of one table, use ",
    Term("tmmd.k_sample(data, groups)"),
    ".",
)


def aligned_tables(
    x: Any, y: Any, *, repeats: bool = False, stored: bool = False
) -> tuple[Table, Table]:
    """Both samples as tables with the same columns; the first carries their names.

    With `repeats`, columns of one name are paired in order. The samples of a `stored` result were
    accepted once, so they are not refused for being distances.
    """
    if is_xarray(x) and is_xarray(y):
        x, y = _with_feature_indexes(as_data_array(x, "x"), as_data_array(y, "y"))
        y = _transposed_like(y, x)
    first, second = _sample(x, "x"), _sample(y, "y")
    for sample, values in (("x", first.values), ("y", second.values)):
        if values.shape[0] == values.shape[1] and not stored:
            refuse_pairwise(values, sample)
    if all(is_instance(data, "pandas", "Series") for data in (x, y)) and x.name != y.name:
        # Two series are two samples of one quantity, whatever they are called.
        return _named_after_series(first, x), _named_after_series(second, y)
    _refuse_labels(first, second)
    if not (is_xarray(x) and is_xarray(y)):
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


def _named_after_series(table: Table, series: Any) -> Table:
    name = table.name or (None if series.name is None else str(series.name))
    return replace(table, columns=None, name=name)


def label_caveats(first: Table, second: Table) -> tuple[Caveat, ...]:
    """One measurement and its group codes have the shapes of two samples, but not their values."""
    x, y = first.values, second.values
    in_memory = isinstance(x, np.ndarray) and isinstance(y, np.ndarray)
    if not in_memory or x.shape != y.shape or x.shape[1] != 1 or len(x) < 10:
        return ()
    for sample, codes, values in (("y", y, x), ("x", x, y)):
        if codes[0, 0] not in (0, 1, 2, 3, -1):
            continue
        levels = np.unique(codes[codes == codes]).astype(float)
        if 2 <= len(levels) <= 3 and not (levels % 1).any() and len(np.unique(values)) > 7:
            text = f"{sample} has only {len(levels)} values, like codes for groups, but "
            return (Caveat(text + _USE_GROUPS, urgent=True),)
    return ()


def _sample(data: Any, sample: str) -> Table:
    try:
        return as_table(data, sample)
    except NotNumericError as error:
        if not error.only_column:
            raise
        raise TypeError(
            error.args[0] + f" If {sample} holds group labels: " + _USE_GROUPS
        ) from None


def _refuse_labels(first: Table, second: Table) -> None:
    (n, q), (m, r) = first.values.shape, second.values.shape
    if n == m and min(q, r) == 1 < max(q, r):
        labels, data = "yx" if r == 1 else "xy"
        raise ValueError(
            f"x has {counted(q, 'column')} and y has {r:,}. With one value for each row of {data}, "
            f"{labels} looks like group labels, but " + _USE_GROUPS
        )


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


def _with_feature_indexes(x: Any, y: Any) -> tuple[Any, Any]:
    """Where a dimension has no index, a coordinate that both have and that is unique serves."""
    for dim in x.dims[1:]:
        for name in x.coords if dim not in x.indexes and dim not in y.indexes else ():
            labels = [each.coords[name] for each in (x, y) if name in each.coords]
            if len(labels) == 2 and all(
                c.dims == (dim,) and c.to_index().is_unique for c in labels
            ):
                x, y = (each.assign_coords({dim: each[name].values}) for each in (x, y))
                break
    return x, y


def _transposed_like(y: Any, x: Any) -> Any:
    features = x.dims[1:]
    rest = [dim for dim in y.dims if dim not in features]
    if len(rest) != 1 or y.ndim != len(features) + 1:
        raise ValueError(
            f"y has dimensions {y.dims}, but needs the feature dimensions of x, {features}, "
            "and one for observations. The first dimension of x is its observations: rename "
            "or transpose dimensions to match."
        )
    return y.transpose(*rest, *features)
