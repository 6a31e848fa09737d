"""Reading `strata=(sx, sy)`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import counted
from .._messages import Group, Message, Term
from .._types import IntArray
from .r_objects import is_r_object, r_labels
from .table import Table, is_instance


def pooled_labels(strata: Any, tables: tuple[Table, Table]) -> NDArray[Any]:
    """The stratum label of every row of x and then of y, as a copy."""
    if not isinstance(strata, tuple | list) or len(strata) != 2:
        raise TypeError(
            Message(
                "strata must be ",
                Term("a pair (sx, sy)"),
                ": a stratum label for each row of x, and one for each row of y.",
            )
        )
    parts = [_labels(*each) for each in zip(strata, tables, "xy", strict=True)]
    alike = len({part.dtype.kind in "biuf" for part in parts}) == 1
    return np.concatenate(parts if alike else [part.astype(object) for part in parts])


def stratum_codes(labels: NDArray[Any]) -> tuple[IntArray, list[Any]]:
    """Codes in order of first appearance, −1 for a missing label, and the distinct labels."""
    import pandas as pd

    codes, distinct = pd.factorize(labels)
    return codes, distinct.tolist()


def _labels(given: Any, table: Table, sample: str) -> NDArray[Any]:
    n_rows = table.values.shape[0]
    if is_instance(given, "pandas", "Series") and _reordered(given.index, table.index):
        given = given.reindex(table.index)
    if is_r_object(given):
        given = r_labels(given)
    if np.ma.isMaskedArray(given):
        given = np.where(np.ma.getmaskarray(given), np.array(None), given.data.astype(object))
    labels = np.asarray(given)
    if labels.dtype.kind in "mM" and labels.ndim == 1:
        import pandas as pd

        labels = np.asarray(pd.Index(labels), dtype=object)  # NumPy would make integers
    elif labels.dtype.kind not in "biuf":
        # Through text, a NaN among strings would become the label "nan".
        labels = np.asarray(given, dtype=object)
    if labels.shape != (n_rows,):
        found = counted(len(labels), "label") if labels.ndim == 1 else f"shape {labels.shape}"
        raise ValueError(
            Message(Group(sample)) + f" has {counted(n_rows, 'row')}, but its strata have {found}. "
            "Give one label for each row; to stratify by several factors, join their labels."
        )
    return labels


def _reordered(index: Any, rows: Any) -> bool:
    """Whether `index` names the same rows in another order."""
    if rows is None or len(index) != len(rows) or index.equals(rows):
        return False
    return bool(index.is_unique and rows.is_unique and index.isin(rows).all())
