"""Arrays, tensors and nested lists as a matrix of real numbers, with NaN for what is missing."""

import sys
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .._errors import listed
from .._messages import Message, Option, Position, Source
from .rows import is_dask, is_sparse
from .table import Table

NUMERIC_KINDS = "biuf"
# Number formats of deep learning that NumPy lacks.
SHORT_FLOATS = ("bfloat16", "float8")


def as_matrix(table: Table, sample: str) -> Table:
    """`table` with 2-D numeric values. Errors call it `sample`."""
    values, shape = table.values, table.observation_shape
    if hasattr(type(values), "to_memory"):  # AnnData's sparse matrices in a file
        values = values.to_memory()
    if not (is_sparse(values) or is_dask(values)):
        values = _array(values, sample)
    if is_dask(values) and np.isnan(values.shape).any():
        values = values.copy().compute_chunk_sizes()
    if values.ndim != 2:
        shape = tuple(values.shape[1:]) or None
        values = values.reshape((values.shape[0], int(np.prod(values.shape[1:]))))
    if values.dtype.kind in "OUS" and isinstance(values, np.ndarray):
        values = _from_objects(values, table.columns, sample)
    if values.dtype.kind not in "biu" and values.dtype.type.__name__.startswith(SHORT_FLOATS):
        values = values.astype(np.float32)
    if values.dtype.kind not in NUMERIC_KINDS:
        raise TypeError(
            f"{sample} holds {values.dtype} values, but the test needs real numbers. "
            "Convert them first."
        )
    if values is table.values:
        return table
    return replace(table, values=values, observation_shape=shape)


def is_missing(cell: object) -> bool:
    pandas = sys.modules.get("pandas")
    return cell is None or cell is np.ma.masked or (pandas is not None and cell is pandas.NA)


def holds_numbers(column: Any) -> bool:
    if column.dtype != object:
        return column.dtype.kind in NUMERIC_KINDS
    return all(isinstance(cell, Real | Decimal | np.bool_) or is_missing(cell) for cell in column)


class NotNumericError(TypeError):
    """Some columns hold labels or the like. `only_column` says that there are no others."""

    only_column = False


def refuse_columns(names: list[Any], n_columns: int, sample: str, *, named: bool = True) -> None:
    """Raise if there are any `names`, which are those of columns that are not numeric."""
    if not names:
        return
    several = named and len(names) > 1
    error = NotNumericError(
        Message(
            "In ",
            Source(sample),
            ", columns " if several else ", column ",
            listed(names) if named else Position(names[0]),
            " are" if several else " is",
            " not numeric. Drop labels and identifiers, and encode categories as numbers "
            "(one 0/1 column for each) if they belong in the test, or use ",
            Option("metric", "gower"),
            ", which takes categories as they are.",
        )
    )
    error.only_column = n_columns == 1
    raise error


def _from_objects(values: Any, columns: Any, sample: str) -> Any:
    names = range(values.shape[1]) if columns is None else columns
    refused = [n for n, cells in zip(names, values.T, strict=True) if not holds_numbers(cells)]
    refuse_columns(refused, len(names), sample, named=columns is not None)
    cells = [np.nan if is_missing(cell) else float(cell) for cell in values.flat]
    return np.reshape(cells, values.shape)


def _array(data: Any, sample: str) -> Any:
    first = data[0] if isinstance(data, list | tuple) and data else None
    if np.ma.isMaskedArray(data) or np.ma.isMaskedArray(first):
        masked: Any = np.ma.asarray(data)
        return masked.astype(float if masked.dtype.kind in NUMERIC_KINDS else object).filled(np.nan)
    data = list(map(_untracked, data)) if hasattr(first, "detach") else _untracked(data)
    try:
        values = np.asarray(data)
    except ValueError as error:
        raise ValueError(
            f"The rows of {sample} differ in length{_two_shapes(data)}. "
            "Every observation needs the same features."
        ) from error
    if values.ndim == 0:
        raise TypeError(
            f"{sample} must be an array or a table with observations in rows, "
            f"not a {type(data).__name__}."
        )
    # One string turns a whole list into text; as objects, the guilty column can be found.
    return np.asarray(data, dtype=object) if values.dtype.kind in "US" else values


def _untracked(data: Any) -> Any:
    """A PyTorch tensor in a form that NumPy can read. Anything else is returned as it is."""
    if not hasattr(data, "detach"):
        return data
    tensor = data.detach()
    if hasattr(tensor, "cpu"):
        tensor = tensor.cpu()
    if "sparse" in str(getattr(tensor, "layout", "")):
        tensor = tensor.to_dense()
    short = any(name in str(getattr(tensor, "dtype", "")) for name in SHORT_FLOATS)
    return tensor.float() if short else tensor


def _two_shapes(data: Any) -> str:
    rows = data if isinstance(data, list | tuple) else ()
    shapes = list(dict.fromkeys(tuple(row.shape) for row in rows if hasattr(row, "shape")))
    return f" or shape, such as {shapes[0]} and {shapes[1]}" if len(shapes) > 1 else ""
