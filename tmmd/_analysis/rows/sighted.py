"""Coordinates for what the default saw in a few rows or columns, which a smooth kernel would miss.

They are chosen by the labels. But each stands out among all its rivals, so leaving a
row out would seldom change the choice, and there are few of them for the number of units.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._geometry.candidates import FAMILIES, Source
from ..._geometry.candidates.base import Candidates
from ..._geometry.factors import Components
from ..._geometry.views import Views
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._types import FloatArray
from ..sightings import outstanding_columns, sightings

MOST, UNITS_FOR_EACH = 32, 25
# Nested sets of rows are nearly collinear.
RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class Sighted:
    """The candidates, times `projection`, are uncorrelated coordinates of about one variance."""

    views: Views
    found: list[tuple[Source, Candidates]]
    projection: FloatArray
    points: FloatArray

    @classmethod
    def of(cls, outcome: Outcome, variance: float) -> Self | None:
        most = min(MOST, outcome.design.model.size // UNITS_FOR_EACH)
        found = [(FAMILIES[family].source, own) for family, own in sightings(outcome, most)]
        found += [("scores", own) for own in outstanding_columns(outcome)]
        if not found:
            return None
        columns = np.hstack([candidates.rows.collected() for _, candidates in found])
        residuals = outcome.design.nuisance.residuals(columns.astype(np.float64))
        spread = residuals.std(axis=0)
        standard = residuals / spread
        axes = Components(Rows(standard), np.zeros(len(spread))).leading(len(spread))
        gains = np.sqrt(variance / (axes.values / len(standard) + RIDGE))
        projection = axes.axes * gains / spread[:, None]
        return cls(outcome.views, found, projection, columns @ projection)

    def of_new(self, new: Rows) -> FloatArray:
        columns = [
            candidates.of_other(self.views.source_of_new(source, new)).collected()
            for source, candidates in self.found
        ]
        points: FloatArray = np.hstack(columns) @ self.projection
        return points
