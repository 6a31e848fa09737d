"""What MMDAgg and MMDAggInc share: bandwidths, wild bootstrap and the level correction."""

import numpy as np

from .._geometry.kernels import RadialKernel
from .._progress import progress
from .._types import FloatArray
from ._pairs import h_values, pair_tables
from ._permuted import reaching_counts
from ._pooled import Pooled

N_BANDWIDTHS = 10
ROWS_FOR_BANDWIDTHS = 500
# The authors' floors on the least and the greatest distance, in the units of the data.
LEAST, GREATEST = 0.1, 0.3
STRIP_ROWS = 256
ROUNDING = 1e-11


def kernel_collection(pooled: Pooled, family: type[RadialKernel]) -> list[RadialKernel]:
    """Bandwidths in geometric steps, from half the least x-to-y distance to twice the greatest."""
    of_x = slice(0, min(pooled.n, ROWS_FOR_BANDWIDTHS))
    of_y = slice(pooled.n, pooled.n + min(pooled.m, ROWS_FOR_BANDWIDTHS))
    distances = pooled.table(family().metric, of_x, of_y).ravel()
    if family().metric == "sqeuclidean":
        distances = np.sqrt(distances)
    least, greatest = float(distances.min()), float(distances.max())
    if 0 < greatest < LEAST:
        # In units this small the floors alone would set the grid, and the test would go blind.
        least = distances[distances > 0].min()
    else:
        if least < LEAST:
            position = len(distances) // 20
            least = max(np.partition(distances, position)[position], LEAST)
        greatest = max(greatest, GREATEST)
    return [family(length) for length in np.geomspace(least / 2, 2 * greatest, N_BANDWIDTHS)]


def wild_bootstrap(
    pooled: Pooled, kernels: list[RadialKernel], n_diagonals: int, n_resamples: int
) -> tuple[FloatArray, FloatArray]:
    """The mean of eᵢ eⱼ Hᵢⱼ over 1 ≤ j − i ≤ `n_diagonals`, and its tolerance for ties.

    There is a row for each kernel, and a column for each vector e of signs, all ones first.
    """
    size, width = pooled.n_pairs, n_resamples + 1
    bits = pooled.rng.integers(256, size=(size, -(-width // 8)), dtype=np.uint8)
    values, sizes, count = np.zeros((len(kernels), width)), np.zeros(len(kernels)), 0
    starts = range(0, size, STRIP_ROWS)
    for start in progress(starts, len(starts), "Wild bootstrap"):
        rows = slice(start, min(start + STRIP_ROWS, size))
        columns = slice(start, min(rows.stop + n_diagonals, size))
        signs = 2.0 * np.unpackbits(bits[columns], axis=1, count=width) - 1
        signs[:, 0] = 1
        lag = np.arange(len(signs)) - np.arange(rows.stop - start)[:, None]
        used = (lag >= 1) & (lag <= n_diagonals)
        count += int(used.sum())
        metrics = {kernel.metric for kernel in kernels}
        tables = {metric: pair_tables(pooled, metric, rows, columns) for metric in metrics}
        for position, kernel in enumerate(kernels):
            h = h_values(kernel, tables[kernel.metric]) * used
            values[position] += np.einsum("ib,ib->b", h @ signs, signs[: len(h)])
            sizes[position] += np.abs(h).sum()
    return values / count, ROUNDING * sizes / count


def aggregate(first: FloatArray, second: FloatArray, tolerances: FloatArray) -> tuple[float, float]:
    """The most significant kernel's statistic, and the lowest level at which the test rejects.

    `first` holds the observed values and the replicates that give quantiles; `second` holds
    those that correct the level. The authors bisect for the quantiles that a share α of `second`
    exceeds. The test first rejects when they fall below an observed value, so that share is p.
    """
    counts = reaching_counts(first, tolerances)
    best = int(counts.argmin())
    position = first.shape[1] - 1 - int(counts[best])
    if position < 0:
        return first[best, 0], 1.0
    quantiles = np.partition(first, position, axis=1)[:, position]
    exceeding = (second > (quantiles + tolerances)[:, None]).any(axis=0)
    return first[best, 0], max(exceeding.mean(), 1 / (len(exceeding) + 1))
