"""How much each feature has to do with the difference that a test found.

Each feature stands for two variables, its value and its distance from the pooled mean.

1. Regressing the labels on them gives R²: how far the feature tells the groups apart, in any units.
2. A covariance with another feature adds to R², if it differs by more than a search through all
   pairs would find by chance. Pairs are examined among up to 500 features.
3. The test's witness, K times the centred labels, divides R² into what the test saw and what it
   missed, which counts a quarter. A recipe's members are weighted by their evidence.
4. An R² that the best of q null features would reach is discounted, by χ² / (χ² + 2 + 2 log q),
   where χ² is R² times the degrees of freedom.
5. If members on single features carried the evidence, up to three quarters of the shares follow
   their own χ², so that a shift seen beneath strong factors leads.

With several groups, R² is summed over the comparisons of each with the rest. With covariates it is
partial. With clusters it is that of the units' means, and pairs are not examined. With strata it is
taken within them; where strata times features exceed about four million, within a fixed random set
of them.
"""

from collections.abc import Iterator
from functools import partial
from math import log
from typing import NamedTuple

import numpy as np

from ..._design.model import Model
from ..._inference.outcome import Outcome
from ..._input.rows import Rows, side_by_side
from ..._input.sums import Where, added, column_sums
from ..._statistics.linear import varying_part
from ..._statistics.member import Member
from ..._statistics.search import Search
from ..._types import Block, FloatArray, IntArray
from ..directions import shown_counts
from ..members import is_on_features
from ..remember import once_per_outcome
from ..sightings import feature_shares
from .columns import Scaling, by_columns, described_rows, scaling_of
from .partners import partner_loadings
from .shared import shared_labellings
from .variables import as_tested, best_as_tested
from .witness import fits, fitted_labels, leading_members

# What the test missed still counts this much. Otherwise chance differences in features of large
# variance, which fill the kernel, would outrank real ones.
MISSED_WEIGHT = 0.25
# A variable with less than this sum of squares for each row is rounding error.
CONSTANT = 1e-12


@once_per_outcome
def overall_contributions(outcome: Outcome) -> FloatArray:
    """Each feature's share, in column order. They sum to 1, or are all 0 if nothing differs."""
    _require_features(outcome)
    shares = _contributions(outcome, fitted_labels(outcome)[:, None])[0]
    shares.flags.writeable = False
    return shares


def leading_features(outcome: Outcome, count: int) -> IntArray:
    """The positions of at most `count` features with the largest shares, largest first."""
    shares = overall_contributions(outcome)
    leading = np.argsort(-shares, kind="stable")[:count]
    return leading[shares[leading] > 0]


def separations(outcome: Outcome) -> FloatArray:
    """Each feature's R² alone: how far it tells the groups apart, whatever the test saw."""
    outcome.tested.require_features("the features")
    nothing = np.zeros((outcome.design.model.size, 0, len(outcome.design.model.contrasts)))
    explained: FloatArray = _explained(outcome, nothing, pairs=False)[0]
    return explained[best_as_tested(outcome, explained)]


def contributions_by_direction(outcome: Outcome) -> tuple[FloatArray, list[FloatArray]]:
    """The overall shares, and for each kernel the part of them that each direction sees."""
    _require_features(outcome)
    model, fitted = outcome.design.model, [fitted_labels(outcome)[:, None]]
    for kernel, count in zip(outcome.kernels, shown_counts(outcome), strict=True):
        scores = model.pooled(outcome.geometry.spectrum(kernel, count).scores[:, :count])
        scores = varying_part(scores, model.nuisance)
        each = [fits(scores * np.sign(c @ scores), c) for c in model.contrasts]
        fitted.append(np.stack(each, axis=-1))
    overall, seen = _contributions(outcome, np.concatenate(fitted, axis=1))
    ends = np.cumsum([each.shape[1] for each in fitted])
    return overall, np.split(overall * seen, ends[:-1])[1:]


def _require_features(outcome: Outcome) -> None:
    outcome.tested.require_features("the features' contributions")
    outcome.require_tested("the features")
    outcome.require_groups("contributions of features")


def _contributions(outcome: Outcome, fitted: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The shares by the first fit, and the part of R² that each fit sees.

    `fitted` has axes for the unit, the fit and the comparison.
    """
    model, products = outcome.design.model, _explained(outcome, fitted)
    explained = products[0]
    seen = np.minimum(np.maximum(products[1:], 0), explained) / np.maximum(explained, 1e-300)
    strength = _credible(explained * (model.size - model.n_strata), len(model.contrasts))
    shares = _shares(strength * (MISSED_WEIGHT + (1 - MISSED_WEIGHT) * seen[0]))
    # A member on single features says itself which ones it saw.
    blend = shares.copy()
    for member, weight in leading_members(outcome):
        if (own := _own_shares(outcome, member)) is not None:
            blend += (1 - MISSED_WEIGHT) * weight * (own - shares)
    best = best_as_tested(outcome, blend)
    return _shares(blend[best]), seen[:, best]


def _own_shares(outcome: Outcome, member: Member) -> FloatArray | None:
    if isinstance(member, Search):
        return feature_shares(outcome, member)
    if not is_on_features(member):
        return None
    scheme = shared_labellings(outcome, outcome.design).scheme
    return _shares(_credible(member.z_squared(outcome.views, scheme), len(scheme.model.contrasts)))


def _explained(outcome: Outcome, fitted: FloatArray, *, pairs: bool = True) -> FloatArray:
    """Each variable's R², on its observed values, and then the part of it that each fit sees."""
    pooling, every, found = outcome.design.model.pooling, as_tested(outcome), []
    for part in (described_rows(outcome, each) for each in every.parts):
        model = part.design.model
        own = fitted[part.kept if pooling is None else np.unique(pooling.codes[part.kept])]
        if len(part.kept) < outcome.design.size:
            own = own[..., part.groups[: len(model.contrasts)]]
            own = model.nuisance.residuals(own.reshape(model.size, -1)).reshape(own.shape)
        targets = np.concatenate([model.contrasts.T[:, None], own], axis=1)
        found.append(by_columns(partial(_products, model, targets, pairs=pairs), part.rows))
    return every.joined(found, np.zeros(1 + fitted.shape[1]))


def _credible(chi_squared: FloatArray, freedom: int) -> FloatArray:
    """Chance alone gives the best of q features a χ² near 2 log q; weaker ones are discounted."""
    return chi_squared**2 / (chi_squared + 2 * freedom + 2 * log(len(chi_squared)))


def _shares(strength: FloatArray) -> FloatArray:
    total = strength.sum()
    shares: FloatArray = strength / total if total > CONSTANT**2 else np.zeros_like(strength)
    return shares


def _products(model: Model, targets: FloatArray, rows: Rows, *, pairs: bool = True) -> FloatArray:
    """For each target and feature, the part of R² that the target sees."""
    scaling, gains = scaling_of(rows), model.shares / model.weights
    sums = _row_sums if model.pooling is None else _unit_sums
    both = sums(rows, model, scaling, targets.reshape(len(targets), -1)).orthonormal(model.size)
    both = both.reshape(2, *targets.shape[1:], -1)
    products: FloatArray = np.einsum("vgj,vtgj,g->tj", both[:, 0], both, gains)
    # The search for pairs takes rows to be independent.
    for comparison, gain in enumerate(gains if pairs and model.pooling is None else ()):
        joint = partner_loadings(rows, model.weights[comparison], scaling, targets[..., comparison])
        if joint is not None:
            products += joint[0] * joint * gain
    return products


class _Sums(NamedTuple):
    """For each feature's value v and distance d, once strata and covariates are taken out.

    Attributes
    ----------
    value, distance : Their products with each target.
    vv, vd, dd : Their 2 × 2 matrix of cross-products.
    """

    value: FloatArray
    distance: FloatArray
    vv: FloatArray
    vd: FloatArray
    dd: FloatArray

    def orthonormal(self, size: int) -> FloatArray:
        """The targets' products with an orthonormal pair that spans v and d."""
        vv = np.where(self.vv > CONSTANT * size, self.vv, np.inf)
        slope = self.vd / vv
        dd = self.dd - slope * self.vd
        dd[dd <= CONSTANT * size] = np.inf
        beyond_value = self.distance - slope * self.value
        return np.array([self.value / np.sqrt(vv), beyond_value / np.sqrt(dd)])


def _row_sums(rows: Rows, model: Model, scaling: Scaling, targets: FloatArray) -> _Sums:
    """In one pass: residuals' cross-products are the plain ones, less those along Z's axes."""
    count = targets.shape[1]
    weights = side_by_side([targets, model.nuisance.axes, np.ones((model.size, 1))])
    parts = rows.summands(partial(column_sums, partial(_two_variables, scaling)), weights)
    value, distance, squares, products = added(parts)
    v, d, total = value[count:-1], distance[count:-1], squares[-1]
    vv, vd, dd = np.vecdot(v.T, v.T), np.vecdot(v.T, d.T), np.vecdot(d.T, d.T)
    return _Sums(value[:count], distance[:count], total - vv, products[-1] - vd, total - dd)


def _unit_sums(rows: Rows, model: Model, scaling: Scaling, targets: FloatArray) -> _Sums:
    """The same, of the variables' means in each unit."""
    assert model.pooling is not None
    both = rows.mapped(partial(_side_by_side, scaling), 2 * rows.n_features)
    v, d = np.split(model.nuisance.residuals(model.pooling.of_blocks(both)).T, 2)
    return _Sums(
        (v @ targets).T, (d @ targets).T, np.vecdot(v, v), np.vecdot(v, d), np.vecdot(d, d)
    )


def _two_variables(scaling: Scaling, values: FloatArray, columns: Where) -> Iterator[FloatArray]:
    """The value v and the distance d, then v² (which is d²) and vd."""
    value = scaling(values, columns)
    distance = np.abs(value)
    yield from (value, distance)
    yield value * value
    yield value * distance


def _side_by_side(scaling: Scaling, block: Block) -> FloatArray:
    value = scaling(block)
    return np.concatenate([value, np.abs(value)], axis=1)
