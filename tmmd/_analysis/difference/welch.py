"""Welch's test of two groups' means, for numbers or for points known by their inner products.

The difference is a regression coefficient, adjusted for strata and covariates. The groups need not
share a spread, so permuting cannot test it. Its error is a sum Σ eᵤ over independent units, with
some covariance C. Take the squared length of the difference, and subtract its bias Σ ‖eᵤ‖². If the
means are equal, what is left is

    T = Σ(u ≠ v) ⟨eᵤ, eᵥ⟩,

which tends to Σ λⱼ(χ²₁ − 1), where the λ are the eigenvalues of C. Each eᵤ is estimated from the
unit's residuals, scaled up for what fitting took from them.

**The F law.** The variance of that limit is 2s², with s² = Σ λⱼ². Its skewness is √8 Σ λⱼ³ / s³,
which is at most √8 λ₁ / s. Now take ν equal eigenvalues s / √ν, with ν = s² / λ₁². That law has the
same variance, and exactly this largest skewness. Under it,

    1 + T / (s √ν)    is    χ²(ν) / ν.

Both s and λ₁ come from the matrix of the products ⟨eᵤ, eᵥ⟩ with its diagonal set to 0. If unit u
has the share πᵤ of the variance, the squares of the entries add up to about s² (1 − Σ πᵤ²).

Since s is estimated, the χ² becomes an F. In one dimension ν is about 1 and the ratio is about
Welch's t², whose law is F(1, f), with Satterthwaite's f. In ν dimensions tmmd uses F(ν, f √ν). The
√ν is a heuristic. It lies between f, as if further dimensions said nothing about the scale, and fν,
which would hold if they were known to be independent and alike. On normal data, 30 rows against 30,
a nominal 5% rejected 4.6%, 3.9% and 2.8% of 4,000 runs with 1, 5 and 100 columns.

**Skewed data.** A sample that misses its rare large values has a low mean and a low variance, so t
has a long tail on the side opposite to the data's. If the difference has skewness γ, Edgeworth's
expansion is P(t ≤ x) ≈ Φ(x) + γ (2x² + 1) Φ′(x) / 6. So t + γ (2t² + 1) / 6 is more nearly normal
than t. Hall adds a cubic term, which makes it an increasing function of t:

    t + γt² / 3 + γ²t³ / 27 + γ / 6.

The verdict's level of 0.5% is reached near t = 3. There, without the small constant, this is t
times 1 + γ + γ² / 3. So T is multiplied by the square of that factor, with γ the skewness of the
units' errors along the observed difference, so that t is positive. Only a negative γ is used, which
lowers T.

Fixing t at 3 is a heuristic, and so is applying to T, which stands for t² − 1, a factor made for
t². So is one more guard against missed values: the variance is never taken to be below the pooled
one.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._design.design import Design
from ..._design.model import Model
from ..._statistics.welch import satterthwaite
from ..._types import FloatArray
from ..sandwich import replicate_errors

POWER_STEPS = 8
# Of values that are at most about 1.
ROUNDING, NEGLIGIBLE = 1e-12, 1e-8


@dataclass(frozen=True, eq=False)
class Welch:
    """Group 1 less group 0.

    Attributes
    ----------
    weights : Their product with the units' values is the difference.
    errors, kept : From `replicate_errors`.
    """

    model: Model
    weights: FloatArray
    errors: Any
    kept: FloatArray

    @classmethod
    def of(cls, design: Design) -> "Welch | None":
        """None if the difference, or its error, cannot be estimated."""
        model = design.model
        if model.weights[0] < NEGLIGIBLE:
            return None
        weights = -model.contrasts[0] / model.weights[0]
        sandwich = replicate_errors(model, weights)
        return None if sandwich is None else cls(model, weights, *sandwich)

    def of_numbers(self, values: FloatArray, level: float) -> tuple[float, float]:
        """The difference, and how large it must be to be significant at a two-sided `level`."""
        values = self.model.pooled(values)
        residuals = self.model.whole.residuals(values)
        inflation, _, freedom = self._noise(residuals**2)
        error = np.sqrt(inflation) * np.linalg.norm(self.errors @ residuals)
        margin = -special.stdtrit(freedom, level / 2) * error + NEGLIGIBLE * np.abs(values).max()
        return float(self.weights @ values), float(margin)

    def of_points(self, gram: FloatArray, *, bounded: bool = False) -> float:
        """The p-value for equal centres. `gram` may be indefinite.

        The squared difference less its bias is a sum of products of two replicates' errors. Its
        law is taken to be a scaled F, as skewed as the largest eigenvalue allows. Points that are
        `bounded` have no rare, large values to allow for.
        """
        gram = self.model.pooled(self.model.pooled(gram).T)
        residual = self.model.whole.residual_gram(gram)
        inflation, shares, freedom = self._noise(residual.diagonal())
        noise = self.errors @ (self.errors @ residual).T
        along = gram @ self.weights
        excess = self.weights @ along - inflation * noise.trace()
        if excess <= ROUNDING:
            return 1.0
        if not bounded:
            excess *= _for_skewness(self.errors @ self.model.whole.residuals(along))
        np.fill_diagonal(noise, 0)
        size = max(float(np.linalg.norm(noise)), ROUNDING * excess)
        dimension = max(size / max(_largest_eigenvalue(noise), size / len(noise)), 1) ** 2
        scale = inflation * size / np.sqrt(max(1 - float(shares @ shares), NEGLIGIBLE))
        ratio = 1 + excess / (scale * np.sqrt(dimension))
        # The scale is itself estimated, which more dimensions do not make up for.
        return float(special.fdtrc(dimension, freedom * np.sqrt(dimension), ratio))

    def _noise(self, squares: FloatArray) -> tuple[float, FloatArray, float]:
        """A factor on the variance, each replicate's share of it, and Satterthwaite's freedom."""
        groups = self.model.groups
        sums = np.bincount(groups, np.maximum(squares, 0))
        sums += ROUNDING * sums.sum() or 1
        counts = np.bincount(groups, self.model.whole.kept)
        due = self.weights**2 * (sums / counts)[groups]
        # On skewed data a small group often lacks the large values, and then both its mean and
        # its variance are low. So the variance is never taken to be below the pooled one.
        pooled = float(self.weights @ self.weights * sums.sum() / counts.sum() / due.sum())
        shares = np.bincount(self.model.replicates, due) / due.sum()
        return max(pooled, 1), shares, float(satterthwaite(shares, self.kept))


def _for_skewness(errors: FloatArray) -> float:
    """Hall's factor on t² near t = 3, where it is below 1, from the errors along the difference.

    A sample that lacks its share of rare values is off the other way, and understates its error.
    """
    skewness = min(float(np.sum((errors / (np.linalg.norm(errors) or 1)) ** 3)), 0)
    return (1 + skewness + skewness**2 / 3) ** 2


def _largest_eigenvalue(matrix: FloatArray) -> float:
    """In absolute value, roughly. Where one stands out, which is when it matters, closely."""
    vector, length = matrix[np.vecdot(matrix, matrix).argmax()], 0.0
    for _ in range(POWER_STEPS):
        vector = matrix @ (vector / (np.linalg.norm(vector) or 1))
        length = float(np.linalg.norm(vector))
    return length
