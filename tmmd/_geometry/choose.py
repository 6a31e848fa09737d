"""Exact or by landmarks, and whether memory allows it."""

from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from .._design.folding import COARSE_ABOVE
from .._input.rows import Rows
from .._messages import Message, Option
from .._types import IntArray
from .base import Geometry
from .exact import ExactGeometry
from .landmarks import KEPT_CELLS, LandmarkGeometry

Landmarks: TypeAlias = int | Literal["auto"] | None

EXACT_ROWS = 5000
FEWEST_LANDMARKS, MOST_LANDMARKS = 256, 1024
ROWS_FOR_MEDIAN = 512
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def landmark_count(n_rows: int, n_landmarks: Landmarks) -> int | None:
    """How many landmarks to use; None for the exact test."""
    if n_landmarks == "auto":
        # As many as are cheap, so that little is lost just past the exact test's reach.
        affordable = min(max(KEPT_CELLS // n_rows, FEWEST_LANDMARKS), MOST_LANDMARKS)
        return None if n_rows <= EXACT_ROWS else affordable
    return None if n_landmarks is None or n_landmarks >= n_rows else n_landmarks


def draw_landmarks(n_rows: int, count: int, rng: np.random.Generator) -> IntArray:
    """`count` random rows, and after them any more that a median distance needs."""
    return rng.choice(n_rows, max(count, min(n_rows, ROWS_FOR_MEDIAN)), replace=False)


def make_geometry(
    rows: Rows,
    drawn: IntArray | None = None,
    n_landmarks: Landmarks = None,
    n_matrices: int = 0,
    *,
    coarse: bool = False,
) -> Geometry:
    """Exact unless rows were `drawn`. The work must have room for `n_matrices` square matrices."""
    count = landmark_count(len(rows), n_landmarks)
    if count is None or drawn is None:
        return exact_geometry(rows, n_matrices, single=coarse and len(rows) > COARSE_ABOVE)
    require_memory(count, 2 * n_matrices, f"A test with {count:,} landmarks", "Use fewer.")
    return LandmarkGeometry(rows, drawn, count, rough=coarse)


def exact_geometry(rows: Rows, n_matrices: int, *, single: bool = False) -> ExactGeometry:
    auto = Option("n_landmarks", "auto")
    remedy = Message("Use ", auto, ", which approximates it in little memory.")
    require_memory(len(rows), n_matrices, f"The exact test on {len(rows):,} rows", remedy)
    return ExactGeometry(rows, single=single)


def require_memory(size: int, n_matrices: int, work: str, remedy: str) -> None:
    """Refuse at once what would otherwise be killed later, or swap for hours."""
    needed = 8 * size * size * n_matrices
    if needed > 2**28 and needed > (available := _available_bytes()):
        sizes = f"{needed / 2**30:,.1f} GiB of memory, and {available / 2**30:,.1f} GiB"
        raise MemoryError(Message(f"{work} needs about {sizes} is available. ", remedy))


def _available_bytes() -> float:
    """The physical memory, or a lower limit on this container or process."""
    import psutil

    limits: list[int] = [psutil.virtual_memory().total]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
