"""A table with the variables of a formula, matched row for row. Each of its terms is a test."""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import listed, quoted
from .._messages import Caveat, Message, Value
from .column import Column
from .containers import ColumnFrame, Container, container_of, is_list, loaded, variables_of
from .held import is_small
from .labels import crossed, matched
from .pooling import pool
from .rows import Rows, is_dask
from .signs.text import label_doubts, measurement_doubts
from .study import Study, read_study
from .table import Table
from .variables import MOST_FACTORS, variable, variable_names

# The names of the variables that a term multiplies.
Factors: TypeAlias = tuple[str, ...]


class Variable(NamedTuple):
    """Such as diet or log(dose), made from the user's `sources`. A basis has several columns."""

    columns: list[Column]
    sources: Sequence[str]


@dataclass(frozen=True, eq=False)
class Factorial:
    """All that the terms' tests share.

    Attributes
    ----------
    study : The table, with any strata, and any covariates that came as values. It has no groups.
    terms, untested : Those of the formula, and those of the covariates.
    nesting : Each level of clusters, as a label for each row.
    arguments : What to give, beside the data, formula and variables, to read the same again.
    """

    study: Study
    variables: Mapping[str, Variable]
    terms: Sequence[Factors]
    untested: Sequence[Factors] = ()
    nesting: Sequence[NDArray[Any]] = ()
    arguments: Mapping[str, Any] = field(default_factory=dict)


def read_factorial(
    data: Any,
    formula: Any,
    variables: Any,
    *,
    strata: Any,
    clusters: Any,
    covariates: Any,
    **options: Any,
) -> Factorial:
    """The `options` are those of `read_study`."""
    from .formulas import declared_factors, variables_in
    from .formulas.terms import about_formula, evaluated, terms_in

    if not isinstance(formula, str):
        raise TypeError(
            Message("formula must be text, such as 'genotype * diet + age', not ", Value(formula))
            + ". The variables' values go in the next argument."
        )
    sources = _Sources.of(data, variables, options)
    known = sources.names
    if _are_names(covariates, known):
        covariates = " + ".join(f"Q({name!r})" for name in covariates)
    adjusting = covariates if isinstance(covariates, str) else "1"
    untested = terms_in(adjusting, known)
    with about_formula():
        terms = terms_in(formula, known)
        if not terms:
            raise ValueError("The formula has no terms to test. Write one such as 'diet + age'.")
        whole = " + ".join(f"({text.strip().removeprefix('~')})" for text in (formula, adjusting))
        names, declared = variables_in(whole, known), declared_factors(whole, known)
    frames = {name: sources.column(name, "formula") for name in names}
    named: dict[str, list[ColumnFrame]] = {}
    given: dict[str, Any] = {"covariates": None if isinstance(covariates, str) else covariates}
    for what, value in (("strata", strata), ("clusters", clusters)):
        if listing := _names_in(value, known):
            named[what] = [sources.column(name, what) for name in listing]
            names += listing
        else:
            given[what] = value
    levels = _levels_of(given.pop("clusters")) if "clusters" in given else []
    names += [column.name for frame in levels for column in frame.data]
    study = read_study({"data": data}, taken=names, **given, **options)
    study = replace(study, tables={name: _loaded(table) for name, table in study.tables.items()})

    reader = _Matcher(study)
    found = {name: reader.column(frame) for name, frame in frames.items()}
    for name, column in found.items():
        reader.caveats += label_doubts("variable " + quoted(name), [column], trait=True)
        if name not in declared:
            reader.caveats += measurement_doubts("variable " + quoted(name), [column])
    labels = dict(study.labels)
    if "strata" in named:
        labels["strata"] = crossed(list(map(reader.column, named["strata"]))).labels()
    nesting = [reader.column(frame).labels() for frame in named.get("clusters", levels)]
    with about_formula():
        made = {name: Variable(*each) for name, each in evaluated(whole, found).items()}
    caveats, arguments = tuple(dict.fromkeys(reader.caveats)), dict(study.arguments)
    if sources.data.layout == "frame" and set(names) & set(sources.data.names_or_places()):
        # A term's settings hold the variables' values, not the names that made them no features.
        arguments["features"] = list(study.tables["data"].columns)
    study = replace(
        study, labels=labels, arguments=arguments, caveats=caveats, refusal=reader.refusal
    )
    as_given = {"strata": strata, "clusters": clusters, "covariates": covariates}
    by_name = [*named, *["covariates"] * isinstance(covariates, str)]
    again = arguments | {what: copy(as_given[what]) for what in by_name}
    if levels:
        again["clusters"] = np.column_stack([each.astype(object) for each in nesting])
    return Factorial(study, made, terms, [t for t in untested if t not in terms], nesting, again)


def _loaded(table: Table) -> Table:
    """Small Dask data are read once, and not for each term."""
    if is_dask(table.values) and is_small(*table.values.shape):
        return replace(table, values=Rows(pool([table.values])).take())
    return table


class _Sources(NamedTuple):
    """Where a name is looked up: among the `given` variables, and then in the data."""

    given: dict[Any, Column]
    rows: Any
    data: Container

    @classmethod
    def of(cls, data: Any, variables: Any, options: dict[str, Any]) -> "_Sources":
        matrix = {name: options[name] for name in ("layer", "use_rep")}
        own = container_of(loaded(data) if options["metric"] == "gower" else data, "data", **matrix)
        if variables is None:
            return cls({}, None, own)
        sheet = variables_of(variables, "covariates")
        columns = sheet.to_columns()
        if len(given := {column.name: column for column in columns}) < len(columns):
            raise ValueError("The columns of variables need names, and no two may have the same.")
        return cls(given, sheet.index, own)

    @property
    def names(self) -> list[Any]:
        return [*self.given, *variable_names(self.data)]

    def column(self, name: Any, what: str) -> ColumnFrame:
        if name in self.given:
            return ColumnFrame([self.given[name]], "variables", index=self.rows)
        if name in self.names or (self.names and not self.given):
            return ColumnFrame([variable(self.data, name, what)], "variables")
        start = Message(what, " names ", quoted(name), ", but ")
        if self.given:
            raise ValueError(
                start + "variables has no such column. It has " + listed(self.given) + "."
            )
        raise TypeError(start + "data has no named columns. Give a table of them as variables.")


class _Matcher:
    """Puts variables in the order of the study's rows, and gathers the doubts about that."""

    def __init__(self, study: Study) -> None:
        self._tables, self.refusal = study.tables, study.refusal
        self.caveats: list[Caveat] = list(study.caveats)

    def column(self, frame: ColumnFrame) -> Column:
        (column,), match = matched(frame, frame.sample, self._tables, "data")
        self.caveats += match.caveats
        self.refusal = self.refusal or match.refusal
        return column.with_value_labels()


def _are_names(given: Any, known: list[Any]) -> bool:
    texts = is_list(given) and len(given) > 0 and all(isinstance(each, str) for each in given)
    return texts and len(set(given)) == len(given) and set(given) <= set(known)


def _names_in(given: Any, known: list[Any]) -> list[Any]:
    """Those that strata or clusters lists, or joins as in "litter/pup". Values have none."""
    if isinstance(given, str):
        return [given] if given in known else re.split(r"\s*/\s*", given)
    return list(given) if _are_names(given, known) and len(given) <= MOST_FACTORS else []


def _levels_of(clusters: Any) -> list[ColumnFrame]:
    """From a vector, or from a table with a column for each level."""
    if clusters is None:
        return []
    table = variables_of(clusters, "clusters")
    return [ColumnFrame([column], "clusters", index=table.index) for column in table.to_columns()]
