"""The power of a result's own test, by running it on subsamples of the pilot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._design.design import Design
from ..._design.randomness import as_generator
from ..._errors import fraction, warn, whole_number
from ..._geometry.kernels import kernel_labels
from ..._inference.outcome import Outcome
from ..._inference.run import run
from ..._messages import Message, Option
from ..._progress import progress
from ..._types import BoolArray, IntArray, Seed
from .design import (
    large_enough,
    larger_study_advice,
    name_of_test,
    planned_ratio,
    planned_sizes,
    power_table,
    truncation_label,
    within_strata,
)
from .subsampling import subsample_rows, subsamples

if TYPE_CHECKING:
    import xarray as xr


# Covariates that leave less than this of a group's indicator have determined the group.
LEAST_WEIGHT = 1e-8


def simulate_power(
    outcome: Outcome,
    nobs1: ArrayLike,
    ratio: float | None,
    alpha: float,
    n_simulations: int,
    rng: Seed,
) -> "xr.DataArray":
    outcome.require_tested("power")
    outcome.require_groups("a power curve")
    design, noun = outcome.sample.design, outcome.design.unit_noun
    ratio, alpha = planned_ratio(design, ratio), fraction(alpha, "alpha")
    n_simulations = whole_number(n_simulations, "n_simulations")
    first = np.array([whole_number(n, "nobs1") for n in planned_sizes(nobs1, ratio, design)])
    sizes = group_sizes(design, first, ratio)
    _check_level(outcome.plan.n_resamples, alpha)
    _require_drawable(design, sizes)
    reliable = _small_enough(design, sizes)
    generator = as_generator(rng)
    rejections = np.zeros((1, len(first)))
    for column, each in enumerate(sizes.tolist()):
        draw = partial(subsample_rows, design, each, generator)
        n_rows = sum(each) * design.size // design.model.size
        samples = subsamples(outcome.sample, draw, n_rows, n_simulations)
        rejections[0, column] = sum(
            _can_test(sample.design, design.n_groups)
            and run(outcome.plan, sample, generator, check=False).calibration.pvalue <= alpha
            for sample in progress(samples, n_simulations, f"Power at {each[0]:,} {noun}")
        )
    # Half a rejection more and less, so that 0 and 1 do not claim to have no error.
    adjusted = (rejections + 0.5) / (n_simulations + 1)
    return power_table(
        rejections / n_simulations,
        tests=_own_test(outcome),
        nobs1=first,
        nobs2=sizes[:, 1:].sum(axis=1),
        mc_error=np.sqrt(adjusted * (1 - adjusted) / n_simulations),
        reliable=reliable[None],
        unit=noun,
        method="simulation",
        alpha=alpha,
        ratio=ratio,
        n_simulations=n_simulations,
    )


def group_sizes(design: Design, first: IntArray, ratio: float) -> IntArray:
    """A row of the groups' sizes for each size of the `first`. The rest total `ratio` times it."""
    rest = design.model.group_sizes[1:]
    return np.rint(np.outer(first, np.r_[1, ratio * (rest / rest.sum())])).astype(np.intp)


def within_half(design: Design, sizes: IntArray) -> BoolArray:
    """Which rows of `sizes` leave out at least half of each of the pilot's groups."""
    return np.asarray((2 * sizes <= design.model.group_sizes + 1).all(axis=1))


def _can_test(design: Design, n_groups: int) -> bool:
    """A study that happens to allow no test has found nothing."""
    whole = design.n_groups == n_groups and design.model.can_estimate
    return whole and bool(design.model.weights.min() > LEAST_WEIGHT)


def _check_level(n_resamples: float | None, alpha: float) -> None:
    if n_resamples is not None and alpha < 1 / (n_resamples + 1):
        raise ValueError(
            Message(
                f"With {n_resamples:,} resamples the p-value is never as low as ",
                Option("alpha", alpha), ", so the power would be 0. Run the test with ",
                Option("n_resamples", round(10 / alpha)), " first.",
            )
        )  # fmt: skip


def _require_drawable(design: Design, sizes: IntArray) -> None:
    def written(counts: IntArray) -> str:
        *others, last = (f"{count:,}" for count in counts)
        return f"{', '.join(others)} and {last}"

    pilot, noun = design.model.group_sizes, design.unit_noun
    if (sizes > pilot).any():
        raise ValueError(
            f"Subsamples of {written(sizes.max(axis=0))} {noun} cannot be drawn from a pilot of "
            f"{written(pilot)}. {larger_study_advice(design)}"
        )
    if not large_enough(design, sizes).all():
        raise ValueError(
            f"Groups of {written(sizes.min(axis=0))} {noun} are too small to test: each needs 2, "
            "and each covariate one more in all. Use a larger nobs1."
        )


def _small_enough(design: Design, sizes: IntArray) -> BoolArray:
    small = within_half(design, sizes)
    if not small.all():
        warn(
            Message("From ", Option("nobs1", int(sizes[~small, 0].min())))
            + " on, a subsample is most of the pilot, so the "
            "subsamples repeat the pilot's own result: the power is pushed towards 0 or 1, and "
            "is far less certain than its Monte Carlo error says."
        )
    return small


def _own_test(outcome: Outcome) -> dict[int | str, str]:
    kernels = " + ".join(kernel_labels(outcome.asked_kernels))
    if outcome.plan.combines:
        recipe = str(outcome.plan.truncation)
        only_kernels = len(outcome.mmds) == len(outcome.members)
        parts = f"{kernels} kernel" if only_kernels else f"{recipe} recipe"
        return {recipe: f"combined test, {parts}{within_strata(outcome)}"}
    if outcome.plan.split:
        return {"split": f"TMMD, d chosen by splitting, {kernels} kernel{within_strata(outcome)}"}
    return {truncation_label(outcome.mmds): name_of_test(outcome, outcome.mmds)}
