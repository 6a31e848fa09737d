"""One look at the pooled rows, for bad values and for signs of a mistake.

It costs ordinary dense data next to nothing, since a row or a column rules each sign out. Dask
data are read once for all of it.

Of more than 16 columns of whole numbers, only the first and last 8 are examined; in sparse and Dask
data, the first and last 8 of all columns.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._messages import Caveat
from ..._types import Block, BoolArray, FloatArray, IntArray
from ..missing import incomplete_rows, value_flags
from ..rows import Rows, dense
from ..table import Table
from .identifiers import identifier_caveats
from .shared_rows import fingerprints, shared_row_caveats

# Among many columns of whole numbers, an identifier is looked for in this many at each end.
EDGE = 8
# So many columns tell nearly any two rows apart.
SPREAD = 64


class Survey(NamedTuple):
    """Which rows have a missing value, and what looks like a mistake."""

    missing: BoolArray
    caveats: tuple[Caveat, ...]


# R's NA is a signalling NaN, on which any arithmetic would warn.
@np.errstate(invalid="ignore")
def survey(
    rows: Rows,
    tables: Mapping[str, Table],
    groups: IntArray,
    nan_policy: str,
    order: IntArray | None = None,
) -> Survey:
    """Look at `rows`, pooled from `tables`, which go by the names that errors call them.

    `groups` has a code from 0 for each row, and `order` its place in a single table. Infinite
    values are an error.
    """
    values, prints = rows.stored, None
    if isinstance(values, np.ndarray):
        flags = np.concatenate(list(rows.map_blocks(value_flags, description="Checking")), axis=1)
        positions = _at_the_ends((values[0] == np.rint(values[0])).nonzero()[0])
        columns = values[:, positions]
        if not _plainly_distinct(values):
            prints = fingerprints(values)
    else:
        digest = rows.by_row(_digest, description="Checking")
        flags, prints, columns = digest[:, :3].T > 0, digest[:, 3], digest[:, 4:]
        positions = _at_the_ends(np.arange(rows.n_features))
    missing = incomplete_rows(flags, rows, tables, nan_policy, order)
    caveats = []
    if len(positions):
        kept = ~missing if missing.any() else slice(None)
        columns, codes = columns[kept], groups[kept]
        names = next(iter(tables.values())).columns
        caveats += identifier_caveats(columns, positions, names, codes, rows.n_features)
    if prints is not None:
        indexes = [table.index for table in tables.values()]
        if order is not None and indexes[0] is not None:
            indexes = [indexes[0][order]]
        caveats += shared_row_caveats(rows, prints, groups, indexes)
    return Survey(missing, tuple(caveats))


def _at_the_ends(positions: IntArray) -> IntArray:
    if len(positions) <= 2 * EDGE:
        return positions
    return np.concatenate([positions[:EDGE], positions[-EDGE:]])


def _plainly_distinct(values: FloatArray) -> bool:
    n_rows, n_columns = values.shape
    if n_rows <= 1000 and len(set(values[:, -1].tolist())) == n_rows:
        return True
    prints = np.sort(fingerprints(values[:, :: max(n_columns // SPREAD, 1)]))
    return bool((prints[1:] != prints[:-1]).all())


def _digest(block: Block) -> FloatArray:
    """Each row's three flags, its fingerprint and its outer columns."""
    outer = dense(block[:, _at_the_ends(np.arange(block.shape[1]))])
    return np.column_stack([value_flags(block).T, fingerprints(block), outer])
