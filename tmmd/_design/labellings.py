"""Relabellings of a design within its strata, in batches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice, product
from math import inf

import numpy as np

from .._progress import progress
from .._types import FloatArray, IntArray
from .design import COUNTLESS, Design, Units
from .folding import fold
from .randomness import Stream

# Small batches stay in the cache, and their memory is reused rather than asked for afresh.
BATCH_CELLS = 2**13
FEWEST_IN_BATCH, MOST_CELLS = 200, 2**23
MOST_ENUMERATED = 10**7
FOLD_ABOVE = 10_000


@dataclass(frozen=True, eq=False)
class Labellings:
    """The real labelling and `count` others: the same ones whenever they are asked for.

    A batch of labellings is given as their `Design.contrasts`, in an array with axes for the
    comparison, the labelling and the unit.

    Attributes
    ----------
    count : `inf` for every arrangement.
    batch : How many are held in memory at once. It does not change which they are.
    folded : Units that stand for the design's rows, if those are too many.
    """

    design: Design
    stream: Stream
    count: float
    batch: int | None = None
    folded: Units | None = None

    @property
    def units(self) -> Units:
        return self.folded or self.design.units

    @property
    def n_unused(self) -> int:
        """The number of rows that could have been permuted, and are in no unit."""
        pooling, design = self.units.pooling, self.design
        return 0 if pooling is None else int(design.mixed[design.strata[pooling.codes < 0]].sum())

    @property
    def enumerated(self) -> bool:
        """Whether listing every arrangement is no more work than the `count` asked for."""
        design = self.units.design
        # With covariates it is residuals that are permuted, and no two of them are the same.
        n_arrangements = design.n_arrangements if design.basis is None else COUNTLESS
        if self.count == inf and n_arrangements > MOST_ENUMERATED:
            raise ValueError(
                f"There are more than {MOST_ENUMERATED:,} arrangements, too many to enumerate. "
                "Give a finite n_resamples."
            )
        return n_arrangements <= self.count + 1

    def folded_if_large(self) -> "Labellings":
        if self.design.size <= FOLD_ABOVE or self.units.pooling is not None:
            return self
        rng = self.stream.generator()
        return replace(self, folded=fold(self.design, rng), stream=Stream.of(rng))

    def evaluate(self, statistics: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """`statistics(contrasts)`, with a column for each labelling and the real one first."""
        design = self.units.design
        cells = design.contrasts.size
        in_cache = max(BATCH_CELLS // cells, FEWEST_IN_BATCH // len(design.contrasts), 1)
        batch = self.batch or min(in_cache, max(MOST_CELLS // cells, 1))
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
    by_stratum = np.argsort(design.strata, kind="stable")
    for start in range(0, total, batch):
        # Sorting random keys is several times quicker than shuffling each row.
        keys = rng.random((min(batch, total - start), design.size))
        if design.is_plain:
            last = np.partition(keys, design.n - 1, axis=1)[:, design.n - 1, None]
            contrasts = np.subtract(keys <= last, design.n / design.size, out=keys)[None]
        else:
            keys += design.strata
            sources = np.empty(keys.shape, dtype=np.intp)
            np.put_along_axis(sources, np.argsort(keys, axis=1), by_stratum, axis=1)
            contrasts = _readjusted(design, design.contrasts.take(sources, axis=1))
        if start == 0:
            contrasts[:, 0] = design.contrasts
        yield contrasts


def _readjusted(design: Design, permuted: FloatArray) -> FloatArray:
    """Smith's method: permuted residuals lose what the covariates fit, and regain their length."""
    if design.basis is not None:
        permuted -= (permuted @ design.basis) @ design.basis.T
        squares = np.maximum(np.vecdot(permuted, permuted), 1e-12 * design.weights[:, None])
        permuted *= np.sqrt(design.weights[:, None] / squares)[..., None]
    return permuted


def _every_contrast(design: Design, batch: int) -> Iterator[FloatArray]:
    # With each stratum's rows in order of group, the first choice is the real labelling.
    order: IntArray = np.lexsort((design.groups, design.strata))
    strata = np.split(order, np.cumsum(design.stratum_sizes)[:-1])
    choices = list(map(_choices, (rows.tolist() for rows in strata), design.compared.T.tolist()))
    # `product` would hold a lone stratum's choices in memory.
    chosen = map(chain.from_iterable, product(*choices)) if design.stratified else choices[0]
    n_compared = len(design.compared)
    groups = np.tile(np.arange(n_compared), design.n_strata).repeat(design.compared.T.ravel())
    baseline = design.contrasts - (design.groups == np.arange(n_compared)[:, None])
    while len(flat := np.fromiter(chain.from_iterable(islice(chosen, batch)), dtype=np.intp)):
        rows = flat.reshape(-1, len(groups))
        contrasts = baseline[:, None].repeat(len(rows), axis=1)
        contrasts[groups, np.arange(len(rows))[:, None], rows] += 1
        yield contrasts


def _choices(rows: list[int], sizes: list[int]) -> Iterator[tuple[int, ...]]:
    """Every way to choose groups of `sizes` among `rows`, as the groups' rows one after another."""
    if len(sizes) == 1:
        return combinations(rows, sizes[0])
    return (
        first + rest
        for first in combinations(rows, sizes[0])
        for rest in _choices([row for row in rows if row not in first], sizes[1:])
    )
