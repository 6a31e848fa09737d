"""From the user's samples and labels to a validated `Sample`."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._errors import counted, one_of, quoted
from .._input.align import aligned_tables
from .._input.missing import describe_row, incomplete_rows
from .._input.rows import Rows, is_dask, is_sparse, stack
from .._input.strata import pooled_labels, stratum_codes
from .._input.table import Table
from .._messages import Group, Message, Option
from .._types import IntArray
from .design import Design
from .sample import Names, Sample

NAN_POLICIES = ("raise", "omit", "propagate")


def read_samples(x: Any, y: Any, *, strata: Any = None, nan_policy: str = "raise") -> Sample:
    """Validate and pool two samples."""
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    first, second = tables = aligned_tables(x, y)
    n, m = first.values.shape[0], second.values.shape[0]
    _check_sizes(n, m)
    if first.values.shape[1] == 0:
        raise ValueError("x and y have no columns. The test needs at least one feature.")
    rows = Rows(_pool(first.values, second.values))
    missing = incomplete_rows(rows, tables, nan_policy)
    design = Design.of_sizes(n, m)
    labels = None if strata is None else pooled_labels(strata, tables)
    if labels is not None:
        codes = stratum_codes(labels)[0]
        _check_labelled(codes, tables, nan_policy)
        missing |= codes < 0
        design = replace(design, strata=np.maximum(codes, 0))
    names = Names(_group_names(tables), first.columns, (first.index, second.index), (n, m), labels)
    sample = Sample(rows, design, names)
    if missing.any():
        if nan_policy == "propagate":
            return replace(sample, has_missing=True)
        omitted = int(missing[:n].sum()), int(missing[n:].sum())
        _check_sizes(n - omitted[0], m - omitted[1], " without missing values")
        sample = replace(sample.subset(np.flatnonzero(~missing)), n_omitted=omitted)
    if labels is not None:
        _check_permutable(sample)
    return sample


def _pool(x: Any, y: Any) -> Any:
    if is_dask(x) or is_dask(y):
        import dask.array as da

        parts = [part if is_dask(part) else da.from_array(part.copy()) for part in (x, y)]
        return da.concatenate([part.astype(np.float64) for part in parts])
    if is_sparse(x) or is_sparse(y):
        stacked = sparse.csr_array(stack([x, y]), dtype=np.float64)
        stacked.sum_duplicates()
        return stacked
    # Always in C order, so that rounding does not depend on the caller's layout.
    pooled = np.concatenate([x, y], out=np.empty((len(x) + len(y), x.shape[1])))
    pooled.flags.writeable = False
    return pooled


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


def _check_labelled(codes: IntArray, tables: tuple[Table, Table], nan_policy: str) -> None:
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
            f"No label in strata is in both samples: x has {of_x}, for one, and y {of_y}. "
            "Every stratum holds one group only, so nothing can be permuted: the groups cannot be "
            "told apart from the strata. Strata are batches or pairs that hold both x and y. If "
            "yours are clusters (cells of one patient, say), average each into one row instead."
        )
    if not design.can_estimate:
        raise ValueError(
            "Only one stratum holds both groups, and it has a single row of one of them. The test "
            "needs at least 2 rows of each group in strata that hold both. Merge some strata."
        )
