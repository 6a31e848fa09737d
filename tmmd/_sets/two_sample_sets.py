"""The public function."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from .._design.randomness import Randomness
from .._errors import quoted, warn
from .._geometry.kernels import KernelFunction
from .._inference.options import resolve, seed_of
from .._inference.selection import Split
from .._input.align import aligned_tables
from .._types import Seed
from .columns import Columns
from .correction import lone_penalty, read_correction
from .resolve import resolve_sets
from .rounds import run_rounds
from .table import overall_warnings, results_table
from .worker import Job

if TYPE_CHECKING:
    import pandas as pd
    from scipy.stats import MonteCarloMethod, PermutationMethod

# Up to this many sets, it costs little to resolve p-values as far as `two_sample` does.
FEW_SETS = 500


def two_sample_sets(
    x: Any,
    y: Any,
    sets: Mapping[Any, Iterable[Any]] | str | PathLike[str],
    *,
    correction: str | None = "fdr_bh",
    n_jobs: int | None = None,
    truncation: int | Sequence[int] | Split | Literal["auto", "split", "full"] = "auto",
    kernel: str | KernelFunction | Sequence[str | KernelFunction] = "auto",
    method: "str | PermutationMethod | MonteCarloMethod" = "auto",
    n_resamples: int | None = None,
    strata: tuple[Any, Any] | None = None,
    standardize: bool = False,
    n_landmarks: int | Literal["auto"] | None = "auto",
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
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
        Names of sets to lists of features, or a GMT file. Features are column names, or
        positions from 0 if the columns have no names. A repeated feature counts once.
    correction : str or None, default "fdr_bh"
        A method of ``statsmodels.stats.multitest.multipletests``, such as ``"fdr_bh"``,
        ``"fdr_by"``, ``"holm"`` or ``"bonferroni"``. None leaves the p-values as they are.
    n_jobs : int, optional
        The number of joblib workers; -1 for every core. By default one, unless
        ``joblib.parallel_config`` says otherwise. The result does not depend on it.
    truncation, kernel, method, strata, standardize, n_landmarks
        As in `two_sample`. Each set has its own bandwidths.
    n_resamples : int, optional
        Resamples are spent in stages, and a dull set stops after about a hundred. By default, a set
        with a small p-value goes on until its adjusted p-value is at most 0.01, or it has had
        enough for a lone true set to survive the correction. With a number, every set that stays
        small goes on to that many, and none gets more.
    nan_policy : {"raise", "omit", "propagate"}, default "raise"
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
            Where p is above 0.1, those that differ most on their own.
        ``n_resamples``
            The resamples in the set's last stage; 0 if none were drawn.
        ``note``
            The set's caveats, and whether its p-value is an upper bound.

    Warns
    -----
    TMMDWarning
        If a caveat applies to every set, or there are too few resamples or arrangements for the
        best sets to survive the correction.

    See Also
    --------
    two_sample : The test on one set, with its full result.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> sets = {"first": ["V1", "V2", "V3", "ABC1"], "second": ["ABC2"]}
    >>> table = tmmd.two_sample_sets(x, y, sets, rng=0)
    >>> table[["n_features", "missing_features", "pvalue", "effect_size"]].round(4)
            n_features missing_features  pvalue  effect_size
    set
    first            3          (ABC1,)  0.0001        0.414
    second           0          (ABC2,)     NaN          NaN
    >>> table.loc["first", "leading_features"]
    ('V2', 'V3', 'V1')
    """
    options = resolve(
        truncation=truncation,
        kernel=kernel,
        method=method,
        n_resamples=n_resamples,
        standardize=standardize,
        n_landmarks=n_landmarks,
    )
    correction, n_jobs = read_correction(correction), _read_n_jobs(n_jobs)
    seed = _integer_seed(seed_of(method, rng))
    tables = aligned_tables(x, y)
    resolved = resolve_sets(sets, tables[0].columns, tables[0].values.shape[1])
    columns = Columns(tables, resolved, strata, nan_policy)

    penalty, first_target = None, 0.0
    if n_resamples is None and isinstance(method, str) and options.method != "asymptotic":
        n_sets = sum(len(each.columns) > 0 for each in resolved)
        penalty = lone_penalty(n_sets, correction)
        first_target = 0.001 if n_sets <= FEW_SETS else 0.005
    job = Job(options, nan_policy, seed, penalty)
    outcomes = run_rounds(job, columns, resolved, first_target, correction, n_jobs)

    table = results_table(resolved, outcomes, columns.labels, correction)
    table.attrs["seed"] = seed
    for message in overall_warnings(table, outcomes):
        warn(message)
    return table


def _read_n_jobs(n_jobs: Any) -> int | None:
    if n_jobs is None:
        return None
    if isinstance(n_jobs, Real) and not isinstance(n_jobs, bool):
        number = float(n_jobs)
        if number and number.is_integer():
            return int(number)
    raise ValueError(
        f"n_jobs must be a number of workers, or -1 for every core, not {quoted(n_jobs)}."
    )


def _integer_seed(rng: Any) -> int:
    randomness = Randomness(rng)
    generator = randomness.generator
    replay = randomness.replay
    return replay if isinstance(replay, int) else int(generator.integers(2**31 - 1))
