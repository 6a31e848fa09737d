"""An argument that describes the rows: groups, by, strata, clusters or covariates.

It names variables of the data, or holds their values: for x and y, as a pair.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from .._messages import Caveat, Message, Term
from .column import Column
from .containers import ColumnFrame, Container
from .covariates import (
    ModelMatrix,
    as_variables,
    covariate_matrix,
    covariates_of,
    numbers_or_text,
    pooled_covariates,
)
from .labels import crossed, matched, pooled_labels
from .signs.text import label_doubts
from .table import Table
from .variables import is_formula, named_by, repeated_in, variable, variable_names

PAIRS = {
    "strata": ("a pair (sx, sy)", "a stratum label"),
    "clusters": ("a pair (cx, cy)", "a cluster label"),
    "covariates": ("a pair (zx, zy)", "a row of covariates"),
}


@dataclass(frozen=True, eq=False)
class Role:
    """The argument `what`, as it was `given` and as it has been read.

    Attributes
    ----------
    names : The data's variables that it names (`by_name`) or repeats. They are no features.
    columns : For each part of the table, the covariates or the one column of labels. Values that
        have yet to be matched have none.
    caveats : Doubts about how they were matched to the rows.
    refusal : As in a `Match`.
    """

    what: str
    given: Any
    names: list[Any]
    columns: list[list[Column]]
    by_name: bool = False
    formula: str | None = None
    caveats: tuple[Caveat, ...] = ()
    refusal: str | None = None

    def matched_to(self, tables: Mapping[str, Table]) -> "Role":
        """With an entry for each row, in the rows' order."""
        if isinstance(self.given, ColumnFrame):
            return self
        named = [ColumnFrame(columns, self.what) for columns in self.columns]
        parts = named or _split(self.given, self.what, len(tables))
        columns, caveats, refusal = [], self.caveats, None
        for sample, part in zip(tables, parts, strict=True):
            n_rows = tables[sample].values.shape[0]
            values = as_variables(part, n_rows) if self.what == "covariates" else part
            found, match = matched(values, self.what, tables, sample)
            columns.append(_as_labels(found, self.what))
            caveats, refusal = caveats + match.caveats, refusal or match.refusal
        return replace(self, columns=columns, caveats=caveats, refusal=refusal)

    def labels(self) -> NDArray[Any]:
        return pooled_labels([column for (column,) in self.columns])

    def label_doubts(self) -> tuple[Caveat, ...]:
        return label_doubts(self.what, [column for (column,) in self.columns])

    def model_matrix(self, *, stored: bool) -> ModelMatrix:
        covariates = pooled_covariates(self._covariates())
        found = covariate_matrix(covariates, self.formula, stored=stored)
        from_r = self.given.terms if isinstance(self.given, ColumnFrame) else ()
        return found._replace(terms=from_r or found.terms)

    def replay(self) -> Any:
        """The argument as a result keeps it: the names, or a copy of the values in their order."""
        if self.by_name:
            return self.given
        if self.what == "covariates":
            parts: list[Any] = list(map(numbers_or_text, self._covariates()))
        else:
            parts = [column.labels().copy() for (column,) in self.columns]
        return parts[0] if len(parts) == 1 else tuple(parts)

    def _covariates(self) -> list[dict[str, Column]]:
        return [covariates_of(columns, named=self.by_name) for columns in self.columns]


def role_of(what: str, given: Any, parts: list[Container]) -> Role:
    """Look up what `given` names. Values wait for `Role.matched_to`."""
    if isinstance(given, ColumnFrame):  # from R, which has matched it to all the rows
        repeated = set.intersection(*(repeated_in(given, what, part) for part in parts))
        return Role(what, given, list(repeated), [given.to_columns()])
    is_pair = len(parts) > 1
    can_name = not is_pair or variable_names(parts[0])
    if can_name and (names := named_by(given, what, parts[0])) is not None:
        columns = [[variable(part, name, what) for name in names] for part in parts]
        columns = [_as_labels(each, what) for each in columns]
        formula = given if is_formula(given, parts[0]) else None
        return Role(what, given, names, columns, by_name=True, formula=formula)
    values = _split(given, what, len(parts))
    if is_pair and what == "strata":  # a column of x and y stays a feature beside its values
        return Role(what, given, [], [])
    exactly = is_pair and what == "clusters"
    found = (repeated_in(v, what, p, exactly=exactly) for v, p in zip(values, parts, strict=True))
    names = list(set.intersection(*found))
    return role_of(what, names[0], parts) if exactly and names else Role(what, given, names, [])


def _as_labels(columns: list[Column], what: str) -> list[Column]:
    if what == "covariates":
        return columns
    return [crossed([column.with_value_labels() for column in columns])]


def _split(given: Any, what: str, n_parts: int) -> list[Any]:
    """The values for each part of the table."""
    if n_parts == 1:
        return [given]
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    if not is_pair or any(each is None or isinstance(each, str) for each in given):
        form, entry = PAIRS[what]
        raise TypeError(
            Message(f"{what} must be ", Term(form), f": {entry} for each row of x, and one for ")
            + "each row of y. If x and y have named columns, it may also name one of them."
        )
    return list(given)
