"""How each feature changed, in words and in the caller's units."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._design.design import Design
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._input.sums import Where, added, column_sums, shifted_sums
from ..._types import FloatArray, IntArray
from .columns import Scaling, by_columns, described_rows, scaling_of
from .tests import feature_tests
from .variables import Observed, variables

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
    """

    mean_difference: FloatArray
    sd_ratio: FloatArray
    words: NDArray[np.object_]
    group: IntArray
    levels: NDArray[np.object_] | None = None


def leading_changes(outcome: Outcome) -> Changes:
    """The change that leads each of the `feature_tests`, whatever its p-value."""
    tests, every = feature_tests(outcome), variables(outcome)
    unknown = _unknown(outcome.design)
    sizes = every.joined((_sizes(outcome, part) for part in every.parts), unknown)
    difference, ratio = sizes[:, tests.group, tests.column]
    named = None if every.levels is None else every.levels[tests.column]
    return Changes(difference, ratio, tests.change, tests.group, named)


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
    return replace(changes, words=WORDS[level * found, spread * found])


def _unknown(design: Design) -> FloatArray:
    """Room for two sizes of each group's change, or of each contrast's."""
    return np.full((2, max(design.n_groups, len(design.model.contrasts))), np.nan)


def _sizes(outcome: Outcome, part: Observed) -> FloatArray:
    """The difference of means and the ratio of SDs, by group and variable."""
    model, predictor = part.design.model, part.design.predictor
    slopes = model.sign * model.row_contrasts.T / model.weights
    slopes = slopes if predictor is None else slopes / predictor.units
    sizes = np.repeat(_unknown(outcome.design)[..., None], len(part.columns), axis=2)
    sizes[0, part.changed] = by_columns(partial(shifted_sums, weights=slopes), part.rows)
    if predictor is None:
        described = described_rows(outcome, part)
        sizes[1, part.changed] = by_columns(partial(_sd_ratios, described.design), described.rows)
    return sizes


def _sd_ratios(design: Design, rows: Rows) -> FloatArray:
    """For each comparison. The rest's SD is pooled within its groups."""
    sizes, others = design.group_sizes[:, None], 1 - np.eye(design.n_groups)
    variances = _variances(design, rows)
    variances[variances < 1e-12] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = others @ (variances * (sizes - 1)) / (others @ (sizes - 1))
        ratios: FloatArray = np.sqrt(variances / pooled)
    return ratios[1:] if design.n_groups == 2 else ratios


def _variances(design: Design, rows: Rows) -> FloatArray:
    """Of each column in each group, as shares of the column's squared spread."""
    members, sizes = np.eye(design.n_groups)[design.groups], design.group_sizes[:, None]
    powers = partial(column_sums, partial(_powers, scaling_of(rows)))
    if design.n_groups > 2 or design.clusters is not None or design.adjusted:
        sums, squares = added(rows.map_blocks(powers, members))
        variances: FloatArray = (squares - sums * sums / sizes) / (sizes - 1)
        return variances
    # Weighting a row by the size of its contrast c gives both groups the same mix of strata. The
    # sum of squares is then Σ |c| (y − c × slope)².
    (contrast,), (weight,) = design.model.contrasts, design.model.weights
    weights = np.abs(contrast)[:, None] * members
    both = np.column_stack([weights, weights * contrast[:, None]])
    (x_sum, y_sum, *crossed), (*squares, _, _) = added(rows.map_blocks(powers, both))
    slope = (x_sum - y_sum) / weight
    about_fit = squares - 2 * slope * crossed + np.outer(contrast**2 @ weights, slope**2)
    return np.asarray(about_fit / weight * sizes / (sizes - 1))


def _powers(scaling: Scaling, values: FloatArray, columns: Where) -> list[FloatArray]:
    scaled = scaling(values, columns)
    return [scaled, scaled * scaled]
