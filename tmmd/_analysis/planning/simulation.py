"""The power of a result's own test, by running it on subsamples of the pilot.

Rows are drawn without replacement. A repeated row is more like itself than like any other, and
a kernel test takes that for a difference between the groups.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._design.design import Design
from ..._design.randomness import as_generator
from ..._design.sample import Sample
from ..._errors import fraction, warn, whole_number
from ..._geometry.kernels import kernel_labels
from ..._inference.outcome import Outcome
from ..._inference.run import run
from ..._input.rows import Rows
from ..._messages import Message, Option
from ..._progress import progress
from ..._types import BoolArray, IntArray, Seed
from ..effect.units import MANY_STRATA
from .design import (
    name_of_test,
    planned_ratio,
    planned_sizes,
    power_table,
    truncation_label,
    within_strata,
)

if TYPE_CHECKING:
    import xarray as xr

# Subsamples of Dask data are read together up to this many values (128 MiB).
READ_CELLS = 2**24


def simulate_power(
    outcome: Outcome,
    nobs1: ArrayLike,
    ratio: float | None,
    alpha: float,
    n_simulations: int,
    rng: Seed,
) -> "xr.DataArray":
    outcome.require_tested("power")
    ratio, alpha = planned_ratio(outcome.sample.design, ratio), fraction(alpha, "alpha")
    n_simulations = whole_number(n_simulations, "n_simulations")
    first = np.array([whole_number(n, "nobs1") for n in planned_sizes(nobs1, ratio)])
    second = (first * ratio).round().astype(first.dtype)
    _check_level(outcome.plan.n_resamples, alpha)
    reliable = _small_enough(outcome.sample.design, first, second)
    generator = as_generator(rng)
    rejections = np.zeros((1, len(first)))
    for column, (n, m) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        draw = partial(subsample_rows, outcome.sample.design, n, m, generator)
        samples = _subsamples(outcome.sample, draw, n + m, n_simulations)
        rejections[0, column] = sum(
            sample.design.can_estimate
            and run(outcome.plan, sample, generator).calibration.pvalue <= alpha
            for sample in progress(samples, n_simulations, f"Power at {n:,} v {m:,}")
        )
    # Half a rejection more and less, so that 0 and 1 do not claim to have no error.
    adjusted = (rejections + 0.5) / (n_simulations + 1)
    return power_table(
        rejections / n_simulations,
        tests=_own_test(outcome),
        nobs1=first,
        nobs2=second,
        mc_error=np.sqrt(adjusted * (1 - adjusted) / n_simulations),
        reliable=reliable[None],
        method="simulation",
        alpha=alpha,
        ratio=ratio,
        n_simulations=n_simulations,
    )


def subsample_rows(design: Design, n: int, m: int, rng: np.random.Generator) -> IntArray:
    """About `n` rows of x and `m` of y, in increasing order; exactly, unless strata go whole."""
    if _draws_whole_strata(design):
        order = rng.permutation(design.n_strata)
        count = np.abs(np.cumsum(design.stratum_sizes[order]) - (n + m)).argmin() + 1
        return np.flatnonzero(np.isin(design.strata, order[:count]))
    chosen = []
    for rows, size in (np.flatnonzero(design.in_x), n), (np.flatnonzero(~design.in_x), m):
        if design.stratified:
            # Even steps through the strata give each its share of the group.
            shuffled = rng.permutation(rows)
            by_stratum = shuffled[np.argsort(design.strata[shuffled], kind="stable")]
            chosen.append(
                by_stratum[(np.arange(size) * len(rows) + rng.integers(len(rows))) // size]
            )
        else:
            chosen.append(rng.choice(rows, size, replace=False))
    return np.sort(np.concatenate(chosen))


def _draws_whole_strata(design: Design) -> bool:
    """Whether a smaller study would have fewer strata, rather than smaller ones."""
    smaller = np.minimum(design.x_counts, design.y_counts)
    smaller = smaller[smaller > 0]
    typical = np.median(smaller)
    return bool(typical == 1 or (len(smaller) >= MANY_STRATA and typical < len(smaller)))


def _subsamples(
    pilot: Sample, draw: Callable[[], IntArray], size: int, count: int
) -> Iterator[Sample]:
    together = max(READ_CELLS // (size * pilot.rows.n_features), 1)
    for start in range(0, count, together):
        drawn = [draw() for _ in range(min(together, count - start))]
        if pilot.rows.in_memory or together == 1:
            yield from map(pilot.subset, drawn)
        else:
            needed = np.unique(np.concatenate(drawn))
            loaded = replace(pilot.subset(needed), rows=Rows(pilot.rows.take(needed)))
            yield from (loaded.subset(np.searchsorted(needed, rows)) for rows in drawn)


def _check_level(n_resamples: float | None, alpha: float) -> None:
    if n_resamples is not None and alpha < 1 / (n_resamples + 1):
        raise ValueError(
            Message(
                f"With {n_resamples:,} resamples the p-value is never as low as ",
                Option("alpha", alpha), ", so the power would be 0. Run the test with ",
                Option("n_resamples", round(10 / alpha)), " first.",
            )
        )  # fmt: skip


def _small_enough(design: Design, first: IntArray, second: IntArray) -> BoolArray:
    """Which sizes leave out at least half the pilot. Sizes that exceed it are refused."""
    if first.max() > design.n or second.max() > design.m:
        raise ValueError(
            f"Subsamples of {first.max():,} and {second.max():,} rows cannot be drawn from a pilot "
            f"of {design.n:,} and {design.m:,}. For a study larger than the pilot, use "
            "sample_size, local_power or fixed_power."
        )
    small = (2 * first <= design.n + 1) & (2 * second <= design.m + 1)
    if not small.all():
        warn(
            Message("From ", Option("nobs1", int(first[~small].min())))
            + " on, a subsample is most of the pilot, so the "
            "subsamples repeat the pilot's own result: the power is pushed towards 0 or 1, and "
            "is far less certain than its Monte Carlo error says."
        )
    return small


def _own_test(outcome: Outcome) -> dict[int | str, str]:
    kernels = " + ".join(kernel_labels(outcome.kernels))
    if outcome.plan.combines:
        return {
            str(outcome.plan.truncation): f"combined test, {kernels} kernel{within_strata(outcome)}"
        }
    if outcome.plan.split:
        return {"split": f"TMMD, d chosen by splitting, {kernels} kernel{within_strata(outcome)}"}
    return {truncation_label(outcome.mmds): name_of_test(outcome, outcome.mmds)}
