"""The sampling variance of the untruncated squared MMD, without an N × N matrix."""

from dataclasses import dataclass

import numpy as np

from ..._design.design import renumbered
from ..._design.pooling import Pooling
from ..._geometry.base import Geometry
from ..._geometry.kernels import Kernel
from ..._input.sums import sum_by
from ..._types import FloatArray, IntArray
from .moments import Moments
from .units import Cells, Regression, Units

# The spectrum of the noise is estimated from about this many units.
SAMPLED_UNITS = 600
# Or from fewer, if they have more than this many parts between them.
SAMPLED_PARTS, FEWEST_SAMPLED = 2400, 30
FEWEST_IN_CELL = 4


@dataclass(frozen=True, eq=False)
class Untruncated:
    """The difference ĝ of the groups' mean embeddings, and its covariance C.

    With several groups, ĝ is the differences of all the comparisons, end to end.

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
    """Pass the test's own `estimate` where it has one, and always with covariates."""
    contrasts, pooling = units.contrasts, units.pooling
    if pooling is None:
        witnesses = geometry.dot(kernel, contrasts)
    else:
        witnesses = pooling(geometry.dot(kernel, pooling.spread(contrasts.T).T))
    if units.design.basis is not None:
        witnesses = Regression(units.design).residuals(witnesses)
    terms, parts = np.vecdot(contrasts, witnesses)[:, None], _parts(units)
    affordable = max(SAMPLED_PARTS * len(units) // int(parts.max() + 1), FEWEST_SAMPLED)
    sampled, stands_for = _sample(units, min(SAMPLED_UNITS, affordable))
    codes = np.unique(units.cells.codes[sampled], return_inverse=True)[1]
    cells = Cells(codes, units.cells.weights[sampled])
    gram = _unit_gram(geometry, kernel, units, sampled, parts)
    own_length = _replace_diagonal(gram, cells)
    if estimate is None:
        estimate = float(terms.sum() - stands_for @ own_length)
    noise = cells.residuals(cells.residuals(gram).T) * np.sqrt(np.outer(stands_for, stands_for))
    np.fill_diagonal(noise, 0)
    return Untruncated(estimate, units.residuals(terms)[:, 0], sampled, noise)


def _parts(units: Units) -> IntArray:
    """Each row's part of its unit. The rows of a part share their contrasts, so may be summed."""
    design = units.design
    if units.pooling is not None or design.basis is not None:
        return np.arange(design.size)
    if len(units) == design.size:
        return units.of_row
    return renumbered(design.n_groups * units.of_row + design.groups)


def _sample(units: Units, count: int) -> tuple[IntArray, FloatArray]:
    """Evenly spaced units, more where the variance is, and how many each stands for."""
    if len(units) <= count:
        return np.arange(len(units)), np.ones(len(units))
    codes, sizes = units.cells.codes, units.cells.sizes
    variance = np.bincount(codes[units.of_row], np.vecdot(units.contrasts, units.contrasts))
    due = count * variance / variance.sum()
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


def _unit_gram(
    geometry: Geometry, kernel: Kernel, units: Units, sampled: IntArray, parts: IntArray
) -> FloatArray:
    """Inner products of the sampled units' terms of ĝ."""
    place = np.full(len(units), -1)
    place[sampled] = np.arange(len(sampled))
    rows = np.flatnonzero(place[units.of_row] >= 0)
    _, first, part = np.unique(parts[rows], return_index=True, return_inverse=True)
    codes = np.full(len(units.of_row), -1)
    codes[rows] = part
    if units.pooling is None:
        pooling = Pooling.of_sums(codes)
    else:
        pooling = Pooling(codes[units.pooling.codes], units.pooling.factors[rows])
    gram = geometry.unit_gram(kernel, pooling)
    if units.design.basis is not None:
        gram = Regression(units.design.subset(rows)).residual_gram(gram)
    unit, contrasts = place[units.of_row[rows[first]]], units.contrasts[rows[first]]
    gram = gram * (contrasts @ contrasts.T)
    sums: FloatArray = sum_by(sum_by(gram, unit, len(sampled)).T, unit, len(sampled))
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
