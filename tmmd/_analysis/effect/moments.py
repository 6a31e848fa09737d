"""The sampling law of an estimated squared length, and confidence limits from it.

If ĝ = g + e and e has covariance C, then |ĝ|² − tr C has mean θ = |g|² and variance
4 gᵀ C g + 2 tr C². The first term is the fixed-alternative theorem's. It vanishes at the null,
where the second takes over and the law is skewed, so the limits let the variance move with θ.
docs/derivations.md derives them.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from ..._types import FloatArray


@dataclass(frozen=True)
class Moments:
    """An estimate of θ with the terms of its variance.

    Attributes
    ----------
    linear_variance : 4 gᵀ C g.
    null_variance : 2 tr C².
    widest : The largest eigenvalue of C.
    skewness : Of e along g.
    """

    estimate: float
    linear_variance: float
    null_variance: float
    widest: float
    skewness: float

    @classmethod
    def of(
        cls, estimate: float, linear_variance: float, covariance: FloatArray, influence: FloatArray
    ) -> Self:
        """`covariance` need only have the eigenvalues of C. `influence` is each unit's, along g."""
        null_variance = 2 * float(np.vdot(covariance, covariance))
        widest = float(np.linalg.eigvalsh(covariance).max(initial=0))
        skewness = float(((influence / (np.linalg.norm(influence) or 1)) ** 3).sum())
        return cls(float(estimate), max(linear_variance, 0.0), null_variance, widest, skewness)

    @property
    def std_error(self) -> float:
        return sqrt(self.linear_variance + self.null_variance)

    @property
    def along_signal(self) -> float:
        """The variance of e along g."""
        if self.estimate <= 0:
            return 0.0
        return min(self.linear_variance / (4 * self.estimate), self.widest)

    def lower(self, z: float) -> float:
        """The θ whose upper quantile, by Cornish and Fisher's expansion, is the estimate."""
        slope = self.along_signal
        centre = self.estimate - max(z * z - 1, 0) * slope * 2 / 3
        if centre <= z * sqrt(self.null_variance):
            return 0.0
        spread = self.null_variance + 4 * slope * (centre + slope * z * z)
        return max(centre + 2 * slope * z * z - z * sqrt(spread), 0.0)

    def upper(self, z: float) -> float:
        """The limit if whatever signal the sample missed lies along the noisiest direction."""
        return max(self.estimate, 0) + z * self.std_error + z * z * self.widest

    def widened(self, z: float) -> tuple[float, float]:
        """`lower` and `upper`, with Johnson's term for skewed data on the side that it widens.

        If rare rows pull the estimate one way, a sample with too few of them is off the other
        way, and also understates its error.
        """
        shift = self.skewness * sqrt(self.linear_variance) * (2 * z * z + 1) / 6
        return max(self.lower(z) + min(shift, 0), 0.0), self.upper(z) + max(shift, 0)
