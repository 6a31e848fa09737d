"""The user's table and labels, matched row for row, but not yet sorted, copied or checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.align import aligned_tables, label_caveats
from .._input.containers import as_table
from .._input.covariates import (
    Covariates,
    covariate_names,
    given_covariates,
    named_covariates,
    stacked,
)
from .._input.distance_tables import PRECOMPUTED, needs_one_matrix, read_distances
from .._input.features import chosen_values
from .._input.groups import level_names, ordered_codes, refuse_continuous
from .._input.labels import read_labels
from .._input.mixed import Categories, encode_mixed
from .._input.pairs import is_whole_column, pair_of, pooled_labels
from .._input.table import Table
from .._input.variables import Variables, variables_of
from .._messages import Caveat, Message
from .._types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Study:
    """Each array has an entry for each row of the tables, one after the other.

    Attributes
    ----------
    tables : x and y, or the data, by the names that errors call them.
    groups : Each row's place in `levels`, or −1 if its label is missing.
    levels, group_names : The groups' labels as given, and as text.
    labels : Those of "strata" and "clusters" that were given.
    covariates : The model matrix, with NaN for what is missing.
    arguments : What to give, beside the data and the groups, to read the same again.
    by : Each row's subgroup, or −1, and the subgroups' labels in order.
    form : The metric, if it decides how the values are read: "precomputed" or "gower".
    categories : For Gower's distance, the levels of each unordered column.
    """

    tables: Mapping[str, Table]
    groups: IntArray
    levels: tuple[Any, ...]
    group_names: tuple[str, ...]
    labels: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    covariates: FloatArray | None = None
    covariate_names: tuple[str, ...] = ()
    arguments: Mapping[str, Any] = field(default_factory=dict)
    caveats: tuple[Caveat, ...] = ()
    by: tuple[IntArray, tuple[Any, ...]] | None = None
    form: str | None = None
    categories: Categories = field(default_factory=dict)


def study_of_pair(
    x: Any,
    y: Any,
    strata: Any,
    clusters: Any,
    covariates: Any,
    *,
    metric: Any = None,
    stored: bool = False,
    repeats: bool = False,
) -> Study:
    """Two samples. Those of a `stored` result open even if they are distances."""
    given = {"strata": strata, "clusters": clusters, "covariates": covariates}
    given = {what: value for what, value in given.items() if value is not None}
    sides = [variables_of(x, "x"), variables_of(y, "y")] if given else []
    if clusters is not None:
        given["clusters"] = _as_name(clusters, sides)
    named = {
        what: found
        for what, value in given.items()
        if sides[0].names and (found := _names_in(value, what, sides[0])) is not None
    }
    used = [name for names in named.values() for name in names]
    if covariates is not None and "covariates" not in named:
        parts = zip(sides, pair_of(covariates, "covariates"), strict=True)
        used += set.intersection(*(set(side.copied_in(part)) for side, part in parts))
    if used:
        for side in sides:
            _require(side, named)
        x, y = (side.without(used) for side in sides)
    if (form := _form(metric)) == "precomputed":
        raise needs_one_matrix()
    (x, y), categories = encode_mixed({"x": x, "y": y}) if form else ((x, y), {})
    first, second = pair = aligned_tables(x, y, repeats=repeats, stored=stored or bool(form))
    n, m = (table.values.shape[0] for table in pair)
    caveats, arguments = label_caveats(first, second), {what: given[what] for what in named}
    labels: dict[str, NDArray[Any]] = {}
    for what in ("strata", "clusters"):
        if what in given:
            both = [side.labels(named[what]) for side in sides] if what in named else given[what]
            labels[what], doubts = pooled_labels(both, pair, what)
            arguments.setdefault(what, (labels[what][:n], labels[what][n:]))
            caveats += doubts
    names = first.name or "x", second.name or "y"
    names = ("x", "y") if names[0] == names[1] else names
    tables, groups = {"x": first, "y": second}, np.arange(2).repeat((n, m))
    study = Study(tables, groups, names, names, labels, arguments=arguments, caveats=caveats)
    study = replace(study, form=form, categories=categories)
    if covariates is None:
        return study
    if "covariates" in named:
        read = [named_covariates(covariates, named["covariates"], side) for side in sides]
    else:
        read = [
            given_covariates(each, tables[sample], sample, keyed=is_whole_column(each, pair))
            for each, sample in zip(pair_of(covariates, "covariates"), tables, strict=True)
        ]
    arguments.setdefault("covariates", tuple(each.columns for each in read))
    return _with_covariates(study, stacked(*read))


def study_of_table(
    data: Any,
    groups: Any,
    *,
    strata: Any = None,
    clusters: Any = None,
    covariates: Any = None,
    by: Any = None,
    features: Any = None,
    layer: Any = None,
    use_rep: Any = None,
    metric: Any = None,
) -> Study:
    """One table. Columns that serve as labels or covariates are not features."""
    if groups is None:
        raise TypeError("groups must be a label for each row, or the name of a column, not None.")
    variables = variables_of(data, "data", groups)
    given = {"groups": groups, "strata": strata, "clusters": clusters, "by": by}
    given = {w: v for w, v in (given | {"covariates": covariates}).items() if v is not None}
    named = {w: n for w, v in given.items() if (n := _names_in(v, w, variables)) is not None}
    _require(variables, named)
    used = [name for names in named.values() for name in names]
    copied = {w: variables.copied_in(value) for w, value in given.items() if w not in named}
    used += [name for names in copied.values() for name in names]
    if (form := _form(metric)) == "precomputed":
        _refuse_choices(features=features, layer=layer, use_rep=use_rep)
    table, categories = _read(chosen_values(variables, used, features, layer, use_rep), form)
    if (
        any(names for what, names in copied.items() if what != "groups")
        and table.columns is not None
    ):
        features = list(table.columns)  # `arguments` keep the values, without their names

    choices = {"features": features, "layer": layer, "use_rep": use_rep}
    arguments = {what: value for what, value in choices.items() if value is not None}
    labels, factors, caveats = {}, {}, tuple[Caveat, ...]()
    for what in (each for each in given if each != "covariates"):
        vector = variables.labels(named[what]) if what in named else given[what]
        values, doubts = read_labels(vector, table, "data", what)
        caveats += doubts
        if what in ("groups", "by"):
            factors[what] = ordered_codes(values, vector)
            refuse_continuous(*factors[what], what)
        else:
            labels[what] = values.copy()
            arguments[what] = given[what] if what in named else labels[what]
    codes, levels = factors["groups"]
    study = Study({"data": table}, codes, levels, level_names(levels), labels, arguments=arguments)
    study = replace(study, caveats=caveats, by=factors.get("by"), form=form, categories=categories)
    if covariates is None:
        return study
    if "covariates" in named:
        read = named_covariates(covariates, named["covariates"], variables)
    else:
        read = given_covariates(covariates, table, "data")
    arguments["covariates"] = covariates if "covariates" in named else read.columns
    return _with_covariates(study, read)


def _as_name(given: Any, sides: list[Variables]) -> Any:
    """The column's name, if `given` is a column of x with the same column of y."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        return given
    name = getattr(given[0], "name", None)
    same = (
        side.copied_in(part) == [name] and np.array_equal(side.fetch(name), part)
        for side, part in zip(sides, given, strict=True)
    )
    return name if all(same) else given


def _form(metric: Any) -> str | None:
    return metric if isinstance(metric, str) and metric in ("precomputed", "gower") else None


def _read(values: Any, form: str | None) -> tuple[Table, Categories]:
    if form == "precomputed":
        return read_distances(values, "data"), {}
    (values,), categories = encode_mixed({"data": values}) if form else ((values,), {})
    return as_table(values, "data"), categories


def _refuse_choices(**choices: Any) -> None:
    for name, value in choices.items():
        if value is not None:
            raise ValueError(
                Message(f"{name} picks among features, but with ", PRECOMPUTED, " the data are ")
                + "distances. Leave it out, and pick the features before computing them."
            )


def _names_in(given: Any, what: str, variables: Variables) -> list[Any] | None:
    """The variables that the argument `what` refers to; None if it holds values."""
    if what == "covariates":
        return covariate_names(given, variables)
    return variables.naming(given)


def _require(variables: Variables, named: Mapping[str, list[Any]]) -> None:
    for what, names in named.items():
        for name in names:
            variables.require(name, what)


def _with_covariates(study: Study, covariates: Covariates) -> Study:
    if not covariates.columns:
        return study
    return replace(
        study,
        covariates=covariates.matrix(),
        covariate_names=tuple(covariates.columns),
        caveats=study.caveats + covariates.caveats,
    )
