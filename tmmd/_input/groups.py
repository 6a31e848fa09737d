"""A label for each row, as numbered groups."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import listed
from .._types import IntArray
from .labels import label_codes
from .r_objects import is_r_object, r_names
from .table import is_instance


def ordered_codes(labels: NDArray[Any], given: Any) -> tuple[IntArray, tuple[Any, ...]]:
    """Each row's level, −1 if it has none, and the levels that are in use.

    They are in the order of the categories of `given`, the labels' source, or else sorted.
    """
    codes, distinct = label_codes(labels)
    places = {level: place for place, level in enumerate(_categories(given))}
    keys = [places.get(level, -1) for level in distinct] if places else distinct
    try:
        order = sorted(range(len(keys)), key=keys.__getitem__)
    except TypeError:  # numbers among text
        order = sorted(range(len(keys)), key=lambda code: str(keys[code]))
    # The last entry serves the code −1.
    return np.append(np.argsort(order), -1)[codes], tuple(distinct[code] for code in order)


def level_names(levels: tuple[Any, ...]) -> tuple[str, ...]:
    """The levels as text. Whole numbers look the same whether or not a gap made them floats."""
    whole = all(isinstance(level, float) and level.is_integer() for level in levels)
    names = tuple(str(int(level) if whole else level) for level in levels)
    return names if len(set(names)) == len(names) else tuple(map(repr, levels))


def refuse_continuous(codes: IntArray, levels: tuple[Any, ...], what: str) -> None:
    """Raise if most labels are used once: they are a measurement, or name the rows."""
    sizes = np.bincount(codes[codes >= 0], minlength=1)
    if len(levels) < 5 or 2 * np.count_nonzero(sizes == 1) <= len(levels):
        return
    numbers = all(isinstance(level, int | float) for level in levels)
    raise ValueError(
        f"{what} has {len(levels):,} different values in {sizes.sum():,} rows, such as "
        + listed(levels[:3])
        + (
            ". It looks like a continuous measurement or an identifier, not group labels. "
            "Give a column of labels, or cut this one into a few classes."
            if numbers
            else ". It looks like an identifier, not group labels. Each group needs 2 rows or more."
        )
    )


def is_categorical(given: Any) -> bool:
    return str(getattr(given, "dtype", "")) == "category" or bool(_categories(given))


def _categories(given: Any) -> list[Any]:
    if is_r_object(given):
        levels = r_names("levels", given)
        return [] if levels is None else list(levels)
    if is_instance(given, "pandas", "DataFrame") and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if is_instance(given, "pyarrow", "Array", "ChunkedArray") and hasattr(given.type, "ordered"):
        given = given.to_pandas()
    categories: Any = getattr(getattr(given, "dtype", None), "categories", None)
    # Polars gives an order only to an Enum.
    return categories.to_list() if hasattr(categories, "to_list") else []
