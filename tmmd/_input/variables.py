"""What a container knows of its rows by name, and which of its columns are the features."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import listed, quoted
from .._messages import Message, Source
from .containers import is_xarray
from .labels import as_labels, label_codes, values_and_names
from .r_objects import is_r_object, r_columns, r_without
from .rows import is_dask, is_sparse
from .table import is_instance

# A longer list is one of labels, even if they are also the names of columns, as in distances.
MOST_FACTORS = 4


@dataclass(frozen=True, eq=False)
class Variables:
    """The columns of a frame, the `obs` of an AnnData, or the coordinates of an xarray.

    Attributes
    ----------
    data : The container, which errors call `sample`.
    fetch : From a name to its values, in the order of the rows.
    drop : From some names to the container without them; None if they are not among its values.
    """

    data: Any
    sample: str
    names: list[Any]
    fetch: Callable[[Any], Any]
    drop: Callable[[list[Any]], Any] | None = None

    def require(self, name: Any, what: str) -> None:
        """Raise unless one variable has the name, which the argument `what` gave."""
        if (count := self.names.count(name)) == 1:
            return
        start = Message(what, " names ", quoted(name), ", but ", Source(self.sample))
        if count:
            raise ValueError(start + f" has {count} columns of that name. Make the names unique.")
        if not self.names:
            raise TypeError(start + " has no named columns. Give the values, one for each row.")
        from difflib import get_close_matches

        texts = [each for each in self.names if isinstance(each, str)]
        close = get_close_matches(str(name), texts, 3)
        hint = "Did you mean " + listed(close) + "?" if close else "It has " + listed(self.names)
        raise ValueError(start + " has no such column. " + hint + ("" if close else "."))

    def naming(self, given: Any) -> list[Any] | None:
        """The variables that an argument for labels refers to; None if it holds the labels."""
        if is_name(given):
            return [given]
        few = isinstance(given, list | tuple) and 0 < len(given) <= MOST_FACTORS
        if few and all(isinstance(each, str) and each in self.names for each in given):
            return list(given)
        return None

    def labels(self, names: list[Any]) -> Any:
        """One variable, or a label for each combination of several."""
        if len(names) == 1:
            return self.fetch(names[0])
        import pandas as pd

        vectors = (as_labels(values_and_names(self.fetch(name))[0]) for name in names)
        codes, levels = zip(*map(label_codes, vectors), strict=True)
        joint, combinations = pd.MultiIndex.from_arrays(codes).factorize()
        texts = [
            None if min(each) < 0 else ", ".join(str(levels[j][c]) for j, c in enumerate(each))
            for each in combinations
        ]
        if len(set(texts) - {None}) < len(texts) - texts.count(None):
            raise ValueError("The labels of " + listed(names) + " are ambiguous once joined.")
        return np.array(texts, dtype=object)[joint]

    def copied_in(self, given: Any) -> list[Any]:
        """The names of the data's own columns that the vector or table `given` repeats."""
        if self.drop is None or given is None:
            return []
        if is_name(name := getattr(given, "name", None)) and len(getattr(given, "shape", ())) == 1:
            vectors = {name: given}
        elif isinstance(given, Mapping):
            vectors = {name: each for name, each in given.items() if np.ndim(each)}
        else:
            other = variables_of(given, self.sample)
            shared = [n for n in other.names if isinstance(n, str) and other.names.count(n) == 1]
            vectors = {name: other.fetch(name) for name in shared}
        return [
            name
            for name, vector in vectors.items()
            if self.names.count(name) == 1
            # A name that is only a position is shared by unrelated tables.
            and (isinstance(name, str) or np.array_equal(self.fetch(name), vector))
        ]

    def without(self, names: Collection[Any]) -> Any:
        """The container, less those of its features that have these names."""
        return self.drop(list(dict.fromkeys(names))) if names and self.drop else self.data


def is_name(given: Any) -> bool:
    """Whether an argument names a column, and does not hold its values."""
    return isinstance(given, str | int | np.integer) and not isinstance(given, bool)


def loaded(vector: Any) -> Any:
    return vector.compute() if is_dask(vector) else vector


def variables_of(data: Any, sample: str, along: Any = None) -> Variables:
    """`along` is the groups, whose dimension in an xarray is that of the observations."""
    if isinstance(data, np.ndarray | list | tuple) or is_sparse(data):
        return Variables(data, sample, [], _nothing)
    if is_instance(data, "anndata", "AnnData"):
        return Variables(data, sample, list(data.obs.columns), lambda name: data.obs[name].array)
    if is_xarray(data):
        return _of_xarray(data, sample, along)
    if is_r_object(data):
        columns = r_columns(data)
        return Variables(data, sample, list(columns), columns.get, lambda n: r_without(data, n))
    if is_instance(data, "pyarrow", "RecordBatch", "Table") and data.schema.pandas_metadata:
        data = data.to_pandas()
    if is_instance(data, "pandas", "DataFrame", "Series"):
        return _of_pandas(data, sample)
    if is_instance(getattr(data, "labels", None), "pandas", "Series") and hasattr(data, "citation"):
        return Variables(data.data, sample, ["labels"], lambda _: data.labels)  # a `Dataset`
    if hasattr(type(data), "to_dask_array") and data.ndim == 2:
        return Variables(
            data,
            sample,
            list(data.columns),
            lambda name: data[name].compute().array,
            lambda names: data.drop(columns=names),
        )
    return _of_other(data, sample)


def _nothing(name: Any) -> None:
    raise KeyError(name)


def _of_pandas(data: Any, sample: str) -> Variables:
    """Named levels of the index count too, as in `groupby`."""
    columns = data.columns.tolist() if data.ndim == 2 else []
    levels = [name for name in data.index.names if name is not None and name not in columns]

    def fetch(name: Any) -> Any:
        return (data.index.get_level_values(name) if name in levels else data[name]).array

    def drop(names: list[Any]) -> Any:
        return data.drop(columns=[name for name in names if name not in levels])

    return Variables(data, sample, columns + levels, fetch, drop if columns else None)


def _of_xarray(data: Any, sample: str, along: Any) -> Variables:
    is_set = is_instance(data, "xarray", "Dataset")
    known = {**data.coords, **(data.data_vars if is_set else {})}
    guide: Any = known.get(along) if is_name(along) else along
    dims = list(data.dims)
    if is_xarray(guide) and guide.ndim == 1 and guide.dims[0] in dims:
        dims = list(guide.dims)
        data = data.transpose(*dims, ...)
    names = [name for name, each in known.items() if list(each.dims) == dims[:1]]

    def drop(unwanted: list[Any]) -> Any:
        return data.drop_vars([name for name in unwanted if name in data.data_vars])

    return Variables(data, sample, names, lambda name: known[name].values, drop if is_set else None)


def _of_other(data: Any, sample: str) -> Variables:
    import narwhals as nw

    if is_instance(data, "pyarrow", "RecordBatch"):
        import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]

        data = pa.table(data)
    frame = None if is_dask(data) else nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return Variables(data, sample, [], _nothing)
    return Variables(
        frame.to_native(),
        sample,
        frame.columns,
        lambda name: frame[name].to_native(),
        lambda names: frame.drop(names).to_native(),
    )
