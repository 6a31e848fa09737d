"""How many there are of each group in each stratum."""

from functools import cached_property

import numpy as np

from .._types import BoolArray, FloatArray, IntArray
from .nuisance import Nuisance


class Crosstab:
    """What a `Design` knows of its rows, and a `Model` of its units.

    Attributes
    ----------
    groups : Each one's group, numbered from 0. With two samples, x is 0 and y is 1.
    strata, covariates : As in `Nuisance`.
    """

    groups: IntArray
    strata: IntArray
    covariates: FloatArray | None

    @cached_property
    def nuisance(self) -> Nuisance:
        return Nuisance(self.strata, self.covariates)

    @property
    def size(self) -> int:
        return len(self.groups)

    @cached_property
    def n_groups(self) -> int:
        return max(int(self.groups.max()) + 1, 2)

    @property
    def stratum_sizes(self) -> IntArray:
        return self.nuisance.stratum_sizes

    @property
    def n_strata(self) -> int:
        return len(self.stratum_sizes)

    @property
    def stratified(self) -> bool:
        return self.nuisance.stratified

    @property
    def adjusted(self) -> bool:
        """Whether there are covariates that add something to the strata."""
        return self.nuisance.rank > 0

    @cached_property
    def counts(self) -> IntArray:
        """By group and stratum."""
        cells = self.groups * self.n_strata + self.strata
        counts = np.bincount(cells, minlength=self.n_groups * self.n_strata)
        return counts.reshape(self.n_groups, self.n_strata)

    @cached_property
    def group_sizes(self) -> IntArray:
        return np.bincount(self.groups, minlength=self.n_groups)

    @property
    def n(self) -> int:
        """The size of x, or of the first group."""
        return int(self.group_sizes[0])

    @property
    def m(self) -> int:
        return self.size - self.n

    @cached_property
    def in_x(self) -> BoolArray:
        in_x: BoolArray = self.groups == 0
        return in_x

    @cached_property
    def mixed(self) -> BoolArray:
        """Which strata hold more than one group."""
        mixed: BoolArray = self.counts.max(axis=0) < self.stratum_sizes
        return mixed

    @property
    def comparable(self) -> IntArray:
        """How many each group has in those strata."""
        comparable: IntArray = self.counts[:, self.mixed].sum(axis=1)
        return comparable

    @property
    def smallest_counts(self) -> IntArray:
        """The size of the smallest group that each stratum holds; 0 if it holds only one."""
        present = np.where(self.counts > 0, self.counts, self.size)
        smallest: IntArray = present.min(axis=0) * self.mixed
        return smallest
