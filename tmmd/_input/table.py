"""The features as one numeric matrix, with its names."""

import sys
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Table:
    """The caller's values, dense, sparse or in Dask, and not yet copied.

    Attributes
    ----------
    columns, index : The names of the columns and of the rows, as pandas indexes; or None.
    name : What the caller called the sample.
    observation_shape : The shape of one observation, if it was flattened into a row.
    fills_with_nan : Whether the values were sparse, with NaN for the entries left out.
    identified : Whether the rows' names are identifiers even if they look like row numbers.
    """

    values: Any
    columns: Any = None
    index: Any = None
    name: str | None = None
    observation_shape: tuple[int, ...] | None = None
    fills_with_nan: bool = False
    identified: bool = False


def is_instance(value: object, module: str, *classes: str) -> bool:
    """`isinstance`, without importing a module that the caller has not."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c) for c in classes))
