"""Relabellings of a design within its strata, in batches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice, product
from math import inf

import numpy as np

from .._input.sums import sum_by
from .._progress import progress
from .._types import FloatArray, IntArray
from .design import Design
from .folding import Folding, fold
from .randomness import Stream

# Small batches stay in the cache, and their memory is reused rather than asked for afresh.
BATCH_CELLS = 2**13
FEWEST_IN_BATCH, MOST_CELLS = 200, 2**23
MOST_ENUMERATED = 10**7
FOLD_ABOVE = 10_000


@dataclass(frozen=True, eq=False)
class Labellings:
    """The real labelling and `count` others: the same ones whenever they are asked for.

    A labelling is given as its contrast: the indicator of x, less its stratum's mean.

    Attributes
    ----------
    count : `inf` for every arrangement.
    batch : How many are held in memory at once. It does not change which they are.
    folding : If the rows are summed into units, which are relabelled in their place.
    """

    design: Design
    stream: Stream
    count: float
    batch: int | None = None
    folding: Folding | None = None

    @property
    def permuted(self) -> Design:
        """The design of what is relabelled: the rows, or the units."""
        return self.design if self.folding is None else self.folding.design

    @property
    def units(self) -> IntArray | None:
        """Each row's unit, or −1 if it is in none. None if the rows are the units."""
        return None if self.folding is None else self.folding.units

    @property
    def n_unused(self) -> int:
        """The number of rows that could have been permuted, and are in no unit."""
        units = self.units
        return 0 if units is None else int(np.count_nonzero(self.design.contrast[units < 0]))

    @property
    def enumerated(self) -> bool:
        """Whether listing every arrangement is no more work than the `count` asked for."""
        n_arrangements = self.permuted.n_arrangements
        if self.count == inf and n_arrangements > MOST_ENUMERATED:
            raise ValueError(
                f"There are more than {MOST_ENUMERATED:,} arrangements, too many to enumerate. "
                "Give a finite n_resamples."
            )
        return n_arrangements <= self.count + 1

    def folded_if_large(self) -> "Labellings":
        if self.design.size <= FOLD_ABOVE or self.folding is not None:
            return self
        rng = self.stream.generator()
        folding = fold(self.design, rng)
        return replace(self, folding=folding, stream=Stream.of(rng))

    def by_unit(self, values: FloatArray) -> FloatArray:
        """A matrix with a row for each of the data's, as one with a row for each unit."""
        if self.units is None:
            return values
        sums: FloatArray = sum_by(values, self.units + 1, self.permuted.size + 1)[1:]
        return sums

    def evaluate(self, statistics: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """`statistics(contrasts)`, with a column for each labelling and the real one first."""
        design = self.permuted
        in_cache = max(BATCH_CELLS // design.size, FEWEST_IN_BATCH)
        batch = self.batch or min(in_cache, max(MOST_CELLS // design.size, 1))
        if self.enumerated:
            total, batches = design.n_arrangements, _every_contrast(design, batch)
        else:
            total = int(self.count) + 1
            batches = _random_contrasts(design, total, batch, self.stream.generator())
        shown = progress(batches, -(-total // batch), "Permutations")
        return np.concatenate([statistics(contrasts) for contrasts in shown], axis=-1)


def _random_contrasts(
    design: Design, total: int, batch: int, rng: np.random.Generator
) -> Iterator[FloatArray]:
    if design.stratified:
        by_stratum = design.contrast[np.argsort(design.strata, kind="stable")]
    for start in range(0, total, batch):
        # Sorting random keys is several times quicker than shuffling each row.
        keys = rng.random((min(batch, total - start), design.size))
        if design.stratified:
            keys += design.strata
            np.put_along_axis(keys, np.argsort(keys, axis=1), by_stratum, axis=1)
        else:
            last = np.partition(keys, design.n - 1, axis=1)[:, design.n - 1, None]
            np.subtract(keys <= last, design.n / design.size, out=keys)
        if start == 0:
            keys[0] = design.contrast
        yield keys


def _every_contrast(design: Design, batch: int) -> Iterator[FloatArray]:
    # With each stratum's x rows first, the first combination is the real labelling.
    order: IntArray = np.lexsort((~design.in_x, design.strata))
    strata = np.split(order, np.cumsum(design.stratum_sizes)[:-1])
    choices = [
        combinations(rows.tolist(), n) for rows, n in zip(strata, design.x_counts, strict=True)
    ]
    # `product` would hold a lone stratum's combinations in memory.
    chosen = map(chain.from_iterable, product(*choices)) if design.stratified else choices[0]
    baseline = design.contrast - design.in_x
    while len(flat := np.fromiter(chain.from_iterable(islice(chosen, batch)), dtype=np.intp)):
        rows = flat.reshape(-1, design.n)
        contrasts = np.tile(baseline, (len(rows), 1))
        contrasts[np.arange(len(rows))[:, None], rows] += 1
        yield contrasts
