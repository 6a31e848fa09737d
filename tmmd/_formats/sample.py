"""A sample as plain values, for pickles. R's results hold their data themselves.

Of a row that was omitted, only its name and its place are kept.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .._design.design import Design
from .._design.encoded import decoded
from .._design.predictor import Predictor
from .._design.sample import Names, Sample
from .._input.rows import Rows, is_sparse
from .._types import BoolArray, IntArray

LABELS = (
    "strata", "clusters", "covariates", "order", "model_matrix", "levels", "arguments",
    "n_ungrouped", "distances", "categories", "terms", "of_formula",
)  # fmt: skip


def describe_sample(sample: Sample) -> dict[str, Any]:
    sample = decoded(sample)
    names = sample.names
    return {
        **_values(sample),
        "kept": sample.rows.selection,
        "group_codes": sample.design.groups,
        "stratum_codes": sample.design.strata,
        "cluster_codes": sample.design.clusters,
        "covariate_columns": sample.design.covariates,
        "interaction": sample.design.interaction,
        "predictor": sample.design.predictor and dict(vars(sample.design.predictor)),
        "of_term": sample.design.serial,
        "groups": names.groups,
        "features": _plain_index(names.features),
        "observations": [_plain_index(index) for index in names.observations],
        "sizes": names.sizes,
        **{name: getattr(names, name) for name in LABELS},
        **_labels_of_kept_rows(sample),
        "n_omitted": sample.n_omitted,
        "has_missing": sample.has_missing,
    }


def restore_sample(state: dict[str, Any]) -> Sample:
    names = Names(
        state["groups"],
        _index(state["features"]),
        tuple(map(_index, state["observations"])),
        state["sizes"],
        **{name: state[name] for name in LABELS if name in state},
    )
    return Sample(
        Rows(_pooled_values(state), state["kept"]),
        Design(
            state["group_codes"],
            state["stratum_codes"],
            state["cluster_codes"],
            state["covariate_columns"],
            interaction=state.get("interaction", False),
            predictor=Predictor(**state["predictor"]) if state.get("predictor") else None,
            serial=state.get("of_term", False),
        ),
        names,
        state["n_omitted"],
        state["has_missing"],
    )


def _values(sample: Sample) -> dict[str, Any]:
    """Values in Dask are a recipe for reading them, which stays whole."""
    rows, values = sample.rows, sample.rows.stored
    if not rows.in_memory:
        return {"values": values}
    values = values if rows.selection is None else values[rows.selection]
    if sample.names.distances and values.shape[1] > len(values) + 1:
        # A row is its own position in the matrix, and then its distances.
        values = np.c_[np.arange(len(values)), values[:, 1 + values[:, 0].astype(np.intp)]]
    return {"values": values, "only_kept": rows.selection is not None}


def _pooled_values(state: dict[str, Any]) -> Any:
    """With zeros in the places of the omitted rows, which nothing reads."""
    values, kept, n_rows = state["values"], state["kept"], sum(state["sizes"])
    if not state.get("only_kept"):
        return values
    if is_sparse(values):
        starts = values.indptr[np.searchsorted(kept, np.arange(n_rows + 1))]
        return sparse.csr_array((values.data, values.indices, starts), (n_rows, values.shape[1]))
    pooled = np.zeros((n_rows, values.shape[1]))
    pooled[kept] = values
    return pooled


def _labels_of_kept_rows(sample: Sample) -> dict[str, Any]:
    """With gaps for the omitted rows, which a replay therefore omits too."""
    names, n_pooled = sample.names, sum(sample.names.sizes)
    if len(sample.rows) == n_pooled + names.n_ungrouped:
        return {}
    given = sample.positions if names.order is None else names.order[sample.positions]
    kept, kept_as_given = (
        _mask(sample.positions, n_pooled),
        _mask(given, n_pooled + names.n_ungrouped),
    )
    found = {n: _only(getattr(names, n), kept) for n in ("strata", "clusters", "model_matrix")}
    arguments = dict(names.arguments)
    for what in arguments.keys() & {"strata", "clusters", "covariates"}:
        if names.order is not None:
            arguments[what] = _only(arguments[what], kept_as_given)
        elif isinstance(pair := arguments[what], tuple) and not isinstance(pair[0], str):
            arguments[what] = tuple(map(_only, pair, np.split(kept, names.sizes[:1])))
    return found | {"arguments": arguments}


def _mask(rows: IntArray, size: int) -> BoolArray:
    return np.bincount(rows, minlength=size) > 0


def _only(values: Any, kept: BoolArray) -> Any:
    """Of an array, or a dict of arrays. Names of columns stay as they are."""
    if isinstance(values, dict):
        return {name: _only(each, kept) for name, each in values.items()}
    if not isinstance(values, np.ndarray):
        return values
    gap = np.nan if values.dtype.kind == "f" else np.array(None)
    return np.where(kept, values.T, gap).T


def _plain_index(index: Any) -> dict[str, Any] | None:
    """Labels without pandas, whose pickles may not open in its other versions."""
    if index is None:
        return None
    labels = index.to_numpy() if index.nlevels == 1 else index.tolist()
    return {"labels": labels, "names": list(index.names)}


def _index(plain: dict[str, Any] | None) -> Any:
    if plain is None:
        return None
    import pandas as pd

    if len(plain["names"]) > 1:
        return pd.MultiIndex.from_tuples(plain["labels"], names=plain["names"])
    labels = plain["labels"]
    labels = labels.tolist() if labels.dtype == object else labels
    return pd.Index(labels, name=plain["names"][0], tupleize_cols=False)
