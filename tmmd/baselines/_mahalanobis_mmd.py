"""Mahalanobis-MMD."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import numpy as np

from .._errors import resample_count
from .._geometry.kernels import GaussianKernel
from .._geometry.spectrum import double_centered
from .._inference.pvalues import permutation_pvalue
from .._statistics.quadratic import gram_terms
from .._statistics.terms import observed
from .._types import FloatArray, NanPolicy, Seed
from ._pooled import Pooled, run_test, strips
from ._result import BaselineResult

SQUARED_FACTORS = (0.25, 0.5, 1, 2, 4)
RIDGE = 1e-5


def mahalanobis_mmd(
    x: Any,
    y: Any,
    *,
    n_resamples: int = 999,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """Mahalanobis-MMD: five Gaussian MMDs, combined through their null covariance.

    The squared bandwidths are ¼ to 4 times the median. The null law is estimated from `x` alone,
    so the test is not symmetric in its samples. It is asymptotic, and conservative in high
    dimension.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_resamples : int, default 999
        The number of draws of the multiplier bootstrap.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the squared Mahalanobis length of N times the five unbiased MMD² values.

    References
    ----------
    Chatterjee and Bhattacharya (2025), "Boosting the power of kernel two-sample tests",
    Biometrika.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.mahalanobis_mmd(x, y, rng=0).pvalue, 3)
    0.003
    """
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        return mahalanobis_test(pooled, SQUARED_FACTORS, n_resamples)

    return run_test(test, x, y, standardize, nan_policy, rng)


def mahalanobis_test(
    pooled: Pooled, squared_factors: Sequence[float], n_resamples: int
) -> tuple[float, float]:
    geometry, model, n = pooled.geometry(8), pooled.design.model, pooled.n
    median = geometry.resolve(GaussianKernel())
    gain = pooled.size**2 / (n * pooled.m)
    mmds, forms = np.empty(len(squared_factors)), np.empty((len(squared_factors), n, n))
    for position, factor in enumerate(squared_factors):
        gram = geometry.gram(median.scaled(sqrt(factor)))
        forms[position] = double_centered(gram[:n, :n]) * (gain / n)
        mmds[position] = observed(gram_terms(gram, model), model)[0]

    flat = forms.reshape(len(forms), -1)
    covariance = 2 * flat @ flat.T
    if covariance.diagonal().min() < 1e-24:
        raise ValueError(
            "Mahalanobis-MMD estimates its null law from x alone, and x hardly varies. "
            "Swap the samples, or use a permutation test."
        )
    covariance += RIDGE * covariance.diagonal().min() * np.eye(len(forms))
    columns: list[FloatArray] = [mmds[:, None]]
    for batch in strips(n_resamples, n):
        draws = pooled.rng.standard_normal((batch.stop - batch.start, n))
        columns.append(np.array([np.vecdot(draws @ form, draws) - form.trace() for form in forms]))
    vectors = np.concatenate(columns, axis=1)
    values = (vectors * np.linalg.solve(covariance, vectors)).sum(axis=0)
    return values[0], permutation_pvalue(values, 0)
