"""What every adapter gives: the user's object, with its names, as columns or as a table."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..._errors import listed
from ..._messages import Message, Option, Position, Source
from ..._types import IntArray
from ..column import Column
from ..signs.labels import not_numeric
from ..table import Table

NUMERIC_KINDS = "biuf"
TAKE_ANY_KIND = Message(
    "The default test, with no truncation or kernel, takes categories and dates as they are, and "
    "so does ", Option("metric", "gower"), ".",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Container(ABC):
    """The user's object, of which nothing is converted until it is asked for.

    Attributes
    ----------
    sample : What errors call it.
    columns, index, name : As in a `Table`.
    layout : Only a frame's columns can be named as labels or covariates.
    annotations : The name and values of each further variable on the rows, such as AnnData's obs.
    masks : The variables on the columns, by name, such as AnnData's var.
    """

    data: Any
    sample: str
    columns: Any = None
    index: Any = None
    name: str | None = None
    layout: Literal["vector", "matrix", "frame"] = "frame"
    annotations: Sequence[tuple[Any, Any]] = ()
    masks: Any = ()

    @abstractmethod
    def to_columns(self) -> list[Column]:
        """Each column with its kind."""

    def to_table(self) -> Table:
        """The columns as a matrix. An adapter has a quicker way for those that are all numbers."""
        columns = self.to_columns()
        self._refuse([place for place, column in enumerate(columns) if not column.is_numeric])
        return self._table(np.array([column.numbers() for column in columns], ndmin=2).T)

    def take(self, places: IntArray) -> "Container":
        """Some of the columns. Those that had no names are named by their places."""
        return replace(self, data=self._taken(places), columns=self.names_or_places()[places])

    @property
    def width(self) -> int:
        return int(self.data.shape[1] if self.columns is None else len(self.columns))

    def names_or_places(self) -> Any:
        import pandas as pd

        return pd.RangeIndex(self.width) if self.columns is None else self.columns

    def paired_with(self, other: "Container") -> tuple["Container", "Container"]:
        """X and y, once any rule that this container has for matching them has been applied."""
        return self, other

    def oriented(self, features: Any) -> "Container":
        """With the axis of `features` as its columns, if it is free to order its axes."""
        return self

    def fills_with_nan(self) -> bool:
        """Whether it is sparse, with NaN for what it leaves out."""
        return False

    def _taken(self, places: IntArray) -> Any:
        return self.data[:, places]

    def _names(self) -> list[Any]:
        return [None] * self.width if self.columns is None else list(self.columns.tolist())

    def _table(self, values: Any) -> Table:
        return Table(values, self.columns, self.index, self.name)

    def _refuse(self, places: list[int]) -> None:
        """Raise if there are any `places`, which are those of columns that are not numeric."""
        if not places:
            return
        several = self.columns is not None and len(places) > 1
        which = Position(places[0]) if self.columns is None else listed(self.columns[places])
        text = (
            Message("In ", Source(self.sample), ", columns " if several else ", column ", which)
            + f" {'are' if several else 'is'} not numeric. Drop labels and identifiers. "
            + TAKE_ANY_KIND
            + " If numbers were read as text, convert them."
        )
        raise not_numeric(text, self.sample, alone=self.width == 1)


@dataclass(frozen=True, eq=False)
class ColumnFrame(Container):
    """A list of columns that have been read already: from R, those of a formula's `terms`."""

    terms: tuple[str, ...] = ()

    def to_columns(self) -> list[Column]:
        return list(self.data)

    @property
    def width(self) -> int:
        return len(self.data)

    def _taken(self, places: IntArray) -> Any:
        return [self.data[place] for place in places]
