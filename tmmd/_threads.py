"""Work on the strips of a large table, shared among as many threads as BLAS may use.

Each strip's result is the same whichever thread makes it, so no number depends on their count.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

# Starting threads costs more than they save on a table with fewer cells.
SHARED_CELLS = 2**20
STRIP_CELLS = 2**17
MOST_THREADS = 8
LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")


def strips(n_rows: int, width: int, cells: int = STRIP_CELLS) -> list[slice]:
    """`range(n_rows)` in pieces of about `cells` values, which by default stay in the cache."""
    step = max(cells // max(width, 1), 1)
    return [slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step)]


def in_threads(function: Callable[[slice], T], spans: Sequence[slice], cells: float) -> Iterator[T]:
    """`function` of each span, in order, for work on about `cells` values in all."""
    count = min(n_threads(), len(spans)) if cells >= SHARED_CELLS else 1
    if count == 1:
        yield from map(function, spans)
        return
    pool = ThreadPoolExecutor(count)
    try:
        yield from pool.map(function, spans)
    finally:
        pool.shutdown(cancel_futures=True)


def n_threads() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [MOST_THREADS, len(affinity(0)) if affinity else os.cpu_count() or 1]
    limits += [int(value) for name in LIMITS if (value := os.environ.get(name, "")).isdigit()]
    # The caller may have set a limit with threadpoolctl, which is slow to ask.
    if min(limits) > 1 and (control := sys.modules.get("threadpoolctl")):
        limits += [pool["num_threads"] for pool in control.threadpool_info()]
    return max(min(limits), 1)
