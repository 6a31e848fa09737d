"""Running a function over the blocks of a Dask array, on whichever scheduler is active."""

import os
import sys
from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from typing import Any, TypeVar

import dask

T = TypeVar("T")

CHUNKS_PER_THREAD = 2


class Chunks:
    """A Dask array's chunks of rows, each with every column."""

    def __init__(self, stored: Any) -> None:
        self._delayed = list(stored.rechunk({1: -1}).to_delayed().ravel())
        self._edges = [0, *accumulate(stored.chunks[0])]
        self._longest = max(stored.chunks[0])

    def compute_in_order(
        self, function: Callable[..., T], blocks: Iterator[tuple[range, Any]], block_rows: int
    ) -> Iterator[T]:
        """`function(pieces, details)` for each block's rows, which come in pieces of chunks.

        A few blocks are computed at a time: memory stays bounded, progress shows, and an interrupt
        leaves little behind. A cluster recomputes a lost worker's blocks from the graph. The chunk
        in which a batch ends is kept for the next, so that none is read twice.
        """
        count = CHUNKS_PER_THREAD * _n_threads() * -(-self._longest // block_rows)
        kept: dict[int, Any] = {}
        while batch := list(islice(blocks, count)):
            shared = dask.delayed(_Opaque(function), traverse=False)
            calls = [
                dask.delayed(_call)(shared, self._pieces(rows, kept), _Opaque(details))
                for rows, details in batch
            ]
            last = self._number(batch[-1][0][-1])
            # Under a key of its own, or the other chunks' graph would supply it afresh.
            chunk = dask.delayed(_itself)(kept.get(last, self._delayed[last]))
            chunk, *results = dask.persist(chunk, *calls)
            kept = {last: chunk}
            # Asked for directly, a failed result would keep the whole batch on a cluster.
            yield from dask.compute(*(result.value for result in results))

    def _number(self, row: int) -> int:
        return bisect(self._edges, row) - 1

    def _pieces(self, rows: range, kept: dict[int, Any]) -> list[Any]:
        pieces = []
        for number in range(self._number(rows[0]), self._number(rows[-1]) + 1):
            chunk, first = kept.get(number, self._delayed[number]), self._edges[number]
            whole = rows.start <= first and self._edges[number + 1] <= rows.stop
            pieces.append(chunk if whole else chunk[max(rows.start - first, 0) : rows.stop - first])
        return pieces


class _Opaque:
    """Keeps Dask from searching a value for tasks, and from hashing its arrays."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _call(function: _Opaque, pieces: list[Any], details: _Opaque) -> _Opaque:
    return _Opaque(function.value(pieces, details.value))


def _itself(chunk: Any) -> Any:
    return chunk


def _n_threads() -> int:
    if "distributed" in sys.modules:
        from distributed import default_client

        try:
            return max(int(sum(default_client().nthreads().values())), 1)
        except ValueError:  # no client is active
            pass
    return os.cpu_count() or 1
