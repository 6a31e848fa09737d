"""Putting the features of y in the order of those of x."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import counted, listed
from .._messages import Message, Term
from .rows import is_sparse
from .table import Table, as_table, is_instance


def aligned_tables(x: Any, y: Any) -> tuple[Table, Table]:
    """Both samples as tables with the same columns; the first carries their names."""
    if all(is_instance(data, "pandas", "Series") for data in (x, y)):
        # Two series are two samples of one quantity, whatever they are called.
        first, second = as_table(x, "x"), as_table(y, "y")
        if x.name == y.name:
            return first, second
        return _named_after_series(first, x), _named_after_series(second, y)
    _check_trailing_shapes(x, y)
    if _is_xarray(x) and _is_xarray(y):
        x, y = _with_feature_indexes(_as_data_array(x, "x"), _as_data_array(y, "y"))
    first = _from_xarray(x, "x") if _is_xarray(x) else as_table(x, "x")
    second = _from_xarray(y, "y", like=x) if _is_xarray(y) else as_table(y, "y")
    if first.columns is not None and second.columns is not None:
        return first, _matched_by_name(first, second)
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


def _check_trailing_shapes(x: Any, y: Any) -> None:
    both_arrays = isinstance(x, np.ndarray) and isinstance(y, np.ndarray)
    if both_arrays and min(x.ndim, y.ndim) > 2 and x.shape[1:] != y.shape[1:]:
        raise ValueError(
            f"Each observation of x has shape {x.shape[1:]}, and each of y {y.shape[1:]}. "
            "They must agree, with observations along the first axis."
        )


def _transposing_hint(n_rows: int) -> str:
    return Message(
        f"Both have {counted(n_rows, 'row')}, so features may be in rows: observations go in "
        "rows, so transpose both ",
        Term("(x.T, y.T)"),
        ".",
    )


def _matched_by_name(first: Table, second: Table) -> Table:
    for sample, columns in (("x", first.columns), ("y", second.columns)):
        if not columns.is_unique:
            repeated = listed(columns[columns.duplicated()].unique())
            raise ValueError(
                f"Columns are matched by name, but {sample} has duplicate names: {repeated}. "
                "Make them unique, or remove the names to match by position."
            )
    if first.columns.equals(second.columns):
        return second
    order = second.columns.get_indexer(first.columns)
    if len(order) != len(second.columns) or (order < 0).any():
        raise ValueError(_mismatch(first, second))
    values = second.values.tocsr() if is_sparse(second.values) else second.values
    return replace(second, values=values[:, order], columns=first.columns)


def _mismatch(first: Table, second: Table) -> str:
    absent = {
        "y": first.columns[~first.columns.isin(second.columns)],
        "x": second.columns[~second.columns.isin(first.columns)],
    }
    found = " ".join(
        f"Missing from {sample}: {listed(names)}." for sample, names in absent.items() if len(names)
    )
    n_rows = first.values.shape[0]
    transposed = n_rows == second.values.shape[0] and (
        len(absent["y"]) == len(first.columns) or n_rows > 10 * len(first.columns)
    )
    remedy = "Keep the columns that both have, or remove the names to match by position."
    hint = " " + _transposing_hint(n_rows) if transposed else ""
    return f"Columns are matched by name, and x and y differ. {found} {remedy}" + hint


def _is_xarray(data: Any) -> bool:
    return is_instance(data, "xarray", "DataArray", "Dataset")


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


def _from_xarray(data: Any, sample: str, like: Any = None) -> Table:
    """Flatten all dimensions but the observations'; those of `like`, if it is labelled."""
    import pandas as pd

    data = _as_data_array(data, sample)
    if _is_xarray(like):
        features = like.dims[1:]
        rest = [dim for dim in data.dims if dim not in features]
        if len(rest) != 1 or data.ndim != len(features) + 1:
            raise ValueError(
                f"y has dimensions {data.dims}, but needs the feature dimensions of x, {features}, "
                "and one for observations. The first dimension of x is its observations: rename "
                "or transpose dimensions to match."
            )
        data = data.transpose(*rest, *features)
    observations, *others = data.dims
    columns = None
    if len(others) > 1:
        columns = pd.MultiIndex.from_product([data.get_index(dim) for dim in others], names=others)
    elif others:
        columns = data.indexes.get(others[0])
    name = data.attrs.get("name")
    index = data.get_index(observations)
    return as_table(Table(data.data, columns, index, None if name is None else str(name)), sample)


def _as_data_array(data: Any, sample: str) -> Any:
    if is_instance(data, "xarray", "Dataset"):
        return data.to_dataarray("variable").transpose(..., "variable")
    if data.ndim == 0:
        raise TypeError(f"{sample} is a single number, but needs a dimension of observations.")
    return data
