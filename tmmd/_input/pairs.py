"""Reading arguments such as `strata=(sx, sy)`, which have a part for x and one for y."""

from typing import Any

import numpy as np

from .._messages import Message, Term
from .labels import Labels, read_labels
from .table import Table, is_instance

PAIRS = {
    "strata": ("a pair (sx, sy)", "a stratum label"),
    "clusters": ("a pair (cx, cy)", "a cluster label"),
    "covariates": ("a pair (zx, zy)", "a row of covariates"),
}


def pair_of(given: Any, what: str) -> tuple[Any, Any]:
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    if not is_pair or any(each is None or isinstance(each, str) for each in given):
        form, entry = PAIRS[what]
        raise TypeError(
            Message(f"{what} must be ", Term(form), f": {entry} for each row of x, and one for ")
            + "each row of y. If x and y have named columns, it may also name one of them."
        )
    return given[0], given[1]


def pooled_labels(given: Any, tables: tuple[Table, Table], what: str) -> Labels:
    """The label of every row of x and then of y, as a copy."""
    first, second = (
        read_labels(each, table, sample, what, keyed=is_whole_column(each, tables))
        for each, table, sample in zip(pair_of(given, what), tables, "xy", strict=True)
    )
    parts = [first.values, second.values]
    alike = len({part.dtype.kind in "biuf" for part in parts}) == 1
    values = np.concatenate(parts if alike else [part.astype(object) for part in parts])
    return Labels(values, first.caveats + second.caveats)


def is_whole_column(given: Any, tables: tuple[Table, Table]) -> bool:
    """Whether both samples were cut from the table that `given` is a column of.

    Its first rows are then numbered from 0 because they came first, not by default.
    """
    first, second = (table.index for table in tables)
    if first is None or second is None or not is_instance(given, "pandas", "Series", "DataFrame"):
        return False
    if len(given) < len(first) + len(second):
        return False
    pooled = first.append(second)
    return bool(pooled.is_unique and pooled.isin(given.index).all())
