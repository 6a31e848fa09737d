"""Data frames of any library as tables.

narwhals reads them, but for pandas and Dask: their row names, sparse columns and laziness would
be lost, and pandas converts thousands of columns faster itself.
"""

import sys
from typing import Any

import numpy as np

from .._messages import Message, Source
from .arrays import NUMERIC_KINDS, holds_numbers, is_missing, refuse_columns
from .rows import is_dask, is_sparse
from .table import Table, is_instance


def read_frame(data: Any, sample: str) -> Table | None:
    """`data` as a table, or None if it has no named columns. Errors call it `sample`."""
    if isinstance(data, list | tuple):
        if not (data and is_instance(data[0], "pandas", "Series")):
            return None
        import pandas as pd

        data = pd.DataFrame(data)
    if is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data, sample)
    if hasattr(type(data), "to_dask_array"):
        return _from_dask(data, sample)
    if isinstance(data, np.ndarray) or is_sparse(data) or is_dask(data):
        return None
    return _from_other(data, sample)


def nan_fill_message(sample: str) -> str:
    return Message(
        Source(sample),
        " is a sparse data frame whose fill value is NaN, so every entry that it leaves out "
        "counts as missing. If those are zeros, give the sparse matrix itself, or .fillna(0).",
    )


def _from_pandas(frame: Any, sample: str) -> Table:
    dtypes, fills_with_nan = set(frame.dtypes.tolist()), False
    if all(isinstance(dtype, np.dtype) and dtype.kind in NUMERIC_KINDS for dtype in dtypes):
        values = frame.to_numpy(dtype=np.float64 if len(dtypes) != 1 else None)
    elif all(_fill_value(dtype) == 0 for dtype in dtypes):
        values = frame.sparse.to_coo()
    else:
        refused = [name for name, column in frame.items() if not holds_numbers(column)]
        refuse_columns(refused, frame.shape[1], sample)
        fills_with_nan = check_nan_fill(frame, sample)
        values = frame.to_numpy(dtype=object, na_value=np.nan).astype(np.float64)
    name = frame.attrs.get("name")
    name = None if name is None else str(name)
    return Table(values, frame.columns, frame.index, name, fills_with_nan=fills_with_nan)


def _fill_value(dtype: Any) -> float | None:
    if not is_instance(dtype, "pandas", "SparseDtype") or dtype.kind not in NUMERIC_KINDS:
        return None
    return np.nan if is_missing(dtype.fill_value) else float(dtype.fill_value)


def check_nan_fill(frame: Any, sample: str) -> bool:
    """Whether sparse columns leave entries out as NaN. It is an error if most rows are hit."""
    gaps = np.zeros(len(frame), dtype=bool)
    for position, dtype in enumerate(frame.dtypes):
        if np.isnan(_fill_value(dtype) or 0):
            gaps |= np.asarray(frame.iloc[:, position].isna())
            if gaps.mean() > 0.5:
                raise ValueError(nan_fill_message(sample))
    return bool(gaps.any())


def _from_dask(frame: Any, sample: str) -> Table:
    frame = frame.to_frame() if frame.ndim == 1 else frame
    refused = [name for name, dtype in frame.dtypes.items() if dtype.kind not in NUMERIC_KINDS]
    refuse_columns(refused, len(frame.columns), sample)
    return Table(frame.astype(np.float64).to_dask_array(lengths=True), frame.columns)


def _from_other(data: Any, sample: str) -> Table | None:
    if is_instance(data, "pyarrow", "RecordBatch", "Table") and data.schema.pandas_metadata:
        # Written by pandas, which stores the row names as columns.
        return _from_pandas(data.to_pandas(), sample)
    if is_instance(data, "pyarrow", "RecordBatch"):
        data = sys.modules["pyarrow"].table(data)
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not (isinstance(frame, nw.DataFrame) or hasattr(data, "columns")):
        return None
    import pandas as pd

    if not isinstance(frame, nw.DataFrame):
        if not hasattr(data, "to_numpy"):
            return None
        # A library that narwhals does not know. Its columns must still go by name.
        return _from_pandas(pd.DataFrame({c: data[c].to_numpy() for c in data.columns}), sample)
    kinds = frame.schema.items()
    refused = [name for name, kind in kinds if not (kind.is_numeric() or kind == nw.Boolean)]
    refuse_columns(refused, len(kinds), sample)
    if any(kind != nw.Float64 for _, kind in kinds):
        frame = frame.select(nw.all().cast(nw.Float64))
    values = frame.to_numpy() if kinds else np.empty((len(frame), 0))
    return Table(values, pd.Index(frame.columns), nw.maybe_get_index(frame))
