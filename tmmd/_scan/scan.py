"""Many tests on one table, with one correction."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from .._inference.arguments import (
    KernelLike,
    MethodLike,
    MetricLike,
    TruncationLike,
    by_step,
    intake,
)
from .._input.features import places_among
from .._input.study import read_study
from .._messages import Message, Term
from .._types import NanPolicyOrKeep, Seed
from .resolve import resolve_sets
from .rounds import Settings
from .sizes import Sizes
from .tabulate import tabulate

if TYPE_CHECKING:
    import pandas as pd


def scan(
    data: Any,
    groups: Any,
    *,
    by: Any = None,
    sets: Mapping[Any, Iterable[Any]] | str | PathLike[str] | None = None,
    control: Any = None,
    correction: str | None = "fdr_bh",
    n_jobs: int | None = None,
    match_by: Literal["auto", "name", "position"] = "auto",
    min_size: int = 1,
    max_size: int | None = None,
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
) -> "pd.DataFrame":
    """Run `k_sample` in each subgroup, on each set of features, or against a control.

    Any of `by`, `sets` and `control` may be given together, and every combination is tested. Each
    test permutes only its own rows, and one correction covers them all.

    Parameters
    ----------
    data, groups
        As in `k_sample`.
    by : array_like or str, optional
        A label for each row, such as its cell type, or the name of a column. The groups are
        compared within each level. A level that lacks some groups tests those that it has.
    sets : mapping or path, optional
        Names of sets to their features, or a GMT file, as in `two_sample_sets`.
    control : label, optional
        One of the groups. Each of the others is tested against it.
    correction : str or None, default "fdr_bh"
        A method of ``statsmodels.stats.multitest.multipletests``, or None.
    n_jobs : int, optional
        The number of joblib workers; -1 for every core. The result does not depend on it.
    match_by, min_size, max_size
        As in `two_sample_sets`. They concern the sets' features, and not rows.
    strata, clusters, covariates, features, layer, use_rep
        As in `k_sample`.
    truncation, kernel, metric, method, standardize, n_landmarks
        As in `k_sample`. Each test has its own bandwidths, except in a screen (see below).
    n_resamples : int, optional
        The most that any test gets. By default, enough for a lone true difference to survive the
        correction. With sets, or more than 50 tests, one with a large p-value stops early.
    nan_policy : {"raise", "omit", "propagate", "keep"}, default "raise"
        As in `k_sample`, test by test.
    rng : int or numpy.random.Generator, optional
        The seed that replays the run is kept in the table's ``attrs["seed"]``.

    Returns
    -------
    pandas.DataFrame
        In order of p-value. The index has the levels ``by``, ``group`` and ``set``, or those of
        them that were asked for. A test that cannot be run has NaN, is not counted by the
        correction, and says why in its note.

        ``n_rows``, ``n_groups``
            With `by`, what was tested.
        ``n_group``, ``n_reference``
            With `control`, in their place: the rows of the group, and of the control.
        ``n_clusters``
            With either, if there are clusters.
        ``statistic``, ``pvalue``, ``pvalue_adjusted``, ``effect_size``
            As in `TwoSampleResult`. Compare tests by their effect sizes.
        ``leading_features``, ``n_resamples``, ``note``
            As in `two_sample_sets`.
        ``n_features``, ``n_missing``, ``missing_features``, ``direction``
            With `sets`, as in `two_sample_sets`. The direction is of a group against the control,
            or of the second of two groups against the first.

    Warns
    -----
    TMMDWarning
        If a caveat applies to every test, none can be run, or there are too few resamples or
        arrangements for the best to survive the correction.

    See Also
    --------
    k_sample : One test, with its full result.
    TwoSampleResult.pairwise : Pairs of groups, with effect sizes at one bandwidth.

    Notes
    -----
    **Up to 50 tests, without sets**, each start as the single test, with 999 permutations. One
    with p ≤ 0.01 then gets 300 for each test in the table, rounded up to a thousand. With
    `n_resamples`, each is exactly `k_sample` with that number and seed.

    **Otherwise permutations are drawn in stages.** A test goes on only if its p-value is at most
    the stage's threshold. For the default test:

    ============  ===  ====  ======  =======  =======  ========
    permutations  149  999   4,999   24,999   99,999   499,999
    threshold     0.2  0.02  0.0008  0.00016  0.00004  0.000008
    ============  ===  ====  ======  =======  =======  ========

    With 40 rows or fewer, the first two give way to 99, 499 and 1,999, at 0.1, 0.02 and 0.005.
    It reports its last p-value, clipped between that stage's threshold and the one before, which
    is valid however early it stops. Up to 1,000 arrangements are all listed at once. The bootstrap
    is staged too, and the asymptotic method draws nothing.

    By default, p-values are resolved down to about 0.001, or 0.005 among more than 500 tests.
    Beyond that a test goes on only while its adjusted p-value exceeds 0.01, and otherwise reports
    the threshold as an upper bound. That changes no decision at cut-offs of 0.01 and above, except
    that "hommel" may be more cautious. The last stage lets a lone true test survive the correction
    at 0.05, with at most 5 million permutations. With `n_resamples`, every test that stays small
    goes on to that many. A family-wise correction is slow when many tests are significant.

    **A screen** is a scan in stages by the default test, of 10 or more groups against a control of
    800 rows or more. The data must be numbers in memory, without gaps, clusters, covariates or
    `sets`, and `n_landmarks` must not be None.
    Ranks, bandwidths and 256 landmarks are then learnt once, from all the rows of a level of `by`.
    The tests stay exact, and their leading features are those that differ most on their own.
    A test still looks among its own rows for a small cluster, or a rare value.

    Examples
    --------
    >>> import tmmd
    >>> khan = tmmd.datasets.load("khan")
    >>> table = tmmd.scan(khan.data, khan.labels, control="EWS", rng=0)
    >>> table["pvalue_adjusted"].lt(0.01).sum().item()
    3
    """
    return run_scan(**locals())


def run_scan(
    *,
    sets: Any,
    control: Any = None,
    match_by: str,
    min_size: int,
    max_size: int | None,
    correction: str | None,
    n_jobs: int | None,
    nan_policy: str,
    rng: Seed,
    origin: int = 0,
    word: Callable[[str], str] = str,
    **given: Any,
) -> "pd.DataFrame":
    """The scan that the arguments of `scan`, or of `two_sample_sets`, ask for.

    The caller's language counts from `origin`, and words notes by `word`.
    """
    data, planning, reading = by_step(given)
    settings = Settings.read(correction, n_jobs, nan_policy, rng, **planning)
    reading["takes"] = intake(settings.plan, nan_policy)["takes"]
    sizes, is_pair = Sizes.read(min_size, max_size), len(data) == 2
    of_sets = is_pair or sets is not None
    if not of_sets and control is None and reading.get("by") is None:
        problem = "There is nothing to scan: give by, sets or control. For one test, use "
        raise ValueError(Message(problem, Term("tmmd.k_sample"), "."))
    if not of_sets and sizes != Sizes(1, None):
        raise ValueError(
            "min_size and max_size bound the number of a set's features, and there are no sets. "
            "To leave out small subgroups, drop their rows."
        )
    study = read_study(data, metric=settings.plan.metric, repeats=is_pair, **reading)
    if of_sets:
        if study.form == "precomputed":
            raise ValueError(
                "A matrix of distances has no features to take sets of. Give the observations "
                "and the name of their metric, or leave sets out."
            )
        table = next(iter(study.tables.values()))
        kept = places_among(study.given_columns, table.columns)
        sets = resolve_sets(sets, table.columns, table.values.shape[1], match_by, origin, kept)
    return tabulate(study, sets, sizes, control, settings, word)
