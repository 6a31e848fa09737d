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

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy import sparse

from .._design.nuisance import Nuisance
from .._design.pooling import first_places
from .._input.rows import Detrending, Rows, is_sparse, side_by_side, stack
from .._input.sums import Where, added, column_sums, sums_by_code
from .._types import Block, FloatArray, IntArray

# A fit that leaves less than this share of a column's variance is exact.
EXACT_FIT = 1e-11


def adjusted_rows(
    rows: Rows, nuisance: Nuisance, *, standardize: bool, additive: bool = False
) -> Rows:
    """It takes two passes at most. If the effects must stay `additive`, strata are only centred."""
    if nuisance.stratified:
        strata = StratifiedRows.of(rows, nuisance)
        strata = strata.standardized() if standardize else strata
        rows = strata.centered() if additive else strata.levelled()
    elif standardize:
        rows = standardized(rows)
    return regressed(rows, nuisance) if nuisance.rank else rows


def regressed(rows: Rows, nuisance: Nuisance) -> Rows:
    """The rows' studentised residuals on the covariates.

    A kernel turns a covariate's linear effect into one that no linear adjustment would remove.
    """
    factors = np.sqrt(nuisance.without_strata.inflation)
    return rows.detrended(replace(covariate_fit(rows, nuisance), factors=factors))


def covariate_fit(rows: Rows, nuisance: Nuisance) -> Detrending:
    """A column that is fitted exactly becomes 0: its rounding error would follow the covariates."""
    covariates = nuisance.without_strata
    mean, spread, slopes = moments_along(rows, covariates.basis)
    explained = np.square(slopes / np.where(spread > 0, spread, 1)).sum(axis=0)
    fit = covariates.subtracting(np.vstack([mean, slopes]))
    return replace(fit, varying=explained < (1 - EXACT_FIT) * (len(rows) - 1))


def column_moments(rows: Rows) -> tuple[FloatArray, FloatArray]:
    """The mean and standard deviation of each column; exactly 0 for a constant one."""
    return _moments(rows, *_power_sums(rows))


def moments_along(rows: Rows, basis: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The same, and from the same pass `basis.T @ rows`, for contrasts of the rows."""
    sums, squares = _power_sums(rows, np.column_stack([np.ones(len(rows)), basis]))
    return *_moments(rows, sums[0], squares[0]), sums[1:]


def standardized(rows: Rows, nuisance: Nuisance | None = None) -> Rows:
    """Columns of unit variance, pooled within any strata. Constant ones become 0."""
    if nuisance is not None and nuisance.stratified:
        return StratifiedRows.of(rows, nuisance).standardized().rows
    return _scaled(rows, *column_moments(rows))


@dataclass(frozen=True, eq=False)
class StratifiedRows:
    """Rows with their strata's moments, which one pass gives. Those of sparse rows are sparse.

    Attributes
    ----------
    means, variances : A row for each stratum. The variances are divided by its size.
    """

    rows: Rows
    strata: Nuisance
    means: Block
    variances: Block

    @classmethod
    def of(cls, rows: Rows, nuisance: Nuisance) -> Self:
        strata, width = Nuisance(nuisance.strata), rows.n_features
        # About one of a stratum's own rows, its sums lose no digits to a large batch effect.
        origins = rows.take(first_places(strata.strata))
        parts = rows.summands(_stratum_sums, strata.strata, strata.subtracting(origins))
        powers = strata.stratum_means.of_parts(parts)
        # In place, since with pairs each is half the size of the data.
        means, variances = powers[:, :width], powers[:, width:]
        variances -= means * means
        means += origins
        return cls(rows, strata, means, variances)

    def standardized(self) -> Self:
        """Counting the batch effect in a spread would crush the very features that it touches."""
        (mean, between), within = self._between(), self.strata.stratum_sizes @ self.variances
        spread = np.sqrt(within / self.strata.freedom)
        rows = _scaled(self.rows, mean, spread * (spread > 1e-12 * (between + np.abs(mean))))
        factor = rows.adjustment.column_factor
        means, variances = rows.adjustment.apply(self.means), self.variances * factor * factor
        return replace(self, rows=rows, means=means, variances=variances)

    def centered(self) -> Rows:
        return self.rows.detrended(self.strata.subtracting(self.means))

    def levelled(self) -> Rows:
        """With their stratum's location and spread removed, by the shares derived above.

        Otherwise a large batch effect would set the bandwidth and take the leading directions.
        """
        strata, sizes = self.strata.strata, self.strata.stratum_sizes
        (overall, between), within = self._between(), sizes * self.variances.sum(axis=1)
        own = _shrinkage(sizes, float(within.sum()), float(between @ between) * (len(strata) - 1))
        # A row's centre is a blend of its stratum's mean and the overall one.
        blend = side_by_side([self.strata.indicators(own), 1 - own[strata, None]])
        means = stack([self.means, overall[None]])
        return self.rows.detrended(Detrending(blend, means, _spread_factors(sizes, within)[strata]))

    def _between(self) -> tuple[FloatArray, FloatArray]:
        """Each column's overall mean, and its standard deviation if rows were their means."""
        sizes, first = self.strata.stratum_sizes.astype(np.float64), self.rows.first
        return _moments(self.rows, *column_sums(partial(_powers, first), self.means, sizes))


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


def _scaled(rows: Rows, mean: FloatArray, spread: FloatArray) -> Rows:
    assert not rows.adjustment.maps, "the scaling would come before the maps"
    factor = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    # Centring would fill a sparse matrix, and distances do not depend on it.
    center = None if rows.reads_sparse else mean
    adjustment = replace(rows.adjustment, column_center=center, column_factor=factor)
    return replace(rows, adjustment=adjustment)


def _power_sums(rows: Rows, *weights: FloatArray) -> FloatArray:
    """About a row of the data, cancellation costs a variance at most a factor of N in precision."""
    return added(rows.summands(partial(column_sums, partial(_powers, rows.first)), *weights))


def _moments(rows: Rows, sums: FloatArray, squares: FloatArray) -> tuple[FloatArray, FloatArray]:
    shift = sums / len(rows)
    return rows.first + shift, np.sqrt(np.maximum(squares - sums * shift, 0) / (len(rows) - 1))


def _powers(origin: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    shifted = values - origin[columns]
    return [shifted, shifted * shifted]


def _stratum_sums(block: Block, strata: IntArray, origins: Detrending) -> tuple[IntArray, Block]:
    """Of the rows less their origins, and beside them of the squares."""
    shifted = origins.apply(block)
    present, sums = sums_by_code(shifted, strata)
    both = np.hstack([sums, sums_by_code(np.square(shifted, out=shifted), strata)[1]])
    return present, sparse.csr_array(both) if is_sparse(block) else both
