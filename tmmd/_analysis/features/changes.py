"""Whether each feature is higher, lower, or more or less variable in y, or in one of k groups."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from ..._design.design import Design
from ..._inference.outcome import Outcome
from ..._input.rows import Rows, dense, is_sparse
from ..._input.sums import EVERY_COLUMN, Where, added, column_sums, gathered, sums_by_code
from ..._types import Block, FloatArray, IntArray
from .columns import Scaling, by_columns, described_rows, scaling_of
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
SAME_WORDS = {
    "none": "unclear",
    "up": "higher",
    "down": "lower",
    "wider": "more variable",
    "narrower": "less variable",
}

# From values, their columns and their rows' contrasts to a new value for each.
Transform = Callable[[FloatArray, Where, FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Changes:
    """An entry for each feature: from x to y, or from the rest to the group of `comparison`.

    The difference is in the caller's units. For a category it is in the share of one of `levels`.
    """

    mean_difference: FloatArray
    sd_ratio: FloatArray
    words: NDArray[np.object_]
    comparison: IntArray
    levels: NDArray[np.object_] | None = None


def changes(outcome: Outcome) -> Changes:
    if not _two_groups_of_rows(outcome.design) or variables(outcome).levels is not None:
        tests = feature_tests(outcome)
        words = np.array([SAME_WORDS[change] for change in tests.change], dtype=object)
        words[tests.pvalue_adjusted > FALSE_DISCOVERY_RATE] = "unclear"
        return replace(tested_changes(outcome), words=words)
    rows, design, _ = described_rows(outcome)
    ratio, level, spread = np.split(by_columns(partial(_evidence, design), rows), [1, 3])
    difference = by_columns(partial(_mean_differences, outcome.design), variables(outcome).rows)[0]
    words = WORDS[_supported(level, difference), _supported(spread, ratio[0] - 1)]
    return Changes(difference, ratio[0], words, np.zeros(len(words), dtype=np.intp))


def tested_changes(outcome: Outcome) -> Changes:
    """The change that leads each of the `feature_tests`, whatever its p-value."""
    tests, levels = feature_tests(outcome), variables(outcome).levels
    rows, design, _ = described_rows(outcome)
    differences = by_columns(partial(_mean_differences, outcome.design), variables(outcome).rows)
    ratios = by_columns(partial(_sd_ratios, design), rows)
    at = tests.comparison, tests.column
    named = None if levels is None else levels[tests.column]
    return Changes(differences[at], ratios[at], tests.change, tests.comparison, named)


def _two_groups_of_rows(design: Design) -> bool:
    """Whether two-sample t-tests, within strata, suit the design."""
    return design.n_groups == 2 and design.clusters is None and design.basis is None


def _sd_ratios(design: Design, rows: Rows) -> FloatArray:
    """For each comparison. The rest's SD is pooled within its groups."""
    scaled = partial(_scaled, scaling_of(rows))
    if _two_groups_of_rows(design):
        return _Cells.of(rows, design, scaled).sd_ratio()[None]
    parts = rows.map_blocks(partial(_cell_sums, scaled), np.zeros(design.size), design.groups)
    sums, squares = np.split(gathered(parts, (design.n_groups, 2 * rows.n_features)), 2, axis=1)
    sizes = design.group_sizes[:, None]
    squares -= sums * sums / sizes
    squares[squares < 1e-12 * sizes] = 0
    others = 1 - np.eye(design.n_groups)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios: FloatArray = np.sqrt(
            squares / (sizes - 1) / (others @ squares) * (others @ (sizes - 1))
        )
    return ratios[1:] if design.n_groups == 2 else ratios


def _evidence(design: Design, rows: Rows) -> FloatArray:
    """The ratio of SDs, then the slope and the p-value of the level, and of the spread."""
    scaling = scaling_of(rows)
    level = _Cells.of(rows, design, partial(_scaled, scaling))
    residuals = partial(_residuals, scaling, level.slope, design.size, design.weight)
    sides = _Cells.of(rows, design, partial(_sides, residuals))
    lean = sides.sums.sum(axis=(0, 1)) / np.maximum(sides.squares.sum(axis=(0, 1)), 1)
    spread = _Cells.of(rows, design, partial(_deviations, residuals, lean))
    return np.array(
        [level.sd_ratio(), level.slope, level.pvalues(), spread.slope, spread.pvalues()]
    )


def _supported(evidence: FloatArray, direction: FloatArray) -> IntArray:
    """+1 or −1 where a t-test finds y higher or lower and `direction` agrees, else 0."""
    slope, pvalues = evidence
    found = stats.false_discovery_control(pvalues) <= FALSE_DISCOVERY_RATE
    return np.where(found & (slope * np.sign(direction) < 0), -np.sign(slope), 0).astype(np.intp)


@dataclass(frozen=True, eq=False)
class _Cells:
    """Sums of a variable and of its square, by group (x first), stratum and feature."""

    design: Design
    sums: FloatArray
    squares: FloatArray

    @classmethod
    def of(cls, rows: Rows, design: Design, transform: Transform) -> "_Cells":
        cells = design.strata + design.n_strata * ~design.in_x
        parts = rows.map_blocks(partial(_cell_sums, transform), design.contrast, cells)
        total = gathered(parts, (2 * design.n_strata, 2 * rows.n_features))
        sums, squares = np.split(total.reshape(2, design.n_strata, -1), 2, axis=2)
        return cls(design, sums, squares)

    @property
    def counts(self) -> FloatArray:
        return np.array([self.design.x_counts, self.design.y_counts], dtype=np.float64)

    @property
    def contrast(self) -> FloatArray:
        return np.array([self.design.y_counts, -self.design.x_counts]) / self.design.stratum_sizes

    @property
    def slope(self) -> FloatArray:
        """The mean in x less that in y, averaged over strata."""
        return np.tensordot(self.contrast, self.sums) / self.design.weight

    def pvalues(self) -> FloatArray:
        """Of a t-test of each slope."""
        design, slope = self.design, self.slope
        means = self.sums.sum(axis=0) / design.stratum_sizes[:, None]
        residual = self._squares_about(means + self.contrast[..., None] * slope)
        leverage = 1 / design.stratum_sizes + self.contrast**2 / design.weight
        welch = np.tensordot(self.contrast**2 / np.maximum(1 - leverage, 1e-9), residual)
        pooled = residual.sum(axis=(0, 1)) / max(design.size - design.n_strata - 1, 1)
        # Welch's variance alone collapses when a small group happens to be all zeros.
        variance = np.maximum(np.maximum(welch, pooled * design.weight) / design.weight**2, 1e-18)
        freedom = self.counts[:, design.stratum_weights > 0].sum(axis=1).min() - 1
        pvalues: FloatArray = 2 * special.stdtr(max(freedom, 1), -np.abs(slope) / np.sqrt(variance))
        return pvalues

    def sd_ratio(self) -> FloatArray:
        """The spread of y over that of x, with both groups' strata weighted alike."""
        design = self.design
        residual = self._squares_about(self.contrast[..., None] * self.slope)
        weights = design.stratum_weights / np.maximum(self.counts, 1)
        variances = np.einsum("gs,gsj->gj", weights, residual) / design.weight
        variances[variances < 1e-14] = 0
        variances *= [[size / (size - 1)] for size in (design.n, design.m)]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio: FloatArray = np.sqrt(variances[1] / variances[0])
        return ratio

    def _squares_about(self, centers: FloatArray) -> FloatArray:
        cross = centers * (2 * self.sums - self.counts[..., None] * centers)
        return np.maximum(self.squares - cross, 0)


def _mean_differences(design: Design, rows: Rows) -> FloatArray:
    shift = partial(_shift, dense(rows.take(slice(1)))[0])
    coefficients = design.contrasts.T / design.weights * (-1 if design.n_groups == 2 else 1)
    differences: FloatArray = added(rows.map_blocks(partial(column_sums, shift), coefficients))[0]
    return differences


def _shift(origin: FloatArray, values: FloatArray, columns: Where) -> list[FloatArray]:
    return [values - origin[columns]]


def _scaled(scaling: Scaling, values: FloatArray, columns: Where, _: FloatArray) -> FloatArray:
    return scaling(values, columns)


def _residuals(
    scaling: Scaling,
    slope: FloatArray,
    size: int,
    weight: float,
    values: FloatArray,
    columns: Where,
    contrast: FloatArray,
) -> FloatArray:
    """Values less their group's mean, enlarged by what fitting that mean took from them."""
    residuals = scaling(values, columns)
    residuals -= contrast * slope[columns]
    residuals /= np.sqrt(np.maximum(1 - 1 / size - contrast**2 / weight, 0.1))
    return residuals


def _sides(
    residuals: Transform, values: FloatArray, columns: Where, contrast: FloatArray
) -> FloatArray:
    """The residuals' signs. Those of a constant group have none."""
    found = residuals(values, columns, contrast)
    return np.subtract(found > 1e-9, found < -1e-9, dtype=np.float64)


def _deviations(
    residuals: Transform, lean: FloatArray, values: FloatArray, columns: Where, contrast: FloatArray
) -> FloatArray:
    """Levene's absolute deviations, with the term that keeps his test's level on skewed data."""
    found = residuals(values, columns, contrast)
    deviations = np.abs(found)
    found *= lean[columns]
    deviations -= found
    return deviations


def _cell_sums(
    transform: Transform, block: Block, contrast: FloatArray, cells: IntArray
) -> tuple[IntArray, FloatArray]:
    if is_sparse(block):
        # A cell's rows share a contrast, so its zeros in a column all turn into the same value.
        present, first = np.unique(cells, return_index=True)
        by_cell = [
            column_sums(partial(_with_square, transform, own), block[cells == cell]).ravel()
            for cell, own in zip(present, contrast[first], strict=True)
        ]
        return present, np.array(by_cell)
    values = transform(block, EVERY_COLUMN, contrast[:, None])
    present, sums = sums_by_code(values, cells)
    squares = sums_by_code(np.square(values, out=values), cells)[1]
    return present, np.concatenate([sums, squares], axis=1)


def _with_square(
    transform: Transform, contrast: FloatArray, values: FloatArray, columns: Where
) -> list[FloatArray]:
    found = transform(values, columns, contrast)
    return [found, found * found]
