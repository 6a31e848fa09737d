"""How each feature changed, in words and in the caller's units.

A contribution has the word of the feature's test, if that is a discovery. The other kind of change
is added if its z exceeds 2.5 and the data's own units agree. For a shift, z is first divided by the
root of Welch's variance over the pooled one. For spread, the log of the ratio of SDs must also
exceed 2.5 of its normal standard errors. These bars are heuristics.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._inference.outcome import Outcome
from ..._types import FloatArray, IntArray
from ..remember import once_per_outcome
from .intervals import margins
from .shares import gap_tests
from .sizes import mean_differences, sd_ratios, sds_within, unknown_sizes
from .tests import feature_tests
from .variables import variables

FALSE_DISCOVERY_RATE = 0.05
# By the sign of the change in level, then in spread; −1 indexes the last.
WORDS = np.array(
    [
        ["unclear", "more variable", "less variable"],
        ["higher", "higher, more variable", "higher, less variable"],
        ["lower", "lower, more variable", "lower, less variable"],
    ],
    dtype=object,
)
# Beside the change that made a discovery, the other kind is named if its z is beyond this.
CLEAR = 2.5


@dataclass(frozen=True, eq=False)
class Changes:
    """An entry for each feature: from x to y, or from the rest to `group`.

    The difference is in the caller's units. For a category it is in the share of one of `levels`.

    Attributes
    ----------
    interval : Two rows, with the difference's 95% limits.
    smd : The difference over the standard deviation within groups.
    """

    mean_difference: FloatArray
    interval: FloatArray
    smd: FloatArray
    sd_ratio: FloatArray
    words: NDArray[np.object_]
    group: IntArray
    levels: NDArray[np.object_] | None = None


@once_per_outcome
def leading_changes(outcome: Outcome) -> Changes:
    """The change that leads each of the `feature_tests`, whatever its p-value."""
    tests, every = feature_tests(outcome), variables(outcome)
    unknown = unknown_sizes(outcome.design)
    difference, ratio = (
        every.joined((size(outcome, part) for part in every.parts), unknown)[
            tests.group, tests.column
        ]
        for size in (mean_differences, sd_ratios)
    )
    named = None if every.levels is None else every.levels[tests.column]
    wanted = np.full(len(every.owners), -1)
    wanted[tests.column] = tests.group
    margin = every.joined(
        (margins(part, part.contrasts_of(wanted[part.columns])) for part in every.parts), np.nan
    )[tests.column]
    within = every.joined(map(sds_within, every.parts), np.nan)[tests.column]
    with np.errstate(divide="ignore", invalid="ignore"):
        smd = difference / within
    interval = np.array([difference - margin, difference + margin])
    return Changes(difference, interval, smd, ratio, tests.change, tests.group, named)


def discovered_changes(outcome: Outcome) -> Changes:
    """The same, with words for the discoveries only. One may have changed in both ways."""
    tests, changes, model = feature_tests(outcome), leading_changes(outcome), outcome.design.model
    ratio = np.clip(np.nan_to_num(changes.sd_ratio, nan=1), 1e-9, 1e9)
    # Between unequal groups, each kind of change also moves the other kind's z. A small, wide
    # group inflates the variance of a shift, by Welch's variance over the pooled one.
    share = model.group_sizes[tests.group] / model.size
    inflation = ((1 - share) * ratio**2 + share) / (share * ratio**2 + 1 - share)
    shifted = tests.shift_z * np.sign(changes.mean_difference) > CLEAR * np.sqrt(inflation.clip(1))
    # A shift moves the absolute scores, so the ratio of SDs must be clear as well.
    ratio_z = np.log(ratio) * np.sqrt(2 * model.weights[tests.group - (model.sign < 0)])
    rescaled = np.minimum(tests.spread_z * np.sign(ratio_z), np.abs(ratio_z)) > CLEAR
    shifted = (shifted | ~tests.of_spread) & ~tests.in_rank_only
    level = np.where(shifted, np.sign(tests.shift_z), 0).astype(np.intp)
    spread = np.where(tests.of_spread | rescaled, np.sign(tests.spread_z), 0).astype(np.intp)
    found = tests.pvalue_adjusted <= FALSE_DISCOVERY_RATE
    words, group = WORDS[level * found, spread * found], changes.group.copy()
    if (gaps := gap_tests(outcome)) is not None:
        only = (gaps.pvalue_adjusted <= FALSE_DISCOVERY_RATE) & ~found[gaps.features]
        words[gaps.features[only]] = np.where(gaps.difference[only] > 0, "more gaps", "fewer gaps")
        group[gaps.features[only]] = gaps.group[only]
    return replace(changes, words=words, group=group)
