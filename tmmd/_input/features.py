"""Choosing the values to test: `features`, `layer` and `use_rep`."""

from collections.abc import Collection
from typing import Any

import numpy as np

from .._errors import counted, listed, quoted, warn
from .._messages import Message, Option
from .._types import IntArray
from .containers import Container, container_of, has_layers
from .variables import is_name


def check_matrix_options(data: Any, layer: Any, use_rep: Any) -> None:
    if (layer is not None or use_rep is not None) and not has_layers(data):
        option = Option("use_rep", use_rep) if layer is None else Option("layer", layer)
        raise TypeError(
            Message(option, " picks a matrix of an AnnData object, but the data are of type ")
            + f"{type(data).__name__}. To pick columns, use features."
        )


def chosen_features(data: Container, features: Any, labels: Collection[Any]) -> Container:
    """The columns that `features` picks, less a frame's `labels`. The others may hold anything."""
    has_labels = bool(labels) and data.layout == "frame"
    if features is None and not has_labels:
        return data
    if isinstance(features, str) and features in data.masks:
        features = data.masks[features]
    columns = data.names_or_places()
    places = np.arange(len(columns)) if features is None else _positions(features, columns)
    if has_labels:
        places = places[[name not in labels for name in columns[places].tolist()]]
    return data.take(places)


def places_among(given: Any, tested: Any) -> IntArray | None:
    """For each of the columns that were `given`, its place among the `tested` ones, or −1."""
    if given is None or tested is None or not (given.is_unique and tested.is_unique):
        return None
    places = np.asarray(tested.get_indexer(given))
    return places if np.count_nonzero(places >= 0) == len(tested) else None


def _positions(features: Any, columns: Any) -> IntArray:
    """Increasing positions, from names, positions, a slice or a mask."""
    import pandas as pd

    count = len(columns)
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
    mask = container_of(features, "features")
    (flags,), names = mask.to_columns(), mask.index
    named = names is not None and names.is_unique
    if named and columns.isin(names).all():
        flags = flags.take(names.get_indexer(columns))
    elif named and names.dtype.kind not in "iu" and columns.isin(names).any():
        raise ValueError(
            "features is a mask that is matched to the columns by name, but it lacks "
            + Message(listed(columns[~columns.isin(names)], 5), ". Mend the names.")
        )
    if len(flags) != len(columns):
        raise ValueError(
            f"features is a mask of length {len(flags):,}, but the data have "
            f"{counted(len(columns), 'column')}."
        )
    return flags.values.astype(bool)
