"""Rows summed or averaged into units. It says nothing of the units' labels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Pooling:
    """A unit is the sum of its rows, times its factor.

    Attributes
    ----------
    codes : Each row's unit, numbered from 0; −1 if it is in none.
    """

    codes: IntArray
    factors: FloatArray

    @classmethod
    def of_sums(cls, codes: IntArray) -> "Pooling":
        return cls(codes, np.ones(codes.max() + 1))

    def __len__(self) -> int:
        return len(self.factors)

    def __call__(self, values: FloatArray) -> FloatArray:
        pooled: FloatArray = self.matrix @ values
        return pooled

    def spread(self, coefficients: FloatArray) -> FloatArray:
        """Rows of coefficients on the units, as the coefficients on the rows that do the same."""
        return np.ascontiguousarray((self.matrix.T @ coefficients.T).T)

    @cached_property
    def matrix(self) -> Any:
        """Sparse, with a row for each unit and a column for each of the data's rows."""
        rows = np.flatnonzero(self.codes >= 0)
        units = self.codes[rows]
        return sparse.csr_array((self.factors[units], (units, rows)), (len(self), len(self.codes)))
