"""From the user's samples and labels to a validated `Sample`."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import counted, listed, one_of
from .._input.distance_matrices import refuse_pairwise
from .._input.labels import label_codes
from .._input.missing import describe_row, omission_caveats
from .._input.pooling import pool, pool_rows
from .._input.rows import Rows
from .._input.survey import survey
from .._messages import Caveat, Message, Option
from .._types import BoolArray, IntArray
from .building import UntestableError, check_sizes
from .design import Design
from .sample import Names, Sample
from .study import Study, study_of_pair, study_of_table

NAN_POLICIES = ("raise", "omit", "propagate")


def read_samples(
    x: Any,
    y: Any,
    *,
    strata: Any = None,
    clusters: Any = None,
    covariates: Any = None,
    nan_policy: str = "raise",
    metric: Any = None,
    stored: bool = False,
) -> Sample:
    """Validate and pool two samples. Those of a `stored` result open even if they are distances."""
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    study = study_of_pair(x, y, strata, clusters, covariates, metric=metric, stored=stored)
    return sample_of(study, nan_policy, stored=stored)


def read_groups(
    data: Any,
    groups: Any,
    *,
    nan_policy: str = "raise",
    stored: bool = False,
    **options: Any,
) -> Sample:
    """Validate one table, and sort its rows by group. `options` are those of `study_of_table`."""
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    return sample_of(study_of_table(data, groups, **options), nan_policy, stored=stored)


def sample_of(study: Study, nan_policy: str, *, stored: bool = False, check: bool = True) -> Sample:
    """A copy of the study's rows, sorted by group.

    `UntestableError` says why the groups cannot be compared. Without `check` they need not be:
    the design then only numbers the labels, and `Sample.design_among` gives one to test with.
    """
    names = _names(study, nan_policy)
    if check:
        check_sizes(names.sizes, names.titles)
    tables, order = study.tables, names.order
    values = [table.values for table in tables.values()]
    if values[0].shape[1] == 0:
        subject = "x and y have no columns" if order is None else "data has no columns to test"
        raise ValueError(f"{subject}. The test needs at least one feature.")
    rows = Rows(pool(values) if order is None else pool_rows(values[0], order))
    design = Design.of_sizes(*names.sizes)
    missing, caveats = np.zeros(len(rows), dtype=bool), tuple[Caveat, ...]()
    if study.form == "gower":
        # A gap drops no row. As a fraction, it is equal to another gap and is no identifier.
        filled = Rows(np.nan_to_num(rows.take(), nan=0.5))
        caveats = survey(filled, tables, design.groups, nan_policy, order).caveats
    elif study.form is None:  # distances have checks of their own
        missing, caveats = survey(rows, tables, design.groups, nan_policy, order)
        if not stored:
            refuse_pairwise(rows.stored, next(iter(tables)))
    missing = missing | _unlabelled(study, names, nan_policy)
    none = (0,) * len(names.sizes)
    sample = Sample(rows, design, names, none, caveats=caveats + study.caveats)
    incomplete = bool(missing.any() or names.n_ungrouped)
    propagated = incomplete and nan_policy == "propagate"
    if propagated or not check:
        sample = replace(sample, design=_numbered(design, names), has_missing=propagated)
    if incomplete and not propagated:
        sample = _without(sample, missing, study, check)
    return sample.designed() if check and not propagated else sample


def _numbered(design: Design, names: Names) -> Design:
    """With the labels as codes, unchecked. A row without a label counts with the first."""
    strata, clusters = (
        None if labels is None else np.maximum(label_codes(labels)[0], 0)
        for labels in (names.strata, names.clusters)
    )
    strata = design.strata if strata is None else strata
    return Design(design.groups, strata, clusters, names.model_matrix)


def _names(study: Study, nan_policy: str) -> Names:
    """Everything but the values, in the order of the pooled rows."""
    tables, groups, k = list(study.tables.values()), study.groups, len(study.levels)
    order: IntArray | None = None
    observations, n_ungrouped = tuple(table.index for table in tables), 0
    if len(tables) == 1:
        n_ungrouped = int(np.count_nonzero(groups < 0))
        if nan_policy == "raise" and n_ungrouped:
            raise _missing(study, int(groups.argmin()), "the label in groups")
        _check_several(study.levels)
        order = np.argsort(groups, kind="stable")[n_ungrouped:]
    rows = slice(None) if order is None else order
    sizes = np.bincount(groups[rows], minlength=k)
    if order is not None:
        index, parts = tables[0].index, np.split(order, sizes.cumsum()[:-1])
        observations = tuple(None if index is None else index[part] for part in parts)
    labels = {what: values[rows] for what, values in study.labels.items()}
    return Names(
        study.group_names,
        None if study.form == "precomputed" else tables[0].columns,
        observations,
        tuple(sizes.tolist()),
        labels.get("strata"),
        labels.get("clusters"),
        study.covariate_names,
        order,
        None if study.covariates is None else study.covariates[rows],
        study.levels,
        study.arguments,
        n_ungrouped,
        study.form == "precomputed",
        study.categories,
    )


def _check_several(levels: tuple[Any, ...]) -> None:
    if len(levels) < 2:
        found = "only one group, " + listed(levels) if levels else "no labels"
        raise UntestableError("groups has " + found + ". The test compares at least 2 groups.")


def _unlabelled(study: Study, names: Names, nan_policy: str) -> BoolArray:
    """Which pooled rows lack a stratum, a cluster or a covariate."""
    lacking = {
        f"the label in {what}": label_codes(getattr(names, what))[0] < 0 for what in study.labels
    }
    if names.model_matrix is not None:
        lacking["a covariate"] = np.isnan(names.model_matrix).any(axis=1)
    missing = np.zeros(sum(names.sizes), dtype=bool)
    for subject, flags in lacking.items():
        if nan_policy == "raise" and flags.any():
            row = flags.argmax() if names.order is None else names.order[flags].min()
            raise _missing(study, int(row), subject)
        missing |= flags
    return missing


def _missing(study: Study, row: int, subject: str) -> ValueError:
    return ValueError(
        Message(describe_row(study.tables, row), f", {subject} is missing. ")
        + Message("Give it one, or drop such rows with ", Option("nan_policy", "omit"), ".")
    )


def _without(sample: Sample, missing: BoolArray, study: Study, check: bool) -> Sample:
    names = sample.names
    omitted = np.bincount(sample.design.groups[missing], minlength=len(names.sizes)).tolist()
    if check:
        check_sizes(
            np.subtract(names.sizes, omitted).tolist(), names.titles, " without missing values"
        )
    caveats = sample.caveats + omission_caveats(study.tables, names.titles, names.sizes, omitted)
    if names.n_ungrouped:
        caveats += (Caveat(f"Omitted {counted(names.n_ungrouped, 'row')} without a group."),)
    if missing.any():
        sample = sample.subset(np.flatnonzero(~missing))
    return replace(sample, n_omitted=tuple(omitted), caveats=caveats)
