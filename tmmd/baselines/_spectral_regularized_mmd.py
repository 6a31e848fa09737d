"""The spectral regularised MMD test."""

from math import sqrt
from typing import Any

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.randomness import Stream
from .._design.schemes import Scheme
from .._errors import resample_count, whole_number
from .._geometry.kernels import GaussianKernel, Kernel
from .._geometry.spectrum import double_centered
from .._statistics.quadratic import DirectionTerms, gram_terms
from .._types import FloatArray, NanPolicy, Seed
from ._permuted import reaching_counts
from ._pooled import Pooled, run_test
from ._result import BaselineResult

PENALTIES = 10 ** (-6 + 0.75 * np.arange(10))
SQUARED_FACTORS = 2 * 10 ** (-2 + 0.5 * np.arange(9))


def spectral_regularized_mmd(
    x: Any,
    y: Any,
    *,
    n_reference: int | None = None,
    n_resamples: int = 1999,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The MMD whitened by a Tikhonov-regularised covariance operator.

    Random rows are set aside to estimate the operator. Ten penalties and nine Gaussian bandwidths
    give 90 permutation tests, which are combined by Bonferroni's rule. So the test is
    conservative, and its p-value cannot be below ``90 / (n_resamples + 1)``.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_reference : int, optional
        The rows of each sample that are set aside. By default, a fifth of the smaller sample.
    n_resamples : int, default 1999
        The number of permutations. Rejecting at 5% needs at least 1,799.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the unbiased regularised MMD² of the most significant of the 90.

    References
    ----------
    Hagrass, Sriperumbudur and Li (2024), "Spectral regularized kernel two-sample tests", Annals
    of Statistics 52.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.spectral_regularized_mmd(x, y, rng=0).pvalue, 3)
    0.045
    """
    given = None if n_reference is None else whole_number(n_reference, "n_reference", minimum=2)
    n_resamples = resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        aside = given or max(pooled.n_pairs // 5, 2)
        pooled.require_rows(aside + 2, f"to set {aside} aside")
        values, tolerances = regularized_mmds(pooled.shuffled(), aside, n_resamples)
        pvalues = reaching_counts(values, tolerances) / values.shape[1]
        return values[pvalues.argmin(), 0], min(len(pvalues) * pvalues.min(), 1)

    return run_test(test, x, y, standardize, nan_policy, rng)


def regularized_mmds(pooled: Pooled, aside: int, n_resamples: int) -> tuple[FloatArray, FloatArray]:
    """A row for each bandwidth and penalty and a column for each labelling; and tolerances."""
    geometry = pooled.geometry(len(SQUARED_FACTORS) + 5)
    median = geometry.resolve(GaussianKernel())
    reference = np.arange(aside) + pooled.n * pooled.rng.integers(2, size=aside)
    tested = np.r_[aside : pooled.n, pooled.n + aside : pooled.size]
    distances = geometry.table("sqeuclidean")
    parts = [(tested, tested), (tested, reference), (reference, reference)]
    tables = [distances[np.ix_(*part)] for part in parts]
    design = Design.of_sizes(pooled.n - aside, pooled.m - aside)
    kernels = [median.scaled(sqrt(factor)) for factor in SQUARED_FACTORS]
    terms = [_RegularizedTerms(kernel, tables, design.scheme) for kernel in kernels]
    values = Labellings(design.scheme, Stream.of(pooled.rng), n_resamples).evaluate(
        lambda contrasts: np.concatenate([each(contrasts) for each in terms])
    )
    return values / design.size, np.concatenate([each.tolerance for each in terms]) / design.size


class _RegularizedTerms:
    """One kernel's statistic at every penalty.

    The regularised Gram matrix is K less a weighted sum of outer products that do not depend on
    the penalty. The statistic is linear in the matrix, so all penalties share one evaluation.
    """

    def __init__(self, kernel: Kernel, tables: list[FloatArray], scheme: Scheme) -> None:
        gram, across, reference = map(kernel.profile, tables)
        aside = len(reference)
        correction = aside / (aside - 1)
        eigenvalues, axes = np.linalg.eigh(correction * double_centered(reference))
        scores = sqrt(correction) * across @ (axes - axes.mean(axis=0))
        self._whole, self._directions = (
            gram_terms(gram, scheme.model),
            DirectionTerms(scores, scheme),
        )
        self._shrinkage = 1 / (np.maximum(eigenvalues, 0) + aside * PENALTIES[:, None])
        slack = self._whole.tolerance + self._shrinkage @ self._directions.tolerance
        self.tolerance = slack / PENALTIES

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        left = self._whole(contrasts) - self._shrinkage @ self._directions(contrasts)
        values: FloatArray = left / PENALTIES[:, None]
        return values
