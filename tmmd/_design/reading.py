"""From the user's samples and labels to a validated `Sample`."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import counted, one_of, quoted
from .._input.align import aligned_tables, label_caveats
from .._input.distance_matrices import refuse_pairwise
from .._input.labels import label_codes
from .._input.missing import describe_row, omission_caveats
from .._input.pooling import pool
from .._input.rows import Rows
from .._input.strata import pooled_labels
from .._input.survey import survey
from .._input.table import Table
from .._messages import Group, Message, Option
from .._types import IntArray
from .design import Design
from .sample import Names, Sample

NAN_POLICIES = ("raise", "omit", "propagate")


def read_samples(
    x: Any, y: Any, *, strata: Any = None, nan_policy: str = "raise", stored: bool = False
) -> Sample:
    """Validate and pool two samples. Those of a `stored` result open even if they are distances."""
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    first, second = pair = aligned_tables(x, y, stored=stored)
    tables = {"x": first, "y": second}
    n, m = first.values.shape[0], second.values.shape[0]
    _check_sizes(n, m)
    if first.values.shape[1] == 0:
        raise ValueError("x and y have no columns. The test needs at least one feature.")
    rows = Rows(pool([first.values, second.values]))
    missing, caveats = survey(rows, tables, np.arange(2).repeat((n, m)), nan_policy)
    if not stored:
        refuse_pairwise(rows.stored, "x")
    caveats += label_caveats(first, second)
    design, labels = Design.of_sizes(n, m), None
    if strata is not None:
        labels, doubts = pooled_labels(strata, pair)
        caveats += doubts
        codes = label_codes(labels)[0]
        _check_labelled(codes, tables, nan_policy)
        missing |= codes < 0
        design = replace(design, strata=np.maximum(codes, 0))
    names = Names(_group_names(pair), first.columns, (first.index, second.index), (n, m), labels)
    sample = Sample(rows, design, names, caveats=caveats)
    if missing.any():
        if nan_policy == "propagate":
            return replace(sample, has_missing=True)
        omitted = int(missing[:n].sum()), int(missing[n:].sum())
        _check_sizes(n - omitted[0], m - omitted[1], " without missing values")
        caveats += omission_caveats(tables, list(tables), (n, m), omitted)
        sample = replace(
            sample.subset(np.flatnonzero(~missing)), n_omitted=omitted, caveats=caveats
        )
    if labels is not None:
        _check_permutable(sample)
    return sample


def _group_names(tables: tuple[Table, Table]) -> tuple[str, str]:
    first, second = tables[0].name or "x", tables[1].name or "y"
    return ("x", "y") if first == second else (first, second)


def _check_sizes(n: int, m: int, kind: str = "") -> None:
    for sample, size in (("x", n), ("y", m)):
        if size < 2:
            raise ValueError(
                Message(Group(sample))
                + f" has {counted(size, 'row')}{kind}, but at least 2 observations are "
                "needed in each sample. Observations go in rows, features in columns."
            )


def _check_labelled(codes: IntArray, tables: dict[str, Table], nan_policy: str) -> None:
    if nan_policy == "raise" and codes.min() < 0:
        raise ValueError(
            Message(
                describe_row(tables, int(codes.argmin())),
                ", the label in strata is missing. Give it one, or drop such rows with ",
                Option("nan_policy", "omit"),
                ".",
            )
        )


def _check_permutable(sample: Sample) -> None:
    design = sample.design
    if design.weight == 0:
        labels = sample.stratum_labels()
        of_x, of_y = (quoted(labels[design.strata[row]]) for row in (0, -1))
        raise ValueError(
            Message("No label in strata is in both samples: ", Group("x"), " has ", of_x)
            + Message(", for one, and ", Group("y"), " ", of_y, ". ")
            + "Every stratum holds one group only, so nothing can be permuted: the groups cannot "
            "be told apart from the strata. Strata are batches or pairs that hold both x and y. If "
            "yours are clusters (cells of one patient, say), average each into one row instead."
        )
    if not design.can_estimate:
        raise ValueError(
            "Only one stratum holds both groups, and it has a single row of one of them. The test "
            "needs at least 2 rows of each group in strata that hold both. Merge some strata."
        )
