"""Reading rows that were not tested, as a table with the tested features."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._errors import counted, listed
from ..._geometry.dissimilarity import Dissimilarity
from ..._inference.measuring import FAULTS, failing_rows
from ..._inference.outcome import Outcome
from ..._input.coded import coded_table
from ..._input.containers import Container, container_of, from_array, loaded
from ..._input.missing import value_flags
from ..._input.pooling import pool
from ..._input.rows import Rows, dense, is_sparse
from ..._input.table import Table


def read_unseen(outcome: Outcome, new: Any) -> Table:
    """Columns are matched by name if both tables have names, and others are ignored."""
    sample, design = outcome.tested, outcome.sample.design
    sample.require_features("the witness of new rows")
    if design.stratified or design.covariates is not None:
        what = "covariates" if design.covariates is not None else "strata"
        raise ValueError(
            f"This witness is adjusted for the {what}, which new rows do not have. Leave out new, "
            f"or score them with a test that has no {what}."
        )
    names, width, distance = sample.names, sample.n_features, outcome.plan.distance
    features, gower = names.features, distance is not None and distance.name == "gower"
    mixed = gower or bool(names.categories)
    allows_gaps = gower or (names.keeps_gaps and names.encoding is not None)
    matrix = {option: names.arguments.get(option) for option in ("layer", "use_rep")}
    given = _as_rows(container_of(loaded(new) if mixed else new, "new", **matrix), features, width)
    table = (
        coded_table(given, features, names.categories, gower=gower) if mixed else given.to_table()
    )
    values = table.values.tocsr() if is_sparse(table.values) else table.values
    if not (features is None or table.columns is None or features.equals(table.columns)):
        values = values[:, _places(features, table.columns)]
    if values.shape[1] != width:
        raise ValueError(
            f"new has {counted(values.shape[1], 'column')}, but the test had {width:,}. "
            "Observations go in rows, and the same features in columns."
        )
    if values.shape[0] == 0:
        raise ValueError("new has no rows. Leave it out to score the rows that were tested.")
    rows = Rows(pool([values]))
    missing, infinite, huge = np.concatenate(list(rows.map_blocks(value_flags)), axis=1)
    if (bad := infinite | huge if allows_gaps else missing | infinite | huge).any():
        raise ValueError(
            f"new has missing, infinite or huge values in {counted(int(bad.sum()), 'row')}. "
            "Impute them, or drop those rows."
        )
    if distance is not None and distance.traits.needs:
        _require_defined(rows, distance)
    if gower:
        _require_overlap(rows, sample.rows)
    if names.encoding is not None:
        return replace(table, values=names.encoding.encode(dense(rows.take())))
    return replace(table, values=rows.stored)


def _require_overlap(new: Rows, tested: Rows) -> None:
    """Gower's distance is a mean over the columns that two rows both have."""
    patterns = np.unique(~np.isnan(dense(tested.take())), axis=0)
    own, counts = np.unique(~np.isnan(dense(new.take())), axis=0, return_counts=True)
    apart = [not patterns[:, pattern].any(axis=1).all() for pattern in own]
    if any(apart):
        raise ValueError(
            f"new has so many gaps in {counted(int(counts[apart].sum()), 'row')} that no column is "
            "shared with some tested row, and the Gower distance is not defined. Impute some "
            "values, or drop those rows."
        )


def _require_defined(rows: Rows, distance: Dissimilarity) -> None:
    needs = distance.traits.needs
    faults = rows.by_row(partial(failing_rows, needs)).T
    for need, flags in zip(needs, faults, strict=True):
        if flags.any():
            subject = "a value" if need in ("counts", "positive") else "a row"
            raise ValueError(
                f"In new, {subject} {FAULTS[need].found}, so the {distance.label} distance is not "
                "defined. Prepare these rows as the tested ones were, or drop them."
            )


def _as_rows(new: Container, features: Any, width: int) -> Container:
    """With several features, a vector is one row. A frame loses columns such as the groups'."""
    if new.layout == "vector":
        by_name = features is not None and new.index is not None and features.isin(new.index).all()
        if not by_name and width == 1:
            return replace(new, columns=None)
        import pandas as pd

        (row,) = new.to_columns()
        if not by_name:
            return from_array(row.labels()[None], "new")
        name = None if row.name is None else pd.Index([row.name])
        new = replace(from_array(row.labels()[None], "new", new.index, name), layout="frame")
    if features is None:
        return new
    if new.layout == "frame" and (tested := new.columns.isin(features)).any():
        return new.take(np.flatnonzero(tested))
    return new.oriented(features)


def _places(features: Any, columns: Any) -> Any:
    if len(absent := features[~features.isin(columns)]):
        raise ValueError(
            "Columns are matched by name, and new lacks " + listed(absent) + ". Add them, or "
            "remove the names to match by position."
        )
    if not (features.is_unique and columns.is_unique):
        raise ValueError(
            "Columns are matched by name, but some names are repeated. Give new the tested "
            "columns in their order, or remove the names to match by position."
        )
    return columns.get_indexer(features)
