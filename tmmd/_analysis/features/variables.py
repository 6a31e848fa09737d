"""The numbers that stand for the features. An unordered category has one for each level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._inference.outcome import Outcome
from ..._input.rows import Rows, dense
from ..._types import FloatArray, IntArray
from ..remember import once_per_outcome


@dataclass(frozen=True, eq=False)
class Variables:
    """The tested rows, as finite numbers in the caller's units.

    Attributes
    ----------
    owners : The feature that each column belongs to.
    levels : Each column's level, or None for a number; None if no feature is a category.
    """

    rows: Rows
    owners: IntArray
    levels: NDArray[Any] | None = None

    def best(self, merits: FloatArray) -> IntArray:
        """For each feature, its column of the highest merit."""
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
    """Only a Gower table has categories and gaps. A gap takes its column's mean."""
    sample = outcome.tested
    if outcome.plan.metric != "gower":
        return Variables(sample.rows, np.arange(sample.rows.n_features))
    values, columns, owners, labels = dense(sample.rows.take()), [], [], list[Any]()
    for position, name in enumerate(sample.feature_index()):
        levels, column = sample.names.categories.get(name), values[:, [position]]
        known = ~np.isnan(column)
        column = column if levels is None else column == np.arange(len(levels))
        mean = np.where(known, column, 0).sum(axis=0) / max(known.sum(), 1)
        columns.append(np.where(known, column, mean))
        owners += [position] * len(mean)
        labels += levels or [None]
    named = None if all(label is None for label in labels) else np.fromiter(labels, dtype=object)
    return Variables(Rows(np.concatenate(columns, axis=1)), np.array(owners), named)
