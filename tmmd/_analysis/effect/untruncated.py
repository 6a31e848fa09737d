"""The sampling variance of the untruncated squared MMD, without an N × N matrix."""

from dataclasses import dataclass

import numpy as np

from ..._design.pooling import Pooling
from ..._geometry.base import Geometry
from ..._geometry.kernels import Kernel
from ..._input.sums import sum_by
from ..._types import FloatArray, IntArray
from .moments import Moments
from .units import Cells, Units

# The spectrum of the noise is estimated from about this many units.
SAMPLED_UNITS = 600
FEWEST_IN_CELL = 4


@dataclass(frozen=True, eq=False)
class Untruncated:
    """The difference ĝ of the groups' mean embeddings, and its covariance C.

    Attributes
    ----------
    estimate : Of |g|².
    influence : Each unit's residual along ĝ.
    sampled : The units in `noise`.
    noise : Inner products of their residuals, weighted to stand for all units. Its diagonal is
        zero, so that the traces of its powers estimate those of C without the noise's own length.
    """

    estimate: float
    influence: FloatArray
    sampled: IntArray
    noise: FloatArray

    def noise_at(self, rescaling: FloatArray) -> FloatArray:
        factors = rescaling[self.sampled]
        return self.noise * np.outer(factors, factors)

    def moments(self, rescaling: FloatArray | None = None) -> Moments:
        """At the observed sizes, or at those that `Units.rescaling` describes."""
        if rescaling is None:
            rescaling = np.ones(len(self.influence))
        # The plug-in bias comes from the pilot's noise, whatever the planned sizes.
        bias = (self.noise**2).sum(axis=1) @ rescaling[self.sampled] ** 2
        influence = self.influence * rescaling
        plug_in = influence @ influence
        linear = float(4 * (plug_in - bias))
        return Moments.of(self.estimate, linear, self.noise_at(rescaling), influence)


def untruncated(
    geometry: Geometry, kernel: Kernel, units: Units, estimate: float | None = None
) -> Untruncated:
    """Pass the test's own `estimate` where it has one."""
    contrast = units.contrast[:, None]
    terms = contrast * geometry.dot(kernel, contrast)
    sampled, stands_for = _sample(units)
    codes = np.unique(units.cells.codes[sampled], return_inverse=True)[1]
    cells = Cells(codes, units.cells.weights[sampled])
    gram = _unit_gram(geometry, kernel, units, sampled)
    own_length = _replace_diagonal(gram, cells)
    if estimate is None:
        estimate = float(terms.sum() - stands_for @ own_length)
    noise = cells.residuals(cells.residuals(gram).T) * np.sqrt(np.outer(stands_for, stands_for))
    np.fill_diagonal(noise, 0)
    return Untruncated(estimate, units.residuals(terms)[:, 0], sampled, noise)


def _sample(units: Units) -> tuple[IntArray, FloatArray]:
    """Evenly spaced units, more where the variance is, and how many each stands for."""
    if len(units) <= SAMPLED_UNITS:
        return np.arange(len(units)), np.ones(len(units))
    codes, sizes = units.cells.codes, units.cells.sizes
    variance = np.bincount(codes[units.of_row], units.contrast**2)
    due = SAMPLED_UNITS * variance / variance.sum()
    counts = np.minimum(np.maximum(due.round(), FEWEST_IN_CELL), sizes).astype(np.intp)
    # Of many small cells only some are taken. A stratum's two cells would alternate in their
    # own order, so the order is scrambled, the same way every time.
    chance = np.minimum(due / np.minimum(FEWEST_IN_CELL, sizes), 1)
    order = np.random.default_rng(0).permutation(len(sizes))
    taken = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0]
    by_cell, starts = np.argsort(codes, kind="stable"), np.cumsum(sizes) - sizes
    places = [starts[c] + np.arange(counts[c]) * sizes[c] // counts[c] for c in taken]
    stands_for = sizes[taken] / (counts[taken] * chance[taken])
    return by_cell[np.concatenate(places)], np.repeat(stands_for, counts[taken])


def _unit_gram(geometry: Geometry, kernel: Kernel, units: Units, sampled: IntArray) -> FloatArray:
    """Inner products of the sampled units' terms of ĝ."""
    place = np.full(len(units), -1)
    place[sampled] = np.arange(len(sampled))
    rows = np.flatnonzero(place[units.of_row] >= 0)
    unit, contrast = place[units.of_row[rows]], units.contrast[rows]
    # The contrast is the same for all of a unit's rows in one group.
    _, first, halves = np.unique(2 * unit + (contrast > 0), return_index=True, return_inverse=True)
    codes = np.full(len(units.of_row), -1)
    codes[rows] = halves
    gram = geometry.unit_gram(kernel, Pooling.of_sums(codes)) * np.outer(
        contrast[first], contrast[first]
    )
    sums: FloatArray = sum_by(sum_by(gram, unit[first], len(sampled)).T, unit[first], len(sampled))
    return sums


def _replace_diagonal(gram: FloatArray, cells: Cells) -> FloatArray:
    """Give each unit the product it has with others of its cell; return what that removes."""
    others = (cells.codes[:, None] == cells.codes) & ~np.eye(len(gram), dtype=bool)
    products = np.bincount(cells.codes, gram.sum(axis=1, where=others))
    weights = np.bincount(cells.codes, cells.shares * (1 - cells.shares))
    typical = np.divide(products, weights, out=np.zeros_like(products), where=cells.sizes > 1)
    diagonal = typical[cells.codes] * cells.shares**2
    removed: FloatArray = gram.diagonal() - diagonal
    np.fill_diagonal(gram, diagonal)
    return removed
