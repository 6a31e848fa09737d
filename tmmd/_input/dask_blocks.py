"""Running a function over the blocks of a Dask array, on whichever scheduler is active."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import dask

T = TypeVar("T")

CHUNKS_PER_THREAD = 2


def compute_in_order(
    run: Callable[..., T],
    function: Callable[..., T],
    tasks: Iterator[tuple[Any, Any]],
    per_chunk: int,
) -> Iterator[T]:
    """`run(function, block, details)` for each delayed block and its details.

    A few blocks are computed at a time: memory stays bounded, progress shows, and an interrupt
    leaves little behind. A cluster recomputes a lost worker's blocks from the graph. Each batch
    reads its chunks afresh, so it has more blocks if there are several `per_chunk`.
    """
    while batch := list(islice(tasks, CHUNKS_PER_THREAD * per_chunk * _n_threads())):
        shared = dask.delayed(_Opaque(function), traverse=False)
        calls = [
            dask.delayed(partial(_call, run))(shared, block, _Opaque(details))
            for block, details in batch
        ]
        yield from dask.compute(*calls)


class _Opaque:
    """Keeps Dask from searching a value for tasks, and from hashing its arrays."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _call(run: Callable[..., T], function: _Opaque, block: Any, details: _Opaque) -> T:
    return run(function.value, block, details.value)


def _n_threads() -> int:
    if "distributed" in sys.modules:
        from distributed import default_client

        try:
            return max(int(sum(default_client().nthreads().values())), 1)
        except ValueError:  # no client is active
            pass
    return os.cpu_count() or 1
