"""How much each feature has to do with the difference that a test found.

Each feature stands for two variables, its value and its distance from the pooled mean. Regressing
the labels on them gives R², how far the feature tells the groups apart, whatever its units. The
labels are the test's fit plus a residual, which divides R² into what the test saw and what it
missed. A feature whose covariance with another clearly differs gets their product as well.

With several groups, R² is summed over the comparisons of each with the rest. With clusters, the
two variables are averaged within each unit, and it is the units' labels that are regressed.
"""

from collections.abc import Iterator
from functools import partial
from math import log

import numpy as np

from ..._design.design import Design
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._input.sums import Where, added, column_sums, gathered, sums_by_code
from ..._statistics.terms import varying_part
from ..._types import Block, FloatArray, IntArray
from ..directions import shown_counts
from .columns import Scaling, by_columns, described_rows, scaling_of
from .members import comparison_gains, seen_by_members
from .partners import partner_loadings
from .remember import once_per_outcome
from .variables import variables
from .witness import fits, fitted_labels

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
    rows, design, _ = described_rows(outcome)
    targets = design.units.design.contrasts.T[:, None]
    explained: FloatArray = by_columns(partial(_products, design, targets, pairs=False), rows)[0]
    return explained[variables(outcome).best(explained)]


def contributions_by_direction(outcome: Outcome) -> tuple[FloatArray, list[FloatArray]]:
    """The overall shares, and for each kernel the part of them that each direction sees."""
    _require_features(outcome)
    units, fitted = outcome.design.units, [fitted_labels(outcome)[:, None]]
    for kernel, count in zip(outcome.kernels, shown_counts(outcome), strict=True):
        scores = units.pooled(outcome.geometry.spectrum(kernel, count).scores[:, :count])
        scores = varying_part(scores, units.design)
        each = [fits(scores * np.sign(c @ scores), c) for c in units.design.contrasts]
        fitted.append(np.stack(each, axis=-1))
    overall, seen = _contributions(outcome, np.concatenate(fitted, axis=1))
    ends = np.cumsum([each.shape[1] for each in fitted])
    return overall, np.split(overall * seen, ends[:-1])[1:]


def _require_features(outcome: Outcome) -> None:
    outcome.tested.require_features("the features' contributions")
    outcome.require_tested("the features")


def _contributions(outcome: Outcome, fitted: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The shares by the first fit, and the part of R² that each fit sees.

    `fitted` has axes for the unit, the fit and the comparison.
    """
    rows, design, kept = described_rows(outcome)
    units = design.units.design
    targets = np.concatenate([units.contrasts.T[:, None], fitted[kept]], axis=1)
    products = by_columns(partial(_products, design, targets), rows)
    explained = products[0]
    seen = np.minimum(np.maximum(products[1:], 0), explained) / np.maximum(explained, 1e-300)
    strength = _credible(explained * (units.size - units.n_strata), len(units.compared))
    shares = _shares(strength * (MISSED_WEIGHT + (1 - MISSED_WEIGHT) * seen[0]))
    # A member on single features says itself which ones it saw.
    blend = shares.copy()
    for weight, chi_squared in seen_by_members(outcome):
        own = _shares(_credible(chi_squared, len(units.compared)))
        blend += (1 - MISSED_WEIGHT) * weight * (own - shares)
    best = variables(outcome).best(blend)
    return _shares(blend[best]), seen[:, best]


def _credible(chi_squared: FloatArray, freedom: int) -> FloatArray:
    """Chance alone gives the best of q features a χ² near 2 log q; weaker ones are discounted."""
    return chi_squared**2 / (chi_squared + 2 * freedom + 2 * log(len(chi_squared)))


def _shares(strength: FloatArray) -> FloatArray:
    total = strength.sum()
    shares: FloatArray = strength / total if total > CONSTANT**2 else np.zeros_like(strength)
    return shares


def _products(design: Design, targets: FloatArray, rows: Rows, *, pairs: bool = True) -> FloatArray:
    """For each target and feature, the part of R² that the target sees."""
    scaling, gains = scaling_of(rows), comparison_gains(design.units.design)
    loadings = _loadings if design.clusters is None else _unit_loadings
    both = np.array(loadings(rows, design, scaling, targets.reshape(len(targets), -1)))
    both = both.reshape(2, *targets.shape[1:], -1)
    products: FloatArray = np.einsum("vgj,vtgj,g->tj", both[:, 0], both, gains)
    # The search for pairs takes rows to be independent.
    for comparison, gain in enumerate(gains if pairs and design.clusters is None else ()):
        joint = partner_loadings(
            rows, design.weights[comparison], scaling, targets[..., comparison]
        )
        if joint is not None:
            products += joint[0] * joint * gain
    return products


def _loadings(
    rows: Rows, design: Design, scaling: Scaling, targets: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """`targets` times each feature's two variables, made orthonormal to strata and covariates."""
    width, count = rows.n_features, targets.shape[1]
    basis = np.zeros((design.size, 0)) if design.basis is None else design.basis
    weights = np.column_stack([targets, basis, np.ones(design.size)])
    sums = added(rows.map_blocks(partial(column_sums, partial(_two_variables, scaling)), weights))
    if design.stratified:
        parts = rows.map_blocks(partial(_stratum_sums, scaling), design.strata)
        totals = gathered(parts, (design.n_strata, 2 * width)).reshape(-1, 2, width)
        totals /= np.sqrt(design.stratum_sizes)[:, None, None]
    else:
        totals = sums[None, :2, -1] / np.sqrt(design.size)
    totals = np.concatenate([totals, sums[:2, count:-1].swapaxes(0, 1)])
    squares = sums[[2, 3, 2], -1] - (totals[:, [0, 0, 1]] * totals[:, [0, 1, 1]]).sum(axis=0)
    return _orthonormal(sums[0, :count], sums[1, :count], squares, design.size)


def _unit_loadings(
    rows: Rows, design: Design, scaling: Scaling, targets: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The same, of the variables' means in each unit."""
    units, pooling = design.units.design, design.units.pooling
    assert pooling is not None
    parts = rows.map_blocks(partial(_stratum_sums, scaling), pooling.codes)
    means = gathered(parts, (units.size, 2 * rows.n_features)) * pooling.factors[:, None]
    value, distance = np.split(units.center(means), 2, axis=1)
    squares = np.array([value * value, value * distance, distance * distance]).sum(axis=1)
    return _orthonormal(targets.T @ value, targets.T @ distance, squares, units.size)


def _orthonormal(
    value: FloatArray, distance: FloatArray, squares: FloatArray, size: int
) -> tuple[FloatArray, FloatArray]:
    """Products with two variables, as products with an orthonormal pair that spans them."""
    (vv, vd, dd), least = squares, CONSTANT * size
    vv = np.where(vv > least, vv, np.inf)
    slope = vd / vv
    dd = dd - slope * vd
    dd[dd <= least] = np.inf
    return value / np.sqrt(vv), (distance - slope * value) / np.sqrt(dd)


def _two_variables(scaling: Scaling, values: FloatArray, columns: Where) -> Iterator[FloatArray]:
    """The value v and the distance d, then v² (which is d²) and vd."""
    value = scaling(values, columns)
    distance = np.abs(value)
    yield from (value, distance)
    yield value * value
    yield value * distance


def _stratum_sums(scaling: Scaling, block: Block, strata: IntArray) -> tuple[IntArray, FloatArray]:
    value = scaling(block)
    return sums_by_code(np.concatenate([value, np.abs(value)], axis=1), strata)
