"""A scheme with a seed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import inf
from typing import Self

import numpy as np

from .._progress import progress
from .._types import FloatArray
from .design import Design
from .folding import fold, is_folded, scheme_of
from .randomness import Stream
from .schemes import Scheme

# Small batches stay in the cache, and their memory is reused rather than asked for afresh.
BATCH_CELLS = 2**13
FEWEST_IN_BATCH, MOST_CELLS = 200, 2**23
MOST_ENUMERATED = 10**7


@dataclass(frozen=True, eq=False)
class Labellings:
    """The real labelling and `count` others: the same ones whenever they are asked for.

    Attributes
    ----------
    count : `inf` for every arrangement.
    batch : How many are held in memory at once. It does not change which they are.
    """

    scheme: Scheme
    stream: Stream
    count: float
    batch: int | None = None

    @classmethod
    def folded(
        cls,
        design: Design,
        stream: Stream,
        count: float,
        batch: int | None = None,
        *,
        coarse: bool = False,
    ) -> Self:
        """Of the design's units, or of fewer that stand for its rows if those are many."""
        if not is_folded(design, coarse=coarse):
            return cls(design.scheme, stream, count, batch)
        rng = stream.generator()
        model = fold(design, rng, coarse=coarse)
        return cls(scheme_of(model, design, coarse=coarse), Stream.of(rng), count, batch)

    @property
    def enumerated(self) -> bool:
        """Whether listing every arrangement is no more work than the `count` asked for."""
        if self.count == inf and self.scheme.count > MOST_ENUMERATED:
            raise ValueError(
                f"There are more than {MOST_ENUMERATED:,} arrangements, too many to enumerate. "
                "Give a finite n_resamples."
            )
        return self.scheme.count <= self.count + 1

    def evaluate(
        self, statistics: Callable[[FloatArray], FloatArray], known: FloatArray | None = None
    ) -> FloatArray:
        """`statistics(contrasts)`, with a column for each labelling and the real one first.

        A longer run begins as a shorter one did, so the values of that may be given as `known`.
        """
        real = self.scheme.model.contrasts
        in_cache = max(BATCH_CELLS // real.size, FEWEST_IN_BATCH // len(real), 1)
        batch = self.batch or min(in_cache, max(MOST_CELLS // real.size, 1))
        done: list[FloatArray] = []
        if self.enumerated:
            total, batches = self.scheme.count, self.scheme.every(batch)
        else:
            total = int(self.count) + 1
            batches = self._drawn(total, batch)
            if known is not None and known.shape[-1] < total:
                # Only whole batches, so that the rest are rounded as they would be in a fresh run.
                count = known.shape[-1] // batch
                done, batches = [known[..., : count * batch]], islice(batches, count, None)
                total -= count * batch
        shown = progress(batches, -(-total // batch), "Permutations")
        return np.concatenate([*done, *map(statistics, shown)], axis=-1)

    def _drawn(self, total: int, batch: int) -> Iterator[FloatArray]:
        rng = self.stream.generator()
        for start in range(0, total, batch):
            contrasts = self.scheme.draw(min(batch, total - start), rng)
            if start == 0:
                contrasts[:, 0] = self.scheme.model.contrasts
            yield contrasts
