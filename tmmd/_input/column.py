"""A named vector of one kind, with its gaps. Features, labels and covariates are read as these."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._types import BoolArray, FloatArray, IntArray

# A duration or a time of day counts as a date. Text is whatever is none of the others, such as
# words among numbers.
Kind: TypeAlias = Literal["number", "boolean", "date", "ordered", "category", "text"]

SECONDS_A_DAY = 86400
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d(:?\d\d)?)?)?")


@dataclass(frozen=True, eq=False)
class Column:
    """One variable, whichever container it came from.

    Attributes
    ----------
    name : None if it has none.
    values : The entries as they were given, which may still be the caller's own memory. Text that
        is empty or only spaces has become a gap.
    levels : The declared levels of a category or an ordered category, in order, used or not.
    value_labels : What its codes stand for, as SPSS and Stata record it.
    """

    name: Any
    kind: Kind
    values: NDArray[Any]
    levels: tuple[Any, ...] = ()
    value_labels: Mapping[Any, str] | None = None

    @classmethod
    def of(cls, name: Any, values: NDArray[Any]) -> "Column":
        """A vector that declares no levels. Its entries decide its kind."""
        if np.ma.isMaskedArray(values):
            values = np.where(np.ma.getmaskarray(values), np.array(None), np.ma.getdata(values))
        if values.dtype.kind not in "biufmM":
            values = _without_blanks(values.astype(object, copy=False))
        return cls(name, _kind_of(values), values)

    @classmethod
    def of_codes(cls, name: Any, codes: IntArray, levels: Sequence[Any], ordered: bool) -> "Column":
        """A category, from each row's place among `levels`, or −1 for a gap."""
        values = _without_blanks(np.fromiter([*levels, None], dtype=object))[codes]
        kept = tuple(level for level in levels if not _is_blank(level))
        return cls(name, "ordered" if ordered else "category", values, kept)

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
    def is_calendar(self) -> bool:
        """Whether its dates are points in time, and not durations or times of day."""
        known = self.values[~self.gaps][:1]
        return self.kind == "date" and not any(
            isinstance(each, timedelta | np.timedelta64 | time) for each in known
        )

    @property
    def gaps(self) -> BoolArray:
        import pandas as pd

        return pd.isna(self.values)

    def take(self, rows: IntArray) -> "Column":
        """The entries of some rows, with a gap for −1."""
        taken = replace(self, values=self.values[rows])
        if rows.min(initial=0) >= 0:
            return taken
        return replace(self, values=np.where(rows < 0, np.array(None), taken.labels()))

    def with_value_labels(self) -> "Column":
        """With its codes spelt out, in their order. Two that share a label stay apart."""
        if not self.value_labels:
            return self
        import pandas as pd

        codes, found = pd.factorize(self.values, sort=True)
        texts = [self.value_labels.get(code, "").strip() or as_text(code) for code in found]
        shown = [
            text if texts.count(text) == 1 else f"{text} ({as_text(code)})"
            for text, code in zip(texts, found, strict=True)
        ]
        return Column.of_codes(self.name, codes, shown, ordered=False)

    def decoded(self) -> "Column":
        """With bytes, as HDF5 and SAS files give them, as text."""
        if self.kind != "text" or bytes not in set(map(type, self.values)):
            return self
        texts = (
            each.decode(errors="backslashreplace") if isinstance(each, bytes) else each
            for each in self.values
        )
        return replace(self, values=np.fromiter(texts, object, len(self)))

    def with_iso_dates(self) -> "Column":
        """Text that is all dates such as 2020-01-31 as dates. No other form is free of doubt."""
        known = self.values[~self.gaps] if self.kind == "text" else ()
        if not len(known) or not all(
            isinstance(each, str) and ISO_DATE.fullmatch(each.strip()) for each in known
        ):
            return self
        import pandas as pd

        try:
            dates = pd.to_datetime(pd.Index(self.values).str.strip(), format="ISO8601", utc=True)
        except ValueError:
            return self
        return Column(self.name, "date", np.asarray(dates.tz_localize(None)))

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


def as_text(level: Any) -> str:
    """A gap may have turned the categories 1 and 2 into 1.0 and 2.0."""
    return str(int(level) if isinstance(level, float) and level.is_integer() else level)


def _is_blank(value: Any) -> bool:
    return isinstance(value, str | bytes) and not value.strip()


def _without_blanks(values: NDArray[Any]) -> NDArray[Any]:
    blank = np.fromiter(map(_is_blank, values), bool, len(values))
    return np.where(blank, np.array(None), values) if blank.any() else values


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
        ("date", time),
        ("number", Real | Decimal | np.bool_),
    )
    return next((kind for kind, of in kinds if all(issubclass(t, of) for t in types)), "text")


def _days(values: NDArray[Any], gaps: BoolArray) -> FloatArray:
    """Durations in days, times since midnight, and dates since 1970 began in UTC."""
    import pandas as pd

    known: Any = values[~gaps]
    if not len(known):
        return np.full(len(values), np.nan)
    if isinstance(known[0], pd.Period):
        known = pd.PeriodIndex(known).to_timestamp()
    if isinstance(known[0], time):
        known = pd.to_timedelta([each.replace(tzinfo=None).isoformat() for each in known])
    if not isinstance(known[0], timedelta | np.timedelta64):
        known = pd.to_datetime(known, utc=True) - pd.Timestamp("1970-01-01", tz="UTC")
    days = np.full(len(values), np.nan)
    days[~gaps] = pd.to_timedelta(known).total_seconds() / SECONDS_A_DAY
    return days
