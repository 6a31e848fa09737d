"""The tested columns X, where they are not the indicators of groups."""

from dataclasses import dataclass, replace

import numpy as np

from .._types import FloatArray, IntArray
from .pooling import Pooling

# The contrasts of a number or an ordered factor.
GRADIENT = ("trend", "curve")
MOST_STUDENTISED = 16


@dataclass(frozen=True, eq=False)
class Predictor:
    """A gradient, or an interaction. The design's groups are then only classes of its values.

    Attributes
    ----------
    name : Of its term.
    levels : A code for each row, shared by those that have the same values of the term's variables.
    coding : A row for each contrast, with its value at each level.
    shares : How much each contrast counts.
    labels, units : Each contrast's name, and what one step of its `coding` is in the user's units.
    span : The term's columns in an ordinary linear model, with a row for each row. They give R².
    """

    name: str
    levels: IntArray
    coding: FloatArray
    shares: FloatArray
    labels: tuple[str, ...]
    units: FloatArray
    span: FloatArray

    @property
    def is_gradient(self) -> bool:
        return set(self.labels) <= set(GRADIENT)

    @property
    def is_of_factors(self) -> bool:
        return bool(np.isin(self.span, (0, 1)).all())

    @property
    def suits_welch(self) -> bool:
        """Whether its contrasts are of a few cells.

        Welch's t costs the square of their number. For slopes beside splines it rejects too often,
        since the rows at the ends have so much leverage.
        """
        return len(self.coding) <= MOST_STUDENTISED and self.is_of_factors

    def subset(self, rows: IntArray) -> "Predictor":
        present, levels = np.unique(self.levels[rows], return_inverse=True)
        return replace(self, levels=levels, coding=self.coding[:, present], span=self.span[rows])

    def of_means(self, pooling: Pooling) -> tuple[IntArray, FloatArray]:
        """The levels and the coding of units that are means of rows."""
        means = pooling(self.coding.T[self.levels])
        _, first, levels = np.unique(means.round(9), axis=0, return_index=True, return_inverse=True)
        return levels.ravel(), means[first].T
