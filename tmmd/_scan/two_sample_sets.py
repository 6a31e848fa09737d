"""The scan of feature sets in two samples."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from .._inference.arguments import KernelLike, MethodLike, MetricLike, TruncationLike
from .._types import NanPolicyOrKeep, Seed
from .scan import run_scan

if TYPE_CHECKING:
    import pandas as pd


def two_sample_sets(
    x: Any,
    y: Any,
    sets: Mapping[Any, Iterable[Any]] | str | PathLike[str],
    *,
    match_by: Literal["auto", "name", "position"] = "auto",
    min_size: int = 1,
    max_size: int | None = None,
    correction: str | None = "fdr_bh",
    n_jobs: int | None = None,
    truncation: TruncationLike = "default",
    kernel: KernelLike = "auto",
    metric: MetricLike = None,
    method: MethodLike = "auto",
    n_resamples: int | None = None,
    strata: tuple[Any, Any] | None = None,
    clusters: Any = None,
    covariates: Any = None,
    standardize: bool = False,
    n_landmarks: int | Literal["auto"] | None = "auto",
    nan_policy: NanPolicyOrKeep = "raise",
    rng: Seed = None,
) -> "pd.DataFrame":
    """Run `two_sample` on each of many sets of features, and correct for their number.

    Each set is tested on its own columns: the null hypothesis is that they have the same joint
    distribution in both groups, not that the set differs no more than other features do.

    Parameters
    ----------
    x, y : array_like
        Observations in rows, features in columns, in any form that `two_sample` takes.
    sets : mapping or path
        Names of sets to their features, or a GMT file. A set is a list of column names, a list of
        positions from 0, or a boolean mask. A repeated feature counts once. A name that no column
        has is matched, with a warning, to the one column that differs from it only in case,
        punctuation, version or number format.
    match_by : {"auto", "name", "position"}, default "auto"
        What whole numbers in the sets are. By default they are positions if all of them can be and
        none is a column's name. A warning says when they could be either.
    min_size, max_size : int, optional
        Test only the sets with at least, and at most, this many features among the columns. The
        others keep a row, with a note, and the correction does not count them.
    correction : str or None, default "fdr_bh"
        A method of ``statsmodels.stats.multitest.multipletests``, such as ``"fdr_bh"``,
        ``"fdr_by"``, ``"holm"`` or ``"bonferroni"``. None leaves the p-values as they are.
    n_jobs : int, optional
        The number of joblib workers; -1 for every core. By default one, unless
        ``joblib.parallel_config`` says otherwise. The result does not depend on it.
    truncation, kernel, metric, method, strata, clusters, covariates, standardize, n_landmarks
        As in `two_sample`. Each set has its own bandwidths.
    n_resamples : int, optional
        Resamples are spent in stages, and a set with a large p-value stops early. By default, a set
        with a small p-value goes on until its adjusted p-value is at most 0.01, or it has had
        enough for a lone true set to survive the correction. With a number, every set that stays
        small goes on to that many, and none gets more.
    nan_policy : {"raise", "omit", "propagate", "keep"}, default "raise"
        As in `two_sample`, set by set: a missing value affects only the sets that hold its
        column.
    rng : int or numpy.random.Generator, optional
        The source of the permutations, which all sets share. The seed that replays the run is
        kept in the table's ``attrs["seed"]``.

    Returns
    -------
    pandas.DataFrame
        Indexed by set, in order of p-value. Ties go by the last stage's count, then effect size.

        ``n_features``, ``n_missing``, ``missing_features``
            How many of the set's features are among the columns, how many are not, and which.
        ``statistic``, ``effect_size``
            As in `TwoSampleResult`. The default statistic grows with `n_resamples`, so compare
            sets by their effect sizes.
        ``pvalue``, ``pvalue_adjusted``
            Before and after the correction. NaN for a set that could not be tested, which the
            correction does not count.
        ``leading_features``
            Up to five features that contribute most, strongest first. They are descriptive.
            Where p is above 0.01 (0.1 for a named test), those that differ most on their own.
            Empty if the rows have too few arrangements for any p-value to reach 0.05.
        ``n_resamples``
            The resamples in the set's last stage; 0 if none were drawn.
        ``note``
            The set's caveats, and whether its p-value is an upper bound.
        ``direction``
            "up" or "down" if the features' means are mostly higher, or lower, in y than in x,
            within strata; otherwise "mixed". That side must hold three quarters of the features'
            squared z-scores. It is descriptive. None if the set was not tested, or no mean differs.

    Warns
    -----
    TMMDWarning
        If a caveat applies to every set, or there are too few resamples or arrangements for the
        best sets to survive the correction. Also if under half of the sets' features are among
        the columns, if sets share a name, or if a line of the file may have been misread.

    See Also
    --------
    two_sample : The test on one set, with its full result.
    scan : The same for one table, with any number of groups, and within subgroups.

    Notes
    -----
    Positions count the columns of the table as given, labels included. A mask with names is
    matched by name. Two columns of one name are an error only if a set holds that name. Two sets
    of one name are both tested, as "WNT" and "WNT (2)", unless one is an exact copy.

    A GMT file has a line for each set, with its name, a description and its genes, between tabs.

    - It may be UTF-8, Windows-1252 or UTF-16 with a byte-order mark, and gzipped. It may have any
      line ending, blank lines, trailing tabs, padded or quoted fields, Enrichr's weights
      (``TP53,1.0``) and ``#`` comments, though ``#1 cluster`` is a name.
    - A title, a header, a comment with tabs or a name alone is skipped, with a warning.
    - A gene in place of the description, or several in one field, are read with a warning.
    - It is refused if a later line has no tabs, a line has no name, a quote is not closed, or most
      descriptions are genes; or if a line is over 10 MB, or the text over 250 MB.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> sets = {"first": ["V1", "V2", "V3", "ABC1"], "second": ["ABC2"]}
    >>> table = tmmd.two_sample_sets(x, y, sets, rng=0)
    >>> table[["n_features", "missing_features", "pvalue", "effect_size"]].round(4)
            n_features missing_features  pvalue  effect_size
    set
    first            3          (ABC1,)  0.0008        0.414
    second           0          (ABC2,)     NaN          NaN
    >>> table.loc["first", "leading_features"]
    ('V2', 'V3', 'V1')
    """
    return run_scan(**locals())
