"""Columns as a formula's code sees them, so that each kind compares as the user expects."""

import operator
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..column import Column, as_text
from ..labels import label_codes

LOGICAL = (np.invert, np.bitwise_and, np.bitwise_or, np.bitwise_xor)


def operand(column: Column) -> NDArray[Any]:
    """From a column without gaps."""
    if column.is_quantity:
        kinds = {"boolean": Flags, "date": Days}
        return column.numbers().view(kinds.get(column.kind, np.ndarray))
    codes, levels = label_codes(column.labels())
    declared = column.levels if column.kind == "ordered" else ()
    ranks = {as_text(level): rank for rank, level in enumerate(declared)}
    found: NDArray[Any] = np.fromiter((Level(level, ranks) for level in levels), object)[codes]
    return found


def plain(values: Any) -> Any:
    """What code has given, as ordinary numbers or text. A factor's levels then sort as text."""
    if type(values) is np.ndarray and values.dtype == object:
        return np.frompyfunc(lambda each: str(each) if isinstance(each, Level) else each, 1, 1)(
            values
        )
    return np.asarray(values) if type(values) in (Flags, Days) else values


class Flags(np.ndarray[Any, Any]):
    """Booleans that add up as 0 and 1, and that `~`, `&` and `|` take too."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        given = [np.asarray(each, bool if ufunc in LOGICAL else None) for each in inputs]
        return getattr(ufunc, method)(*given, **options)


class Days(np.ndarray[Any, Any]):
    """Dates in days, which can be set against '2020-03-01'."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(*map(_in_days, inputs), **options)


def _in_days(given: Any) -> Any:
    if isinstance(given, str):
        given = np.datetime64(given)
    if isinstance(given, np.datetime64 | np.timedelta64):
        return Column.of(None, np.array([given])).numbers()[0]
    return plain(given)


def _ordering(compare: Callable[[Any, Any], Any]) -> Callable[["Level", Any], bool]:
    def method(self: "Level", other: Any) -> bool:
        if self.ranks and as_text(other) in self.ranks:
            return bool(compare(self.ranks[str(self)], self.ranks[as_text(other)]))
        if self.ranks and isinstance(other, str):
            raise ValueError(f"{other!r} is not among the ordered levels, {list(self.ranks)}.")
        other = other.value if isinstance(other, Level) else other
        return bool(compare(str(self) if isinstance(other, str) else self.value, other))

    return method


class Level(str):
    """A factor's level as text. It equals its own value too, and sorts by any declared `ranks`."""

    value: Any
    ranks: Mapping[str, int]

    def __new__(cls, value: Any, ranks: Mapping[str, int]) -> Self:
        level = super().__new__(cls, as_text(value))
        level.value, level.ranks = value, ranks
        return level

    def __eq__(self, other: object) -> bool:
        return str(self) == as_text(other) or (not isinstance(other, str) and self.value == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __invert__(self) -> bool:
        if not isinstance(self.value, bool | np.bool_):
            raise TypeError(f"~ needs True or False, not {self.value!r}.")
        return not self.value

    def __mul__(self, other: Any) -> Any:
        raise TypeError("A level cannot be multiplied.")  # str would repeat it

    def __add__(self, other: Any) -> Any:
        if all(isinstance(each, Level) and isinstance(each.value, Real) for each in (self, other)):
            raise TypeError("Levels cannot be added.")  # str would make 12 of 1 and 2
        return str(self) + other

    __rmul__ = __mul__
    __hash__ = str.__hash__
    __lt__, __le__ = _ordering(operator.lt), _ordering(operator.le)
    __gt__, __ge__ = _ordering(operator.gt), _ordering(operator.ge)
