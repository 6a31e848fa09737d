"""The part of a design that permutation leaves alone, and that a geometry may therefore see."""

from functools import cached_property

import numpy as np

from .._input.sums import sum_by
from .._types import FloatArray, IntArray


class Strata:
    """`strata` is each row's stratum, numbered from 0 without gaps."""

    strata: IntArray

    @property
    def size(self) -> int:
        return len(self.strata)

    @cached_property
    def stratum_sizes(self) -> IntArray:
        return np.bincount(self.strata)

    @cached_property
    def n_strata(self) -> int:
        return len(self.stratum_sizes)

    @property
    def stratified(self) -> bool:
        return self.n_strata > 1

    def center(self, values: FloatArray) -> FloatArray:
        """A matrix with a row for each pooled row, less the means of its strata."""
        centered: FloatArray
        if self.stratified:
            means = sum_by(values, self.strata, self.n_strata) / self.stratum_sizes[:, None]
            centered = values - means[self.strata]
        else:
            centered = values - values.sum(axis=0) / self.size
        return centered
