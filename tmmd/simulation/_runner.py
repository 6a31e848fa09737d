"""Run every test on every design, many times."""

import os
from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _progress
from .._design.randomness import as_generator
from .._errors import fraction, whole_number
from .._scan.parallel import in_parallel
from .._types import Seed
from ._checkpoint import Checkpoint
from ._plan import Cell, Functions, Replication, StudyPlan, read_functions, read_grid
from ._rates import rejection_rates
from ._resume import resumed, settings_of

if TYPE_CHECKING:
    import xarray as xr

_BATCH = 10  # replications to a task: enough to hide its dispatch, and little to lose

Finished = dict[tuple[Cell, int], Replication]


def run_study(
    tests: Functions,
    designs: Functions,
    *,
    grid: Mapping[str, Any] | None = None,
    n_replications: int = 1000,
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> "xr.Dataset":
    """Estimate how often each test rejects on each design.

    Every test sees the same data sets. A replication depends only on the seed, its number, its
    point of the grid and the names of its design and test, so neither the number of workers nor
    the presence of other tests and designs changes it.

    Parameters
    ----------
    tests : dict of str to callable
        Each is called as ``test(x, y)``, with ``rng=`` too if it has a parameter of that name.
        It returns a p-value, a result with a `pvalue`, or True to reject. A function that
        computes several tests at once returns a dict of these, whose keys name the tests.
    designs : dict of str to callable
        Each is called as ``design(rng, **point)`` for each point of the grid, and returns
        ``(x, y)``. See `paper_designs`.
    grid : dict of str to list, optional
        Keyword arguments for the designs, such as ``{"q": [50, 100]}``. Every combination is run.
    n_replications : int
        The number of data sets for each design and point.
    alpha : float
        A test rejects when its p-value is at most this.
    rng : int or numpy.random.Generator, optional
        The seed. If omitted, that of the checkpoint, or else a fresh one.
    n_jobs : int, optional
        The number of joblib workers; -1 uses every core. `joblib.parallel_config` applies, so
        that ``parallel_config(backend="dask")`` sends the work to a Dask cluster.
    checkpoint : path, optional
        A JSON Lines file that keeps finished replications. The same call resumes from it, and
        may change `n_replications` and `alpha`. A file from another study is refused. A test that
        is `tmmd.two_sample` keeps the default recipe that the study began with.
    progress : bool
        Whether to show a progress bar once the study has taken a few seconds.

    Returns
    -------
    xarray.Dataset
        `rate`, its binomial `standard_error` and the `n_replications` behind it, by test,
        design and each axis of the grid; `pvalue`, by replication too; and the attributes
        `alpha` and `seed`. A replication with a NaN p-value is left out, with a warning.

    Notes
    -----
    A checkpoint is written ten replications at a time. It is refused if the seed, the grid, or the
    names or bound arguments of the tests and designs differ. An edit inside a function shows in
    none of those, so one stored replication of each design and point is run again, and must give
    the same data and p-values. That cannot see an edit that leaves those p-values as they were,
    nor one to a function that ignores its `rng`.

    A finished checkpoint is only read. A last line without its newline is dropped. A damaged line
    can be deleted, unless it is the first, which holds the settings.

    Examples
    --------
    >>> from tmmd.baselines import mmd
    >>> from tmmd.simulation import LocationScale
    >>> designs = {"shift": LocationScale(mean=2)}
    >>> study = run_study({"MMD": mmd}, designs, grid={"q": [10, 20]}, n_replications=10, rng=0)
    >>> study.rate.sel(test="MMD", design="shift").values
    array([1., 1.])
    """
    from joblib import delayed

    n_replications, alpha = whole_number(n_replications, "n_replications"), fraction(alpha, "alpha")
    store = None if checkpoint is None else Checkpoint(checkpoint)
    plan = StudyPlan(
        read_functions("tests", tests),
        read_functions("designs", designs),
        read_grid(grid),
        _seed(rng, store),
    )
    finished: Finished = {}
    if store:
        settings, plan = settings_of(plan), resumed(plan, store)
        finished = {(r.cell, r.index): r for r in store.replications if r.index < n_replications}

    batches = _unfinished_batches(plan, n_replications, finished)
    if store and batches:
        store.open(settings)
    tasks = (delayed(plan.replicate)(*batch) for batch in batches)
    # Larger joblib batches would hold finished replications back from the checkpoint.
    with closing(in_parallel(tasks, n_jobs, ordered=False, batch_size=1)) as results:
        shown = _progress.progress(results, len(batches), "Simulating") if progress else results
        for replications in shown:
            if store:
                store.append(replications)
            finished.update({(r.cell, r.index): r for r in replications})
    return rejection_rates(plan, list(finished.values()), n_replications, alpha)


def _seed(rng: Seed, store: Checkpoint | None) -> int:
    if rng is None and store and store.settings:
        return int(store.settings["seed"])
    generator = as_generator(rng)
    return int(rng if isinstance(rng, int | np.integer) else generator.integers(2**31))


def _unfinished_batches(
    plan: StudyPlan, count: int, finished: Finished
) -> list[tuple[Cell, list[int]]]:
    """All cells advance together, so a bad one fails early and the progress bar is steady."""
    batches = (
        (cell, [i for i in range(start, min(start + _BATCH, count)) if (cell, i) not in finished])
        for start in range(0, count, _BATCH)
        for cell in plan.cells()
    )
    return [(cell, indices) for cell, indices in batches if indices]
