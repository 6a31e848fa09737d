"""From a study, as `_input` reads it, to a `Sample` with its design."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import counted, listed, message_of, one_of
from .._input.checking import checked_rows, refuse_missing
from .._input.labels import label_codes, level_names
from .._input.missing import about_empty_columns, omission_caveats
from .._input.study import Study, read_study
from .._messages import Caveat, Message
from .._types import BoolArray
from .building import UntestableError, check_sizes
from .design import Design
from .sample import Names, Sample, check_group_count

NAN_POLICIES = ("raise", "omit", "propagate")


def read_samples(x: Any, y: Any, **options: Any) -> Sample:
    return read_sample({"x": x, "y": y}, **options)


def read_groups(data: Any, groups: Any, **options: Any) -> Sample:
    return read_sample({"data": data}, groups=groups, **options)


def read_sample(
    data: dict[str, Any], *, nan_policy: str = "raise", stored: bool = False, **options: Any
) -> Sample:
    """Validate a table and its labels. The arguments are those of `read_study`.

    `compare` reads once, and gives each of its tests that sample in place of x and y.
    """
    if isinstance(sample := data.get("x"), Sample):
        return sample
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    return sample_of(read_study(data, stored=stored, **options), nan_policy, stored=stored)


def sample_of(study: Study, nan_policy: str, *, stored: bool = False, check: bool = True) -> Sample:
    """A copy of the study's rows, sorted by group.

    `UntestableError` says why the groups cannot be compared. Without `check` they need not be:
    the design then only numbers the labels, and `Sample.design_among` gives one to test with.
    """
    if study.refusal is not None and nan_policy == "raise":
        raise ValueError(study.refusal)
    refuse_missing(study, study.groups < 0, "the label in groups", nan_policy)
    if len(study.levels) < 2:
        found = "only one group, " + listed(study.levels) if study.levels else "no labels"
        raise UntestableError("groups has " + found + ". The test compares at least 2 groups.")
    names = _names(study)
    if check:
        check_sizes(names.sizes, names.titles)
    if check and not stored:
        check_group_count(names.sizes)
    rows, missing, caveats = checked_rows(study, nan_policy, stored)
    design, none = Design.of_sizes(*names.sizes), (0,) * len(names.sizes)
    sample = Sample(rows, design, names, none, caveats=caveats + study.caveats)
    incomplete = bool(missing.any() or names.n_ungrouped)
    propagated = incomplete and nan_policy == "propagate"
    if propagated or not check:
        sample = replace(sample, design=_numbered(design, names), has_missing=propagated)
    if incomplete and not propagated:
        sample = _without(sample, missing, study, check)
    return _designed(sample, study) if check and not propagated else sample


def _designed(sample: Sample, study: Study) -> Sample:
    """What looked wrong with the covariates may be why there is no design."""
    try:
        return sample.designed()
    except UntestableError as error:
        doubts = (" " + caveat.text for caveat in study.covariates.caveats)
        raise UntestableError(Message(message_of(error), *doubts)) from None


def _numbered(design: Design, names: Names) -> Design:
    """With the labels as codes, unchecked. A row without a label counts with the first."""
    strata, clusters = (
        None if labels is None else np.maximum(label_codes(labels)[0], 0)
        for labels in (names.strata, names.clusters)
    )
    strata = design.strata if strata is None else strata
    return Design(design.groups, strata, clusters, names.model_matrix)


def _names(study: Study) -> Names:
    """Everything but the values, in the order of the pooled rows."""
    tables, order, covariates = list(study.tables.values()), study.order, study.covariates
    sizes = np.bincount(study.in_order(study.groups), minlength=len(study.levels))
    observations = tuple(table.index for table in tables)
    if order is not None:
        index, parts = tables[0].index, np.split(order, sizes.cumsum()[:-1])
        observations = tuple(None if index is None else index[part] for part in parts)
    labels = {what: study.in_order(values) for what, values in study.labels.items()}
    return Names(
        level_names(study.levels),
        None if study.form == "precomputed" else tables[0].columns,
        observations,
        tuple(sizes.tolist()),
        labels.get("strata"),
        labels.get("clusters"),
        covariates.names,
        order,
        None if covariates.values is None else study.in_order(covariates.values),
        study.levels,
        study.arguments,
        len(study.groups) - int(sizes.sum()),
        study.form == "precomputed",
        study.categories,
        covariates.terms,
    )


def _without(sample: Sample, missing: BoolArray, study: Study, check: bool) -> Sample:
    names = sample.names
    omitted = np.bincount(sample.design.groups[missing], minlength=len(names.sizes)).tolist()
    if check and missing.all() and (empty := about_empty_columns(sample.rows, names.features)):
        raise UntestableError(empty)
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
