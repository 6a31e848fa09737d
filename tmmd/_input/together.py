"""Sums over several views of one Dask array, in a single pass."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._types import Block, FloatArray, IntArray
from .rows import Adjustment, Rows, dense
from .sums import sum_by

# The number of an adjustment that has no maps, and the maps that follow it.
Chain: TypeAlias = tuple[int, tuple[Callable[[Block], Block], ...]]

# All the views of so many rows are in memory at once.
STRIP_ROWS = 2**12


def sums_together(views: Sequence[Rows], codes: IntArray, n_codes: int) -> list[FloatArray]:
    """For each view of the same rows, the sum of those with each code. −1 is in no sum."""
    heads = {_identity(view.adjustment): replace(view.adjustment, maps=()) for view in views}
    chains = [(list(heads).index(_identity(v.adjustment)), v.adjustment.maps) for v in views]
    stored = replace(views[0], adjustment=Adjustment(), width=None)
    totals = [np.zeros((n_codes + 1, view.n_features)) for view in views]
    for present, parts in stored.summands(partial(_sums, chains), codes, *heads.values()):
        for total, part in zip(totals, parts, strict=True):
            total[present] += part
    return [total[:-1] for total in totals]


def _identity(adjustment: Adjustment) -> tuple[int, ...]:
    return tuple(map(id, (adjustment.column_factor, *adjustment.detrendings)))


def _sums(
    chains: list[Chain], block: Block, codes: IntArray, *heads: Adjustment
) -> tuple[IntArray, list[FloatArray]]:
    """`sums_by_code` of the block after each chain. Steps that they share are made once."""
    present, places = np.unique(codes, return_inverse=True)
    totals: list[Any] = [0] * len(chains)
    for start in range(0, len(codes), STRIP_ROWS):
        span = slice(start, start + STRIP_ROWS)
        made: dict[Chain, Block] = {
            (n, ()): h[span].apply(block[span]) for n, h in enumerate(heads)
        }
        for number, (head, maps) in enumerate(chains):
            for stop, step in enumerate(maps, 1):
                if (head, maps[:stop]) not in made:
                    made[head, maps[:stop]] = step(made[head, maps[: stop - 1]])
            sums = sum_by(made[head, maps], places[span], len(present))
            totals[number] += dense(sums).astype(float)
    return present, totals
