"""The package's main function."""

from collections.abc import Sequence
from typing import Any, Literal

from ._design.reading import read_sample
from ._errors import warn_urgent
from ._inference.arguments import (
    KernelLike,
    MethodLike,
    MetricLike,
    TruncationLike,
    by_step,
    intake,
)
from ._inference.options import resolve, seed_of
from ._inference.run import run
from ._result import TwoSampleResult
from ._types import NanPolicyOrKeep, Seed


def two_sample(
    x: Any,
    y: Any,
    *,
    truncation: TruncationLike = "default",
    kernel: KernelLike = "auto",
    metric: MetricLike = None,
    method: MethodLike = "auto",
    n_resamples: int | None = None,
    strata: tuple[Any, Any] | str | None = None,
    clusters: tuple[Any, Any] | str | None = None,
    covariates: tuple[Any, Any] | Sequence[str] | str | None = None,
    standardize: bool = False,
    n_landmarks: int | Literal["auto"] | None = "auto",
    nan_policy: NanPolicyOrKeep = "raise",
    rng: Seed = None,
) -> TwoSampleResult:
    """Test whether two samples come from the same distribution.

    The samples are compared along the leading eigen-directions of their pooled Gram matrix:
    the truncated maximum mean discrepancy (MMD) of Cui, Li and Song. By default, several
    truncations and kernels are tried, and their combination is calibrated exactly.

    Parameters
    ----------
    x, y : array_like
        Independent observations in rows, features in columns; a 1-D sample has one feature.
        The columns of pandas and AnnData objects are matched by name. With xarray, the first
        dimension of `x` is the observations and `y` is aligned to it. Sparse matrices and Dask
        arrays are read in blocks. The default test also takes categories, text and dates; one that
        identifies the rows or determines the group is an error.
    truncation : int, list of int, Split or str, default "default"
        How many directions to compare.

        - ``"default"`` is the recommended recipe, at present ``"omnibus-2"``. A later version may
          recommend another; the result's `settings` name the one that ran.
        - ``"omnibus-2"`` combines truncated MMDs with statistics of single features and, in
          longer tables, with searches for one value, relation, dependence or segment that differs.
        - ``"omnibus"`` has no searches. It was the default of version 0.2.
        - ``"auto"`` combines six truncated MMDs. It was the default of version 0.1.
        - An integer d is the paper's TMMD(d). With several kernels their statistics are
          summed, and a list gives each its own d.
        - ``"split"`` or a `Split` chooses d on part of the data, and tests on the rest.
        - ``"full"`` is the untruncated MMD.
    kernel : str, kernel object, callable or a list of them, default "auto"
        ``"gaussian"``, ``"laplacian"`` or ``"imq"``, with the median bandwidth; a `Gaussian`,
        `Laplacian` or `IMQ`; or a function from two matrices to their Gram block. ``"auto"`` is
        Gaussian, or with a recipe, the recipe's own kernels.
    metric : str or callable, optional
        The distance on which the kernels are built: a name that SciPy's ``pdist`` knows, such as
        ``"braycurtis"``; ``"hellinger"`` or ``"aitchison"``; ``"gower"``, for a table of numbers
        and categories with gaps; or a function of two rows. The default recipe then uses the
        distances alone.
    method : str, PermutationMethod or MonteCarloMethod, default "auto"
        How the p-value is obtained. ``"auto"`` is asymptotic for an integer or split
        truncation, and permutation otherwise.

        - ``"permutation"`` is exact, and suits every truncation. If the arrangements are no
          more than the resamples, all are enumerated.
        - ``"asymptotic"`` is the tail of the weighted chi-squared limit, without draws.
        - ``"bootstrap"`` draws from that limit, as the paper does.

        SciPy's ``PermutationMethod`` and ``MonteCarloMethod`` stand for permutation and
        bootstrap, with their own `n_resamples`, `batch` and `rng`.
    n_resamples : int, optional
        The number of permutations or bootstrap draws; 999 by default. The p-value cannot be
        below ``1 / (n_resamples + 1)``.
    strata : pair of array_like, or str, optional
        ``(sx, sy)``: a batch or pair label for each row of `x` and of `y`. Groups are then
        compared, and permuted, within strata only. If both samples have named columns, this and
        the next two options may name columns, which are then not features.
    clusters : pair of array_like, or str, optional
        ``(cx, cy)``: the donor, cage or school of each row. Clusters are then the independent
        units: each counts once, whatever its size, and is permuted whole. A label that is in both
        samples is one cluster, measured in each. If one sample's clusters are larger, rows are set
        aside at random until the sizes match.
    covariates : pair of tables or vectors, list of str, or str, optional
        ``(zx, zy)``: variables to adjust for, with a row for each observation; or the names of
        columns, or a formula's right side such as ``"age + sex"``. Text and categoricals are
        factors, and numbers and dates act through splines. Factors whose cells hold several groups
        give an exact test, and other covariates an approximate one. If factors determine the
        groups, the test is of their interaction, for means only.
    standardize : bool, default False
        Give every feature mean 0 and variance 1 over the pooled rows. With `strata`, the
        variance is pooled within them.
    n_landmarks : int, "auto" or None, default "auto"
        The number of rows on which the kernel is approximated (Nyström's method). ``"auto"``
        is exact up to 5,000 pooled rows, and uses 256 to 1,024 landmarks beyond. ``None``
        insists on the exact test.
    nan_policy : {"raise", "omit", "propagate", "keep"}, default "raise"
        On a missing value, label or covariate: raise an error, drop its row, or return NaN.
        The default test can also keep gaps in the features: it then tests the observed values,
        and whether the gaps differ.
    rng : int or numpy.random.Generator, optional
        The source of permutations, draws, splits and landmarks. Without it a seed is drawn, and
        kept in the result's `settings`.

    Returns
    -------
    TwoSampleResult
        Unpacks to ``(statistic, pvalue)``. Start with its ``summary()``.

    Warns
    -----
    TMMDWarning
        If the data do not vary, the truncation had to be changed, a bandwidth is out of
        proportion, or strata or clusters leave few arrangements.

    See Also
    --------
    k_sample : The test on two or more groups of one table.
    two_sample_sets : The test on many sets of features.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> tmmd.two_sample(x, y, rng=0).pvalue
    0.001

    The paper's test with one direction misses this difference; with five it does not.

    >>> statistic, pvalue = tmmd.two_sample(x, y, truncation=1)
    >>> round(pvalue, 4)
    0.0966
    >>> f"{tmmd.two_sample(x, y, truncation=5).pvalue:.1e}"
    '3.7e-06'
    """
    return run_test(**locals())


def run_test(rng: Seed, **given: Any) -> TwoSampleResult:
    """The test that the arguments of `two_sample`, or of `k_sample`, ask for."""
    data, planning, reading = by_step(given)
    plan, seed = resolve(**planning), seed_of(planning["method"], rng)
    reading |= intake(plan, reading["nan_policy"])
    outcome = run(plan, read_sample(data, metric=planning["metric"], **reading), seed)
    warn_urgent(outcome.caveats)
    return TwoSampleResult(outcome)
