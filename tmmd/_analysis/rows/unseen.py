"""Reading rows that were not tested, as a table with the tested features."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._errors import counted, listed
from ..._geometry.dissimilarity import Dissimilarity
from ..._inference.measuring import FAULTS, failing_rows
from ..._inference.outcome import Outcome
from ..._input.containers import as_table
from ..._input.features import chosen_values
from ..._input.missing import value_flags
from ..._input.mixed import encode_new
from ..._input.pooling import pool
from ..._input.rows import Rows, is_sparse
from ..._input.table import Table, is_instance
from ..._input.variables import variables_of


def read_unseen(outcome: Outcome, new: Any) -> Table:
    """Columns are matched by name if both tables have names, and others are ignored."""
    sample, design = outcome.tested, outcome.design
    sample.require_features("the witness of new rows")
    if design.stratified or design.covariates is not None:
        what = "covariates" if design.covariates is not None else "strata"
        raise ValueError(
            f"This witness is adjusted for the {what}, which new rows do not have. Leave out new, "
            f"or score them with a test that has no {what}."
        )
    features, width = sample.names.features, sample.rows.n_features
    distance, new = (
        outcome.plan.distance,
        _features_of(_as_rows(new, features, width), sample.names),
    )
    mixed = distance is not None and distance.name == "gower"
    table = as_table(encode_new(new, sample.names.categories, features) if mixed else new, "new")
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
    bad = np.concatenate(list(rows.map_blocks(value_flags)), axis=1).any(axis=0)
    if bad.any() and not mixed:
        raise ValueError(
            f"new has missing, infinite or huge values in {counted(int(bad.sum()), 'row')}. "
            "Impute them, or drop those rows."
        )
    if distance is not None and distance.traits.needs:
        _require_defined(rows, distance)
    return replace(table, values=rows.stored)


def _require_defined(rows: Rows, distance: Dissimilarity) -> None:
    needs = distance.traits.needs
    faults = np.concatenate(list(rows.map_blocks(partial(failing_rows, needs))), axis=1)
    for need, flags in zip(needs, faults, strict=True):
        if flags.any():
            subject = "a value" if need in ("counts", "positive") else "a row"
            raise ValueError(
                f"In new, {subject} {FAULTS[need].found}, so the {distance.label} distance is not "
                "defined. Prepare these rows as the tested ones were, or drop them."
            )


def _as_rows(new: Any, features: Any, width: int) -> Any:
    """With several features, a vector is one row. An xarray may have its features first."""
    if is_instance(new, "xarray", "DataArray") and new.ndim == 2 and features is not None:
        first, second = (features.isin(new.indexes.get(dim, [])).all() for dim in new.dims)
        return new.T if first and not second else new
    if is_instance(new, "pandas", "Series"):
        if features is not None and features.isin(new.index).all():
            return new.to_frame().T.infer_objects()
        return new.to_numpy()[None] if width > 1 else new.rename(None)
    flat = isinstance(new, np.ndarray | list | tuple) and len(new) and np.ndim(new[0]) == 0
    return np.asarray(new)[None] if flat and width > 1 else new


def _features_of(new: Any, names: Any) -> Any:
    """The matrix that the test would have taken, without columns such as the groups'."""
    variables = variables_of(new, "new")
    if is_instance(new, "anndata", "AnnData"):
        layer, use_rep = (names.arguments.get(option) for option in ("layer", "use_rep"))
        return chosen_values(variables, (), None, layer, use_rep)
    if names.features is None or not names.features.isin(variables.names).any():
        return new
    return variables.without([name for name in variables.names if name not in names.features])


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
