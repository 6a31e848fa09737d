"""What the numbers of a coded column stand for."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from .column import as_text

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

        # Days since 1970 keep a time to a fraction of a microsecond.
        span = pd.Timedelta(round(number * 86_400_000), "ms").as_unit("ms")
        if self.kind == "duration":
            return str(span).removesuffix(" 00:00:00").removeprefix("0 days ")
        return str(pd.Timestamp(0, unit="ms") + span).removesuffix(" 00:00:00")

    def text(self, number: float) -> str:
        """The same as it is written in a sentence."""
        value = self.value(number)
        if self.kind == "number":
            return as_text(value) if value.is_integer() and abs(value) < 1e15 else f"{value:.10g}"
        return f'"{value}"' if self.levels and isinstance(value, str) else as_text(value)
