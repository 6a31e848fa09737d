"""A sample as plain values, for pickles. R's results hold their data themselves."""

from typing import Any

from .._design.design import Design
from .._design.sample import Names, Sample
from .._input.rows import Rows

LABELS = (
    "strata", "clusters", "covariates", "order", "model_matrix", "levels", "arguments",
    "n_ungrouped", "distances", "categories", "terms",
)  # fmt: skip


def describe_sample(sample: Sample) -> dict[str, Any]:
    names = sample.names
    return {
        "values": sample.rows.stored,
        "kept": sample.rows.selection,
        "group_codes": sample.design.groups,
        "stratum_codes": sample.design.strata,
        "cluster_codes": sample.design.clusters,
        "covariate_columns": sample.design.covariates,
        "groups": names.groups,
        "features": _plain_index(names.features),
        "observations": [_plain_index(index) for index in names.observations],
        "sizes": names.sizes,
        **{name: getattr(names, name) for name in LABELS},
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
        Rows(state["values"], state["kept"]),
        Design(
            state["group_codes"],
            state["stratum_codes"],
            state["cluster_codes"],
            state["covariate_columns"],
        ),
        names,
        state["n_omitted"],
        state["has_missing"],
    )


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
