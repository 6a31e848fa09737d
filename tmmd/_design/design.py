"""Which rows are in which group, and which rows may exchange labels."""

from dataclasses import dataclass
from functools import cached_property
from math import comb, lgamma, log
from typing import Self

import numpy as np

from .._types import BoolArray, FloatArray, IntArray
from .strata import Strata

# Beyond this, only "very many" matters, and the exact count would be a huge integer.
COUNTLESS = 10**15


@dataclass(frozen=True, eq=False)
class Design(Strata):
    """Labels of the pooled rows. A design without strata is one stratum.

    Attributes
    ----------
    groups : Each row's group, numbered from 0. With two samples, x is 0 and y is 1.
    strata : Each row's stratum, numbered from 0 without gaps.
    """

    groups: IntArray
    strata: IntArray

    @classmethod
    def of_sizes(cls, *sizes: int) -> Self:
        """Each group's rows after the last one's, all exchangeable."""
        return cls(np.arange(len(sizes)).repeat(sizes), np.zeros(sum(sizes), dtype=np.intp))

    @cached_property
    def in_x(self) -> BoolArray:
        in_x: BoolArray = self.groups == 0
        return in_x

    @cached_property
    def n(self) -> int:
        return int(np.count_nonzero(self.in_x))

    @property
    def m(self) -> int:
        return self.size - self.n

    @cached_property
    def x_counts(self) -> IntArray:
        return np.bincount(self.strata[self.in_x], minlength=self.n_strata)

    @cached_property
    def y_counts(self) -> IntArray:
        return self.stratum_sizes - self.x_counts

    @cached_property
    def stratum_weights(self) -> FloatArray:
        """The weight nm/N of each stratum's difference of means (Mantel and Haenszel's)."""
        return self.x_counts * self.y_counts / self.stratum_sizes

    @cached_property
    def weight(self) -> float:
        """`contrast @ values / weight` is mean(x) − mean(y), averaged over strata."""
        return float(self.stratum_weights.sum())

    @property
    def can_estimate(self) -> bool:
        """Whether each group has two rows in strata that hold both."""
        mixed = self.stratum_weights > 0
        return bool(min(self.x_counts[mixed].sum(), self.y_counts[mixed].sum()) >= 2)

    @cached_property
    def contrast(self) -> FloatArray:
        """The indicator of x, centred within strata."""
        share: FloatArray = (self.x_counts / self.stratum_sizes)[self.strata]
        return self.in_x - share

    @cached_property
    def n_arrangements(self) -> int:
        """The number of labellings that permutation can reach, capped at `COUNTLESS`."""
        count = 1
        mixed = self.stratum_weights > 0
        for n, m in zip(self.x_counts[mixed].tolist(), self.y_counts[mixed].tolist(), strict=True):
            if log(count) + lgamma(n + m + 1) - lgamma(n + 1) - lgamma(m + 1) > log(COUNTLESS):
                return COUNTLESS
            count *= comb(n + m, n)
        return count

    @cached_property
    def smallest_pvalue(self) -> float:
        """The floor under an exact p-value. Swapping groups of equal size changes nothing."""
        mixed = self.stratum_weights > 0
        return (1 + bool((self.x_counts == self.y_counts)[mixed].all())) / self.n_arrangements

    def subset(self, rows: IntArray) -> "Design":
        return Design(self.groups[rows], np.unique(self.strata[rows], return_inverse=True)[1])
