"""What the R package sends, as the core's arguments. See r-wrapper/R/convert.R."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._design.reading import read_sample
from .._design.sample import Sample
from .._design.terms import TermReader
from .._errors import warn_urgent
from .._inference.arguments import intake, intake_of
from .._inference.plan import Plan
from .._inference.selection import Split
from .._input.column import SECONDS_A_DAY, Column, Kind
from .._input.containers import ColumnFrame, Container, from_array
from .._input.factorial import Factorial, Variable
from .._input.names import match_names, respelt
from .._input.study import read_study
from .._kernels import BY_NAME
from .._types import FloatArray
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
    tables : "data"; or "x" and "y", whose columns are yet to be matched.
    labels : Those of "strata", "clusters", "by" and "covariates" that were given, for all the rows.
        With "data", also its "groups".
    options : How the values are to be read.
    model : For `test_terms`, as r-wrapper/R/model.R describes it; otherwise None.
    """

    def __init__(self, given: dict[str, Any]) -> None:
        self.labels: dict[str, Any] = {
            role: ColumnFrame([_column(None, each)], role) for role, each in given["labels"].items()
        }
        blocks, groups = _blocks(given["blocks"]), self.labels.pop("group")
        if len(blocks) == 1:
            self.tables, self.labels = {"data": blocks[0]}, {"groups": groups, **self.labels}
        else:
            named = zip("xy", blocks, given["labels"]["group"]["levels"], strict=True)
            self.tables = {side: replace(block, name=name) for side, block, name in named}
        if given["covariates"] is not None:
            terms = tuple(given["terms"])
            self.labels["covariates"] = replace(_frame(given["covariates"]), terms=terms)
        self.model = given["model"]
        self.options = {"nan_policy": given["nan_policy"]}
        if given["metric"] is not None:
            self.options["metric"] = option(given["metric"])

    def sample(self, plan: Plan | None = None) -> Sample:
        """As `plan` takes them. Without one, they are a saved result's."""
        if self.model is not None:
            reader = self.term_reader(plan)
            return reader.read(reader.factorial.terms[self.model["tested"] - 1]).sample
        return read_sample(self.tables, **self.labels, **self._reading(plan))

    def _reading(self, plan: Plan | None) -> dict[str, Any]:
        policy = self.options["nan_policy"]
        taken = intake_of(policy, any_kind=True) if plan is None else intake(plan, policy)
        return self.options | taken | {"stored": plan is None}

    def term_reader(self, plan: Plan | None = None) -> TermReader:
        reading = self._reading(plan)
        policy = reading.pop("nan_policy")
        model, frame = self.model, self.labels["covariates"]
        columns = iter(frame.to_columns())
        described = zip(model["names"], model["widths"], model["sources"], strict=True)
        variables = {
            name: Variable(list(islice(columns, width)), sources)
            for name, width, sources in described
        }
        nesting = [column.labels() for column in islice(columns, model["n_levels"])]
        rest = list(columns)
        study = read_study(
            self.tables,
            strata=self.labels.get("strata"),
            covariates=ColumnFrame(rest, "covariates", terms=frame.terms) if rest else None,
            **reading,
        )
        factorial = Factorial(
            study,
            variables,
            list(map(tuple, model["terms"])),
            nesting=nesting,
            arguments=study.arguments,
        )
        return TermReader(factorial, policy, plan is None)


def table(given: dict[str, Any]) -> Any:
    """A matrix's container; or for a data frame, pandas', with its factors as categoricals."""
    found = _container(given)
    if not isinstance(found, ColumnFrame):
        return found
    columns = (
        pd.Categorical(each.values, each.levels, each.kind == "ordered")
        if each.levels
        else each.values
        for each in found.to_columns()
    )
    return pd.DataFrame(dict(enumerate(columns)), found.index).set_axis(found.columns, axis=1)


def _container(given: dict[str, Any]) -> Container:
    """The adapter of R's tables: a matrix, dense or sparse, or a frame whose columns have kinds."""
    values = given["values"]
    if isinstance(values, dict) and "frame" in values:
        return _frame(given)
    if isinstance(values, dict):
        parts = values["x"], values["i"], values["p"]
        values = sparse.csc_array(parts, shape=tuple(values["dim"]))
    return from_array(values, "data", _index(given["columns"]), _index(given["rows"]))


def _frame(given: dict[str, Any]) -> ColumnFrame:
    names = _index([] if given["columns"] is None else given["columns"])
    columns = list(map(_column, names, given["values"]["frame"]))
    return ColumnFrame(columns, "data", names, _index(given["rows"]))


def match_rows(rows: Any, names: Any, what: str, where: str, partial: bool) -> FloatArray | None:
    """For each of `rows`, its position among `names`, from 1; None if they go by position.

    If `partial`, a row that is not found has NaN.
    """
    rows, names = _index(rows), _index(names)
    # Other names in another number are a mistake of shape, for which R has better advice.
    if len(rows) != len(names) and not rows.isin(names).any() and respelt(rows, names) is None:
        return None
    match = match_names(rows, names, where, what, from_r=True)
    order, caveats, _ = match if partial else match.complete()
    warn_urgent(caveats)
    return None if order is None else np.where(order < 0, np.nan, order + 1)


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


def _blocks(given: list[dict[str, Any]]) -> list[Container]:
    """Columns that have no names are numbered from 1."""
    first = _container(given[0])
    # R sends y's names only if they differ from those of x.
    blocks = [first] + [
        _container(each | {"columns": first.columns} if each["columns"] is True else each)
        for each in given[1:]
    ]
    if all(block.columns is None for block in blocks):
        blocks[0] = replace(first, columns=pd.RangeIndex(1, first.width + 1))
    return blocks


def _column(name: str | None, given: Any) -> Column:
    """Numbers come as they are, dates as days, and anything else as codes from 1, with 0 for NA.

    R has settled the kind and the gaps, so a saved result keeps the rows that it had.
    """
    if not isinstance(given, dict):
        # R's NA is a signalling NaN, on which arithmetic would warn.
        return Column(name, "number", np.where(np.isnan(given), np.nan, given))
    if "days" in given:
        days = np.where(np.isnan(given["days"]), np.nan, given["days"])
        unit = "M8[us]" if given["calendar"] else "m8[us]"
        return Column(name, "date", (days * (SECONDS_A_DAY * 1e6)).round().astype(unit))
    kind: Kind = given["kind"]
    values = np.array([None, *given["levels"]], dtype=object)[given["codes"]]
    return Column(name, kind, values, () if kind == "boolean" else tuple(given["levels"]))


def _index(names: Any) -> Any:
    if names is None or isinstance(names, pd.Index):
        return names
    # reticulate sends a vector of length 1 as a scalar.
    return pd.Index([names] if isinstance(names, str) else names, dtype=object)
