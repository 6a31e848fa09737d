"""Which rows are in which group, and which may exchange labels."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import comb, factorial, prod
from typing import Self

import numpy as np
from scipy.special import gammaln

from .._types import BoolArray, FloatArray, IntArray
from .pooling import Pooling
from .strata import Strata

# Beyond this, only "very many" matters, and the exact count would be a huge integer.
COUNTLESS = 10**15


@dataclass(frozen=True, eq=False)
class Design(Strata):
    """Labels of the pooled rows. A design without strata is one stratum.

    Several groups are tested as each one against the rest, and two as the first against the
    second. Whatever speaks of x and y describes the first of those comparisons.

    Attributes
    ----------
    groups : Each row's group, numbered from 0. With two samples, x is 0 and y is 1.
    clusters : Each row's cluster, numbered from 0; None if the rows are independent.
    """

    groups: IntArray
    strata: IntArray
    clusters: IntArray | None = None
    covariates: FloatArray | None = None

    @classmethod
    def of_sizes(cls, *sizes: int) -> Self:
        """Each group's rows after the last one's, all exchangeable."""
        return cls(np.arange(len(sizes)).repeat(sizes), np.zeros(sum(sizes), dtype=np.intp))

    @cached_property
    def n_groups(self) -> int:
        return max(int(self.groups.max()) + 1, 2)

    @property
    def is_plain(self) -> bool:
        """Whether it is two groups, with no strata or covariates."""
        return self.n_groups == 2 and not self.stratified and self.basis is None

    @cached_property
    def counts(self) -> IntArray:
        """The number of rows, by group and stratum."""
        shape = self.n_groups, self.n_strata
        cells = self.groups * self.n_strata + self.strata
        return np.bincount(cells, minlength=prod(shape)).reshape(shape)

    @cached_property
    def group_sizes(self) -> IntArray:
        sizes: IntArray = self.counts.sum(axis=1)
        return sizes

    @cached_property
    def units(self) -> "Units":
        """What is independent, and is relabelled: the rows, or each cluster's rows in a group."""
        return Units(self) if self.clusters is None else _cluster_units(self, self.clusters)

    @cached_property
    def compared(self) -> IntArray:
        """`counts`, of the groups that are set against the rest."""
        return self.counts[:1] if self.n_groups == 2 else self.counts

    @cached_property
    def contrasts(self) -> FloatArray:
        """A row for each comparison: the group's indicator, less what strata and covariates fit.

        With clusters, each unit's value is shared among its rows.
        """
        if (pooling := self.units.pooling) is not None:
            return pooling.spread(self.units.design.contrasts)
        indicators = self.groups == np.arange(len(self.compared))[:, None]
        if self.basis is not None:
            return np.ascontiguousarray(self.center(indicators.T.astype(np.float64)).T)
        shares: FloatArray = (self.compared / self.stratum_sizes)[:, self.strata]
        contrasts: FloatArray = indicators - shares
        return contrasts

    @cached_property
    def weights(self) -> FloatArray:
        """`contrasts @ values / weights` is each group's mean less that of the rest.

        It is averaged over strata, adjusted for covariates, and with clusters a mean of means.
        """
        if self.clusters is not None:
            return self.units.design.weights
        squares: FloatArray
        if self.basis is None:
            squares = (self.compared * (1 - self.compared / self.stratum_sizes)).sum(axis=1)
        else:
            squares = np.vecdot(self.contrasts, self.contrasts)
        return squares

    @property
    def contrast(self) -> FloatArray:
        contrast: FloatArray = self.contrasts[0]
        return contrast

    @cached_property
    def weight(self) -> float:
        return float(self.weights[0])

    @cached_property
    def in_x(self) -> BoolArray:
        in_x: BoolArray = self.groups == 0
        return in_x

    @cached_property
    def n(self) -> int:
        return int(self.group_sizes[0])

    @property
    def m(self) -> int:
        return self.size - self.n

    @property
    def x_counts(self) -> IntArray:
        counts: IntArray = self.counts[0]
        return counts

    @cached_property
    def y_counts(self) -> IntArray:
        return self.stratum_sizes - self.x_counts

    @cached_property
    def stratum_weights(self) -> FloatArray:
        """The weight nm/N of each stratum's difference of means (Mantel and Haenszel's)."""
        return self.x_counts * self.y_counts / self.stratum_sizes

    @cached_property
    def mixed(self) -> BoolArray:
        """Which strata hold more than one group."""
        mixed: BoolArray = self.counts.max(axis=0) < self.stratum_sizes
        return mixed

    @property
    def can_estimate(self) -> bool:
        """Whether each group has two units in strata that also hold another group."""
        design = self.units.design
        return bool(design.counts[:, design.mixed].sum(axis=1).min() >= 2)

    @cached_property
    def n_arrangements(self) -> int:
        """The number of labellings that permutation can reach, capped at `COUNTLESS`."""
        design = self.units.design
        counts = design.counts[:, design.mixed]
        if gammaln(counts.sum(axis=0) + 1).sum() - gammaln(counts + 1).sum() > np.log(COUNTLESS):
            return COUNTLESS
        # Each group chooses its rows among those of itself and the groups before it.
        return prod(map(comb, counts.cumsum(axis=0).ravel().tolist(), counts.ravel().tolist()))

    @cached_property
    def smallest_pvalue(self) -> float:
        """The floor under an exact p-value.

        Swapping groups that have equal sizes in every stratum gives the same statistic, so the
        observed value occurs once for each such swap.
        """
        design = self.units.design
        alike = Counter(counts.tobytes() for counts in design.counts[:, design.mixed])
        swaps = prod(map(factorial, alike.values()))
        return (swaps if self.n_arrangements < COUNTLESS else min(swaps, 2)) / self.n_arrangements

    def subset(self, rows: IntArray) -> "Design":
        """The design of some rows. Groups keep their numbers."""
        return Design(
            self.groups[rows],
            renumbered(self.strata[rows]),
            None if self.clusters is None else renumbered(self.clusters[rows]),
            None if self.covariates is None else self.covariates[rows],
        )


@dataclass(frozen=True, eq=False)
class Units:
    """What is relabelled, with its own design.

    Attributes
    ----------
    pooling : How the rows make up the units; None if they are the units.
    n_rows : For units that only make many rows cheaper to permute, the rows that they stand for.
    layers : For folded units, the number of pieces in each stratum.
    """

    design: Design
    pooling: Pooling | None = None
    n_rows: int | None = None
    layers: FloatArray | None = None

    def pooled(self, values: FloatArray) -> FloatArray:
        """A matrix with a row for each of the data's, as one with a row for each unit."""
        return values if self.pooling is None else self.pooling(values)


def renumbered(codes: IntArray) -> IntArray:
    """The codes in the same order, from 0 without gaps."""
    return np.unique(codes, return_inverse=True)[1]


def mean_units(design: Design, codes: IntArray, strata: IntArray) -> Units:
    """The means of the rows that share a code, all of one group. `strata` are the units'."""
    pooling = Pooling(codes, 1 / np.bincount(codes))
    groups = np.empty(len(strata), dtype=np.intp)
    groups[codes] = design.groups
    covariates = None if design.covariates is None else pooling(design.covariates)
    return Units(Design(groups, strata, None, covariates), pooling)


def _cluster_units(design: Design, clusters: IntArray) -> Units:
    """A unit is a cluster's rows in one group.

    A cluster with rows in several groups is a stratum of its own, and the others are permuted
    whole. Either way, only units that lie in the same strata of the rows may swap labels.
    """
    n_clusters = int(clusters.max()) + 1
    cells, codes = np.unique(design.groups * n_clusters + clusters, return_inverse=True)
    cluster = cells % n_clusters
    crossed = np.bincount(cluster)[cluster] > 1
    unit, stratum = np.divmod(np.unique(codes * design.n_strata + design.strata), design.n_strata)
    lies_in = np.split(stratum, np.flatnonzero(np.diff(unit)) + 1)
    keys = zip(
        np.where(crossed, cluster, -1).tolist(), map(np.ndarray.tobytes, lies_in), strict=True
    )
    numbers: dict[tuple[int, bytes], int] = {}
    strata = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return mean_units(design, codes, strata)
