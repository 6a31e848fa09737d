"""What two columns do together: their product, and how rare each combination of values is."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from ..._input.rows import Rows
from ..._threads import strips
from ..._types import FloatArray, IntArray
from .base import CACHED_CELLS, Candidates, Measure, in_strips, measured

MOST_COLUMNS = 64
# A score times this, under tanh, is mostly the side of the median that it lies on. So a product
# also sees a dependence that is not linear, and no outlier sways it.
STEEPNESS = 2.5
# Six bins of equal size, whose edges no tied score falls on.
EDGES = ndtri(np.arange(1, 6) / 6) + 1e-3 / np.pi


@dataclass(frozen=True, eq=False)
class Products(Candidates):
    """Each is the product of the two measures that `which` has a row for."""

    which: IntArray

    @property
    def former(self) -> Measure:
        return partial(_products, self.which)


def pairs(scores: Rows, known: IntArray | slice) -> Products:
    block = scores.take(known)
    columns = _most_related(block)
    measure = partial(_sides, columns, _sides(columns, np.zeros(1), block).mean(axis=0))
    which = np.array(np.triu_indices(len(columns), 1))
    measures = measured(scores, measure, len(columns))
    return Products(measure, measures, np.ones(which.shape[1]), columns[which], which)


def rarity(known: FloatArray) -> Measure:
    """How much rarer a row's pairs of values are than if the two columns were independent."""
    columns = _most_related(known)
    bins = _bins(columns, known)
    together = (bins.T @ bins).astype(np.float64)
    expected = np.outer(together.diagonal(), together.diagonal()) / len(known)
    # The cube lets one combination that should not occur outweigh many that are a little rare.
    surprise = np.maximum(np.log((expected + 0.5) / (together + 0.5)), 0) ** 3
    # Single precision adds these up exactly, so equal rows get equal sums wherever they stand.
    rounded: FloatArray = (np.round(surprise * 256) / 256).astype(np.float32)
    return partial(in_strips, partial(_summed, columns, rounded), len(rounded))


def _most_related(scores: FloatArray) -> IntArray:
    """A dependence that only one group has still shows in the pooled rows, at half its strength."""
    varying = np.flatnonzero(np.ptp(scores, axis=0))
    if len(varying) <= MOST_COLUMNS:
        return varying
    products = np.abs(scores.T @ scores)
    np.fill_diagonal(products, 0)
    strongest = (products.max(axis=0) / len(scores)).round(9)
    return np.sort(np.argsort(-strongest, kind="stable")[:MOST_COLUMNS])


def _sides(columns: IntArray, center: FloatArray, block: FloatArray) -> FloatArray:
    sides: FloatArray = np.tanh(STEEPNESS * block[:, columns]) - center
    return sides


def _products(which: IntArray, block: FloatArray) -> FloatArray:
    products: FloatArray = np.empty((len(block), which.shape[1]), dtype=np.float32)
    for span in strips(len(block), which.shape[1], CACHED_CELLS):
        own = block[span].astype(np.float32)
        np.multiply(own.take(which[0], axis=1), own.take(which[1], axis=1), out=products[span])
    return products


def _bins(columns: IntArray, block: FloatArray) -> FloatArray:
    """An indicator for each column and bin."""
    codes = (block[:, columns] > EDGES[:, None, None]).sum(axis=0, dtype=np.int8)
    bins = codes[:, None] == np.arange(len(EDGES) + 1, dtype=np.int8)[:, None]
    indicators: FloatArray = bins.reshape(len(block), -1).astype(np.float32)
    return indicators


def _summed(columns: IntArray, surprise: FloatArray, block: FloatArray) -> FloatArray:
    bins = _bins(columns, block)
    total: FloatArray = (bins @ surprise * bins).sum(axis=1, keepdims=True, dtype=np.float64)
    return total
