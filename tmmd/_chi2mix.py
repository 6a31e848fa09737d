"""The law of a weighted sum of independent chi-squared variables.

We want the chance that Q = Σ γᵢ χ²₁ reaches x. Its generating function is a product,

    M(t) = E exp(tQ / 2) = Π (1 − γᵢt)^(−1/2).

For power, term i has a noncentrality δᵢ, and its factor is multiplied by exp(δᵢγᵢt / (2 − 2γᵢt)).
Inverting the transform gives

    P(Q ≥ x) = 1 / (2πi) × ∫ M(t) exp(−tx / 2) dt / t,

along any upward path that crosses the real axis between 0 and 1 / max γ. A path that crosses below
0 has the pole on its other side, and gives P(Q ≥ x) − 1. That one is used for x below the mean.

Along most paths the integrand oscillates, and a tiny tail is lost in the cancellation. So the path
crosses where the integrand is smallest on the real axis. That is a saddlepoint: going upwards, the
integrand is largest there and hardly turns. The path then bends to the right along a hyperbola,
where exp(−tx / 2) dies away, and the trapezoid rule needs only 84 points. The integral is exact,
and the saddlepoint only makes it easy.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._types import BoolArray, FloatArray

_TINY = float(np.finfo(np.float64).tiny)

# The contour leans by pi/8: any lean makes exp(-tx) decay, and a lean under pi/4
# keeps the Gaussian factor decaying too.
_LEAN = np.pi / 8
_STEP = 0.08
_NODES = _STEP * np.arange(84)
_RIGHT = np.sin(_LEAN) * (np.cosh(_NODES) - 1)
_UP = np.cos(_LEAN) * np.sinh(_NODES)
_CONTOUR = _RIGHT + 1j * _UP
_RULE = (np.cos(_LEAN) * np.cosh(_NODES) - 1j * np.sin(_LEAN) * np.sinh(_NODES)) * (
    np.where(_NODES == 0, 0.5, 1.0) * _STEP / np.pi
)

_BLOCK = 1 << 10  # points times weights handled at once
_INTERPOLATION_DEGREE = 32


class ChiSquaredMixture:
    """The law of ``sum(weights[i] * chi2(df=1, noncentrality[i]))``, uncentred.

    Zero weights are dropped. With none left the law is a point mass at zero.
    """

    def __init__(self, weights: ArrayLike, noncentrality: ArrayLike | None = None) -> None:
        values = np.asarray(weights, dtype=np.float64).ravel()
        _check_nonnegative(values, "weights")
        shifts = np.zeros(values.size)
        if noncentrality is not None:
            shifts += np.asarray(noncentrality, dtype=np.float64).ravel()
            _check_nonnegative(shifts, "noncentrality")
        kept = values > 0
        self.weights, self.noncentrality = values[kept], shifts[kept]

    def sf(self, x: ArrayLike) -> FloatArray:
        """Return the chance of a value of at least `x`, never 0 nor above 1."""
        points = np.asarray(x, dtype=np.float64)
        if self.weights.size == 0:
            tail = np.heaviside(-points, 1.0)
        elif self.weights.size == 1:
            root = np.sqrt(np.maximum(points, 0.0) / self.weights[0])
            shift = self.noncentrality[0] ** 0.5
            tail = special.ndtr(shift - root) + special.ndtr(-shift - root)
        else:
            scale, law = self._standardized()
            log_tail, upper, _ = law.invert(points.ravel() / scale)
            tail = np.where(upper, np.exp(log_tail), -np.expm1(log_tail))
            tail = tail.reshape(points.shape)
        return np.minimum(np.maximum(tail, _TINY), 1.0)

    def isf(self, q: ArrayLike) -> FloatArray:
        """Return the value exceeded with chance `q`."""
        chances = np.asarray(q, dtype=np.float64)
        inside = (chances > 0) & (chances < 1)
        values = np.where(chances == 1, 0.0, np.where(chances == 0, np.inf, np.nan))
        if self.weights.size == 0:
            values[inside] = 0.0
        elif self.weights.size == 1 and self.noncentrality[0] == 0:
            values[inside] = self.weights[0] * 2 * special.erfcinv(chances[inside]) ** 2
        elif inside.any():
            scale, law = self._standardized()
            values[inside] = scale * law.quantiles(special.logit(chances[inside]))
        return values[()]

    def _standardized(self) -> tuple[float, "_UnitMixture"]:
        scale = float(self.weights.max())
        return scale, _UnitMixture(self.weights / scale, self.noncentrality)


def _check_nonnegative(values: FloatArray, name: str) -> None:
    if values.size and not (values.min() >= 0 and values.max() < np.inf):
        raise ValueError(f"`{name}` must be finite and not negative.")


class _UnitMixture:
    """A mixture whose largest weight is 1, so that E exp(tQ/2) exists for t < 1."""

    def __init__(self, weights: FloatArray, noncentrality: FloatArray) -> None:
        self.weights = weights
        self.noncentrality = noncentrality
        self.central = not noncentrality.any()
        self.mean = float(weights @ (1 + noncentrality))
        self.half_variance = float((weights * weights) @ (1 + 2 * noncentrality))

    def invert(self, x: FloatArray) -> tuple[FloatArray, BoolArray, FloatArray]:
        """The log of the tail away from the mean, whether that is the upper, and the log pdf."""
        # By Gaussian concentration, everything underflows beyond the upper limit.
        x = np.minimum(np.maximum(x, 1e-290), (self.mean**0.5 + 60) ** 2)
        size = max(1, _BLOCK // self.weights.size)
        log_tail, log_density = np.empty((2, x.size))
        with np.errstate(invalid="ignore"):  # NaN in, NaN out
            for start in range(0, x.size, size):
                block = slice(start, start + size)
                log_tail[block], log_density[block] = self._integrate(x[block])
        return log_tail, x > self.mean, log_density

    def _saddlepoint(self, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Nearly minimise E exp(t(Q - x)/2) / |t|, with t > 0 above the mean.

        Return t, each 1 / (1 - weight * t), and the peak's width relative to t.
        The tilted mean is convex in t, so solving with its tangent moves t
        monotonically down to the root.
        """
        excess = x - self.mean
        root = np.sqrt(excess * excess + 8 * self.half_variance) + np.abs(excess)
        root /= 2 * self.half_variance
        t = np.where(excess > 0, np.minimum(root, 1 - 1 / (x + 4)), -np.maximum(root, 2 / x))
        while True:
            scaled = t[:, None] * self.weights
            tilt = 1 / (1 - scaled)
            first = scaled * tilt
            second = first * first
            if not self.central:
                shift = self.noncentrality * tilt
                first, second = first * (1 + shift), second * (1 + 2 * shift)
            gap, bend = x * t - first.sum(axis=1), second.sum(axis=1)
            if not ((gap + 2) ** 2 > 0.25 * bend + 0.5).any():
                return t, tilt, (0.5 * bend + 1) ** -0.5
            gap += bend
            t = t * (gap + np.sqrt(gap * gap + 8 * bend)) / (2 * bend)

    def _integrate(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        t, tilt, width = self._saddlepoint(x)
        reach = np.abs(t) * width
        log_peak = 0.5 * (np.log(tilt).sum(axis=1) - t * x)
        rates = (reach[:, None] * self.weights * tilt)[:, :, None]
        real, imaginary = 1 - rates * _RIGHT, rates * _UP
        modulus = real * real + imaginary * imaginary
        exponent = (
            0.5j * np.arctan2(imaginary, real).sum(axis=1)
            - 0.25 * np.log(modulus).sum(axis=1)
            - (0.5 * x * reach)[:, None] * _CONTOUR
        )
        if not self.central:
            shift = 0.5 * self.noncentrality * tilt
            log_peak += t * (shift @ self.weights)
            ratio = rates * _CONTOUR / (real - 1j * imaginary)
            exponent += (shift[:, :, None] * ratio).sum(axis=1)
        terms = np.exp(exponent) * _RULE
        pole = 1 + np.copysign(width, t)[:, None] * _CONTOUR
        return (
            log_peak + np.log(width * (terms / pole).real.sum(axis=1)),
            log_peak + np.log(0.5 * reach * terms.real.sum(axis=1)),
        )

    def quantiles(self, log_odds: FloatArray) -> FloatArray:
        """Invert the upper tail; for many points, by interpolating a few."""
        low, high = log_odds.min(), log_odds.max()
        if log_odds.size > 2 * _INTERPOLATION_DEGREE and low < high:
            curve = np.polynomial.Chebyshev.interpolate(
                self._log_quantiles, _INTERPOLATION_DEGREE, domain=[low, high]
            )
            if np.abs(curve.coef[-3:]).max() < 1e-7:
                return np.asarray(np.exp(curve(log_odds)))
            lower = log_odds <= (low + high) / 2
            values = np.empty(log_odds.size)
            for half in lower, ~lower:
                values[half] = self.quantiles(log_odds[half])
            return values
        return np.exp(self._log_quantiles(log_odds))

    def _log_quantiles(self, log_odds: FloatArray) -> FloatArray:
        """Run Newton's method on log x, from a moment-matched gamma law."""
        shape = self.mean**2 / (2 * self.half_variance)
        smaller_tail = np.maximum(special.expit(-np.abs(log_odds)), _TINY)
        start = np.where(
            log_odds < 0,
            special.gammainccinv(shape, smaller_tail),
            special.gammaincinv(shape, smaller_tail),
        )
        log_x = np.log(start * self.mean / shape)
        low = np.full(log_x.size, -100.0)
        high = np.full(log_x.size, 2 * np.log(self.mean**0.5 + 60))
        for _ in range(100):
            log_tail, upper, log_density = self.invert(np.exp(log_x))
            log_rest = np.log1p(-np.exp(log_tail))
            error = np.where(upper, 1, -1) * (log_tail - log_rest) - log_odds
            step = error * np.exp(log_tail + log_rest - log_density - log_x)
            settled = np.abs(error) < 1e-5
            low, high = np.where(error > 0, (log_x, high), (low, log_x))
            log_x = log_x + step
            if settled.all():
                break
            bracketed = settled | ((low < log_x) & (log_x < high))
            log_x = np.where(bracketed, log_x, (low + high) / 2)
        return log_x
