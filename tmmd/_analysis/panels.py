"""What each panel of the overview shows, as plain arrays, for any graphics system."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._design.design import Design
from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome
from .._types import BoolArray, FloatArray, IntArray
from .diagnostics import null_distribution
from .directions import directions, shown_counts, truncations
from .members import at_floor, evidence_shares, member_names

POINTS_PER_GROUP, FEWEST_PER_GROUP, MOST_POINTS = 1500, 30, 6000
DENSITY_BINS = 200
FEWEST_DIRECTIONS, EXTRA_DIRECTIONS = 10, 3
# A statistic further than this many widths of the null distribution from it is off the scale.
FARTHEST = 1.5


@dataclass(frozen=True, eq=False)
class ScorePanel:
    """The rows on one or two directions of one kernel, less what strata and covariates fit.

    Attributes
    ----------
    directions : Numbered from 1, the one with the smallest p-value of its own first. They are
        among the result's components.
    scores, group, rows : For each point, its place, its group and its position among the tested
        rows. A large group is thinned at random.
    sizes : The rows that each group has.
    prominent : The groups, with the one whose mean lies furthest out first.
    grids, densities : By direction, then (for densities) by group, from all the rows.
    jittered : Whether the points were moved a little because most of them coincide.
    """

    kernel: str
    directions: IntArray
    scores: FloatArray
    group: IntArray
    rows: IntArray
    groups: tuple[str, ...]
    sizes: tuple[int, ...]
    prominent: IntArray
    grids: FloatArray
    densities: FloatArray
    stratified: bool
    adjusted: bool
    jittered: bool


@dataclass(frozen=True, eq=False)
class NullPanel:
    """A histogram of `count` values of the null distribution, as a density, and the statistic."""

    edges: FloatArray
    density: FloatArray
    statistic: float
    pvalue: float
    off_scale: bool
    method: str
    count: int
    combined: bool


@dataclass(frozen=True, eq=False)
class KernelPanel:
    """One kernel's part of the evidence and spectrum panels, with an entry for each direction.

    Attributes
    ----------
    pvalues : The asymptotic p-value of TMMD(d) with this kernel alone; NaN inside a tie.
    used : Whether the test has a member with this kernel that is truncated there.
    """

    kernel: str
    eigenvalues: FloatArray
    pvalues: FloatArray
    used: BoolArray


@dataclass(frozen=True, eq=False)
class UntruncatedPanel:
    """The members of an untruncated test, and their permutation p-values.

    Attributes
    ----------
    names : What each is called on the axis of truncations.
    at_floor : Whether the number of permutations allowed no smaller p-value.
    """

    kernels: list[str]
    names: list[str]
    pvalues: FloatArray
    at_floor: BoolArray


@dataclass(frozen=True, eq=False)
class MemberPanel:
    """The members of a combination: their permutation p-values, and shares of the evidence."""

    names: list[str]
    pvalues: FloatArray
    evidence: FloatArray
    at_floor: BoolArray


def score_panel(outcome: Outcome) -> ScorePanel:
    outcome.require_tested("the directions")
    design = outcome.design
    position, chosen, scores = strongest_directions(outcome, shown_counts(outcome))
    groups, shown = _rows_by_group(design), thinned(design)
    points, jittered = spread_out(scores[shown], np.ptp(scores, axis=0))
    smoothing = 0.2 if jittered else 1.06
    grids, densities = zip(*(_densities(s, groups, smoothing) for s in scores.T), strict=True)
    standard = scores / scores.std(axis=0)
    distances = [len(rows) * np.square(standard[rows].mean(axis=0)).sum() for rows in groups]
    return ScorePanel(
        kernel=kernel_labels(outcome.asked_kernels)[position],
        directions=chosen + 1,
        scores=points,
        group=design.groups[shown],
        rows=shown,
        groups=outcome.tested.names.groups,
        sizes=tuple(design.group_sizes.tolist()),
        prominent=np.argsort(distances)[::-1],
        grids=np.array(grids),
        densities=np.array(densities),
        stratified=design.stratified,
        adjusted=design.basis is not None,
        jittered=jittered,
    )


def thinned(design: Design) -> IntArray:
    """As many rows of each group as can be drawn, in a random order so that none hides another."""
    # Any fixed stream serves: it only keeps the picture the same each time.
    rng = np.random.default_rng(0)
    most = min(POINTS_PER_GROUP, max(MOST_POINTS // design.n_groups, FEWEST_PER_GROUP))
    kept = [rng.permutation(rows)[:most] for rows in _rows_by_group(design)]
    return rng.permutation(np.concatenate(kept))


def spread_out(points: FloatArray, widths: FloatArray) -> tuple[FloatArray, bool]:
    """The points, moved a little if most of them coincide, and whether they were."""
    if len(np.unique((points / widths).round(6), axis=0)) >= len(points) / 2:
        return points, False
    return points + np.random.default_rng(0).uniform(-0.07, 0.07, points.shape) * widths, True


def null_panel(outcome: Outcome) -> NullPanel:
    outcome.require_tested("the null distribution")
    values, calibration = null_distribution(outcome.calibration), outcome.calibration
    low, high = values.min(), values.max()
    if high - low <= 1e-9 * max(-low, high):
        low, high = low + np.array([-0.5, 0.5]) * (abs(low) or 1)
    density, edges = np.histogram(values, 40, (low, high), density=True)
    return NullPanel(
        edges=edges,
        density=density,
        statistic=calibration.statistic,
        pvalue=calibration.pvalue,
        off_scale=bool(calibration.statistic > high + FARTHEST * (high - low)),
        method=outcome.plan.method,
        count=len(values),
        combined=outcome.plan.combines,
    )


def kernel_panels(outcome: Outcome) -> list[KernelPanel]:
    outcome.require_tested("the directions")
    count = max(FEWEST_DIRECTIONS, max(shown_counts(outcome)) + EXTRA_DIRECTIONS)
    panels = []
    for label, kernel in zip(kernel_labels(outcome.kernels), outcome.kernels, strict=True):
        eigenvalues = outcome.geometry.spectrum(kernel, count + 1).eigenvalues[:count]
        found = truncations(outcome.geometry, outcome.design, kernel, count)
        pvalues = found.asymptotic_pvalues()[: len(eigenvalues)]
        cuts = [member.truncation for member in outcome.mmds if member.kernel == kernel]
        used = np.array([d + 1 in cuts for d in range(len(eigenvalues))], dtype=bool)
        panels.append(KernelPanel(label, eigenvalues, pvalues, used))
    return panels


def untruncated_panel(outcome: Outcome) -> UntruncatedPanel:
    outcome.require_tested("the directions")
    members = outcome.descriptions
    whole = [i for i, member in enumerate(members) if member.truncation == "full"]
    return UntruncatedPanel(
        kernels=[members[i].name for i in whole],
        names=["all"] * len(whole),
        pvalues=outcome.calibration.member_pvalues[whole],
        at_floor=at_floor(outcome)[whole],
    )


def member_panel(outcome: Outcome) -> MemberPanel:
    outcome.require_tested("the members")
    names, pvalues = member_names(outcome), outcome.calibration.member_pvalues.copy()
    return MemberPanel(names, pvalues, evidence_shares(outcome), at_floor(outcome))


def strongest_directions(
    outcome: Outcome, counts: tuple[int, ...]
) -> tuple[int, IntArray, FloatArray]:
    """The kernel with the strongest of its first `counts` directions, its best two, and scores."""
    design, candidates = outcome.design, []
    for position, count in enumerate(counts):
        found = directions(outcome, outcome.kernel(position), count)
        scores = design.center(found.scores)
        squares = np.square(scores).sum(axis=0)
        varying = np.flatnonzero(squares > 1e-18 * np.square(found.scores).sum(axis=0))
        # The share of the variance between groups separates p-values that have both underflowed.
        between = (1 / design.weights) @ np.square(design.contrasts @ scores[:, varying])
        keys = -between / squares[varying], found.pvalue[varying]
        order = np.lexsort(keys)[:2]
        if len(order):
            rank = keys[1][order[0]], keys[0][order[0]]
            candidates.append((rank, (position, varying[order], scores[:, varying[order]])))
    if not candidates:
        raise ValueError(
            "Every row has the same scores on the leading directions, so there is nothing to "
            'draw. Use the default bandwidth, or plot "null", "evidence" or "spectrum".'
        )
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _rows_by_group(design: Design) -> list[IntArray]:
    return np.split(np.argsort(design.groups, kind="stable"), design.group_sizes.cumsum()[:-1])


def _densities(
    values: FloatArray, groups: list[IntArray], smoothing: float
) -> tuple[FloatArray, FloatArray]:
    """Each group's histogram, smoothed; 1.06 gives the normal reference rule."""
    margin = 0.25 * np.ptp(values)
    edges = np.linspace(values.min() - margin, values.max() + margin, DENSITY_BINS + 1)
    step, densities = edges[1] - edges[0], []
    for rows in groups:
        width = max(smoothing * np.std(values[rows] / step) * len(rows) ** -0.2, 2)
        heights = np.histogram(values[rows], edges, density=True)[0]
        densities.append(gaussian_filter1d(heights, width, mode="constant"))
    return edges[:-1] + step / 2, np.array(densities)
