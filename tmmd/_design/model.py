"""The linear model y = Xβ + Zγ + noise, over the independent units. The test is of β = 0.

A contrast c is a column of X, less what Z fits. Every statistic sees the labels through contrasts
alone, so it need not know whether X holds groups or a dose.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._input.sums import sum_by
from .._types import FloatArray, IntArray
from .crosstab import Crosstab
from .nuisance import Nuisance
from .pooling import Pooling, renumbered

# A direction of X that keeps less than this share of the longest one's squared length is not there.
REDUNDANT = 1e-9
# If at least so many strata have at most so many units of a group, each is sampled as a whole.
MANY_STRATA, SMALL_CELL = 20, 4
# Unmixing the units' variances costs the cube of their number, and matters most when they are few.
MOST_UNMIXED = 400
# A pattern of variances that leaves less than this share in the squared residuals is not sought.
LEAST_TRACE = 0.01


@dataclass(frozen=True, eq=False)
class Model(Crosstab):
    """A unit is a row, or the mean of a cluster's rows in one group, or some folded rows.

    Attributes
    ----------
    pooling : How the rows make up the units; None if they are the units.
    coding : A row for each column of X, with its value in each group. By default X has each
        group's indicator, which sets it against the rest; of two groups, only the first's.
    n_rows : For units that only make many rows cheaper to permute, the rows that they stand for.
    layers : If such units are sums, how many rows each has, by stratum.
    emphasis : The `shares` of the rows of `coding`, if they are not all 1.
    owners : Each unit's cluster, if a cluster's units may depend on each other in any way.
    uneven_noise : Whether other terms may make some units far noisier than others.
    cells : For an interaction, a code that units share if they should be about as noisy.
    """

    groups: IntArray
    strata: IntArray
    covariates: FloatArray | None = None
    pooling: Pooling | None = None
    coding: FloatArray | None = None
    n_rows: int | None = None
    layers: FloatArray | None = None
    emphasis: FloatArray | None = None
    owners: IntArray | None = None
    uneven_noise: bool = False
    cells: IntArray | None = None

    def coded(self, groups: IntArray) -> FloatArray:
        """X for any array of labels, with a first axis for its columns."""
        if self.coding is not None:
            return self.coding[:, groups]
        compared = np.arange(1 if self.n_groups == 2 else self.n_groups)
        return np.equal.outer(compared, groups).astype(np.float64)

    @cached_property
    def contrasts(self) -> FloatArray:
        """A row for each column of X."""
        return np.ascontiguousarray(self.nuisance.residuals(self.coded(self.groups).T).T)

    @cached_property
    def row_contrasts(self) -> FloatArray:
        """The same, with each unit's value shared among its rows."""
        return self.contrasts if self.pooling is None else self.pooling.spread(self.contrasts)

    @cached_property
    def weights(self) -> FloatArray:
        """Each cᵀc. Then cᵀy / cᵀc is a slope: for a group, its mean less that of the rest."""
        weights: FloatArray = np.vecdot(self.contrasts, self.contrasts)
        return weights

    @property
    def sign(self) -> int:
        """What turns a slope into the change that is reported: of two groups, y less x."""
        return -1 if self.coding is None and self.n_groups == 2 else 1

    @cached_property
    def stratum_weights(self) -> FloatArray:
        """Each stratum's part of `weights`: for groups of n and m, Mantel and Haenszel's nm/N."""
        if not self.stratified:
            return self.weights[:, None]
        weights: FloatArray = sum_by(self.contrasts.T**2, self.strata, self.n_strata).T
        return weights

    @cached_property
    def shares(self) -> FloatArray:
        """What makes up for the overlap of k groups' contrasts, which span k − 1 dimensions.

        With these, Σ share × (cᵀy)² / cᵀc is the sum of squares between the groups.
        """
        if self.emphasis is not None:
            return self.emphasis
        if self.coding is not None or self.n_groups == 2:
            return np.ones(len(self.weights))
        return 1 - self.group_sizes / self.size

    def importance(self, *, unbiased: bool = False) -> FloatArray:
        """What makes the squared slopes add up to the mean squared difference of pairs of groups.

        Estimates that leave out each unit's product with itself need the `unbiased` ones.
        """
        if len(self.weights) == 1:
            return np.ones(1)
        if self.emphasis is not None:
            return self.emphasis * self.weights / self.weights.sum()
        weights = self.unadjusted.stratum_weights
        weights = (weights if self.layers is None else weights * self.layers).sum(axis=1)
        shares = (self.size * self.shares - 1) / (self.size - 2) if unbiased else self.shares
        importance: FloatArray = 2 * weights / weights.sum() * shares
        return importance

    @cached_property
    def pairs(self) -> FloatArray:
        """For each contrast, the sum of cᵢ² cⱼ² over the pairs that an unbiased square keeps.

        That is (cᵀc)², less what the correction for each unit's own noise takes from a signal.
        """
        if self.adjusted:
            return self.weights**2
        squares, within = self.contrasts**2, self.stratum_weights
        taken = np.vecdot(squares, self.nuisance.variances(squares.T).T)
        summed = within if self.layers is None else within * self.layers
        across = summed.sum(axis=1) ** 2 - np.vecdot(summed, summed)
        pairs: FloatArray = across + np.vecdot(within, within) - taken
        return pairs

    def variances(self, squares: FloatArray) -> FloatArray:
        """Each unit's own variance, estimated from a column or more of squared residuals.

        Those have the means (R ∘ R) σ². Unless that is undone, noisy units seem quieter than they
        are, and over many features the shortfall passes for an effect.
        """
        variances = self.nuisance.variances(squares)
        if not self.uneven_noise or self.size > MOST_UNMIXED:
            return variances
        mixing = self.nuisance.residuals(np.eye(self.size)) ** 2
        unmixing = np.linalg.pinv(mixing, LEAST_TRACE, hermitian=True)
        unmixed: FloatArray = variances + unmixing @ (squares - mixing @ variances)
        return unmixed

    @cached_property
    def estimators(self) -> FloatArray:
        """Rows whose products with y have that mean squared difference as their sum of squares."""
        gains = np.sqrt(self.importance()) / self.weights
        estimators: FloatArray = self.contrasts * gains[:, None]
        return estimators

    @cached_property
    def axes(self) -> FloatArray:
        """Orthonormal columns that span the contrasts."""
        values, vectors = np.linalg.eigh(self.contrasts @ self.contrasts.T)
        kept = values > REDUNDANT * values[-1]
        axes: FloatArray = self.contrasts.T @ (vectors[:, kept] / np.sqrt(values[kept]))
        return axes

    def group_means(self, values: FloatArray) -> FloatArray:
        """Each group's fitted mean of each column of the units' `values`, at the average Z."""
        means: FloatArray = values.mean(axis=0) + self.group_effects(self.contrasts @ values)
        return means

    def group_effects(self, sums: FloatArray) -> FloatArray:
        """Each group's fitted mean less the overall one, from the `sums` cᵀy of some columns."""
        slopes = np.linalg.lstsq(self.contrasts @ self.contrasts.T, sums, rcond=REDUNDANT)[0]
        effects = self.coded(np.arange(self.n_groups)).T @ slopes
        centered: FloatArray = effects - self.group_sizes @ effects / self.size
        return centered

    @property
    def unadjusted(self) -> "Model":
        """Without the covariates."""
        return self if self.covariates is None else replace(self, covariates=None)

    @cached_property
    def whole(self) -> Nuisance:
        """X and Z together. Its residuals are the noise, whether or not the null holds."""
        given = [] if self.covariates is None else [self.covariates]
        return Nuisance(self.strata, np.column_stack([*given, self.coded(self.groups).T]))

    def pooled(self, values: FloatArray) -> FloatArray:
        """A matrix with a row for each of the data's, as one with a row for each unit."""
        return values if self.pooling is None else self.pooling(values)

    @property
    def can_estimate(self) -> bool:
        """Whether each group has two units in strata that also hold another group."""
        if self.coding is not None:  # a dose need not be repeated
            return bool(self.comparable.sum() >= 4)
        return bool(self.comparable.min() >= 2)

    @property
    def n_fewest(self) -> int:
        """The size of the smallest group. For a coding, about how many units carry a side."""
        if self.coding is None:
            return int(self.group_sizes.min())
        return max(int((self.weights**2 / (self.contrasts**4).sum(axis=1)).min() / 2), 1)

    @property
    def has_series(self) -> bool:
        """Whether a cluster has over two units. Neighbours in a series may be the most alike."""
        return self.owners is not None and bool(np.bincount(self.owners).max() > 2)

    @property
    def n_compared(self) -> int:
        """The size of the smaller group, within strata; of several, the mean but the largest's."""
        return int(self.size - self.counts.max(axis=0).sum()) // (self.n_groups - 1)

    @cached_property
    def replicates(self) -> IntArray:
        """A code for each unit, shared by those whose residuals must be taken together.

        A standard error comes from how much independent replicates vary. Most are single units.
        But a small stratum's residuals mirror each other, so a pair, or a cluster that is in
        several groups, is one replicate. So is each of many strata that are not much larger.
        """
        if self.coding is not None and self.owners is not None:
            return renumbered(self.owners)
        # A gradient may have a level for every unit, so its strata count as two halves.
        smallest = self.smallest_counts if self.coding is None else self.stratum_sizes // 2
        small = (smallest > 0) & (smallest <= SMALL_CELL)
        whole = (small if small.sum() >= MANY_STRATA else smallest == 1)[self.strata]
        own = np.arange(self.size)
        return renumbered(np.where(whole, -1 - self.strata, own)) if whole.any() else own
