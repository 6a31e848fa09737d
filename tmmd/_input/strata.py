"""Reading `strata=(sx, sy)`."""

from typing import Any

import numpy as np

from .._messages import Message, Term
from .labels import Labels, read_labels
from .table import Table, is_instance


def pooled_labels(strata: Any, tables: tuple[Table, Table]) -> Labels:
    """The stratum label of every row of x and then of y, as a copy."""
    if not isinstance(strata, tuple | list) or len(strata) != 2:
        raise TypeError(
            Message("strata must be ", Term("a pair (sx, sy)"), ": a stratum label for each row ")
            + "of x, and one for each row of y."
        )
    first, second = (
        read_labels(given, table, sample, "strata", keyed=_is_whole_column(given, tables))
        for given, table, sample in zip(strata, tables, "xy", strict=True)
    )
    parts = [first.values, second.values]
    alike = len({part.dtype.kind in "biuf" for part in parts}) == 1
    values = np.concatenate(parts if alike else [part.astype(object) for part in parts])
    return Labels(values, first.caveats + second.caveats)


def _is_whole_column(given: Any, tables: tuple[Table, Table]) -> bool:
    """Whether both samples were cut from the table that `given` is a column of.

    Its first rows are then numbered from 0 because they came first, not by default.
    """
    first, second = (table.index for table in tables)
    if first is None or second is None or not is_instance(given, "pandas", "Series"):
        return False
    if len(given) < len(first) + len(second):
        return False
    pooled = first.append(second)
    return bool(pooled.is_unique and pooled.isin(given.index).all())
