"""The rows on their first two principal coordinates, by the test's distance."""

from dataclasses import replace

import numpy as np

from .._geometry.exact import ExactGeometry
from .._geometry.spectrum import leading_eigenpairs, padded, signs
from .._inference.outcome import Outcome
from .._types import FloatArray, IntArray
from .diagnostics import warn_of_dominance
from .r_squared import NEGLIGIBLE, euclidean_rows
from .squares import TablePoints


def ordination(outcome: Outcome, rows: IntArray) -> tuple[FloatArray, FloatArray]:
    """The places of the tested `rows`, and each axis's share of their squared distances.

    Neither strata nor covariates are taken out.
    """
    warn_of_dominance(outcome, "the first axis is little more than that feature")
    if (distance := outcome.plan.distance) is None:
        table = np.sqrt(ExactGeometry(euclidean_rows(outcome).subset(rows)).table("sqeuclidean"))
    else:
        measured = replace(outcome.geometry.rows, partialling=None)
        table = ExactGeometry(measured.subset(rows)).table(distance)
    points = TablePoints(table / (table.max() or 1))
    values, vectors = leading_eigenpairs(points.gram, 2, NEGLIGIBLE)
    places = np.zeros((len(rows), 2))
    places[:, : len(values)] = (vectors * signs(vectors) * np.sqrt(values) * table.max())[:, :2]
    return places, padded(values, 2) / (points.total or 1)
