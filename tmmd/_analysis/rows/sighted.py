"""Coordinates for what the test's searches saw, which a smooth kernel on the rows would miss.

They are chosen by the labels. But each stands out among all its search's candidates, so leaving a
row out would seldom change the choice, and there are few of them for the number of units.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._geometry.views import Views
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._types import FloatArray
from ..sightings import Sighting, sightings

MOST, UNITS_FOR_EACH = 32, 25
# Nested sets of rows are nearly collinear.
RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class Sighted:
    """The candidates, times `projection`, are uncorrelated coordinates of about one variance."""

    views: Views
    found: list[Sighting]
    projection: FloatArray
    points: FloatArray

    @classmethod
    def of(cls, outcome: Outcome, variance: float) -> Self | None:
        most = min(MOST, outcome.design.model.size // UNITS_FOR_EACH)
        if not (found := sightings(outcome, most)):
            return None
        columns = np.hstack([each.candidates.rows.collected() for each in found])
        residuals = outcome.design.nuisance.residuals(columns.astype(np.float64))
        spread = residuals.std(axis=0)
        standard = residuals / spread
        values, axes = np.linalg.eigh(standard.T @ standard / len(standard))
        projection = axes * np.sqrt(variance / (values + RIDGE)) / spread[:, None]
        return cls(outcome.views, found, projection, columns @ projection)

    def of_new(self, new: Rows) -> FloatArray:
        columns = [
            candidates.of_other(self.views.source_of_new(family, new)).collected()
            for family, candidates in self.found
        ]
        points: FloatArray = np.hstack(columns) @ self.projection
        return points
