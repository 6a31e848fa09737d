"""What the R package sends, as the core's arguments. See r-wrapper/R/convert.R."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._design.reading import read_samples
from .._design.sample import Sample
from .._errors import warn_urgent
from .._inference.selection import Split
from .._input.names import match_names
from .._input.table import Table
from .._kernels import BY_NAME
from .._types import FloatArray
from .wording import Grouping


class KernelError(Exception):
    """A user's R function failed. The message is theirs, and is not reworded."""


class RKernel:
    """An R function that returns a Gram block, or the text of its error."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.function, self.__name__ = function, name

    def __call__(self, a: FloatArray, b: FloatArray) -> FloatArray:
        block = self.function(a, b)
        if isinstance(block, str):
            raise KernelError(block)
        return np.array(block, dtype=np.float64, order="C")


def tables(data: dict[str, Any]) -> tuple[Table, Table]:
    """Columns that have no names are numbered from 1."""
    x, y = data["x"], data["y"]
    columns = _index(x["columns"])
    # R sends y's names only if they differ from those of x.
    y_columns = columns if y["columns"] is True else _index(y["columns"])
    first, second = data["groups"]
    values = _values(x["values"])
    if columns is None and y_columns is None:
        columns = pd.RangeIndex(1, values.shape[1] + 1)
    return (
        Table(values, columns, _index(x["rows"]), first),
        Table(_values(y["values"]), y_columns, _index(y["rows"]), second),
    )


def strata(data: dict[str, Any]) -> tuple[Any, Any] | None:
    if data["strata"] is None:
        return None
    # The last label stands for NA, whose code is 0.
    labels = np.array([*data["strata"]["labels"], None], dtype=object)
    first, second = (labels[codes.astype(np.intp) - 1] for codes in data["strata"]["codes"])
    return first, second


def sample(data: dict[str, Any], *, stored: bool = False) -> Sample:
    return read_samples(
        *tables(data), strata=strata(data), nan_policy=data["nan_policy"], stored=stored
    )


def match_rows(rows: Any, names: Any, what: str, where: str) -> FloatArray | None:
    """For each of `rows`, its position among `names`, from 1; None if they go by position."""
    match = match_names(_index(rows), _index(names), where, what, from_r=True)
    warn_urgent(match.caveats)
    return None if match.order is None else match.order.astype(np.float64) + 1


def grouping(data: dict[str, Any] | None) -> Grouping | None:
    if data is None or data["positions"] is None:
        return None
    return Grouping(data["groups"], data["positions"])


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
    constructors: dict[str, Any] = {**BY_NAME, "split": Split, "function": RKernel}
    return constructors[kind](**fields)


def _values(values: Any) -> Any:
    if not isinstance(values, dict):
        return values
    parts = values["x"], values["i"], values["p"]
    return sparse.csc_array(parts, shape=tuple(values["dim"]))


def _index(names: list[str] | str | None) -> Any:
    if names is None:
        return None
    # reticulate sends a vector of length 1 as a scalar.
    return pd.Index([names] if isinstance(names, str) else names, dtype=object)
