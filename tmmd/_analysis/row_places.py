"""Where a plot puts the tested rows: on which directions, which of them, and how densely."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import ConvexHull

from .._inference.outcome import Outcome
from .._types import BoolArray, FloatArray, IntArray
from .directions import directions

POINTS_PER_GROUP, FEWEST_PER_GROUP, MOST_POINTS = 1500, 30, 6000
DENSITY_BINS = 200


def strongest_directions(
    outcome: Outcome, counts: tuple[int, ...]
) -> tuple[int, IntArray, FloatArray]:
    """The kernel with the strongest of its first `counts` directions, its best two, and scores."""
    design, candidates = outcome.design, []
    for position, count in enumerate(counts):
        found = directions(outcome, outcome.kernel(position), count)
        scores = design.nuisance.residuals(found.scores)
        squares = np.square(scores).sum(axis=0)
        varying = np.flatnonzero(squares > 1e-18 * np.square(found.scores).sum(axis=0))
        # The share of the variance between groups separates p-values that have both underflowed.
        between = (1 / design.model.weights) @ np.square(
            design.model.row_contrasts @ scores[:, varying]
        )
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


def thinned(groups: IntArray, among: BoolArray, in_all: int = MOST_POINTS) -> IntArray:
    """Of the rows `among`, as many of each group as can be drawn, in a random order."""
    # Any fixed stream serves: it only keeps the picture the same each time.
    rng, by_group = np.random.default_rng(0), _rows_by_group(groups)
    most = min(POINTS_PER_GROUP, max(in_all // len(by_group), FEWEST_PER_GROUP))
    kept = [rng.permutation(rows[among[rows]])[:most] for rows in by_group]
    return rng.permutation(np.concatenate(kept))


def spread_out(points: FloatArray, rows: IntArray) -> tuple[FloatArray, bool]:
    """The points of `rows`, moved a little if most of them coincide, and whether they were."""
    shown, widths = points[rows], np.ptp(points, axis=0)
    widths = np.where(widths > 0, widths, 1)
    if len(np.unique((shown / widths).round(6), axis=0)) >= len(shown) / 2:
        return shown, False
    return shown + np.random.default_rng(0).uniform(-0.07, 0.07, shown.shape) * widths, True


def furthest_out(scores: FloatArray, groups: IntArray) -> IntArray:
    """The groups, from the one whose mean is the most standard errors from the centre."""
    standard = scores / np.maximum(scores.std(axis=0), 1e-300)
    distances = [
        len(rows) * np.square(standard[rows].mean(axis=0)).sum() for rows in _rows_by_group(groups)
    ]
    return np.argsort(distances)[::-1]


def hull(points: FloatArray) -> FloatArray:
    """The corners of the convex hull, in order. Qhull's joggle lets points lie on a line."""
    centered = points - points.mean(axis=0)
    if len(points) < 3 or not centered.any():
        return points
    corners: FloatArray = points[
        ConvexHull(centered / np.ptp(centered), qhull_options="QJ").vertices
    ]
    return corners


def densities(
    values: FloatArray, groups: IntArray, smoothing: float
) -> tuple[FloatArray, FloatArray]:
    """A grid, and on it each group's smoothed histogram. 1.06 gives the normal reference rule."""
    margin = 0.25 * np.ptp(values)
    edges = np.linspace(values.min() - margin, values.max() + margin, DENSITY_BINS + 1)
    step, smoothed = edges[1] - edges[0], []
    for rows in _rows_by_group(groups):
        # As in Silverman's rule, a few far rows do not blur the bulk.
        own = values[rows] / step
        spread = min(own.std(), np.ptp(np.quantile(own, [0.25, 0.75])) / 1.34 or np.inf)
        width = max(smoothing * spread * len(rows) ** -0.2, 2)
        heights = np.histogram(values[rows], edges, density=True)[0]
        smoothed.append(gaussian_filter1d(heights, width, mode="constant"))
    return edges[:-1] + step / 2, np.array(smoothed)


def _rows_by_group(groups: IntArray) -> list[IntArray]:
    return np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1])
