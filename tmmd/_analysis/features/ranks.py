"""The features, once strata and covariates are out of the way of their ranks. No label is used."""

from dataclasses import replace

import numpy as np

from ..._design.nuisance import Nuisance
from ..._geometry.adjust import column_moments, covariate_fit
from ..._input.rows import Detrending, Rows, dense
from ..._types import BoolArray

# A feature is tied if one value takes more than this share of a sample of so many rows.
TIED_SHARE, SAMPLED_ROWS = 0.1, 200


def aligned(rows: Rows, nuisance: Nuisance) -> Rows:
    """The rows as given, less each feature's own fit by the strata and the covariates.

    Ranks would bend a linear effect, so it is removed before ranking, as Hodges and Lehmann do.
    Tied features are left alone, since their ties would be broken in the covariates' order.
    """
    if not (nuisance.stratified or nuisance.rank) or not (free := _untied(rows)).any():
        return rows
    if nuisance.stratified:
        rows = rows.detrended(_only(free, _shrunken_means(rows, Nuisance(nuisance.strata))))
    if nuisance.rank:
        rows = rows.detrended(_only(free, covariate_fit(rows, nuisance)))
    return rows


def _untied(rows: Rows) -> BoolArray:
    chosen = np.sort(np.random.default_rng(0).permutation(len(rows))[:SAMPLED_ROWS])
    ordered = np.sort(dense(rows.take(chosen)), axis=0)
    run = max(int(TIED_SHARE * len(chosen)), 2)
    untied: BoolArray = (ordered[run:] != ordered[:-run]).all(axis=0)
    return untied


def _only(columns: BoolArray, fit: Detrending) -> Detrending:
    return replace(fit, coefficients=fit.coefficients * columns)


def _shrunken_means(rows: Rows, strata: Nuisance) -> Detrending:
    """Strata's means are shrunk by 1 − 1/F: centring a pair fully would hide a change of spread."""
    (mean, spread), fit = column_moments(rows), strata.detrending(rows)
    effects, sizes = dense(fit.coefficients) - mean, strata.stratum_sizes
    between = np.maximum(sizes @ (effects / np.where(spread > 0, spread, 1)) ** 2, 1e-12)
    within = (strata.size - 1 - between) / strata.freedom
    shrinkage = np.clip(1 - within * (len(sizes) - 1) / between, 0, 1)
    return replace(fit, coefficients=effects * shrinkage)
