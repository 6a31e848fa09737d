"""Sums over several views of one Dask array, in a single pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._types import Block, FloatArray, IntArray
from .rows import Adjustment, Rows, dense
from .sums import sum_by

Maps: TypeAlias = tuple[Callable[[Block], Block], ...]

# All the views of so many rows are in memory at once.
STRIP_ROWS = 2**12


class Request(NamedTuple):
    """For the sum of the view's rows that have each code. −1 is in no sum."""

    view: Rows
    codes: IntArray
    n_codes: int


def sums_together(requests: Sequence[Request]) -> list[FloatArray]:
    """The largest view must have the rows of all the others."""
    if not requests:
        return []
    largest = max((request.view for request in requests), key=len)
    stored = replace(largest, adjustment=Adjustment(), width=None)
    sharing: dict[tuple[int, ...], list[int]] = {}
    for number, (view, codes, _) in enumerate(requests):
        start = codes, view.adjustment.column_factor, *view.adjustment.detrendings
        sharing.setdefault(tuple(map(id, start)), []).append(number)
    families = [
        _Family.of([requests[n] for n in numbers], stored.positions) for numbers in sharing.values()
    ]
    totals = [np.zeros((n_codes, view.n_features)) for view, _, n_codes in requests]
    for found in stored.summands(_sums, *families):
        for numbers, (present, parts) in zip(sharing.values(), found, strict=True):
            for number, part in zip(numbers, parts, strict=True):
                totals[number][present] += part
    return totals


@dataclass(frozen=True, eq=False)
class _Family:
    """Views that differ only in the maps that follow one `adjustment`."""

    adjustment: Adjustment
    codes: IntArray
    chains: list[Maps]

    @classmethod
    def of(cls, requests: Sequence[Request], positions: IntArray) -> "_Family":
        """On the rows at these stored `positions`, of which those not in view have no code."""
        view, codes, _ = requests[0]
        places = view.positions.searchsorted(positions).clip(max=len(view) - 1)
        codes = np.where(view.positions[places] == positions, codes[places], -1)
        chains = [request.view.adjustment.maps for request in requests]
        return cls(replace(view.adjustment, maps=())[places], codes, chains)

    def __getitem__(self, rows: IntArray | slice) -> "_Family":
        return _Family(self.adjustment[rows], self.codes[rows], self.chains)

    def sums(self, block: Block) -> tuple[IntArray, list[FloatArray]]:
        """`sums_by_code` of the block after each chain. Steps that they share are made once."""
        used = np.flatnonzero(self.codes >= 0)
        present, places = np.unique(self.codes[used], return_inverse=True)
        totals: list[Any] = [0] * len(self.chains)
        for start in range(0, len(used), STRIP_ROWS):
            span = slice(start, start + STRIP_ROWS)
            made: dict[Maps, Block] = {(): self.adjustment[used[span]].apply(block[used[span]])}
            for number, maps in enumerate(self.chains):
                for stop, step in enumerate(maps, 1):
                    if maps[:stop] not in made:
                        made[maps[:stop]] = step(made[maps[: stop - 1]])
                sums = sum_by(made[maps], places[span], len(present))
                totals[number] += dense(sums).astype(float)
        return present, totals


def _sums(block: Block, *families: _Family) -> list[tuple[IntArray, list[FloatArray]]]:
    return [family.sums(block) for family in families]
