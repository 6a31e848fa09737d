"""Which sets are too small or too large to test."""

from dataclasses import dataclass
from math import inf
from typing import Self

from .._errors import counted, whole_number
from .._messages import Message, Option
from .resolve import FeatureSet


@dataclass(frozen=True)
class Sizes:
    """Bounds on the number of a set's features that are among the columns."""

    least: int
    most: int | None

    @classmethod
    def read(cls, min_size: object, max_size: object) -> Self:
        least = whole_number(min_size, "min_size", 0)
        unbounded = max_size is None or max_size == inf
        return cls(least, None if unbounded else whole_number(max_size, "max_size", max(least, 1)))

    def objection(self, feature_set: FeatureSet) -> str | None:
        """Why the set is not tested, if it is not."""
        size = len(feature_set.columns)
        if size == 0:
            return "None of its features is among the columns: not tested."
        start = f"It has {counted(size, 'feature')} among the columns, "
        if size < self.least:
            return Message(start, "below ", Option("min_size", self.least), ": not tested.")
        if self.most is not None and size > self.most:
            return Message(start, "above ", Option("max_size", self.most), ": not tested.")
        return None

    def select(self, sets: list[FeatureSet]) -> list[FeatureSet]:
        """The sets to test."""
        if chosen := [each for each in sets if self.objection(each) is None]:
            return chosen
        sizes = [len(each.columns) for each in sets]
        raise ValueError(
            Message(
                *("No set is within ", Option("min_size", self.least), " and "),
                Option("max_size", self.most),
                f": they have from {min(sizes):,} to {max(sizes):,} features among the columns. "
                "Widen the bounds.",
            )
        )
