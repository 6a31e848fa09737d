"""Each feature's normal scores, once strata and covariates are out of the way. No label is used."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from ..._design.strata import Strata
from ..._geometry.adjust import column_moments, regressed
from ..._input.rows import Adjustment, Levelling, Rows, dense, is_sparse
from ..._input.sums import gathered, sums_by_code
from ..._types import Block, BoolArray, FloatArray, IntArray

# A feature is tied if one value takes more than this share of a sample of so many rows.
TIED_SHARE, SAMPLED_ROWS = 0.1, 200


def aligned(rows: Rows, design: Strata) -> Rows:
    """The rows as given, less each feature's own fit by the strata and the covariates.

    Ranks would bend a linear effect, so it is removed before ranking, as Hodges and Lehmann do.
    Tied features are left alone, since their ties would be broken in the covariates' order.
    """
    if not (design.stratified or design.basis is not None) or not (free := _untied(rows)).any():
        return rows
    if design.stratified:
        rows = replace(rows, adjustment=Adjustment(levelling=_levelling(rows, design, free)))
    if design.basis is not None:
        fit = regressed(rows, design.basis).adjustment.regression
        assert fit is not None
        fit = replace(fit, coefficients=fit.coefficients * free, factors=np.ones(design.size))
        rows = replace(rows, adjustment=replace(rows.adjustment, regression=fit))
    return rows


def sizes_of(scores: Rows, mean: FloatArray) -> Rows:
    """Each score's distance from `mean`; for sparse rows, less that of 0."""
    return scores.mapped(partial(_distances, mean))


def _untied(rows: Rows) -> BoolArray:
    chosen = np.sort(np.random.default_rng(0).permutation(len(rows))[:SAMPLED_ROWS])
    ordered = np.sort(dense(rows.take(chosen)), axis=0)
    run = max(int(TIED_SHARE * len(chosen)), 2)
    untied: BoolArray = (ordered[run:] != ordered[:-run]).all(axis=0)
    return untied


def _levelling(rows: Rows, design: Strata, free: BoolArray) -> Levelling:
    """Strata's means are shrunk by 1 − 1/F: centring a pair fully would hide a change of spread."""
    mean, spread = column_moments(rows)
    unit = np.where(spread > 0, spread, 1)
    parts = rows.map_blocks(partial(_stratum_sums, mean, unit), design.strata)
    sizes = design.stratum_sizes
    means = gathered(parts, (design.n_strata, rows.n_features)) / sizes[:, None]
    between = np.maximum(sizes @ means**2, 1e-12)
    within = (design.size - 1 - between) / (design.size - design.n_strata)
    means *= np.clip(1 - within * (design.n_strata - 1) / between, 0, 1) * unit * free
    ones = np.ones(design.n_strata)
    return Levelling(design.strata, means, np.zeros_like(mean), ones, ones)


def _stratum_sums(
    mean: FloatArray, unit: FloatArray, block: Block, strata: IntArray
) -> tuple[IntArray, FloatArray]:
    return sums_by_code((dense(block) - mean) / unit, strata)


def _distances(mean: FloatArray, block: Block) -> Block:
    if not is_sparse(block):
        return np.abs(block - mean)
    own = mean[block.indices]
    sizes = np.abs(block.data - own) - np.abs(own)
    return sparse.csr_array((sizes, block.indices, block.indptr), block.shape)
