"""The rows and the distances that a finished test's kind of difference is read from.

Above 2,000 rows, up to 1,000 random rows of each group are read. The same data in the same order
always give the same ones. A user's kernel gives the squared distances k(a, a) + k(b, b) − 2 k(a,
b).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._design.nuisance import Nuisance
from ..._geometry.adjust import adjusted_rows
from ..._geometry.exact import ExactGeometry
from ..._geometry.kernels import CustomKernel, Metric
from ..._inference.outcome import Outcome
from ..._types import FloatArray, IntArray
from ..features.variables import dense_columns
from .correlation import some_columns
from .kinds import Difference, kind_of_difference, some_rows


def tested_difference(outcome: Outcome) -> tuple[Difference, str | None]:
    """What was found, and what measured the distances if the user chose that."""
    design, distance, kernels = outcome.design, outcome.plan.distance, outcome.plan.kernels
    custom = [kernel for kernel in kernels if isinstance(kernel, CustomKernel)]
    # Categories have no location or spread.
    encoding = outcome.tested.names.encoding
    nominal = encoding is not None and all(each.kind == "category" for each in encoding.scales)
    if nominal or (custom and len(kernels) > 1):
        return Difference([], {}, [], False), None
    rows = some_rows(design.groups, design.strata)
    metric: Metric = custom[0] if custom else distance or "sqeuclidean"
    table, features = _table(outcome, rows, metric)
    measure = None
    if custom:
        table, measure = np.add.outer(table.diagonal(), table.diagonal()) - 2 * table, "the kernel"
    elif distance is not None:
        table = table * table
        measure = "the matrix" if distance.name == "precomputed" else f"the {distance.label} metric"
    found = kind_of_difference(table, design.subset(rows), features)
    return replace(found, conclusive=found.conclusive and len(rows) == design.size), measure


def _table(
    outcome: Outcome, rows: IntArray, metric: Metric
) -> tuple[FloatArray, FloatArray | None]:
    """The table among `rows`, and some of their columns if it is the plain Euclidean one."""
    geometry, plain = outcome.geometry, metric == "sqeuclidean"
    complete = len(rows) == outcome.design.size
    # A test that sees every feature in any units is not described by the one with the largest.
    rescaled = outcome.sees_any_units and not outcome.plan.standardize
    if plain and (outcome.design.adjusted or rescaled):
        # The test's residuals are on the covariates alone, so they hold part of a shift between
        # groups. The comparison fits both together.
        strata = Nuisance(outcome.design.strata)
        standardize = outcome.plan.standardize or rescaled
        given = adjusted_rows(outcome.tested.rows, strata, standardize=standardize)
        geometry = ExactGeometry(given.subset(rows))
    elif geometry.rows.partialling is not None:
        geometry = ExactGeometry(replace(geometry.rows, partialling=None).subset(rows))
    elif not (isinstance(geometry, ExactGeometry) and (complete or not plain)):
        geometry = ExactGeometry(geometry.rows.subset(rows))
    table = geometry.table(metric)
    if not plain:
        return table if len(table) == len(rows) else table[np.ix_(rows, rows)], None
    read = partial(dense_columns, some_columns(geometry.rows.n_features))
    return table, geometry.rows.by_row(read, description=None)
