"""The test on the groups of one table."""

from typing import Any, Literal

from ._inference.arguments import KernelLike, MethodLike, MetricLike, TruncationLike
from ._result import TwoSampleResult
from ._two_sample import run_test
from ._types import NanPolicyOrKeep, Seed


def k_sample(
    data: Any,
    groups: Any,
    *,
    strata: Any = None,
    clusters: Any = None,
    covariates: Any = None,
    features: Any = None,
    layer: str | None = None,
    use_rep: str | None = None,
    truncation: TruncationLike = "default",
    kernel: KernelLike = "auto",
    metric: MetricLike = None,
    method: MethodLike = "auto",
    n_resamples: int | None = None,
    standardize: bool = False,
    n_landmarks: int | Literal["auto"] | None = "auto",
    nan_policy: NanPolicyOrKeep = "raise",
    rng: Seed = None,
) -> TwoSampleResult:
    """Test whether two or more groups of rows come from the same distribution.

    With two groups the result is exactly that of `two_sample`. With more, each statistic is
    averaged over the pairs of groups, and the result's ``pairwise()`` says which differ.

    Parameters
    ----------
    data : array_like
        Observations in rows, in any container that `two_sample` takes. Columns that serve as
        labels or covariates are not features.
    groups : array_like or str
        A label for each row, or the name of a column: of ``obs`` for AnnData, and a coordinate
        for xarray. Groups are in the order of a categorical's levels, and otherwise sorted.
        A list of names, here or for `strata` or `clusters`, stands for their combinations.
    strata : array_like or str, optional
        Each row's batch or block. Groups are compared, and permuted, within strata only.
    clusters : array_like or str, optional
        Each row's donor, cage or school. Clusters are then the independent units: each counts
        once, whatever its size, and is permuted whole. A label that is in several groups is one
        cluster, measured in each. If one group's clusters are larger, rows are set aside at random
        until the sizes match.
    covariates : table, vector, list of str, or str, optional
        Variables to adjust for: their values, the names of columns, or a formula's right side
        such as ``"age + sex"``, which is evaluated as Python code. Text and categoricals are
        factors, and numbers and dates act through splines. Factors whose cells hold several groups
        give an exact test, and other covariates an approximate one. If factors determine the
        groups, the test is of their interaction, for means only.
    features : list, mask, slice or str, optional
        The columns to test, by name or position; they keep the data's order. For AnnData, also
        the name of a boolean column of ``var``, such as ``"highly_variable"``. Integers are names
        if all of them match one, and otherwise positions, which count the labels' columns too.
    layer, use_rep : str, optional
        For AnnData, the entry of ``layers`` or of ``obsm`` to test in place of ``X``.
    metric : str or callable, optional
        As for `two_sample`; or ``"precomputed"``, if `data` is a square or condensed matrix of
        the distances between all the rows.
    truncation, kernel, method, n_resamples, standardize, n_landmarks, rng
        As for `two_sample`.
    nan_policy : {"raise", "omit", "propagate", "keep"}, default "raise"
        On a missing value, label or covariate: raise an error, drop its row, or return NaN.
        The default test can also keep gaps in the features: it then tests the observed values,
        and whether the gaps differ.

    Returns
    -------
    TwoSampleResult
        Unpacks to ``(statistic, pvalue)``. Start with its ``summary()``.

    See Also
    --------
    two_sample : The test on two separate samples, and the options in full.

    Examples
    --------
    >>> import tmmd
    >>> khan = tmmd.datasets.load("khan")
    >>> result = tmmd.k_sample(khan.data, khan.labels, rng=0)
    >>> result.pvalue
    0.001
    """
    return run_test(**locals())
