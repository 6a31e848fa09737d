"""Sets of rows in which one column breaks its relation to the others, or is wild."""

from functools import partial

import numpy as np

from ..._input.rows import Rows
from ..._types import FloatArray, IntArray
from .base import Measure, Sets, measured, tails

# Small enough to show a relation that is exact but for rounding, such as a sum of other columns.
LEAST_RIDGE = 1e-6
# Rows beyond this quantile of Mahalanobis distance count less in the second fit.
TRUSTED = 0.6


def misfits(rows: Rows, known: IntArray | slice) -> Sets:
    """By each column's residual on the others, in its own units."""
    return _misfits(rows, known, _straight)


def rank_misfits(scores: Rows, known: IntArray | slice) -> Sets:
    """By each column's residual on the others' scores, each with a bend at its middle."""
    return _misfits(scores, known, _bent)


def _straight(block: FloatArray) -> FloatArray:
    return block


def _bent(block: FloatArray) -> FloatArray:
    return np.concatenate([block, np.abs(block)], axis=1)


def _misfits(rows: Rows, known: IntArray | slice, terms: Measure) -> Sets:
    block, width = terms(rows.take(known)), rows.n_features
    center, spread = block.mean(axis=0), (block - block[0]).std(axis=0)
    factor = 1 / np.where(spread > 0, spread, np.inf)
    standard = (block - center) * factor
    # With q terms, the inverse covariance P gives all the regressions at once: a column's
    # residual is the first of P_own⁻¹ (P y)_own, where "own" are that column's terms.
    own = np.arange(block.shape[1]).reshape(-1, width).T
    precision = _robust_precision(standard)
    first = np.linalg.inv(precision[own[:, :, None], own[:, None, :]])[:, 0]
    slopes = (precision[:, own] * first).sum(axis=-1)
    middle = np.median(standard @ slopes, axis=0)
    measure = partial(_residual_sizes, terms, center, slopes * factor[:, None], middle)
    return tails(measure, measured(rows, measure, width), known, np.arange(width))


def _robust_precision(standard: FloatArray) -> FloatArray:
    """The rows that break a relation must not blur it, so it is fitted again with less of them."""
    size, width = standard.shape
    # With few rows for each term, the fit shrinks to nothing, and a residual is the value itself.
    ridge = (LEAST_RIDGE + (width / size) ** 4) * np.eye(width)
    squares = np.vecdot(standard @ np.linalg.inv(standard.T @ standard / size + ridge), standard)
    weights = 1 / np.maximum(squares / (np.quantile(squares, TRUSTED) + LEAST_RIDGE), 1) ** 2
    weights /= weights.sum()
    weighted = (standard - weights @ standard) * np.sqrt(weights)[:, None]
    return np.linalg.inv(weighted.T @ weighted + ridge)


def _residual_sizes(
    terms: Measure, center: FloatArray, slopes: FloatArray, middle: FloatArray, block: FloatArray
) -> FloatArray:
    sizes: FloatArray = np.abs((terms(block) - center) @ slopes - middle)
    return sizes
