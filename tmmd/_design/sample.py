"""Validated samples, pooled, with their names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import quoted
from .._input import phrases
from .._input.encoding import Encoding
from .._input.limits import MOST_CELLS
from .._input.rows import Rows
from .._input.scales import Categories, Scale
from .._messages import Caveat, Group, Message, Option, Row, Term
from .._types import FloatArray, IntArray
from .building import UntestableError, build_design, check_sizes
from .design import Design
from .pooling import first_places
from .splines import UNITS_PER_PRODUCT


@dataclass(frozen=True, eq=False)
class Names:
    """What the caller's objects were called. Rows are as given, before any were omitted.

    Attributes
    ----------
    groups : Each group's name.
    features : Those of the user's columns, as a pandas index; or None.
    observations : A pandas index, or None, for each group.
    sizes : The number of rows of each group.
    strata, clusters : The label of each pooled row, or None.
    covariates : Their names.
    order : If the rows came in one table, where each pooled row stood in it.
    model_matrix : The covariates of each pooled row, without their splines.
    levels : Each group's label as it was given, such as 2 or True.
    arguments : What to give, beside the data and the groups, to read the same again.
    n_ungrouped : How many rows of the table had no group, and are not among the pooled ones.
    distances : Whether the rows hold precomputed distances, and not features.
    categories : What the codes of the columns that are not numbers stand for.
    terms : The covariates' fitted terms as written, such as "age:sex"; none in older results.
    of_formula : Whether what is tested is a term of a formula.
    encoding : What each column of the rows stands for, unless they are the user's own columns.
    """

    groups: tuple[str, ...]
    features: Any
    observations: tuple[Any, ...]
    sizes: tuple[int, ...]
    strata: NDArray[Any] | None = None
    clusters: NDArray[Any] | None = None
    covariates: tuple[str, ...] = ()
    order: IntArray | None = None
    model_matrix: FloatArray | None = None
    levels: tuple[Any, ...] = ()
    arguments: Mapping[str, Any] = field(default_factory=dict)
    n_ungrouped: int = 0
    distances: bool = False
    categories: Categories = field(default_factory=dict)
    terms: tuple[str, ...] = ()
    of_formula: bool = False
    encoding: Encoding | None = None

    @property
    def keeps_gaps(self) -> bool:
        return self.arguments.get("nan_policy") == "keep"

    def feature_of(self, column: int) -> int:
        """The position of the user's column that a column of the rows comes from."""
        return column if self.encoding is None else self.encoding.parts[column].features[0]

    def describe_column(self, column: int) -> str:
        """A column of the rows in the user's terms: `age`, `state = "TX"`, `the gaps in age`."""
        return phrases.describe_column(self.features, self.encoding, column)

    def describe_value(self, column: int, value: float) -> str:
        """That it equals `value`, before any adjustment: `age = 0`, `age is missing`."""
        return phrases.describe_value(self.features, self.encoding, column, value)

    @cached_property
    def titles(self) -> list[str]:
        """What errors call each group."""
        if self.order is None:
            return [Message(Group(sample)) for sample in "xy"]
        return ["group " + quoted(level) for level in self.levels]


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows, group by group. The values are a private copy, unless they are in Dask.

    Attributes
    ----------
    n_omitted : How many rows of each group `nan_policy="omit"` dropped.
    has_missing : Whether `nan_policy="propagate"` let missing values through.
    caveats : What looked like a mistake when the data were read.
    units_per_product : How freely covariates' splines are multiplied; see `with_splines`.
    """

    rows: Rows
    design: Design
    names: Names
    n_omitted: tuple[int, ...] = (0, 0)
    has_missing: bool = False
    caveats: tuple[Caveat, ...] = ()
    units_per_product: int = UNITS_PER_PRODUCT

    @property
    def positions(self) -> IntArray:
        """Where each row stood among the pooled rows as given."""
        return self.rows.positions

    @property
    def n_features(self) -> int:
        """How many of the user's columns are tested."""
        encoding = self.names.encoding
        return self.rows.n_features if encoding is None else len(encoding.scales)

    def scales(self) -> list[Scale]:
        """What the values of each of those stand for, once they are decoded."""
        return [Scale.of(name, self.names.categories) for name in self.feature_index().tolist()]

    def subset(self, rows: IntArray) -> "Sample":
        """The sample of the rows at the increasing positions `rows`."""
        return replace(self, rows=self.rows.subset(rows), design=self.design.subset(rows))

    def designed(self) -> "Sample":
        """With the design that its labels give. `UntestableError` says why there is none."""
        names = self.names
        if names.strata is None and names.clusters is None and names.model_matrix is None:
            return self
        design, doubts = self.design_among(np.arange(self.design.size), limited=False)
        return replace(self, design=design, caveats=self.caveats + doubts)

    def design_among(
        self, rows: IntArray, *, limited: bool = True
    ) -> tuple[Design, tuple[Caveat, ...]]:
        """The design that reading only `rows` would give, and the doubts about it.

        The rows are increasing positions. Their groups are numbered from 0, in the same order.
        `UntestableError` says why they cannot be compared. Unless `limited`, the number of groups
        has been accepted already.
        """
        names, positions, groups = self.names, self.positions[rows], self.design.groups[rows]
        sizes, titles = np.bincount(groups), names.titles
        present = np.flatnonzero(sizes)
        titles = [titles[code] for code in present]
        check_sizes(sizes[present].tolist(), titles)
        if limited:
            check_group_count(sizes[present].tolist())
        strata, clusters, covariates = (
            _taken(each, positions) for each in (names.strata, names.clusters, names.model_matrix)
        )
        groups = np.searchsorted(present, groups)
        return build_design(groups, titles, strata, clusters, covariates, self.units_per_product)

    def require_features(self, subject: str) -> None:
        """Refuse to work out `subject` if the data are distances."""
        if self.names.distances:
            raise ValueError(
                f"The data are distances, and {subject} cannot be worked out without features. "
                "Test the observations themselves, and name their distance, as in "
                + Message(Option("metric", "braycurtis"), ".")
            )

    def feature_index(self) -> Any:
        """The features' names, or their positions, as a pandas index."""
        import pandas as pd

        names = self.names.features
        index = pd.RangeIndex(self.n_features) if names is None else names
        return index.rename("feature") if index.nlevels == 1 and index.name is None else index

    def observation_labels(self) -> NDArray[Any]:
        """Each row's name, or its position in the table that it came from."""
        if self.names.order is not None and self.names.observations[0] is None:
            return self.names.order[self.positions]
        parts = [
            np.arange(size) if index is None else index.to_flat_index().to_numpy()
            for index, size in zip(self.names.observations, self.names.sizes, strict=True)
        ]
        alike = len({part.dtype for part in parts}) == 1
        return np.concatenate(parts if alike else [p.astype(object) for p in parts])[self.positions]

    def row_name(self, row: int) -> Message:
        """Where a row stood in the caller's data, and its name if it has one."""
        names, pooled = self.names, int(self.positions[row])
        group = int(np.searchsorted(np.cumsum(names.sizes), pooled, side="right"))
        own = pooled - sum(names.sizes[:group])
        order, index = names.order, names.observations[group]
        place = Row("xy"[group], own) if order is None else Row("data", int(order[pooled]))
        if index is None or (index.dtype.kind in "iu" and index[own] == place.index):
            return Message(place)
        return Message(place, ", named ", quoted(index[own]))

    def stratum_labels(self) -> list[Any]:
        """The label of each of the design's strata."""
        if self.names.strata is None:
            return [None]
        first_rows = first_places(self.design.strata)
        return list(self.names.strata[self.positions[first_rows]].tolist())


def check_group_count(sizes: Sequence[int]) -> None:
    """Each group's contrast has a value for every row."""
    if len(sizes) > 2 and len(sizes) * sum(sizes) > MOST_CELLS:
        raise UntestableError(
            f"There are {len(sizes):,} groups in {sum(sizes):,} rows, and the limit on groups "
            f"times rows is {MOST_CELLS:,}. Merge groups, test a sample of the rows, or compare "
            "each group with a control, with "
            + Message(Term("tmmd.scan"), ". Donors or sites ")
            + "that are nested in a few conditions are clusters, not groups."
        )


def _taken(values: Any, rows: IntArray) -> Any:
    return None if values is None else values[rows]
