"""One table of distances for several tests of the same rows, each in an order of its own."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._input.rows import Rows, is_sparse
from .._types import FloatArray


class TableMemo:
    """Knows rows by their values, so it can never give the distances of other ones."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}
        self._table: FloatArray | None = np.empty((0, 0))

    def table(self, rows: Rows, compute: Callable[[], FloatArray]) -> FloatArray:
        """A new array."""
        if self._table is None or not (rows.in_memory and rows.loads_whole):
            return compute()
        keys = _keys(rows)
        if all(key in self._places for key in keys):
            places = [self._places[key] for key in keys]
            return self._table[np.ix_(places, places)]
        self._table, self._places = compute(), {key: place for place, key in enumerate(keys)}
        return self._table.copy()

    def close(self) -> None:
        """Forget the table, and keep no other. Results outlive the tests, and hold the memo."""
        self._table, self._places = None, {}


def _keys(rows: Rows) -> list[bytes]:
    block = rows.take()
    if not is_sparse(block):
        return [row.tobytes() for row in block]
    block = block.tocsr()
    spans = (slice(*ends) for ends in pairwise(block.indptr))
    return [block.indices[span].tobytes() + block.data[span].tobytes() for span in spans]
