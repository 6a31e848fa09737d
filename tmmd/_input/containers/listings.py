"""The containers in which users list sets of features. Their entries are labels, kept as given."""

from collections.abc import Mapping
from typing import Any

from ..table import is_instance


def has_items(given: Any) -> bool:
    """Whether its `items()` are names with values. Those of a series may repeat a name."""
    return isinstance(given, Mapping) or is_instance(given, "pandas", "Series")


def listing_of(given: Any) -> tuple[list[Any], Any]:
    """The entries of an iterable, and their names as a pandas index, or None."""
    if isinstance(given, set | frozenset):
        return sorted(given, key=str), None
    if is_instance(given, "xarray", "DataArray"):
        return given.values.tolist(), given.get_index(given.dims[0])
    entries = given.tolist() if hasattr(given, "tolist") else list(given)
    return entries, given.index if is_instance(given, "pandas", "Series") else None
