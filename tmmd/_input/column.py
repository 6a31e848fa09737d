"""A named vector of one kind, with its gaps. Features, labels and covariates are read as these."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._types import BoolArray, FloatArray, IntArray

# A duration counts as a date. Text is whatever is none of the others, such as words among numbers.
Kind: TypeAlias = Literal["number", "boolean", "date", "ordered", "category", "text"]

SECONDS_A_DAY = 86400


@dataclass(frozen=True, eq=False)
class Column:
    """One variable, whichever container it came from.

    Attributes
    ----------
    name : None if it has none.
    values : The entries as they were given, which may still be the caller's own memory.
    levels : The declared levels of a category or an ordered category, in order, used or not.
    """

    name: Any
    kind: Kind
    values: NDArray[Any]
    levels: tuple[Any, ...] = ()

    @classmethod
    def of(cls, name: Any, values: NDArray[Any]) -> "Column":
        """A vector that declares no levels. Its entries decide its kind."""
        if np.ma.isMaskedArray(values):
            values = np.where(np.ma.getmaskarray(values), np.array(None), np.ma.getdata(values))
        if values.dtype.kind not in "biufmM":
            values = values.astype(object, copy=False)
        return cls(name, _kind_of(values), values)

    @classmethod
    def of_codes(cls, name: Any, codes: IntArray, levels: Sequence[Any], ordered: bool) -> "Column":
        """A category, from each row's place among `levels`, or −1 for a gap."""
        values = np.fromiter([*levels, None], dtype=object)[codes]
        return cls(name, "ordered" if ordered else "category", values, tuple(levels))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "boolean")

    @property
    def is_quantity(self) -> bool:
        """Whether the difference of two entries has a size, so that it has `numbers`."""
        return self.is_numeric or self.kind == "date"

    @property
    def gaps(self) -> BoolArray:
        import pandas as pd

        return pd.isna(self.values)

    def take(self, rows: IntArray | slice) -> "Column":
        return replace(self, values=self.values[rows])

    def labels(self) -> NDArray[Any]:
        """The entries, to be told apart and shown."""
        if self.values.dtype.kind not in "mM":
            return self.values
        import pandas as pd

        # NumPy would show dates as integers.
        return np.asarray(pd.Index(self.values), dtype=object)

    def numbers(self) -> FloatArray:
        """A quantity's entries, with NaN for a gap. A boolean is 0 or 1, and a date is in days."""
        if self.kind == "date":
            return _days(self.values, self.gaps)
        # Even a NaN is replaced: R's NA is a signalling one, on which arithmetic would warn.
        return np.where(self.gaps, np.nan, self.values).astype(np.float64, copy=False)


def _kind_of(values: NDArray[Any]) -> Kind:
    import pandas as pd

    mixed = values.dtype == object
    types = set(map(type, values[~pd.isna(values)])) if mixed else {values.dtype.type}
    if not types:
        return "number"
    kinds: tuple[tuple[Kind, Any], ...] = (
        ("boolean", bool | np.bool_),
        ("date", date | np.datetime64 | pd.Period),
        ("date", timedelta | np.timedelta64),
        ("number", Real | Decimal | np.bool_),
    )
    return next((kind for kind, of in kinds if all(issubclass(t, of) for t in types)), "text")


def _days(values: NDArray[Any], gaps: BoolArray) -> FloatArray:
    """Durations in days, and dates in days since 1970 began in UTC."""
    import pandas as pd

    known: Any = values[~gaps]
    if len(known) and isinstance(known[0], pd.Period):
        known = pd.PeriodIndex(known).to_timestamp()
    if len(known) and not isinstance(known[0], timedelta | np.timedelta64):
        known = pd.to_datetime(known, utc=True) - pd.Timestamp("1970-01-01", tz="UTC")
    days = np.full(len(values), np.nan)
    days[~gaps] = pd.to_timedelta(known).total_seconds() / SECONDS_A_DAY
    return days
