"""One sample, of whatever type, as a numeric matrix with its names."""

import sys
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .._errors import listed
from .._messages import Message, Position, Source
from .r_objects import is_r_object, read_r_object
from .rows import is_dask, is_sparse

NUMERIC_KINDS = "biuf"


@dataclass(frozen=True, eq=False)
class Table:
    """The caller's values, not yet copied. `columns` and `index` are pandas indexes or None."""

    values: Any
    columns: Any = None
    index: Any = None
    name: str | None = None


def is_instance(value: object, module: str, *classes: str) -> bool:
    """`isinstance`, without importing a module that the caller has not."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c) for c in classes))


def as_table(data: Any, sample: str) -> Table:
    """Read `data`, which errors call `sample`."""
    if isinstance(data, Table):
        return replace(data, values=_matrix(data.values, sample, data.columns))
    if is_r_object(data):
        return as_table(Table(*read_r_object(data, sample)), sample)
    if is_instance(data, "pandas", "Series"):
        name = data.attrs.get("name")
        return replace(_from_frame(data.to_frame(), sample), name=_text(name), **_unnamed(data))
    if is_instance(data, "pandas", "DataFrame"):
        return _from_frame(data, sample)
    if is_instance(data, "anndata", "AnnData"):
        return _from_anndata(data, sample)
    if hasattr(data, "to_dask_array"):
        return _from_dask_frame(data, sample)
    frame = None if isinstance(data, np.ndarray) else _as_frame(data)
    return Table(_matrix(data, sample)) if frame is None else _from_frame(frame, sample)


def _as_frame(data: Any) -> Any:
    """Other things with named columns, which must not be matched by position; or None."""
    if is_instance(data, "pyarrow", "Table", "RecordBatch"):
        return data.to_pandas()
    if hasattr(data, "columns") and hasattr(data, "to_numpy"):  # polars and its like
        data = {name: data[name].to_numpy() for name in data.columns}
    elif not (isinstance(data, list | tuple) and data and is_instance(data[0], "pandas", "Series")):
        return None
    import pandas as pd

    return pd.DataFrame(data)


def _text(name: object) -> str | None:
    return None if name is None else str(name)


def _unnamed(series: Any) -> dict[str, Any]:
    return {"columns": None} if series.name is None else {}


def _from_frame(frame: Any, sample: str) -> Table:
    dtypes = set(frame.dtypes.tolist())
    if all(isinstance(dtype, np.dtype) and dtype.kind in NUMERIC_KINDS for dtype in dtypes):
        values = frame.to_numpy(dtype=np.float64 if len(dtypes) != 1 else None)
    elif all(map(_is_sparse_around_zero, dtypes)):
        values = frame.sparse.to_coo()
    else:
        _refuse_columns(
            [name for name, column in frame.items() if not _holds_numbers(column)], sample
        )
        values = frame.to_numpy(dtype=object, na_value=np.nan).astype(np.float64)
    name = _text(frame.attrs.get("name"))
    return Table(_matrix(values, sample), frame.columns, frame.index, name)


def _is_sparse_around_zero(dtype: Any) -> bool:
    fill = dtype.fill_value if is_instance(dtype, "pandas", "SparseDtype") else None
    return not _is_missing(fill) and bool(fill == 0)


def _from_dask_frame(frame: Any, sample: str) -> Table:
    frame = frame.to_frame() if frame.ndim == 1 else frame
    kinds = frame.dtypes.items()
    _refuse_columns([name for name, dtype in kinds if dtype.kind not in NUMERIC_KINDS], sample)
    values = frame.astype(np.float64).to_dask_array(lengths=True)
    return Table(_matrix(values, sample), frame.columns)


def _from_anndata(data: Any, sample: str) -> Table:
    values = data.X
    if values is None:
        raise ValueError(f"{sample} has no X. Set {sample}.X to the layer that you want to test.")
    if hasattr(values, "to_memory"):  # sparse, backed by a file
        values = values.to_memory()
    return Table(_matrix(values, sample), data.var_names, data.obs_names)


def _matrix(data: Any, sample: str, columns: Any = None) -> Any:
    """A 2-D array of real numbers, with NaN for what is missing."""
    values = data if is_sparse(data) or is_dask(data) else _array(data, sample)
    if is_dask(values) and np.isnan(values.shape).any():
        values = values.copy().compute_chunk_sizes()
    if values.ndim != 2:
        values = values.reshape((values.shape[0], int(np.prod(values.shape[1:]))))
    if values.dtype.kind in "OUS" and isinstance(values, np.ndarray):
        names = range(values.shape[1]) if columns is None else columns
        refused = [n for n, cells in zip(names, values.T, strict=True) if not _holds_numbers(cells)]
        _refuse_columns(refused, sample, by_position=columns is None)
        cells = [np.nan if _is_missing(cell) else float(cell) for cell in values.flat]
        values = np.reshape(cells, values.shape)
    if values.dtype.kind not in NUMERIC_KINDS:
        raise TypeError(
            f"{sample} holds {values.dtype} values, but the test needs real numbers. "
            "Convert them first."
        )
    return values


def _array(data: Any, sample: str) -> Any:
    if np.ma.isMaskedArray(data) or (
        isinstance(data, list | tuple) and data and np.ma.isMaskedArray(data[0])
    ):
        masked: Any = np.ma.asarray(data)
        return masked.astype(float if masked.dtype.kind in NUMERIC_KINDS else object).filled(np.nan)
    try:
        values = np.asarray(data)
    except ValueError as error:
        raise ValueError(
            f"The rows of {sample} differ in length. Every observation needs the same features."
        ) from error
    if values.ndim == 0:
        raise TypeError(
            f"{sample} must be an array or a table with observations in rows, "
            f"not a {type(data).__name__}."
        )
    # One string turns a whole list into text; as objects, the guilty column can be found.
    return np.asarray(data, dtype=object) if values.dtype.kind in "US" else values


def _is_missing(cell: object) -> bool:
    pandas = sys.modules.get("pandas")
    return cell is None or cell is np.ma.masked or (pandas is not None and cell is pandas.NA)


def _holds_numbers(column: Any) -> bool:
    if column.dtype != object:
        return column.dtype.kind in NUMERIC_KINDS
    return all(isinstance(cell, Real | Decimal | np.bool_) or _is_missing(cell) for cell in column)


def _refuse_columns(names: list[Any], sample: str, *, by_position: bool = False) -> None:
    if not names:
        return
    if by_position:
        which: str = Message("column ", Position(names[0]), " is")
    else:
        which = f"column {listed(names)} is" if len(names) == 1 else f"columns {listed(names)} are"
    raise TypeError(
        Message("In ", Source(sample), ", ", which)
        + " not numeric. Drop labels and identifiers, and encode "
        "categories as numbers (one 0/1 column for each) if they belong in the test."
    )
