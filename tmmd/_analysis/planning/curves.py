"""Power curves from the paper's two limit theorems, estimated on a pilot.

Both assume that the planned study finds the population's directions. So each value is recomputed
twice, to first order at the planned size: once with the signal that leaks out of the first d
directions and the noise that fitting adds, and once with the signal that leaks in. The local
formula also gives both groups the pooled covariance, so it is recomputed with each group's own. If
any of these moves the power by more than 0.05, the value is not reliable.
"""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import fraction, listed, warn
from ..._inference.outcome import Outcome
from ..._messages import Message, Term
from ..effect.replicates import Replicates
from ..effect.scale import in_moderate_units
from .design import (
    name_of_test,
    planned_ratio,
    planned_sizes,
    power_table,
    require_formula,
    truncation_label,
)
from .models import described_tests, truncated_models

if TYPE_CHECKING:
    import xarray as xr

# A pilot shows a signal if its p-value is at most this, whatever the planned study's level.
PILOT_LEVEL = 0.05
SMALL_GAP = (
    "The eigengap is too small to trust {}: a study of the planned size would find other "
    "directions than the pilot's."
)
UNEQUAL_SPREAD = "The groups differ too much in both size and spread to trust {}."


def warn_of_no_signal(pvalue: float) -> None:
    if pvalue > PILOT_LEVEL:
        warn(
            f"The pilot shows no clear difference (p = {pvalue:.2g}), so the effect that this "
            "power assumes may be noise."
        )


def formula_power(
    outcome: Outcome,
    formula: Literal["local", "fixed"],
    nobs1: ArrayLike,
    ratio: float | None,
    alpha: float,
) -> "xr.DataArray":
    outcome.require_tested("power")
    outcome.require_groups("a power curve")
    require_formula(outcome.design, f"{formula}_power", truncated=True)
    outcome = in_moderate_units(outcome)[0]
    ratio, alpha = planned_ratio(outcome.sample.design, ratio), fraction(alpha, "alpha")
    sizes = planned_sizes(nobs1, ratio, outcome.design)
    models = truncated_models(
        outcome, Replicates(outcome.design.model), ratio, described_tests(outcome)
    )
    if not models:
        raise ValueError(
            "Every row has the same scores on the leading directions, so the formulas do not "
            "apply. Use simulate_power."
        )
    curves = [model.power if formula == "local" else model.fixed_power for model in models]
    power = np.array([[curve(size, alpha) for size in sizes] for curve in curves])
    wide_gap = np.array([[model.gap_suffices(n, alpha) for n in sizes] for model in models])
    poolable = np.array([[model.pooling_holds(n, alpha) for n in sizes] for model in models])
    tests = {truncation_label(m.members): name_of_test(outcome, m.members) for m in models}
    warn_of_no_signal(outcome.calibration.pvalue)
    for holds, doubt in (wide_gap, SMALL_GAP), (poolable, UNEQUAL_SPREAD):
        if doubtful := [label for label, row in zip(tests, holds, strict=True) if not row.all()]:
            warn(
                doubt.format(f"the power formula for d = {listed(doubtful)}")
                + Message(" The ", Term("coordinate"), ' "reliable" marks the values affected. ')
                + "Use simulate_power or sample_size."
            )
    return power_table(
        power,
        tests=tests,
        nobs1=sizes,
        nobs2=sizes * ratio,
        mc_error=np.zeros_like(power),
        reliable=wide_gap & poolable,
        method=f"{formula}-alternative formula",
        alpha=alpha,
        ratio=ratio,
    )
