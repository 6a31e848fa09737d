"""The sampling law of an estimated squared length, and confidence limits from it.

Write the estimated difference of mean embeddings as ĝ = g + e, where e has covariance C. The
estimate of θ = ‖g‖² is θ̂ = ‖ĝ‖² − tr C. If e is normal, θ̂ has mean θ and variance

    4 gᵀCg + 2 tr C² = 4sθ + V,

where s is the variance of e along g. With several groups, g holds each group's difference from the
rest. The paper's fixed-alternative theorem has the first term. That vanishes at the null, so
θ̂ ± z × standard error fails there. Here z is Student's quantile, with one degree of freedom fewer
than the smaller group has rows. Since ĝᵀCĝ has mean gᵀCg + tr C², the second term is subtracted
when gᵀCg is estimated.

**The lower limit** is the θ whose upper quantile is θ̂. Cornish and Fisher's expansion gives that
quantile as θ + z √(4sθ + V) + (z² − 1) κ₃ / (6κ₂). For noise in one direction, the ratio of
cumulants κ₃ / (6κ₂) runs from 2s / 3 at the null to s far from it, and the null's value is used.
With a = θ̂ − 2s(z² − 1) / 3, solving the quadratic gives

    lower = a + 2sz² − z √(V + 4s(a + sz²)),    or 0 if a ≤ z √V.

**The upper limit** must allow for signal that the sample missed, whose direction is unknown. The
worst is that of C's largest eigenvalue λ. Along it, ‖g‖ ≤ ‖ĝ‖ + z √λ. Squaring, with the estimated
standard error in the cross term, suggests

    upper = max(θ̂, 0) + z × standard error + z²λ.

**Skewed data** may have too few of their rare rows, and then understate their error. If the rows'
influences along g have a sum with skewness γ, Johnson's correction to a t interval is γ
(2z² + 1) / 6 times √(4 gᵀCg). It is applied only to the limit that it widens.

These limits are large-sample approximations.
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
