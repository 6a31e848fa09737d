"""Standardising columns and levelling strata. Neither looks at the group labels."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from .._design.strata import Strata
from .._input.rows import Levelling, Regression, Rows, dense, is_sparse, stack
from .._input.sums import Where, added, column_sums, sum_by, sums_by_code
from .._types import FloatArray, IntArray


def adjusted_rows(rows: Rows, design: Strata, *, standardize: bool, level: bool = True) -> Rows:
    rows = standardized(rows, design) if standardize else rows
    rows = levelled(rows, design) if level and design.stratified else rows
    return regressed(rows, design.basis) if level and design.basis is not None else rows


def regressed(rows: Rows, basis: FloatArray) -> Rows:
    """The rows' studentised residuals on the orthonormal `basis`.

    A kernel turns a covariate's linear effect into one that no linear adjustment would remove.
    """
    origin = dense(rows.take(slice(1)))[0]
    basis, factors = studentizing(basis)
    parts = rows.map_blocks(partial(column_sums, partial(_powers, origin, 1)), basis)
    regression = Regression(origin, basis, added(parts)[0], factors)
    return replace(rows, adjustment=replace(rows.adjustment, regression=regression))


def studentizing(basis: FloatArray) -> tuple[FloatArray, FloatArray]:
    """`basis` after an intercept, and the factors that give residuals on it one variance."""
    basis = np.column_stack([np.full(len(basis), len(basis) ** -0.5), basis])
    return basis, 1 / np.sqrt(np.maximum(1 - np.vecdot(basis, basis), 1e-6))


def column_moments(rows: Rows) -> tuple[FloatArray, FloatArray]:
    """The mean and standard deviation of each column; exactly 0 for a constant one."""
    # About a row of the data, cancellation costs the variance at most a factor of N in precision.
    origin = dense(rows.take(slice(1)))[0]
    sums, squares = added(rows.map_blocks(partial(column_sums, partial(_powers, origin, 2))))
    shift = sums / len(rows)
    return origin + shift, np.sqrt(np.maximum(squares - sums * shift, 0) / (len(rows) - 1))


def standardized(rows: Rows, design: Strata) -> Rows:
    """Columns of unit variance, pooled within strata. Constant ones become 0."""
    mean, spread = column_moments(rows)
    if design.stratified:
        # Counting the batch effect would crush the very features that it touches.
        centered = _with_levelling(rows, _centering(rows, design, mean))
        within = column_moments(centered)[1]
        freedom = (design.size - 1) / (design.size - design.n_strata)
        spread = np.where(within > 1e-12 * (spread + np.abs(mean)), within * np.sqrt(freedom), 0)
    factor = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    # Centring would fill a sparse matrix, and distances do not depend on it.
    center = None if is_sparse(rows.take(np.array([0]))) else mean
    adjustment = replace(rows.adjustment, column_center=center, column_factor=factor)
    return replace(rows, adjustment=adjustment)


def levelled(rows: Rows, design: Strata) -> Rows:
    """Rows with their stratum's location and spread removed.

    Otherwise a large batch effect would set the bandwidth and take the leading directions.
    A stratum's mean is shrunk as in a random-effects model: centring a pair fully leaves
    ± half its difference, in which a change of spread cannot be seen. A small stratum's spread
    is mostly noise, so it is shrunk too, and a pair's is left alone.
    """
    sizes = design.stratum_sizes
    overall, spread = column_moments(rows)
    centering = _centering(rows, design, overall)
    norms = _with_levelling(rows, centering).map_blocks(_squared_norms)
    within = np.bincount(design.strata, np.concatenate(list(norms)))
    shrinkage = _shrinkage(sizes, float(within.sum()), float(spread @ spread) * (design.size - 1))
    factors = _spread_factors(sizes, within)
    return _with_levelling(rows, replace(centering, shrinkage=shrinkage, factors=factors))


def _centering(rows: Rows, design: Strata, overall: FloatArray) -> Levelling:
    """The levelling that removes each stratum's whole mean."""
    parts = list(rows.map_blocks(sums_by_code, design.strata))
    present = np.concatenate([part[0] for part in parts])
    sums = sum_by(stack([part[1] for part in parts]), present, design.n_strata)
    del parts
    means, ones = sparse.diags_array(1 / design.stratum_sizes) @ sums, np.ones(design.n_strata)
    return Levelling(design.strata, means, overall, shrinkage=ones, factors=ones)


def _with_levelling(rows: Rows, levelling: Levelling) -> Rows:
    return replace(rows, adjustment=replace(rows.adjustment, levelling=levelling))


def _shrinkage(sizes: IntArray, within: float, total: float) -> FloatArray:
    """The share of each stratum's mean that is its own, by one-way analysis of variance."""
    n_rows, n_strata = sizes.sum(), len(sizes)
    noise = within / (n_rows - n_strata)
    typical_size = (n_rows - (sizes**2).sum() / n_rows) / (n_strata - 1)
    between = max((total - within) / (n_strata - 1) - noise, 0) / typical_size
    share: FloatArray = between / (between + noise / sizes) if between else np.zeros(n_strata)
    return share


def _spread_factors(sizes: IntArray, within: FloatArray) -> FloatArray:
    """Factors that bring the strata towards a common spread, with a geometric mean near 1."""
    usable = (sizes > 2) & (within > 1e-20 * within.max())
    log_factors = np.zeros(len(sizes))
    if usable.any():
        freedom = sizes[usable] - 1
        log_spread = np.log(within[usable] / freedom) / 2
        trust = (freedom - 1) / (freedom + 1)
        log_factors[usable] = trust * (np.average(log_spread, weights=freedom) - log_spread)
    return np.exp(log_factors)


def _powers(origin: FloatArray, power: int, values: FloatArray, columns: Where) -> list[FloatArray]:
    shifted = values - origin[columns]
    return [shifted] if power == 1 else [shifted, shifted * shifted]


def _squared_norms(block: FloatArray) -> FloatArray:
    norms: FloatArray = np.einsum("ij,ij->i", block, block)
    return norms
