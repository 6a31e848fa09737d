"""What spares reading a Dask array again, for every view of that array."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Block, IntArray

# A test keeps Dask data up to the first size (128 MiB) whole. Work that would otherwise read them
# for each of many sets or features loads them up to the second (512 MiB).
HELD_CELLS, LOADED_CELLS = 2**24, 2**26


class Reordering(NamedTuple):
    """`result` is `source[order]`, and both are Dask arrays."""

    result: Any
    source: Any
    order: IntArray


class Held:
    """Empty until `keep` is called."""

    def __init__(self) -> None:
        self._kept: tuple[Any, IntArray, Block] | None = None

    def keep(self, stored: Any, positions: IntArray, values: Block) -> None:
        """`values` are the rows of `stored` at the increasing `positions`."""
        self._kept = stored, positions, values

    def has(self, stored: Any, positions: IntArray) -> bool:
        if self._kept is None or self._kept[0] is not stored:
            return False
        kept = self._kept[1]
        return len(positions) <= len(kept) and bool(np.isin(positions, kept).all())

    def take(self, positions: IntArray) -> Block:
        assert self._kept is not None
        return self._kept[2][self._kept[1].searchsorted(positions)]


def is_small(n_rows: int, n_columns: int) -> bool:
    """Whether a test keeps Dask data of this shape whole."""
    return n_rows * n_columns <= HELD_CELLS
