"""The sampling variance of the untruncated squared MMD, without an N × N matrix."""

from dataclasses import dataclass

import numpy as np

from ..._design.model import Model
from ..._design.nuisance import LEAST_KEPT
from ..._design.pooling import Pooling, crossed, renumbered, starts
from ..._geometry.base import Geometry
from ..._geometry.kernels import Kernel
from ..._input.sums import sum_by
from ..._types import FloatArray, IntArray
from .moments import Moments
from .replicates import Cells, Replicates

# The spectrum of the noise is estimated from about this many replicates.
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
    influence : Each replicate's deviation along ĝ.
    sampled : The replicates in `noise`.
    noise : Inner products of their deviations, weighted to stand for all. Its diagonal is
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
        """At the observed sizes, or at those that `Replicates.rescaling` describes."""
        if rescaling is None:
            rescaling = np.ones(len(self.influence))
        # The plug-in bias comes from the pilot's noise, whatever the planned sizes.
        bias = (self.noise**2).sum(axis=1) @ rescaling[self.sampled] ** 2
        influence = self.influence * rescaling
        plug_in = influence @ influence
        linear = float(4 * (plug_in - bias))
        return Moments.of(self.estimate, linear, self.noise_at(rescaling), influence)


def untruncated(
    geometry: Geometry, kernel: Kernel, replicates: Replicates, estimate: float | None = None
) -> Untruncated:
    """Pass the test's own `estimate` where it has one, and always with covariates."""
    model = replicates.model
    by_row = model.estimators if model.pooling is None else model.pooling.spread(model.estimators)
    witnesses = model.pooled(geometry.dot(kernel, by_row.T))
    if model.adjusted:
        witnesses = _noise_of(model, witnesses)
    terms, parts = np.vecdot(model.estimators.T, witnesses)[:, None], _parts(model)
    sampled, stands_for = _sample(replicates, _affordable(replicates, parts))
    cells = Cells(renumbered(replicates.cells.codes[sampled]), replicates.cells.weights[sampled])
    gram = _replicate_gram(geometry, kernel, replicates, sampled, parts)
    own_length = _replace_diagonal(gram, cells)
    if estimate is None:
        estimate = float(terms.sum() - stands_for @ own_length)
    noise = cells.deviations(cells.deviations(gram).T) * np.sqrt(np.outer(stands_for, stands_for))
    np.fill_diagonal(noise, 0)
    return Untruncated(estimate, replicates.deviations(terms)[:, 0], sampled, noise)


def unit_variances(geometry: Geometry, kernel: Kernel, model: Model) -> FloatArray:
    """Each unit's variance in the kernel's space; or if there are many, the mean of a sample's."""
    everyone = np.arange(model.size)
    if model.size <= SAMPLED_PARTS:
        return _variances(model, _part_gram(geometry, kernel, model, everyone, everyone))
    replicates = Replicates(model)
    sampled, stands_for = _sample(replicates, _affordable(replicates, everyone))
    weights = np.zeros(len(replicates))
    weights[sampled] = stands_for
    chosen = np.flatnonzero(weights[model.replicates])
    some = _model_of(model, chosen)
    own = _variances(some, _part_gram(geometry, kernel, model, chosen, np.arange(len(chosen))))
    weights = weights[model.replicates[chosen]] * (some.whole.kept > LEAST_KEPT)
    weights *= (model.estimators[:, chosen] ** 2).sum(axis=0)
    return np.full(model.size, np.average(own, weights=weights))


def _variances(model: Model, gram: FloatArray) -> FloatArray:
    variances: FloatArray = model.whole.residual_gram(gram).diagonal() * model.whole.inflation
    return variances


def _model_of(model: Model, units: IntArray) -> Model:
    nuisance = model.nuisance.subset(units)
    return Model(model.groups[units], nuisance.strata, nuisance.covariates)


def _noise_of(model: Model, values: FloatArray) -> FloatArray:
    """Residuals on groups and covariates, each scaled up to what its stratum alone would leave.

    `Cells.deviations` makes up the rest. Without covariates, it does all of this.
    """
    gain = np.sqrt(model.unadjusted.nuisance.kept * model.whole.inflation)
    noise: FloatArray = model.whole.residuals(values) * gain[:, None]
    return noise


def _parts(model: Model) -> IntArray:
    """Each unit's part of its replicate. A part's units share their contrasts, so may be summed."""
    if model.pooling is not None or model.adjusted or model.replicates.max() + 1 == model.size:
        return np.arange(model.size)
    return crossed(model.replicates, model.groups)


def _affordable(replicates: Replicates, parts: IntArray) -> int:
    count = SAMPLED_PARTS * len(replicates) // int(parts.max() + 1)
    return min(max(count, FEWEST_SAMPLED), SAMPLED_UNITS)


def _sample(replicates: Replicates, count: int) -> tuple[IntArray, FloatArray]:
    """Evenly spaced replicates, more where the variance is, and how many each stands for."""
    if len(replicates) <= count:
        return np.arange(len(replicates)), np.ones(len(replicates))
    codes, sizes = replicates.cells.codes, replicates.cells.sizes
    variance = np.bincount(
        codes[replicates.model.replicates], (replicates.model.estimators**2).sum(axis=0)
    )
    due = count * variance / variance.sum()
    counts = np.minimum(np.maximum(due.round(), FEWEST_IN_CELL), sizes).astype(np.intp)
    # Of many small cells only some are taken. A stratum's two cells would alternate in their
    # own order, so the order is scrambled, the same way every time.
    chance = np.minimum(due / np.minimum(FEWEST_IN_CELL, sizes), 1)
    order = np.random.default_rng(0).permutation(len(sizes))
    taken = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0]
    by_cell, first = np.argsort(codes, kind="stable"), starts(sizes)
    places = [first[c] + np.arange(counts[c]) * sizes[c] // counts[c] for c in taken]
    stands_for = sizes[taken] / (counts[taken] * chance[taken])
    return by_cell[np.concatenate(places)], np.repeat(stands_for, counts[taken])


def _replicate_gram(
    geometry: Geometry, kernel: Kernel, replicates: Replicates, sampled: IntArray, parts: IntArray
) -> FloatArray:
    """Inner products of the sampled replicates' terms of ĝ."""
    model, place = replicates.model, np.full(len(replicates), -1)
    place[sampled] = np.arange(len(sampled))
    chosen = np.flatnonzero(place[model.replicates] >= 0)
    _, first, part = np.unique(parts[chosen], return_index=True, return_inverse=True)
    gram = _part_gram(geometry, kernel, model, chosen, part)
    if model.adjusted:
        some = _model_of(model, chosen)
        # Taking residuals would spread each unit's own noise to its products with the others.
        gram = _noise_of(some, _noise_of(some, gram - np.diag(_variances(some, gram))).T)
    owner, estimators = place[model.replicates[chosen[first]]], model.estimators[:, chosen[first]]
    gram = gram * (estimators.T @ estimators)
    sums: FloatArray = sum_by(sum_by(gram, owner, len(sampled)).T, owner, len(sampled))
    return sums


def _part_gram(
    geometry: Geometry, kernel: Kernel, model: Model, chosen: IntArray, parts: IntArray
) -> FloatArray:
    """K among the `chosen` units, summed into their `parts`."""
    codes = np.full(model.size, -1)
    codes[chosen] = parts
    if model.pooling is None:
        return geometry.unit_gram(kernel, Pooling.of_sums(codes))
    pooling = Pooling(codes[model.pooling.codes], model.pooling.factors[chosen])
    return geometry.unit_gram(kernel, pooling)


def _replace_diagonal(gram: FloatArray, cells: Cells) -> FloatArray:
    """Give each replicate the product it has with others of its cell; return what that removes."""
    others = (cells.codes[:, None] == cells.codes) & ~np.eye(len(gram), dtype=bool)
    products = np.bincount(cells.codes, gram.sum(axis=1, where=others))
    weights = np.bincount(cells.codes, cells.shares * (1 - cells.shares))
    typical = np.divide(products, weights, out=np.zeros_like(products), where=cells.sizes > 1)
    diagonal = typical[cells.codes] * cells.shares**2
    removed: FloatArray = gram.diagonal() - diagonal
    np.fill_diagonal(gram, diagonal)
    return removed
