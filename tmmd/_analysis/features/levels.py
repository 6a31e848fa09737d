"""One test over all the levels of a category: Pearson's chi-squared, by permutation."""

import numpy as np

from ..._geometry.deflated import pooled_table
from ..._inference.outcome import Outcome
from ..._statistics.linear import Linear
from ..._types import FloatArray, IntArray
from .shared import TIED, shared_permutations
from .variables import Observed

# The share of the error rate that goes to the best single level, which a sum over many would
# drown. It also takes the p-value below the permutations' floor.
SINGLE_SHARE = 0.2


def over_levels(pearson: FloatArray, single: FloatArray) -> FloatArray:
    """The two tests as one. `single` already allows for the choice of the level."""
    return np.minimum(np.minimum(pearson / (1 - SINGLE_SHARE), single / SINGLE_SHARE), 1)


def pearson_pvalues(outcome: Outcome, part: Observed, owners: IntArray) -> FloatArray:
    """For each of the part's indicators, that of its category, which `owners` gives.

    An indicator's z² times the share of the other levels is its term of Pearson's sum. As a z², it
    allows for strata, clusters and covariates.
    """
    permutations = shared_permutations(outcome, part.design)
    model = permutations.scheme.model
    table = pooled_table(part.rows, model.pooling).T
    factors = Linear(table.T, model).factors
    others = 1 - np.ravel(part.rows.take().mean(axis=0))
    gains = factors**2 * others * model.shares[:, None]
    contrasts = np.ascontiguousarray(permutations.contrasts.swapaxes(1, 2))
    pvalues = np.ones(len(owners))
    for levels in np.split(np.arange(len(owners)), np.flatnonzero(np.diff(owners)) + 1):
        own = table[levels].astype(np.float32)
        sums = sum(g[levels] @ np.square(own @ c) for g, c in zip(gains, contrasts, strict=True))
        pvalues[levels] = np.mean(sums >= sums[0] - TIED * (1 + sums[0]))
    return np.maximum(pvalues, permutations.scheme.floor)
