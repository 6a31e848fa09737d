"""The user's table and labels, matched row for row, but not yet sorted, copied or checked.

x and y are one table in two parts, and their groups are the parts.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._messages import Caveat
from .._types import IntArray
from .align import aligned
from .coded import coded_tables
from .containers import Container, container_of, loaded
from .covariates import ModelMatrix
from .features import check_matrix_options, chosen_features
from .labels import ordered_codes
from .precomputed import check_precomputed, read_distances
from .roles import Role, role_of
from .scales import Categories
from .signs.distances import refuse_pairwise
from .signs.labels import NotNumericError, label_caveats, refuse_continuous, refuse_labels_as_sample
from .table import Table

FORMS = ("precomputed", "gower")
# What a test takes as features: numbers alone, columns of any kind, or those with their gaps.
Takes: TypeAlias = Literal["numbers", "any kind", "gaps"]


@dataclass(frozen=True, eq=False)
class Study:
    """Each array has an entry for each row of the table, part after part.

    Attributes
    ----------
    tables : The parts, by the names that errors call them: "data", or "x" and "y".
    groups : Each row's place in `levels`, or −1 if its label is missing.
    levels : The groups' labels as given.
    by : Each row's subgroup, or −1, and the subgroups' labels in order.
    labels : Those of "strata" and "clusters" that were given.
    covariates : Their model matrix, with its names.
    arguments : What to give, beside the data and the groups, to read the same again.
    refusal : If some rows were not found among the labels, the error unless they may be missing.
    metric : Its name, if it has one.
    categories : What the codes of the columns that are not numbers stand for.
    given_columns : The names of all the user's columns, features or not; or None.
    """

    tables: Mapping[str, Table]
    groups: IntArray
    levels: tuple[Any, ...]
    by: tuple[IntArray, tuple[Any, ...]] | None
    labels: Mapping[str, NDArray[Any]]
    covariates: ModelMatrix
    arguments: Mapping[str, Any]
    caveats: tuple[Caveat, ...]
    refusal: str | None
    metric: str | None
    categories: Categories
    given_columns: Any

    @property
    def form(self) -> str | None:
        """The metric, if it decides how the values are read."""
        return self.metric if self.metric in FORMS else None

    @property
    def keeps_gaps(self) -> bool:
        return self.arguments.get("nan_policy") == "keep"

    @cached_property
    def order(self) -> IntArray | None:
        """The rows that have a group, group by group. None for x and y, which come that way."""
        if len(self.tables) > 1:
            return None
        return np.argsort(self.groups, kind="stable")[np.count_nonzero(self.groups < 0) :]

    def in_order(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.order is None else values[self.order]


def read_study(
    data: Mapping[str, Any],
    *,
    features: Any = None,
    layer: Any = None,
    use_rep: Any = None,
    metric: Any = None,
    takes: Takes = "numbers",
    stored: bool = False,
    repeats: bool = False,
    taken: Collection[Any] = (),
    **given: Any,
) -> Study:
    """Read `data`, which is {"data": …} or {"x": …, "y": …}.

    `given` has any of groups, by, strata, clusters and covariates. Columns that serve as those are
    not features, nor are those `taken` by a formula. A table without groups is all one group.
    The data of a `stored` result were accepted once, so no sign of a mistake
    and no limit refuses them. With `repeats`, columns of one name in x and y are paired in order.
    """
    if len(data) == 1 and "groups" in given and given["groups"] is None:
        raise TypeError("groups must be a label for each row, or the name of a column, not None.")
    given = {what: value for what, value in given.items() if value is not None}
    metric = metric if isinstance(metric, str) else None
    form = metric if metric in FORMS else None
    choices = {"features": features, "layer": layer, "use_rep": use_rep}
    arguments = {what: value for what, value in choices.items() if value is not None}
    if form == "precomputed":
        check_precomputed(data, arguments)
    check_matrix_options(data.get("data"), layer, use_rep)
    options = {"groups": given.get("groups"), "layer": layer, "use_rep": use_rep}
    parts = [
        container_of(loaded(each) if form == "gower" else each, sample, **options)
        for sample, each in data.items()
    ]
    roles = {what: role_of(what, value, parts) for what, value in given.items()}
    used = {name for role in roles.values() for name in role.names} | set(taken)
    chosen = [chosen_features(part, features, used) for part in parts]
    tables, categories, caveats = _tables(chosen, form, takes, stored)
    arguments |= {"nan_policy": "keep"} if takes == "gaps" else {}
    if len(tables) == 2:
        refuse_labels_as_sample(*tables.values())
        tables = dict(zip(tables, aligned(tables["x"], tables["y"], repeats), strict=True))
        caveats += label_caveats(*tables.values()) if form or not categories else ()
    roles = {what: role.matched_to(tables) for what, role in roles.items()}
    caveats += tuple(doubt for role in roles.values() for doubt in role.caveats)
    refusal = next((role.refusal for role in roles.values() if role.refusal), None)
    for what in [what for what in roles if what != "covariates"]:
        caveats += roles[what].label_doubts()

    groups = _factor(roles.pop("groups")) if "groups" in roles else _parts_as_groups(tables)
    by = _factor(roles.pop("by")) if "by" in roles else None
    arguments |= {what: role.replay() for what, role in roles.items()}
    if "data" in tables and any(role.names and not role.by_name for role in roles.values()):
        # The values that are kept for a replay lack the names that made them no features.
        arguments["features"] = list(tables["data"].columns)
    covariates = ModelMatrix()
    if "covariates" in roles:
        covariates = roles.pop("covariates").model_matrix(stored=stored)
    labels = {what: role.labels() for what, role in roles.items()}
    return Study(
        tables, *groups, by, labels, covariates, arguments, caveats + covariates.caveats, refusal,
        metric, categories, parts[0].columns,
    )  # fmt: skip


def _tables(
    parts: list[Container], form: str | None, takes: Takes, stored: bool
) -> tuple[dict[str, Table], Categories, tuple[Caveat, ...]]:
    """Each part as numbers, in the form that the metric needs."""
    if not any(part.width for part in parts):
        subject = "x and y have no columns" if len(parts) > 1 else "data has no columns to test"
        raise ValueError(f"{subject}. The test needs at least one feature.")
    if form == "precomputed":
        return {"data": read_distances(parts[0])}, {}, ()
    if len(parts) == 2:
        parts = list(parts[0].paired_with(parts[1]))
    if form or (numbers := _as_numbers(parts, takes)) is None:
        found, categories, caveats = coded_tables(parts, gower=bool(form), stored=stored)
    else:
        found, categories, caveats = numbers, {}, ()
    tables = {part.sample: table for part, table in zip(parts, found, strict=True)}
    for sample, table in tables.items():
        # Other tables are looked at once they are pooled, but x and y may each be a matrix.
        square = len(parts) == 2 and table.values.shape[0] == table.values.shape[1]
        if (form or square) and not stored:
            refuse_pairwise(table.values, sample)
    return tables, categories, caveats


def _as_numbers(parts: list[Container], takes: Takes) -> list[Table] | None:
    """None if they hold more than numbers, and the test takes that."""
    try:
        return [part.to_table() for part in parts]
    except NotNumericError:
        if takes == "numbers":
            raise
        return None


def _factor(role: Role) -> tuple[IntArray, tuple[Any, ...]]:
    codes, levels = ordered_codes(role.columns[0][0])
    refuse_continuous(codes, levels, role.what)
    return codes, levels


def _parts_as_groups(tables: Mapping[str, Table]) -> tuple[IntArray, tuple[Any, ...]]:
    names = tuple(table.name or sample for sample, table in tables.items())
    sizes = [table.values.shape[0] for table in tables.values()]
    return np.arange(len(sizes)).repeat(sizes), tuple(tables) if names[0] == names[-1] else names
