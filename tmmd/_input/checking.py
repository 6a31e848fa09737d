"""A study's one copy of its values, group by group, with the rows that lack something."""

from typing import Any

import numpy as np

from .._messages import Caveat, Message, Option
from .._types import BoolArray, IntArray
from .labels import label_codes
from .missing import describe_row
from .pooling import pool, pool_rows
from .rows import Rows
from .scales import Scale
from .signs.categories import refuse_telltales
from .signs.constants import constant_caveats
from .signs.distances import refuse_pairwise, refuse_triangle
from .signs.gaps import uneven_gap_caveats
from .signs.survey import survey
from .study import Study


def checked_rows(
    study: Study, nan_policy: str, stored: bool
) -> tuple[Rows, BoolArray, tuple[Caveat, ...]]:
    """The rows, which of them lack a value, a label or a covariate, and any signs of a mistake."""
    tables, order, groups = study.tables, study.order, study.in_order(study.groups)
    values = [table.values for table in tables.values()]
    rows = Rows(pool(values)) if order is None else pool_rows(values[0], order)
    missing, caveats = np.zeros(len(rows), dtype=bool), tuple[Caveat, ...]()
    if study.form == "gower":
        # A gap drops no row. As a fraction, it is equal to another gap and is no identifier.
        filled = Rows(np.nan_to_num(rows.take(), nan=0.5, posinf=np.inf, neginf=-np.inf))
        caveats = survey(filled, tables, groups, nan_policy, order).caveats
        caveats += uneven_gap_caveats(rows.take(), groups, next(iter(tables.values())).columns)
    elif study.form is None:  # distances have checks of their own
        if not stored and len(values) == 1:
            refuse_triangle(values[0], "data")
        policy = "keep" if study.keeps_gaps else nan_policy
        missing, caveats = survey(_without_codes(study, rows), tables, groups, policy, order)
        if not stored and study.categories:
            _refuse_telltales(study, rows, groups)
        if not stored:
            refuse_pairwise(rows.stored, next(iter(tables)))
            caveats += constant_caveats(rows, missing, next(iter(tables.values())), study.metric)
    lacking = {f"the label in {what}": label_codes(v)[0] < 0 for what, v in study.labels.items()}
    if study.covariates.values is not None:
        lacking["a covariate"] = np.isnan(study.covariates.values).any(axis=1)
    for subject, flags in lacking.items():
        refuse_missing(study, flags, subject, nan_policy)
        missing = missing | study.in_order(flags)
    return rows, missing, caveats


def _scales(study: Study) -> dict[Any, Scale]:
    names = next(iter(study.tables.values())).columns
    return {name: Scale.of(name, study.categories) for name in names.tolist()}


def _without_codes(study: Study, rows: Rows) -> Rows:
    """As fractions, codes and dates do not pass for numbers that count the rows."""
    if not study.categories:
        return rows
    return Rows(rows.take() + [(scale.kind != "number") / 2 for scale in _scales(study).values()])


def _refuse_telltales(study: Study, rows: Rows, groups: IntArray) -> None:
    for (name, scale), values in zip(_scales(study).items(), rows.take().T, strict=True):
        refuse_telltales(name, scale, values, groups)


def refuse_missing(study: Study, flags: BoolArray, subject: str, nan_policy: str) -> None:
    """`flags` say which rows, in the order given, lack `subject`."""
    if nan_policy == "raise" and flags.any():
        remedy = Message("Give it one, or drop such rows with ", Option("nan_policy", "omit"), ".")
        if study.keeps_gaps:
            remedy = Message(Option("nan_policy", "keep"), " keeps gaps in the features only. ")
            remedy += "Give it one, or drop such rows first."
        row = describe_row(study.tables, int(flags.argmax()))
        raise ValueError(Message(row, f", {subject} is missing. ", remedy))
