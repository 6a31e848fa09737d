"""Choosing the values to test: `features`, `layer` and `use_rep`."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import counted, listed, quoted, warn
from .._messages import Message, Option
from .._types import IntArray
from .containers import as_table
from .rows import is_sparse
from .table import Table, is_instance
from .variables import Variables, is_name


def chosen_values(
    variables: Variables, labels: Collection[Any], features: Any, layer: Any, use_rep: Any
) -> Any:
    """The data with only their features, of which the columns called `labels` are none.

    A frame stays a frame, so columns that are not chosen may hold anything.
    """
    data, sample = variables.data, variables.sample
    if is_instance(data, "anndata", "AnnData"):
        if isinstance(features, str) and features in data.var and use_rep is None:
            features = data.var[features]
        data = _matrix_of(data, sample, layer, use_rep)
    elif layer is not None or use_rep is not None:
        option = Option("use_rep", use_rep) if layer is None else Option("layer", layer)
        raise TypeError(
            Message(option, " picks a matrix of an AnnData object, but the data are of type ")
            + f"{type(data).__name__}. To pick columns, use features."
        )
    elif features is None:
        return variables.without(labels)
    elif variables.drop is not None and (columns := _frame_columns(data)) is not None:
        unwanted = columns.delete(_positions(features, columns, len(columns)))
        return variables.without([*labels, *unwanted])
    if features is None:
        return data
    table = as_table(data, sample)
    positions = _positions(features, table.columns, table.values.shape[1])
    values = table.values.tocsr() if is_sparse(table.values) else table.values
    names = _numbered(table.values.shape[1]) if table.columns is None else table.columns
    return replace(
        table, values=values[:, positions], columns=names[positions], observation_shape=None
    )


def places_among(data: Any, tested: Any) -> IntArray | None:
    """For each column that `data` came with, its place among the `tested` names, or −1."""
    given = data.var_names if is_instance(data, "anndata", "AnnData") else _frame_columns(data)
    if given is None or tested is None or not (tested.is_unique and tested.isin(given).all()):
        return None
    return np.asarray(tested.get_indexer(given))


def _frame_columns(data: Any) -> Any:
    import pandas as pd

    if hasattr(type(data), "collect_schema"):  # a lazy frame warns if asked for its columns
        return pd.Index(data.collect_schema().names())
    for attribute in ("data_vars", "column_names", "columns", "names"):
        if hasattr(type(data), attribute):
            columns = pd.Index(list(getattr(data, attribute)))
            return columns if columns.is_unique else None
    return None


def _numbered(count: int) -> Any:
    import pandas as pd

    return pd.RangeIndex(count)


def _matrix_of(data: Any, sample: str, layer: Any, use_rep: Any) -> Any:
    if layer is not None and use_rep is not None:
        raise ValueError("layer and use_rep each pick the matrix to test. Give one of them.")
    if layer is not None:
        return Table(_entry(data.layers, layer, "layer", "layers"), data.var_names, data.obs_names)
    if use_rep is None or (use_rep == "X" and "X" not in data.obsm):
        return data
    return replace(
        as_table(_entry(data.obsm, use_rep, "use_rep", "obsm"), sample), index=data.obs_names
    )


def _entry(matrices: Any, key: Any, option: str, place: str) -> Any:
    if isinstance(key, str) and key in matrices:
        return matrices[key]
    keys = [each for each in matrices if each is not None]
    found = "It has " + listed(keys) + "." if keys else "It is empty."
    raise ValueError(Message(Option(option, key), f" is not in the data's {place}. ", found))


def _positions(features: Any, columns: Any, count: int) -> IntArray:
    """Increasing positions, from names, positions, a slice or a mask."""
    import pandas as pd

    columns = _numbered(count) if columns is None else columns
    found: Any
    if isinstance(features, slice):
        by_name = isinstance(features.start, str) or isinstance(features.stop, str)
        span = columns.slice_indexer(features.start, features.stop, features.step) if by_name else 0
        found = np.sort(np.arange(count)[span if by_name else features])
    else:
        wanted = pd.Index([features] if is_name(features) else list(features))
        if wanted.dtype.kind == "b":
            found = np.flatnonzero(_mask(features, columns))
        elif wanted.dtype.kind in "iu" and not _are_names(wanted, columns):
            if len(outside := wanted[(wanted < -count) | (wanted >= count)]):
                raise ValueError(
                    "features has the position " + quoted(outside[0]) + ", but the data have "
                    f"{counted(count, 'column')}."
                )
            found = np.unique(wanted % count)
        elif len(absent := wanted[~wanted.isin(columns)]):
            raise ValueError(
                f"{counted(len(absent), 'name')} in features cannot be found among the columns "
                "of the data: "
                + listed(absent, 5)
                + ". The columns are "
                + listed(columns, 5)
                + "."
            )
        else:
            found = np.flatnonzero(columns.isin(wanted))
    if len(found) == 0:
        raise ValueError("features selects no column. The test needs at least one feature.")
    return np.asarray(found)


def _are_names(numbers: Any, columns: Any) -> bool:
    """Whether whole numbers name columns. It warns if as positions they would give others."""
    if not numbers.isin(columns).all():
        return bool(columns.dtype.kind in "iu")
    if numbers.isin(range(len(columns))).all() and not columns[numbers].isin(numbers).all():
        warn(
            "The numbers in features could be the columns' names or their positions, which would "
            "give other features. They were taken as names. A mask leaves no doubt."
        )
    return True


def _mask(features: Any, columns: Any) -> Any:
    named = is_instance(features, "pandas", "Series") and features.index.is_unique
    if named and columns.isin(features.index).all():
        features = features.loc[columns]
    elif named and features.index.dtype.kind not in "iu" and columns.isin(features.index).any():
        raise ValueError(
            "features is a mask that is matched to the columns by name, but it lacks "
            + Message(listed(columns[~columns.isin(features.index)], 5), ". Mend the names.")
        )
    if len(features) != len(columns):
        raise ValueError(
            f"features is a mask of length {len(features):,}, but the data have "
            f"{counted(len(columns), 'column')}."
        )
    return np.asarray(features, dtype=bool)
