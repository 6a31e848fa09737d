"""What each panel of the overview shows, as plain arrays, for any graphics system."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome
from .._statistics.member import Description
from .._types import BoolArray, FloatArray, IntArray
from .diagnostics import null_distribution
from .directions import directions, shown_counts, truncations

POINTS_PER_GROUP = 1500
DENSITY_BINS = 200
FEWEST_DIRECTIONS, EXTRA_DIRECTIONS = 10, 3
# A statistic further than this many widths of the null distribution from it is off the scale.
FARTHEST = 1.5


@dataclass(frozen=True, eq=False)
class ScorePanel:
    """The rows on one or two directions of one kernel, centred within strata.

    Attributes
    ----------
    directions : Numbered from 1, the one with the smallest p-value of its own first.
    tested : Whether the test used each of them.
    scores, in_x : A row for each point: at most `POINTS_PER_GROUP` random ones of each group.
    sizes : The rows that each group has.
    grids, densities : By direction, then (for densities) x and y, from all the rows.
    jittered : Whether the points were moved a little because most of them coincide.
    """

    kernel: str
    directions: IntArray
    tested: BoolArray
    scores: FloatArray
    in_x: BoolArray
    groups: tuple[str, ...]
    sizes: tuple[int, int]
    grids: FloatArray
    densities: FloatArray
    stratified: bool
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
    """The members that use every direction, and their permutation p-values.

    Attributes
    ----------
    names : "all", "capped", or "h/4" for all directions at a quarter of the bandwidth.
    at_floor : Whether the number of permutations allowed no smaller p-value.
    """

    kernels: list[str]
    names: list[str]
    pvalues: FloatArray
    at_floor: BoolArray


def score_panel(outcome: Outcome) -> ScorePanel:
    outcome.require_tested("the directions")
    design = outcome.design
    position, chosen, scores = _strongest_directions(outcome)
    # Any fixed stream serves: it only keeps the picture the same each time.
    rng = np.random.default_rng(0)
    groups = np.flatnonzero(design.in_x), np.flatnonzero(~design.in_x)
    shown = rng.permutation(np.concatenate([rng.permutation(g)[:POINTS_PER_GROUP] for g in groups]))
    points, widths = scores[shown], np.ptp(scores, axis=0)
    jittered = len(np.unique((points / widths).round(6), axis=0)) < len(points) / 2
    if jittered:
        points += rng.uniform(-0.07, 0.07, points.shape) * widths
    smoothing = 0.2 if jittered else 1.06
    grids, densities = zip(*(_densities(s, groups, smoothing) for s in scores.T), strict=True)
    return ScorePanel(
        kernel=kernel_labels(outcome.kernels)[position],
        directions=chosen + 1,
        tested=chosen < (outcome.truncation[position] if outcome.truncation else np.inf),
        scores=points,
        in_x=design.in_x[shown],
        groups=outcome.tested.names.groups,
        sizes=(design.n, design.m),
        grids=np.array(grids),
        densities=np.array(densities),
        stratified=design.stratified,
        jittered=jittered,
    )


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
    members, calibration = outcome.descriptions, outcome.calibration
    lengths = dict(
        zip(kernel_labels(outcome.kernels), (k.length for k in outcome.kernels), strict=True)
    )
    whole = [i for i, member in enumerate(members) if isinstance(member.truncation, str)]
    pvalues = calibration.member_pvalues[whole]
    n_labellings = 0 if calibration.resamples is None else len(calibration.resamples)
    return UntruncatedPanel(
        kernels=[members[i].name for i in whole],
        names=[_member_name(members[i], lengths[members[i].name]) for i in whole],
        pvalues=pvalues,
        at_floor=(pvalues * n_labellings < 1) & (not calibration.enumerated),
    )


def _member_name(member: Description, length: float) -> str:
    if member.truncation == "capped":
        return "capped"
    narrowing = length / member.bandwidth
    return f"h/{narrowing:g}" if narrowing > 1 else "all"


def _strongest_directions(outcome: Outcome) -> tuple[int, IntArray, FloatArray]:
    """The kernel with the strongest direction, its two strongest, and their centred scores."""
    candidates = []
    counts = outcome.truncation or (FEWEST_DIRECTIONS,) * len(outcome.kernels)
    for position, count in enumerate(counts):
        found = directions(outcome, outcome.kernels[position], count + 1)
        varying = np.flatnonzero(found.std_error > 0)
        strength = np.abs(found.component[varying]) / found.std_error[varying]
        # The first direction past the truncation is shown only for want of another.
        order = np.lexsort((-strength, varying >= count))[:2]
        if len(order):
            scores = outcome.design.center(found.scores[:, varying[order]])
            candidates.append((strength[order[0]], (position, varying[order], scores)))
    if not candidates:
        raise ValueError(
            "Every row has the same scores on the leading directions, so there is nothing to "
            'draw. Use the default bandwidth, or plot "null", "evidence" or "spectrum".'
        )
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _densities(
    values: FloatArray, groups: tuple[IntArray, ...], smoothing: float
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
