"""The numbers that stand for the features. An unordered category has one for each level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._types import FloatArray, IntArray
from ..measured import feature_rows
from .remember import once_per_outcome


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
    levels: NDArray[Any] | None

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
    rows, owners, labels = feature_rows(outcome.tested, outcome.plan.distance)
    if owners is None or labels is None or all(label is None for label in labels):
        return Variables(rows, np.arange(rows.n_features), None)
    return Variables(rows, owners, np.fromiter(labels, dtype=object))
