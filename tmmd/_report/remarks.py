"""The sentences of `result.summary()`."""

import numpy as np

from .._analysis.difference.tested import tested_difference
from .._errors import counted, quoted
from .._geometry.adjust import column_moments
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .difference import describe_difference

# A feature dominates with this share of the variance; or with half of it, if features are many.
DOMINANT_SHARE, MANY_FEATURES = 0.9, 20
FAR_TAIL = 1e-4


def conclusion(outcome: Outcome) -> str:
    first, second = outcome.sample.names.groups
    level = f"at the {CONVENTIONAL_LEVEL:.0%} level"
    if outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        if outcome.design.smallest_pvalue > CONVENTIONAL_LEVEL:
            return f"There are too few rows to find any difference {level}, however large."
        return (
            f"This test finds no difference between {first} and {second} {level}. "
            "That does not show that they are the same."
        )
    kind = describe_difference(*tested_difference(outcome), outcome.sample.names.groups)
    return f"{first} and {second} differ {level}. {kind}".strip()


def caveats(outcome: Outcome) -> list[str]:
    notes = [caveat.text for caveat in outcome.caveats]
    if any(omitted := outcome.sample.n_omitted):
        first, second = outcome.sample.names.groups
        notes.append(
            f"{counted(omitted[0], 'row')} of {first} and {omitted[1]:,} of {second} had missing "
            "values and were omitted."
        )
    if outcome.status == "tested":
        remarks = (_on_resolution, _on_dominance, _on_blindness, _on_strata)
        notes += [note for remark in remarks if (note := remark(outcome))]
    return notes


def _on_resolution(outcome: Outcome) -> str | None:
    calibration = outcome.calibration
    if calibration.resamples is None:
        if calibration.pvalue < FAR_TAIL:
            return "So far into its tail the limit law is a rough guide: read p as very small."
    elif not calibration.enumerated:
        count = len(calibration.resamples)
        limiting = calibration.member_pvalues.min() if outcome.plan.combines else 1
        if min(calibration.pvalue, limiting) <= 1 / (count + 1):
            return (
                f"p is about the smallest that {counted(count, 'resample')} can give. "
                "Raise n_resamples to resolve it."
            )
        error = np.sqrt(CONVENTIONAL_LEVEL * (1 - CONVENTIONAL_LEVEL) / count)
        if abs(calibration.pvalue - CONVENTIONAL_LEVEL) < 2 * error:
            return (
                f"p is within Monte Carlo error of {CONVENTIONAL_LEVEL}, so another seed could "
                "fall on the other side. Raise n_resamples."
            )
    return None


def _on_dominance(outcome: Outcome) -> str | None:
    rows = outcome.geometry.rows
    if outcome.plan.standardize or rows.n_features < 2:
        return None
    spread = column_moments(rows)[1]
    top = int(spread.argmax())
    share = 1 / np.square(spread / spread[top]).sum()
    if share < (0.5 if rows.n_features >= MANY_FEATURES else DOMINANT_SHARE):
        return None
    names = outcome.sample.names.features
    column = f"{top} (counting from 0)" if names is None else quoted(names[top])
    return (
        f"One feature dominates the distances: column {column} has {share:.0%} of the variance. "
        "If that comes from its units, use standardize=True."
    )


def _on_blindness(outcome: Outcome) -> str | None:
    requested = outcome.plan.truncation
    one_direction = isinstance(requested, tuple) and set(outcome.truncation or ()) == {1}
    if one_direction and outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        return (
            "One direction sees changes of spread well, and is nearly blind to differences in "
            'location. truncation="auto" covers both.'
        )
    return None


def _on_strata(outcome: Outcome) -> str | None:
    design = outcome.sample.design
    idle = design.stratum_weights == 0
    if not idle.any():
        return None
    return (
        f"{counted(int(idle.sum()), 'stratum', 'strata')} with one group only "
        f"({counted(int(design.stratum_sizes[idle].sum()), 'row')}) gave no evidence."
    )
