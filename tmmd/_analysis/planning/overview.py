"""The power curves to draw when none are given: those of the test that was run."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._design.design import Design
from ..._errors import fraction
from ..._inference.calibrator import DEFAULT_RESAMPLES
from ..._inference.outcome import Outcome
from ..._statistics.mmd import MMD
from ..._types import FloatArray, IntArray
from ..effect.estimate import FEWEST_FOR_LIMITS
from ..effect.replicates import Replicates
from ..effect.scale import in_moderate_units
from ..effect.wording import beyond_the_paper
from .curves import formula_power, warn_of_no_signal
from .design import (
    has_untruncated_formula,
    large_enough,
    name_of_test,
    planned_ratio,
    planned_sizes,
    power_table,
)
from .models import UntruncatedModel
from .simulation import group_sizes, simulate_power, within_half

if TYPE_CHECKING:
    import xarray as xr

FORMULA_POINTS, SIMULATED_POINTS = 20, 4
# Subsamples have at most this many rows, unless clusters force more. Costly ones are fewer.
MOST_ROWS, SIMULATIONS, FEWEST_SIMULATIONS = 600, 50, 10
# So many features cost about as much as one more group.
COSTLY_FEATURES = 200


def default_curves(
    outcome: Outcome,
    nobs1: ArrayLike | None = None,
    ratio: float | None = None,
    alpha: float = 0.05,
) -> "xr.DataArray":
    """A power table, with NaN at the sizes that a curve does not reach.

    A test that has a formula gets that. Any other is simulated, up to half the pilot and the same
    way every time, and has the untruncated test's formula beside it if the design allows.
    """
    outcome.require_tested("power")
    outcome.require_groups("a power curve")
    design, alpha = outcome.sample.design, fraction(alpha, "alpha")
    rest = planned_ratio(design, ratio)
    sizes = _usual_sizes(design, rest) if nobs1 is None else planned_sizes(nobs1, rest, design)
    if outcome.truncation is not None and beyond_the_paper(design) is None:
        return formula_power(outcome, "local", sizes, ratio, alpha)
    curves = []
    if has_untruncated_formula(design) and outcome.design.model.n_compared >= FEWEST_FOR_LIMITS:
        curves.append(_untruncated(outcome, sizes, rest, alpha))
    if not curves or outcome.members != (MMD(outcome.kernel(0), "full"),):
        simulated = _simulated_sizes(design, rest) if nobs1 is None else sizes.round().astype(int)
        simulated = np.unique(simulated[_drawable(design, simulated, rest)])
        if len(simulated):
            curves.insert(0, _simulated(outcome, simulated, ratio, alpha))
    if not curves:
        raise ValueError(
            "There is no power curve to draw: no formula covers this pilot, and simulation needs "
            "sizes of at most half the pilot's that are large enough to test. Pass the result of "
            "simulate_power as curves."
        )
    warn_of_no_signal(outcome.calibration.pvalue)
    return curves[0] if len(curves) == 1 else _together(curves, rest)


def _usual_sizes(design: Design, ratio: float) -> FloatArray:
    fewest = max(5, np.ceil(3 / ratio))
    most = max(4 * design.model.n, 10 * fewest)
    return np.unique(np.geomspace(fewest, most, FORMULA_POINTS).round())


def _simulated_sizes(design: Design, ratio: float) -> IntArray:
    possible = np.arange(3, min(design.model.n // 2, MOST_ROWS) + 1)
    possible = possible[_drawable(design, possible, ratio)]
    if design.clusters is None:
        possible = possible[possible <= max(MOST_ROWS / (1 + ratio), *possible[:1], 0)]
    if not len(possible):
        return possible
    fewest = max(possible[0], min(5, possible[-1] - 1), possible[-1] / 8)
    return np.geomspace(fewest, possible[-1], SIMULATED_POINTS).round().astype(np.intp)


def _drawable(design: Design, first: IntArray, ratio: float) -> IntArray:
    sizes = group_sizes(design, first, ratio)
    return np.flatnonzero(within_half(design, sizes) & large_enough(design, sizes))


def _simulated(
    outcome: Outcome, sizes: IntArray, ratio: float | None, alpha: float
) -> "xr.DataArray":
    """At the increasing `sizes`, until the power is 1."""
    import xarray as xr

    design, plan = outcome.sample.design, outcome.plan
    n_rows = design.size * sizes[-1] / design.model.n
    cost = n_rows * max(
        len(design.model.contrasts), outcome.sample.rows.n_features / COSTLY_FEATURES
    )
    count = int(np.clip(SIMULATIONS * MOST_ROWS / cost, FEWEST_SIMULATIONS, SIMULATIONS))
    if plan.n_resamples is not None:
        enough = max(DEFAULT_RESAMPLES, round(10 / alpha))
        plan = replace(plan, n_resamples=min(plan.n_resamples, enough))
    pilot, rng, points = replace(outcome, plan=plan), np.random.default_rng(0), []
    for size in sizes:
        points.append(simulate_power(pilot, size, ratio, alpha, count, rng))
        if points[-1].item() == 1:
            break
    return xr.concat(points, "nobs1", coords="minimal", compat="override", join="exact")


def _untruncated(outcome: Outcome, sizes: FloatArray, ratio: float, alpha: float) -> "xr.DataArray":
    outcome = in_moderate_units(outcome)[0]
    member = MMD(outcome.kernel(0), "full")
    model = UntruncatedModel(outcome, member, Replicates(outcome.design.model), ratio)
    power = np.array([[model.power(size, alpha) for size in sizes]])
    return power_table(
        power,
        tests={"full": name_of_test(outcome, (member,))},
        nobs1=sizes,
        nobs2=sizes * ratio,
        mc_error=np.zeros_like(power),
        reliable=np.ones(power.shape, dtype=bool),
        unit=outcome.design.unit_noun,
        method=model.method,
        alpha=alpha,
        ratio=ratio,
    )


def _together(curves: list["xr.DataArray"], ratio: float) -> "xr.DataArray":
    """A simulated curve and a formula's, on all the sizes of both."""
    sizes = np.union1d(*(curve["nobs1"] for curve in curves))
    power, error = np.full((2, len(sizes)), np.nan), np.zeros((2, len(sizes)))
    tests: dict[int | str, str] = {}
    for row, (curve, how) in enumerate(zip(curves, ("simulated", "formula"), strict=True)):
        columns = np.searchsorted(sizes, curve["nobs1"])
        power[row, columns], error[row, columns] = curve[0], curve["mc_error"][0]
        tests[f"{curve['truncation'].item()}, {how}"] = f"{curve['test'].item()}, {how}"
    return power_table(
        power,
        tests=tests,
        nobs1=sizes,
        nobs2=sizes * ratio,
        mc_error=error,
        reliable=np.ones(power.shape, dtype=bool),
        **{**curves[0].attrs, "method": "simulation and a formula"},
    )
