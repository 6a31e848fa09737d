"""What the R package sends, as the core's arguments. See r-wrapper/R/convert.R."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._design.reading import read_groups, read_samples
from .._design.sample import Sample
from .._errors import warn_urgent
from .._inference.selection import Split
from .._input.names import match_names
from .._input.table import Table
from .._kernels import BY_NAME
from .._types import FloatArray, IntArray
from .wording import Grouping


class FunctionError(Exception):
    """A user's R function failed. The message is theirs, and is not reworded."""


class RFunction:
    """An R function that returns a Gram block or a distance, or else the text of its error."""

    def __init__(self, function: Callable[..., Any], name: str, role: str = "kernel") -> None:
        self.function, self.__name__, self.role = function, name, role

    def __call__(self, a: FloatArray, b: FloatArray) -> Any:
        value = self.function(a, b)
        if isinstance(value, str):
            raise FunctionError(f"The {self.role} function failed: {value}")
        return np.array(value, dtype=np.float64, order="C")[()]


class Data:
    """One table and its labels, as r-wrapper/R/data.R describes them.

    Attributes
    ----------
    blocks : The table; or x and y, whose columns are yet to be matched.
    labels : Those of "strata", "clusters", "by" and "covariates" that were given.
    options : How the values are to be read.
    """

    def __init__(self, given: dict[str, Any]) -> None:
        labels = dict(given["labels"])
        self._group = labels.pop("group")
        self.labels = {role: _column(each) for role, each in labels.items()}
        if given["covariates"] is not None:
            self.labels["covariates"] = table(given["covariates"])
        self.blocks = _blocks(given["blocks"])
        self.options = {"nan_policy": given["nan_policy"]}
        if given["metric"] is not None:
            self.options["metric"] = option(given["metric"])

    @property
    def groups(self) -> Any:
        """Made on request: x and y do not need it, and a small test would notice its cost."""
        return _column(self._group)

    def sample(self, *, stored: bool = False) -> Sample:
        if len(self.blocks) == 1:
            table = self.blocks[0]
            return read_groups(table, self.groups, **self.labels, **self.options, stored=stored)
        x, y, labels = self.as_pair()
        return read_samples(x, y, **labels, **self.options, stored=stored)

    def as_pair(self) -> tuple[Any, Any, dict[str, Any]]:
        """Two groups as x and y, with their labels in pairs."""
        parts = [np.flatnonzero(self._group["codes"] == code) for code in (1, 2)]
        blocks = self.blocks
        if len(blocks) == 1:
            blocks = [_rows(blocks[0], rows) for rows in parts]
        labels = {
            role: tuple(_rows(values, rows, renumber=True) for rows in parts)
            for role, values in self.labels.items()
        }
        x, y = map(_named, blocks, self._group["levels"])
        return x, y, labels


def table(given: dict[str, Any]) -> Any:
    """A `Table` of numbers, or a pandas frame if R's columns keep their own types."""
    values, columns, rows = given["values"], _index(given["columns"]), _index(given["rows"])
    if isinstance(values, dict) and "frame" in values:
        frame = pd.DataFrame(dict(enumerate(map(_column, values["frame"]))), index=rows)
        return frame.set_axis(columns, axis=1) if values["frame"] else frame
    if isinstance(values, dict):
        parts = values["x"], values["i"], values["p"]
        values = sparse.csc_array(parts, shape=tuple(values["dim"]))
    return Table(values, columns, rows)


def match_rows(rows: Any, names: Any, what: str, where: str) -> FloatArray | None:
    """For each of `rows`, its position among `names`, from 1; None if they go by position."""
    match = match_names(_index(rows), _index(names), where, what, from_r=True)
    warn_urgent(match.caveats)
    return None if match.order is None else match.order.astype(np.float64) + 1


def grouping(data: dict[str, Any] | None) -> Grouping | None:
    if data is None or data["positions"] is None:
        return None
    group = data["labels"]["group"]
    return Grouping(group["levels"], group["codes"] - 1, data["positions"])


def option(value: Any) -> Any:
    """An argument, with R's constructors made into objects and its whole doubles into ints."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    if isinstance(value, list):
        return [option(each) for each in value]
    if not isinstance(value, dict):
        return value
    fields = {name: option(each) for name, each in value.items()}
    kind = fields.pop("constructor", None)
    if kind is None:
        return fields
    constructors: dict[str, Any] = {**BY_NAME, "split": Split, "function": RFunction}
    return constructors[kind](**fields)


def _blocks(given: list[dict[str, Any]]) -> list[Any]:
    """Columns that have no names are numbered from 1."""
    first = table(given[0])
    # R sends y's names only if they differ from those of x.
    blocks = [first] + [
        table(each | {"columns": first.columns} if each["columns"] is True else each)
        for each in given[1:]
    ]
    if all(block.columns is None for block in blocks):
        blocks[0] = replace(first, columns=pd.RangeIndex(1, first.values.shape[1] + 1))
    return blocks


def _column(given: Any) -> Any:
    """Numbers come as they are, and anything else as codes from 1, with 0 for NA."""
    if not isinstance(given, dict):
        # R's NA is a signalling NaN, on which arithmetic would warn.
        return np.where(np.isnan(given), np.nan, given)
    levels = given["levels"]
    dtype = _categories(tuple(levels), given["ordered"])
    labels = pd.Categorical.from_codes(given["codes"] - 1, dtype=dtype, validate=False)
    logical = levels and isinstance(levels[0], bool)
    return pd.Series(labels).astype(object).astype("boolean").array if logical else labels


@lru_cache(maxsize=8)
def _categories(levels: tuple[Any, ...], ordered: bool) -> pd.CategoricalDtype:
    """To check the levels and make Arrow's strings of them would add a third to a small test."""
    return pd.CategoricalDtype(pd.Index(levels, dtype=object), ordered)


def _rows(values: Any, rows: IntArray, *, renumber: bool = False) -> Any:
    if isinstance(values, Table):
        index = None if values.index is None else values.index[rows]
        return replace(values, values=values.values[rows], index=index)
    if isinstance(values, pd.DataFrame):
        return values.iloc[rows].reset_index(drop=True) if renumber else values.iloc[rows]
    return values[rows]


def _named(block: Any, name: str) -> Any:
    if isinstance(block, Table):
        return replace(block, name=name)
    block.attrs["name"] = name
    return block


def _index(names: Any) -> Any:
    if names is None or isinstance(names, pd.Index):
        return names
    # reticulate sends a vector of length 1 as a scalar.
    return pd.Index([names] if isinstance(names, str) else names, dtype=object)
