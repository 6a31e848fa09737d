"""The MMD test calibrated by the spectrum of the Gram matrix."""

from typing import Any

import numpy as np

from .._geometry.kernels import KernelFunction
from .._geometry.spectrum import NEGLIGIBLE, double_centered
from .._inference.pvalues import limit_tail
from .._statistics.quadratic import gram_terms
from .._statistics.terms import observed
from .._types import NanPolicy, Seed
from ._pooled import Pooled, run_test
from ._result import BaselineResult


def spectrum_mmd(
    x: Any,
    y: Any,
    *,
    kernel: str | KernelFunction = "gaussian",
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The MMD test with its null law estimated from the centred Gram matrix's eigenvalues.

    The law's tail is computed, where the authors draw from it, so `rng` has no effect. In high
    dimension the Gram matrix's diagonal inflates the eigenvalues: the test then hardly ever
    rejects a true null, and has little power.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    kernel : str, kernel object or callable, default "gaussian"
        One kernel, as in `tmmd.two_sample`.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is nm/N times the unbiased MMD².

    References
    ----------
    Gretton, Fukumizu, Harchaoui and Sriperumbudur (2009), "A fast, consistent kernel two-sample
    test", NeurIPS.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.spectrum_mmd(x, y, rng=0).pvalue, 4)
    0.0001
    """

    def test(pooled: Pooled) -> tuple[float, float]:
        gram = pooled.geometry(4).gram(pooled.resolve(kernel, all_rows=True))
        model, floor = pooled.design.model, NEGLIGIBLE * abs(gram.trace())
        eigenvalues = np.linalg.eigvalsh(double_centered(gram))
        weights = eigenvalues[eigenvalues > floor] / model.size
        mmd = observed(gram_terms(gram, model), model)[0] / model.size
        statistic = float(model.weights[0]) * mmd
        return statistic, limit_tail(statistic, weights) if len(weights) else 1.0

    return run_test(test, x, y, standardize, nan_policy, rng)
