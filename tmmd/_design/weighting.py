"""Least squares on Z in which noisy cells count for little, for an interaction's sign flips.

An ordinary fit spreads a noisy cell's errors over the other cells' residuals. Only the real signs
put them together again, so chance agreement among a few noisy rows would beat every resample.
A weighted fit leaves those errors in their own rows. The real contrasts are the same under both.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._input.sums import sum_by
from .._types import FloatArray
from .model import Model
from .pooling import Pooling

# Variances are kept within this ratio, since most cells may have no noise at all.
WIDEST = 1e6


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """`spreads` is a column with each unit's standard deviation, up to a common factor."""

    model: Model
    spreads: FloatArray

    @classmethod
    def of(cls, model: Model, squares: FloatArray) -> Self:
        """From each unit's squared residuals on Z, summed over the features."""
        if model.cells is None:
            return cls(model, np.ones((model.size, 1)))
        variances = Pooling.of_means(model.cells)(model.variances(squares[:, None]))[model.cells]
        # Only noisy cells are set apart. Giving quiet ones more weight makes p too small.
        typical = float(np.quantile(variances, 0.5, method="lower"))
        least = max(typical, variances.max() / WIDEST, 1e-300)
        return cls(model, np.sqrt(np.maximum(variances / least, 1)))

    def residuals(self, values: FloatArray) -> FloatArray:
        """Of each column."""
        return self.spreads * self._projected(values / self.spreads)

    def readjusted(self, batch: FloatArray) -> FloatArray:
        """As `Scheme.readjusted`, but what is kept is the noise in cᵀy, and not the length of c."""
        spreads = self.spreads[:, 0]
        columns = self._projected((batch * spreads).reshape(-1, self.model.size).T)
        scaled = np.ascontiguousarray(columns.T).reshape(batch.shape)
        real = np.square(self.model.contrasts * spreads).sum(axis=1, keepdims=True)
        factors = np.sqrt(real / np.maximum(np.vecdot(scaled, scaled), 1e-12 * real))
        contrasts: FloatArray = scaled * factors[..., None] / spreads
        return contrasts

    def _projected(self, scaled: FloatArray) -> FloatArray:
        """Ordinary residuals, where the columns and Z are both divided by `spreads`."""
        within = self._within_strata(scaled)
        return within - self._basis @ (self._basis.T @ within)

    def _within_strata(self, scaled: FloatArray) -> FloatArray:
        strata, count, heights = self.model.strata, self.model.n_strata, 1 / self.spreads
        means = sum_by(heights * scaled, strata, count) / sum_by(heights**2, strata, count)
        within: FloatArray = scaled - heights * means[strata]
        return within

    @cached_property
    def _basis(self) -> FloatArray:
        basis = self.model.nuisance.basis
        return np.linalg.qr(self._within_strata(basis / self.spreads))[0] if basis.size else basis
