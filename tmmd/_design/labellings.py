"""Relabelling rows within strata, and turning the results into p-values."""

from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice, product
from math import inf

import numpy as np

from .._progress import progress
from .._types import FloatArray, IntArray
from .design import Design

# Small batches stay in the cache, and their memory is reused rather than asked for afresh.
BATCH_CELLS = 2**13
FEWEST_IN_BATCH, MOST_CELLS = 200, 2**23
MOST_ENUMERATED = 10**7
# More values than this are ranked a row at a time, in less memory.
RANKED_CELLS = 2**15


def is_enumerated(design: Design, n_resamples: float) -> bool:
    """Whether listing every arrangement is no more work than the resamples asked for."""
    if n_resamples == inf and design.n_arrangements > MOST_ENUMERATED:
        raise ValueError(
            f"There are more than {MOST_ENUMERATED:,} arrangements, too many to enumerate. "
            "Give a finite n_resamples."
        )
    return design.n_arrangements <= n_resamples + 1


def permuted_values(
    statistics: Callable[[FloatArray], FloatArray],
    design: Design,
    n_resamples: float,
    rng: np.random.Generator,
    batch: int | None = None,
) -> FloatArray:
    """`statistics(contrasts)` with a column for each labelling, the real one first.

    A contrast is the indicator of x less its stratum's mean. The labellings do not depend
    on `batch`.
    """
    if batch is None:
        cached = max(BATCH_CELLS // design.size, FEWEST_IN_BATCH)
        batch = min(cached, max(MOST_CELLS // design.size, 1))
    if is_enumerated(design, n_resamples):
        total, batches = design.n_arrangements, _every_contrast(design, batch)
    else:
        total = int(n_resamples) + 1
        batches = _random_contrasts(design, total, batch, rng)
    shown = progress(batches, -(-total // batch), "Permutations")
    return np.concatenate([statistics(contrasts) for contrasts in shown], axis=-1)


def tail_share(values: FloatArray, tolerance: float) -> float:
    """The p-value of `values[0]`: the share of `values` that reach it, itself included."""
    return int(np.count_nonzero(values >= values[0] - tolerance)) / len(values)


def tail_shares(values: FloatArray, tolerances: FloatArray) -> FloatArray:
    """`tail_share` of every entry within its row."""
    if len(values) > 1 and values.size > RANKED_CELLS:
        rows = zip(values[:, None], tolerances[:, None], strict=True)
        return np.concatenate([tail_shares(*row) for row in rows])
    count = values.shape[1]
    order = values.argsort(axis=1)
    order += np.arange(0, values.size, count)[:, None]
    ordered = values.take(order)
    shares = np.empty(values.size)
    shares[order] = np.arange(count, 0, -1) / count
    tied = ordered[:, 1:] - ordered[:, :-1] <= tolerances[:, None]
    for row in tied.any(axis=1).nonzero()[0]:
        below = np.searchsorted(ordered[row], ordered[row] - tolerances[row])
        shares[order[row]] = (count - below) / count
    return shares.reshape(values.shape)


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
