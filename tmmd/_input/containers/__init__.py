"""One adapter for each kind of container. Nothing outside this folder asks what a container is.

Its values go on as a NumPy, sparse or Dask array, which `Rows` reads. What the R package sends has
its adapter in `_r/arguments.py`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..rows import is_dask, is_sparse
from ..table import is_instance
from .annotated import from_anndata, from_xarray
from .arrays import Matrix, from_array, in_memory, loaded
from .base import ColumnFrame, Container
from .frames import from_arrow, from_dask, from_other_library, from_pandas
from .r_objects import from_r, is_dist

__all__ = [
    "ColumnFrame", "Container", "Matrix", "container_of", "from_array", "has_layers",
    "holds_distances", "is_list", "is_named", "loaded", "variables_of", "vectors_of",
]  # fmt: skip


def container_of(
    data: Any, sample: str, *, groups: Any = None, layer: Any = None, use_rep: Any = None
) -> Container:
    """Open `data`, which errors call `sample`. The options concern xarray and AnnData."""
    if isinstance(data, Container):
        return replace(data, sample=sample)
    if isinstance(data, np.ndarray | list | tuple) or is_sparse(data):
        return _from_records(data, sample) or from_array(data, sample)
    if is_instance(data, "anndata", "AnnData", "Raw"):
        return from_anndata(data, sample, layer, use_rep)
    if is_instance(data, "xarray", "DataArray", "Dataset"):
        return from_xarray(data, sample, groups)
    if _is_r_object(data):
        return from_r(data, sample)
    if holds_distances(data):
        frame = data.to_data_frame()
        return replace(from_array(frame, sample, index=frame.index), of_distances=True)
    if {"data", "labels", "citation"} <= set(getattr(data, "__dataclass_fields__", ())):
        study = from_pandas(data.data, sample)  # one of `tmmd.datasets`
        return replace(study, layout="matrix", annotations=[("labels", data.labels)])
    data = in_memory(data)
    return _from_frame(data, sample) or from_array(data, sample)


def variables_of(given: Any, what: str) -> Container:
    """Open labels or covariates. A dict holds a vector for each name, or a value for each row."""
    if not isinstance(given, Mapping):
        return container_of(loaded(given), what)
    import pandas as pd

    if what != "covariates" or not any(map(np.ndim, given.values())):
        return from_pandas(pd.Series(list(given.values()), list(given)), what)
    if any(isinstance(each, pd.Series) for each in given.values()):
        return from_pandas(pd.DataFrame(given), what)
    columns = [
        replace(column, name=name)
        for name, vector in given.items()
        for column in variables_of(vector, what).to_columns()
    ]
    return ColumnFrame(columns, what)


def vectors_of(table: Any, count: int) -> list[Any]:
    """A table's first columns, each with any names that it has. Empty if it has fewer."""
    import pandas as pd

    table = table.to_pandas() if hasattr(table, "to_pandas") else table
    if np.ndim(table) != 2 or np.shape(table)[1] < count:
        return []
    columns = [pd.DataFrame(table).iloc[:, place] for place in range(count)]
    return columns if isinstance(table, pd.DataFrame) else [each.to_numpy() for each in columns]


def is_named(given: Any) -> bool:
    """Whether its entries can be matched to rows by name."""
    return isinstance(given, Mapping) or is_instance(given, "pandas", "Series", "DataFrame")


def has_layers(data: Any) -> bool:
    return is_instance(data, "anndata", "AnnData")


def holds_distances(data: Any) -> bool:
    """Whether the type of `data` says that it holds distances."""
    # scikit-bio's classes, whose base has been renamed between versions.
    of_skbio = type(data).__module__.startswith("skbio.stats.distance")
    return is_dist(data) if _is_r_object(data) else of_skbio


def is_list(given: Any) -> bool:
    """Whether it is of a type in which users list names."""
    return isinstance(given, list | tuple | set) or is_instance(given, "pandas", "Index")


def _is_r_object(data: Any) -> bool:
    return is_instance(data, "rpy2.rinterface_lib.sexp", "Sexp")


def _from_records(data: Any, sample: str) -> Container | None:
    """Rows that name their entries."""
    first = data[0] if isinstance(data, list | tuple) and data else None
    structured = isinstance(data, np.ndarray) and data.dtype.names
    if not (structured or isinstance(first, dict) or is_instance(first, "pandas", "Series")):
        return None
    import pandas as pd

    return from_pandas(pd.DataFrame(data), sample)


def _from_frame(data: Any, sample: str) -> Container | None:
    in_pandas = is_instance(data, "pandas", "DataFrame", "Series", "Index")
    if in_pandas or is_instance(data, "pandas.api.extensions", "ExtensionArray"):
        return from_pandas(data, sample)
    if is_dask(data):
        return from_dask(data, sample) if hasattr(type(data), "to_dask_array") else None
    if is_instance(data, "pyarrow", "Table", "RecordBatch", "Array", "ChunkedArray"):
        return from_arrow(data, sample)
    return from_other_library(data, sample)
