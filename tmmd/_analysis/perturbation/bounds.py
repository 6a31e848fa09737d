"""How far the Gram matrix, its eigenpairs and the null law move, and how far they may.

A wider bandwidth raises every entry of K, so all the entries of the change ΔK have one sign. By
Perron and Frobenius's theorem, ‖ΔK‖ is then the top eigenvalue of the matrix of their absolute
values.

By Weyl's inequality no eigenvalue moves by more than ‖ΔK‖. With the half-gap η, the old λ_d and the
new λ_(d+1) therefore stay 2η − ‖ΔK‖ apart. Davis and Kahan's theorem bounds the projector's
movement by ‖ΔK‖ over that distance, which is below the reported r / (1 − r), with r = ‖ΔK‖ / η.

On the line, the Wasserstein-1 distance between two laws is the area between their quantile
functions, and it is computed so. For a bound, let both limit laws use the same χ² variables. Their
difference is Σ (γᵢ − γᵢ′)(χ²₁ − 1), whose mean absolute value is at most its standard deviation,
√(2 Σ (γᵢ − γᵢ′)²).
"""

from math import log, sqrt

import numpy as np
from scipy import special
from scipy.sparse.linalg import eigsh

from ..._chi2mix import ChiSquaredMixture
from ..._geometry.exact import ExactGeometry
from ..._geometry.kernels import Kernel
from ..._geometry.spectrum import SMALL, eigengaps, padded
from ..._types import FloatArray

# The paper's τ, for a bound that holds with probability 1 − 2 exp(−τ) = 0.95.
TAU = log(40)
# Null laws are compared at these quantiles, evenly spaced in log odds to reach both tails.
_LOG_ODDS, _STEP = np.linspace(-14, 10, 193, retstep=True)
_TAILS = special.expit(_LOG_ODDS)


def movement(
    geometry: ExactGeometry, kernel: Kernel, moved: Kernel, count: int
) -> dict[str, FloatArray]:
    """What replacing `kernel` by `moved` does to K / N, for d = 1 to `count`."""
    before, after = (geometry.spectrum(each, count + 1) for each in (kernel, moved))
    norm = 0.0 if moved == kernel else _norm_of_change(geometry, kernel, moved)
    half_gap = eigengaps(before.eigenvalues, count) / 2
    holds = norm < half_gap
    shifts = padded(after.eigenvalues, count) - padded(before.eigenvalues, count)

    old, new = (
        each.scores[:, :count] / np.sqrt(each.eigenvalues[:count] * len(each.scores))
        for each in (before, after)
    )
    angles = np.full(count, np.nan)
    for d in np.flatnonzero(half_gap * eigengaps(after.eigenvalues, count) > 0) + 1:
        outside = new[:, :d] - old[:, :d] @ (old[:, :d].T @ new[:, :d])
        angles[d - 1] = min(np.linalg.norm(outside, 2), 1) if norm else 0
    return {
        "gram_change": np.full(count, norm),
        "half_gap": half_gap,
        "eigenvalue_change": np.abs(shifts),
        "eigenvalue_bound": np.full(count, norm),
        "projector_change": angles,
        # r / (1 − r), with r = ‖ΔK‖ / η.
        "projector_bound": norm / np.where(holds, half_gap - norm, np.nan),
    }


def _norm_of_change(geometry: ExactGeometry, kernel: Kernel, moved: Kernel) -> float:
    # All entries of ΔK have one sign, so by Perron and Frobenius its norm is |ΔK|'s top eigenvalue.
    change = geometry.gram(moved)
    change -= geometry.gram(kernel)
    size, largest = len(change), np.abs(change, out=change).max()
    if largest == 0:
        return 0.0
    change /= largest
    if size <= SMALL:
        return float(largest * np.linalg.eigvalsh(change)[-1] / size)
    start = np.random.default_rng(0).uniform(1, 2, size)
    top = eigsh(change, 1, which="LA", v0=start, tol=1e-10, return_eigenvectors=False)[0]
    return float(largest * top / size)


def null_quantiles(weights: FloatArray) -> FloatArray:
    """Quantiles of Σ γ (χ² − 1), for `wasserstein`."""
    quantiles: FloatArray = ChiSquaredMixture(weights).isf(_TAILS) - weights.sum()
    return quantiles


def wasserstein(first: FloatArray, second: FloatArray) -> float:
    """W₁ between two laws, which is the area between their `null_quantiles`."""
    return float(_STEP * np.abs(first - second) @ (_TAILS * (1 - _TAILS)))


def wasserstein_bound(first: FloatArray, second: FloatArray) -> float:
    """The root mean square difference of two null laws that share their χ² variables."""
    return sqrt(2) * float(np.linalg.norm(first - second))


def sampling_error(eigenvalues: FloatArray, count: int, size: int) -> dict[str, FloatArray]:
    """The paper's lemma on estimating the projector, for a kernel bounded by 1."""
    gaps = eigengaps(eigenvalues, count)
    with np.errstate(divide="ignore"):
        ratio = TAU / gaps**2
    return {
        "eigenvalue": padded(eigenvalues, count),
        "eigengap": gaps,
        "nobs_needed": np.floor(128 * ratio) + 1,
        "squared_error_bound": 32 * ratio / size,
    }
