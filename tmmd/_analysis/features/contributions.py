"""How much each feature has to do with the difference that a test found.

Each feature stands for two variables, its value and its distance from the pooled mean. Regressing
the labels on them gives R², how far the feature tells the groups apart, whatever its units. The
labels are the test's fit plus a residual, which divides R² into what the test saw and what it
missed. A feature whose covariance with another clearly differs gets their product as well.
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
from .partners import partner_loadings
from .witness import fits, fitted_labels

# What the test missed still counts this much. Otherwise chance differences in features of large
# variance, which fill the kernel, would outrank real ones.
MISSED_WEIGHT = 0.25
# A variable with less than this sum of squares for each row is rounding error.
CONSTANT = 1e-12


def overall_contributions(outcome: Outcome) -> FloatArray:
    """Each feature's share, in column order. They sum to 1, or are all 0 if nothing differs."""
    outcome.require_tested("the features")
    return _contributions(outcome, fitted_labels(outcome)[:, None])[0]


def separations(outcome: Outcome) -> FloatArray:
    """Each feature's R² alone: how far it tells the groups apart, whatever the test saw."""
    rows, design, _ = described_rows(outcome)
    value, distance = _loadings(rows, design, scaling_of(rows), design.contrast[:, None])
    explained: FloatArray = (value[0] ** 2 + distance[0] ** 2) / design.weight
    return explained


def contributions_by_direction(outcome: Outcome) -> tuple[FloatArray, list[FloatArray]]:
    """The overall shares, and for each kernel the part of them that each direction sees."""
    outcome.require_tested("the features")
    design, fitted = outcome.design, [fitted_labels(outcome)[:, None]]
    for kernel, count in zip(outcome.kernels, shown_counts(outcome), strict=True):
        scores = varying_part(outcome.geometry.spectrum(kernel, count).scores[:, :count], design)
        fitted.append(fits(scores * np.sign(design.contrast @ scores), design.contrast))
    overall, seen = _contributions(outcome, np.concatenate(fitted, axis=1))
    ends = np.cumsum([each.shape[1] for each in fitted])
    return overall, np.split(overall * seen, ends[:-1])[1:]


def _contributions(outcome: Outcome, fitted: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The shares by the first column of `fitted`, and the part of R² that each column sees."""
    rows, design, kept = described_rows(outcome)
    targets = np.column_stack([design.contrast, fitted[kept]])
    products = by_columns(partial(_products, design, targets), rows)
    explained = products[0]
    seen = np.minimum(np.maximum(products[1:], 0), explained) / np.maximum(explained, 1e-300)
    # Chance alone gives the best of q features a χ² near 2 log q; weaker ones are discounted.
    chi_squared = explained * (design.size - design.n_strata)
    credibility = chi_squared / (chi_squared + 2 + 2 * log(rows.n_features))
    strength = explained * credibility * (MISSED_WEIGHT + (1 - MISSED_WEIGHT) * seen[0])
    total = strength.sum()
    return (strength / total if total > CONSTANT**2 else np.zeros_like(strength)), seen


def _products(design: Design, targets: FloatArray, rows: Rows) -> FloatArray:
    """For each target and feature, the part of R² that the target sees."""
    scaling = scaling_of(rows)
    value, distance = _loadings(rows, design, scaling, targets)
    products: FloatArray = (value[0] * value + distance[0] * distance) / design.weight
    if (joint := partner_loadings(rows, design, scaling, targets)) is not None:
        products += joint[0] * joint / design.weight
    return products


def _loadings(
    rows: Rows, design: Design, scaling: Scaling, targets: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """`targets` times each feature's two variables, made orthonormal within strata."""
    width = rows.n_features
    weights = np.column_stack([targets, np.ones(design.size)])
    sums = added(rows.map_blocks(partial(column_sums, partial(_variables, scaling)), weights))
    value, distance = sums[:2, :-1]
    if design.stratified:
        parts = rows.map_blocks(partial(_stratum_sums, scaling), design.strata)
        totals = gathered(parts, (design.n_strata, 2 * width)).reshape(-1, 2, width)
        totals /= np.sqrt(design.stratum_sizes)[:, None, None]
    else:
        totals = sums[None, :2, -1] / np.sqrt(design.size)
    vv, vd, dd = sums[[2, 3, 2], -1] - (totals[:, [0, 0, 1]] * totals[:, [0, 1, 1]]).sum(axis=0)
    least = CONSTANT * design.size
    vv = np.where(vv > least, vv, np.inf)
    slope = vd / vv
    dd -= slope * vd
    dd[dd <= least] = np.inf
    return value / np.sqrt(vv), (distance - slope * value) / np.sqrt(dd)


def _variables(scaling: Scaling, values: FloatArray, columns: Where) -> Iterator[FloatArray]:
    """The value v and the distance d, then v² (which is d²) and vd."""
    value = scaling(values, columns)
    distance = np.abs(value)
    yield from (value, distance)
    yield value * value
    yield value * distance


def _stratum_sums(scaling: Scaling, block: Block, strata: IntArray) -> tuple[IntArray, FloatArray]:
    value = scaling(block)
    return sums_by_code(np.concatenate([value, np.abs(value)], axis=1), strata)
