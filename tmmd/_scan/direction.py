"""Whether a set's features are higher or lower in y than in x."""

import numpy as np
from scipy import sparse

from .._design.design import Design
from .._input.rows import BLOCK_CELLS, Rows, dense, is_sparse
from .._statistics.terms import varying_part
from .._types import Block, FloatArray, IntArray

# The share of a set's squared scores that must lie on one side.
ONE_SIDED = 0.75
ROUNDING = 1e-10


def direction(scores: FloatArray) -> str | None:
    """None if no feature's mean differs."""
    up, total = np.sum(scores[scores > 0] ** 2), np.sum(scores**2)
    if total == 0:
        return None
    return "up" if up >= ONE_SIDED * total else "down" if up <= (1 - ONE_SIDED) * total else "mixed"


def scores_of(values: Block, design: Design) -> FloatArray:
    """For each column, a z-score of how far the second of two groups lies above the first."""
    if design.clusters is None and design.basis is None:
        return shift_scores(values, design.groups, design.strata)
    units, width, scores = design.units, max(BLOCK_CELLS // design.size, 1), []
    for start in range(0, values.shape[1], width):
        part = values[:, start : start + width]
        block = dense(Rows(part.tocsr() if is_sparse(part) else part).take())
        residuals = varying_part(units.pooled(block - block[0]), units.design)
        spread = np.linalg.norm(residuals, axis=0)
        scores.append(-units.design.contrast @ residuals / np.where(spread > 0, spread, np.inf))
    return np.concatenate(scores)


def shift_scores(values: Block, groups: IntArray, strata: IntArray) -> FloatArray:
    """Each column's sum over y, standardised by its mean and variance under permutation.

    A missing value is left out of its column, and a row whose stratum is −1 out of all.
    """
    n_cells = 2 * (int(strata.max()) + 1)
    cells = np.where(strata < 0, -1, 2 * strata + groups)
    width = max(BLOCK_CELLS // (4 * n_cells), 1)
    scores = []
    for start in range(0, values.shape[1], width):
        part = values[:, start : start + width]
        scores.append(_scores(Rows(part.tocsr() if is_sparse(part) else part), cells, n_cells))
    return np.concatenate(scores)


def _scores(rows: Rows, cells: IntArray, n_cells: int) -> FloatArray:
    # Measuring from one of the values keeps a large mean from swamping the variance.
    head = rows.take(slice(0, 16))
    center = np.zeros(1) if is_sparse(head) else np.nan_to_num(np.fmax.reduce(head))

    def moments(block: Block, cells: IntArray) -> FloatArray:
        kept = np.flatnonzero(cells >= 0)
        shape = (n_cells, len(cells))
        summing = sparse.csr_array((np.ones(len(kept)), (cells[kept], kept)), shape=shape)
        block = dense(block) - center if center.any() else block.copy()
        gaps = block.copy()
        entries, flags = (each.data if is_sparse(each) else each for each in (block, gaps))
        flags[...] = np.isnan(entries)
        entries[flags > 0] = 0
        counts = summing.sum(axis=1)[:, None] - dense(summing @ gaps)
        return np.array([counts, dense(summing @ block), dense(summing @ (block * block))])

    totals = np.zeros((3, n_cells, rows.n_features))
    for each in rows.map_blocks(moments, cells, description=None):
        totals += each
    (n, x_sum, x_squares), (m, y_sum, y_squares) = totals[:, 0::2], totals[:, 1::2]
    size, squares = np.maximum(n + m, 2), x_squares + y_squares
    spread = squares - (x_sum + y_sum) ** 2 / size
    spread[spread <= ROUNDING * squares] = 0
    excess = ((n * y_sum - m * x_sum) / size).sum(axis=0)
    deviation = np.sqrt((n * m / (size * (size - 1)) * spread).sum(axis=0))
    scores = excess / np.where(deviation > 0, deviation, np.inf)
    return np.where(abs(scores) > ROUNDING, scores, 0.0)
