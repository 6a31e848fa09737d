"""The numbers that stand for the features. An unordered category has one for each level."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._design.building import affords_covariates
from ..._design.design import Design
from ..._inference.outcome import Outcome
from ..._input.rows import Rows, dense
from ..._types import FloatArray, IntArray
from ..remember import once_per_outcome


class Observed(NamedTuple):
    """Variables that have the same gaps, on the rows where they have none.

    Attributes
    ----------
    columns, kept : Their places among the variables, and those rows' among the tested ones.
    groups : The test's codes of the groups that `design` numbers from 0.
    """

    columns: IntArray
    kept: IntArray
    rows: Rows
    design: Design
    groups: IntArray

    @property
    def changed(self) -> IntArray:
        """For each contrast, the group whose change it shows: of two, the second.

        A predictor's contrasts stand for themselves.
        """
        if self.design.predictor is not None:
            return np.arange(len(self.design.predictor.coding))
        return self.groups[1:] if self.design.model.sign < 0 else self.groups


@dataclass(frozen=True, eq=False)
class Variables:
    """The tested rows, as numbers in the caller's units.

    Attributes
    ----------
    parts : One, unless there are gaps. A variable with too few values to compare is in none.
    owners : The feature that each variable belongs to.
    levels : Each variable's level, or None for a number; None if no feature is a category.
    """

    parts: list[Observed]
    owners: IntArray
    levels: NDArray[Any] | None = None

    def joined(self, found: Iterable[NDArray[Any]], otherwise: Any) -> NDArray[Any]:
        """An array from each part, as one whose last axis has every variable."""
        whole = np.repeat(np.asarray(otherwise)[..., None], len(self.owners), axis=-1)
        for part, values in zip(self.parts, found, strict=True):
            whole[..., part.columns] = values
        return whole

    def best(self, merits: FloatArray) -> IntArray:
        """For each feature, its variable of the highest merit."""
        if self.levels is None:
            return self.owners
        order = np.lexsort((-merits, self.owners))
        return order[np.flatnonzero(np.diff(self.owners, prepend=-1))]

    @property
    def n_choices(self) -> IntArray:
        """Among how many tests `best` chooses. Two levels are one test."""
        counts = np.bincount(self.owners)
        return np.where(counts == 2, 1, counts)


@once_per_outcome
def variables(outcome: Outcome) -> Variables:
    """Only a Gower table has categories and gaps."""
    sample, design = outcome.tested, outcome.design
    if outcome.plan.metric != "gower":
        every = np.arange(sample.rows.n_features)
        whole = Observed(
            every, np.arange(design.size), sample.rows, design, np.unique(design.groups)
        )
        return Variables([whole], every)
    values, columns, owners, labels = dense(sample.rows.take()), [], [], list[Any]()
    for position, name in enumerate(sample.feature_index()):
        levels, column = sample.names.categories.get(name), values[:, [position]]
        if levels:
            column = np.where(np.isnan(column), np.nan, column == np.arange(len(levels)))
        columns.append(column)
        owners += [position] * column.shape[1]
        labels += levels or [None]
    named = None if all(label is None for label in labels) else np.fromiter(labels, dtype=object)
    return Variables(_parts(np.concatenate(columns, axis=1), design), np.array(owners), named)


def count_gaps(outcome: Outcome) -> int:
    gower = outcome.plan.metric == "gower"
    return int(np.isnan(dense(outcome.sample.rows.take())).sum()) if gower else 0


def _parts(table: FloatArray, design: Design) -> list[Observed]:
    patterns, kinds = np.unique(~np.isnan(table.T), axis=0, return_inverse=True)
    parts = []
    for kind, observed in enumerate(patterns):
        kept = design.of_comparable_groups(np.flatnonzero(observed))
        groups, columns = np.unique(design.groups[kept]), np.flatnonzero(kinds.ravel() == kind)
        if len(groups) > 1 and affords_covariates((own := design.of_groups_among(kept)).model):
            parts.append(Observed(columns, kept, Rows(table[np.ix_(kept, columns)]), own, groups))
    return parts
