"""What the numbers of a coded column stand for."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .column import SECONDS_A_DAY, as_text

# By its name, the levels of each unordered column; by (kind, name), those of each ordered one, and
# none for a date or a duration. Gower's distance does not mark the last two. Results store this.
Categories: TypeAlias = Mapping[Any, tuple[Any, ...]]
ScaleKind: TypeAlias = Literal["number", "date", "duration", "ordered", "category"]
MARKED: tuple[ScaleKind, ...] = ("ordered", "date", "duration")


class Scale(NamedTuple):
    """A number is itself, a date or a duration is in days, and a level is its place in `levels`."""

    kind: ScaleKind = "number"
    levels: tuple[Any, ...] = ()

    @classmethod
    def of(cls, name: Any, categories: Categories) -> "Scale":
        if name in categories:
            return cls("category", categories[name])
        kind = next((kind for kind in MARKED if (kind, name) in categories), None)
        return cls() if kind is None else cls(kind, categories[kind, name])

    def entry(self, name: Any) -> Categories:
        """The inverse of `of`."""
        key = name if self.kind == "category" else (self.kind, name)
        return {} if self.kind == "number" else {key: self.levels}

    def value(self, number: float) -> Any:
        """What the user knows `number` as. A date or a duration is text."""
        if self.kind == "number":
            return float(number)
        if self.kind in ("ordered", "category"):
            return self.levels[int(number)]
        import pandas as pd

        # Nanoseconds would not reach 9999-12-31, which is a common default.
        span = np.timedelta64(round(number * SECONDS_A_DAY * 1000), "ms")
        if self.kind == "duration":
            return str(pd.Timedelta(span)).removesuffix(" 00:00:00").removeprefix("0 days ")
        return str(pd.Timestamp(np.datetime64(0, "ms") + span)).removesuffix(" 00:00:00")

    def text(self, number: float) -> str:
        """The same as it is written in a sentence."""
        value = self.value(number)
        if self.kind == "number":
            return as_text(value) if value.is_integer() and abs(value) < 1e15 else f"{value:.12g}"
        return f'"{value}"' if self.levels and isinstance(value, str) else as_text(value)
