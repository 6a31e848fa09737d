"""Reading a label for each row of a table: its stratum, say, or its group."""

from collections.abc import Mapping
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import counted
from .._messages import Caveat, Group, Message, Term
from .._types import IntArray
from .names import match_names
from .r_objects import is_r_object, r_labels, r_names
from .rows import is_dask
from .table import Table, is_instance


class Labels(NamedTuple):
    """A label for each row, and any doubts about how they were matched to the rows."""

    values: NDArray[Any]
    caveats: tuple[Caveat, ...] = ()


def read_labels(given: Any, table: Table, sample: str, what: str, *, keyed: bool = False) -> Labels:
    """`given`, in the order of the rows of `table`. The rest is as for `match_names`."""
    n_rows, rows = table.values.shape[0], table.index
    if isinstance(given, Mapping):
        import pandas as pd

        keyed, rows = True, pd.RangeIndex(n_rows) if rows is None else rows
    values, names = values_and_names(given.compute() if is_dask(given) else given)
    labels = as_labels(values)
    if labels.ndim == 1 and len(labels) != n_rows and _name_the_columns(names, table):
        names = None  # the shape then says what is wrong
    order, caveats = match_names(rows, names, sample, what, keyed=keyed)
    if order is not None:
        labels = labels[order]
    if labels.shape != (n_rows,):
        found = counted(len(labels), "label") if labels.ndim == 1 else f"shape {labels.shape}"
        raise ValueError(
            Message(Group(sample), f" has {counted(n_rows, 'row')}, but its {what} have {found}. ")
            + _remedy(labels, table, what)
        )
    return Labels(labels, caveats)


def _name_the_columns(names: Any, table: Table) -> bool:
    """Whether `names` are those of all the columns, and of no row."""
    if names is None or table.columns is None or table.index is None:
        return False
    return set(names) == set(table.columns) and set(names).isdisjoint(table.index)


def _remedy(labels: NDArray[Any], table: Table, what: str) -> str:
    n_columns = table.values.shape[1]
    if what == "groups" and labels.ndim == 2 and labels.shape[1] == n_columns:
        return Message("If these are two samples, use ", Term("tmmd.two_sample"), ".")
    if labels.shape == (n_columns,):
        return "There is a label for each column: observations go in rows, so transpose the data."
    if labels.ndim == n_columns == 1 and table.values.shape[0] == comb(len(labels), 2):
        return Message(
            "There is a value for each pair of labels. If these are distances, use ",
            Term('tmmd.k_sample(distances, groups, metric="precomputed")'),
            ".",
        )
    return "Give one label for each row; to combine several factors, join their labels."


def label_codes(labels: NDArray[Any]) -> tuple[IntArray, list[Any]]:
    """Codes in order of first appearance, −1 for a missing label, and the distinct labels."""
    import pandas as pd

    codes, distinct = pd.factorize(labels)
    return codes, distinct.tolist()


def values_and_names(given: Any) -> tuple[Any, Any]:
    if isinstance(given, Mapping):
        import pandas as pd

        given = pd.Series(list(given.values()), list(given))
    if is_instance(given, "pandas", "DataFrame") and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if is_instance(given, "pandas", "Series"):
        return given, given.index
    if is_instance(given, "xarray", "DataArray") and given.ndim == 1:
        return given.values, given.indexes.get(given.dims[0])
    if is_r_object(given):
        return r_labels(given), r_names("names", given)
    return given, None


def as_labels(given: Any) -> NDArray[Any]:
    if is_instance(given, "pyarrow", "Array", "ChunkedArray"):
        given = given.to_pandas()  # NumPy would read a dictionary's null as its first entry
    if np.ma.isMaskedArray(given):
        given = np.where(np.ma.getmaskarray(given), np.array(None), given.data.astype(object))
    labels = np.asarray(given)
    if labels.dtype.kind not in "biufmM":
        # Through text, a NaN among strings would become the label "nan".
        labels = np.asarray(given, dtype=object)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    if labels.dtype.kind in "mM" and labels.ndim == 1:
        import pandas as pd

        return np.asarray(pd.Index(labels), dtype=object)  # NumPy would make integers
    return labels
