"""What lies behind a p-value: its null distribution, its precision, and what drove it."""

from typing import Literal

import numpy as np

from .._chi2mix import ChiSquaredMixture
from .._errors import warn
from .._geometry.adjust import column_moments
from .._inference.calibration import FAR_TAIL, Calibration
from .._inference.outcome import Outcome
from .._input.rows import Rows
from .._messages import Message, Option
from .._types import FloatArray

N_QUANTILES = 999
# A feature dominates with this share of the variance; or with half of it, if features are many.
DOMINANT_SHARE, MANY_FEATURES = 0.9, 20


def null_distribution(calibration: Calibration) -> FloatArray:
    """The resamples, or evenly spaced quantiles of the limit law."""
    if calibration.resamples is not None:
        return calibration.resamples.copy()
    assert calibration.null_weights is not None
    tails = np.arange(N_QUANTILES, 0, -1) / (N_QUANTILES + 1)
    quantiles: FloatArray = ChiSquaredMixture(calibration.null_weights).isf(tails)
    return quantiles - calibration.null_weights.sum()


def imprecision(
    calibration: Calibration, combines: bool, level: float
) -> Literal["far tail", "floor", "borderline", "member floor"] | None:
    """Why the p-value is rough, if it is. Borderline is within two Monte Carlo errors.

    "member floor" is a combination that is not clearly significant, though one of its members is
    as significant as the resamples allow. More of them could change the conclusion.
    """
    if calibration.resamples is None:
        return "far tail" if calibration.pvalue < FAR_TAIL else None
    if calibration.enumerated:
        return None
    count = len(calibration.resamples)
    if calibration.pvalue <= 1 / (count + 1):
        return "floor"
    if abs(calibration.pvalue - level) < 2 * np.sqrt(level * (1 - level) / count):
        return "borderline"
    held_back = combines and calibration.member_pvalues.min() <= 1 / (count + 1)
    return "member floor" if held_back and calibration.pvalue > level / 5 else None


def warn_of_dominance(outcome: Outcome, consequence: str) -> None:
    """For what is measured in the columns' own units."""
    plan = outcome.plan
    if not (plan.standardize or plan.distance) and dominant_column(outcome.geometry.rows):
        warn(
            f"One feature has most of the variance, so {consequence}. "
            + Message("If that comes from its units, use ", Option("standardize", True), ".")
        )


def dominant_column(rows: Rows) -> tuple[int, float] | None:
    """The column that has most of the variance, if one of several does, and its share."""
    if rows.n_features < 2:
        return None
    spread = column_moments(rows)[1]
    top = int(spread.argmax())
    share = 1 / np.square(spread / spread[top]).sum()
    return (
        None
        if share < (0.5 if rows.n_features >= MANY_FEATURES else DOMINANT_SHARE)
        else (top, share)
    )
