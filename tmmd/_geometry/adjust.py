"""Standardising columns, levelling strata and regressing out covariates. No label is used.

The mean of a large batch is nearly all batch effect. The mean of a pair is partly the two rows' own
noise, and removing it leaves ± half their difference, in which no change of spread can be seen.

**Location.** Let a row be μ + aₛ + e, where the stratum's effect aₛ has variance τ² and the noise e
has σ². The mean of nₛ rows has variance τ² + σ² / nₛ, and covariance τ² with aₛ. So the regression
of aₛ on that mean has the slope

    τ² / (τ² + σ² / nₛ),

and this share of the mean's distance from μ is removed. A one-way analysis of variance of S strata
gives both variances. The mean square within strata estimates σ². The one between them estimates
σ² + n₀τ², where n₀ = (N − Σ nₛ² / N) / (S − 1). A negative τ² is taken as 0. The sums of squares
are added over the columns, so all columns share one slope.

With strata of one size, the slope is 1 − 1 / F, where F is the ratio of the two mean squares. The
tests of single features use that form, with each feature's own F.

**Spread.** The same argument applies to the log of a stratum's standard deviation. From nₛ normal
values it has a sampling variance of about 1 / (2(nₛ − 2)). If the true logs have variance 1/4, the
slope is

    (1/4) / (1/4 + 1 / (2(nₛ − 2))) = (nₛ − 2) / nₛ.

So the stratum's rows are multiplied by (common spread / its own) to that power, and a pair is left
alone. The common spread is the geometric mean, weighted by degrees of freedom. This is a heuristic:
the 1/4 is not estimated, and many columns fix a spread better than one does.

Neither step looks at the groups, and each treats all the rows of a stratum alike. A wrong slope can
therefore cost power, but the p-value stays exact.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from .._design.nuisance import Nuisance
from .._input.rows import Detrending, Rows, in_view_order, side_by_side, stack
from .._input.sums import Where, added, column_sums
from .._types import FloatArray, IntArray

# A fit that leaves less than this share of a column's variance is exact.
EXACT_FIT = 1e-11


def adjusted_rows(rows: Rows, nuisance: Nuisance, *, standardize: bool, level: bool = True) -> Rows:
    rows = standardized(rows, nuisance) if standardize else rows
    rows = levelled(rows, nuisance) if level and nuisance.stratified else rows
    return regressed(rows, nuisance) if level and nuisance.rank else rows


def regressed(rows: Rows, nuisance: Nuisance) -> Rows:
    """The rows' studentised residuals on the covariates.

    A kernel turns a covariate's linear effect into one that no linear adjustment would remove.
    """
    factors = np.sqrt(nuisance.without_strata.inflation)
    return rows.detrended(replace(covariate_fit(rows, nuisance), factors=factors))


def covariate_fit(rows: Rows, nuisance: Nuisance) -> Detrending:
    """A column that is fitted exactly becomes 0: its rounding error would follow the covariates."""
    fit = nuisance.without_strata.detrending(rows)
    spread = column_moments(rows)[1]
    explained = np.square(fit.coefficients[1:] / np.where(spread > 0, spread, 1)).sum(axis=0)
    return replace(fit, varying=explained < (1 - EXACT_FIT) * (len(rows) - 1))


def column_moments(rows: Rows) -> tuple[FloatArray, FloatArray]:
    """The mean and standard deviation of each column; exactly 0 for a constant one."""
    # About a row of the data, cancellation costs the variance at most a factor of N in precision.
    sums, squares = added(rows.summands(partial(column_sums, partial(_powers, rows.first))))
    shift = sums / len(rows)
    return rows.first + shift, np.sqrt(np.maximum(squares - sums * shift, 0) / (len(rows) - 1))


def squared_lengths(rows: Rows) -> FloatArray:
    view, places = rows.as_stored()
    return in_view_order(np.concatenate(list(view.map_blocks(_squared_lengths))), places)


def standardized(rows: Rows, nuisance: Nuisance | None = None) -> Rows:
    """Columns of unit variance, pooled within any strata. Constant ones become 0."""
    assert not rows.adjustment.maps, "the scaling would come before the maps"
    mean, spread = column_moments(rows)
    if nuisance is not None and nuisance.stratified:
        # Counting the batch effect would crush the very features that it touches.
        strata = Nuisance(nuisance.strata)
        within = column_moments(rows.detrended(strata.detrending(rows)))[1]
        freedom = (strata.size - 1) / strata.freedom
        spread = np.where(within > 1e-12 * (spread + np.abs(mean)), within * np.sqrt(freedom), 0)
    factor = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    # Centring would fill a sparse matrix, and distances do not depend on it.
    center = None if rows.reads_sparse else mean
    adjustment = replace(rows.adjustment, column_center=center, column_factor=factor)
    return replace(rows, adjustment=adjustment)


def levelled(rows: Rows, nuisance: Nuisance) -> Rows:
    """Rows with their stratum's location and spread removed.

    Otherwise a large batch effect would set the bandwidth and take the leading directions.
    A stratum's mean is shrunk as in a random-effects model: centring a pair fully leaves
    ± half its difference, in which a change of spread cannot be seen. A small stratum's spread
    is mostly noise, so it is shrunk too, and a pair's is left alone.
    """
    strata, sizes = nuisance.strata, nuisance.stratum_sizes
    centering = Nuisance(strata).detrending(rows)
    within = np.bincount(strata, squared_lengths(rows.detrended(centering)))
    powers = partial(_powers, rows.first)
    sums, squares = column_sums(powers, centering.coefficients, sizes.astype(np.float64))
    overall, between = rows.first + sums / len(rows), squares.sum() - sums @ sums / len(rows)
    own = _shrinkage(sizes, float(within.sum()), float(between))[strata]
    # A row's centre is a blend of its stratum's mean and the overall one.
    blend = side_by_side([sparse.diags_array(own) @ centering.axes, 1 - own[:, None]])
    means = stack([centering.coefficients, overall[None]])
    return rows.detrended(Detrending(blend, means, _spread_factors(sizes, within)[strata]))


def _shrinkage(sizes: IntArray, within: float, between: float) -> FloatArray:
    """The share of each stratum's mean that is its own, by one-way analysis of variance."""
    n_rows, n_strata = sizes.sum(), len(sizes)
    noise = within / (n_rows - n_strata)
    typical_size = (n_rows - (sizes**2).sum() / n_rows) / (n_strata - 1)
    effect = max(between / (n_strata - 1) - noise, 0) / typical_size
    share: FloatArray = effect / (effect + noise / sizes) if effect else np.zeros(n_strata)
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


def _powers(origin: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    shifted = values - origin[columns]
    return [shifted, shifted * shifted]


def _squared_lengths(block: FloatArray) -> FloatArray:
    squares: FloatArray = np.vecdot(block, block)
    return squares
