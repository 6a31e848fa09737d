"""The rows as points: on the directions that matter, in an ordination, and with their witness."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._analysis.directions import DESCRIBED, shown_counts
from ..._analysis.ordination import ordination
from ..._analysis.row_places import (
    densities,
    furthest_out,
    hull,
    spread_out,
    strongest_directions,
    thinned,
)
from ..._analysis.row_values import RowVariable, coordinates, row_variable
from ..._geometry.kernels import kernel_labels
from ..._inference.outcome import Outcome
from ..._types import BoolArray, FloatArray, IntArray
from ..render import short
from ..witness import pooled_witness
from .axes import padded
from .coloring import MOST_LEVELS, Cloud, Colored, by_group, by_variable, highlighted, on_scale
from .colors import GROUP_COLORS, VIRIDIS, Colors
from .scene import Axis, Mark, Scale, Scene, Style, mark, point_size

# With more groups than these, there is no room for their densities, or in the legend for sizes.
MOST_DENSITIES, MOST_COUNTED = 4, 6
# The share of the axes that a marginal density takes, beside a plane or under a strip.
MARGIN, FLAT_MARGIN = 0.12, 0.5
LEAST_ASPECT = 0.6
MOST_ORDINATED = 3000
MOST_RINGS = 60
# A density of fewer rows would show its smoothing, and not the group.
FEWEST_SMOOTHED = 8


def score_scene(outcome: Outcome, colors: Colors, *, color_by: Any = None) -> Scene:
    """The rows on one or two directions of one kernel, less what strata and covariates fit."""
    design = outcome.design
    kernel, directions, scores = strongest_directions(outcome, shown_counts(outcome))
    notes = [f"{short(kernel_labels(outcome.asked_kernels)[kernel], 20)} kernel"]
    notes += ["adjusted"] if design.adjusted else ["within strata"] * design.stratified
    title = "The only direction" if len(directions) == 1 else "Strongest directions"
    labels = [f"direction {d + 1}" for d in directions]
    return row_scene(outcome, colors, color_by, scores, title, labels, notes)


def row_scene(
    outcome: Outcome,
    colors: Colors,
    color_by: Any,
    places: FloatArray,
    title: str,
    labels: Sequence[str],
    notes: Sequence[str] = (),
) -> Scene:
    """The tested rows at their `places`, on one axis or two, with the groups' densities."""
    groups = outcome.design.groups
    rows = thinned(groups, np.ones(len(groups), dtype=bool))
    points, jittered = spread_out(places, rows)
    if flat := len(labels) == 1:
        # The groups share one strip. A strip for each would part them whatever the data.
        points = np.column_stack([points, np.random.default_rng(0).random(len(rows))])
    colored, styles = _colored(outcome, colors, color_by, points, rows, places)
    outlined = 0 < len(styles) <= MOST_DENSITIES and np.bincount(groups).min() >= FEWEST_SMOOTHED
    room = 0.23 if outlined else 0.06
    limits = padded(points[:, 0], room, 0.1), padded(points[:, 1], room, 0.08)
    if flat:
        limits = padded(points[:, 0], 0.15, 0.15), (-1.3 if outlined else -0.1, 1.1)
    if outlined:
        colored.marks.extend(_margins(places, groups, styles, limits, jittered))
    across, notes = labels[0], [*notes, *["jittered"] * jittered]
    across += (" " if len(notes) == 1 else "\n") + f"({', '.join(notes)})" if notes else ""
    y = Axis("", limits[1], {}, "names") if flat else Axis(labels[1], limits[1])
    return Scene(title, Axis(across, limits[0]), y, *colored)


def ordination_scene(outcome: Outcome, colors: Colors, *, color_by: Any = None) -> Scene:
    """Principal coordinates, with each group's convex hull."""
    outcome = outcome.with_every_row
    groups, distance = outcome.design.groups, outcome.plan.distance
    rows = np.sort(thinned(groups, np.ones(len(groups), dtype=bool), MOST_ORDINATED))
    points, shares = ordination(outcome, rows)
    colored, styles = _colored(outcome, colors, color_by, points, rows)
    for group, style in enumerate(styles):
        x, y = hull(points[groups[rows] == group]).T
        look = style._replace(shape="none", line="solid", width=0.7, opacity=0.12)
        colored.marks.insert(0, mark("area", look, x=x, y=y))
    name, title = "PC", "Principal components"
    if distance is not None:
        name, title = "PCoA", "Principal coordinates"
        title += f" ({short(distance.label, 16)})" * (distance.name != "precomputed")
    # With one scale for both axes, a weak second one would leave only a sliver of a panel.
    least = np.ptp(points, axis=0).max() * LEAST_ASPECT * np.array([-1, 1]) / 2
    x, y = (
        Axis(f"{name} {axis} ({share:.1%})", padded(np.r_[own, own.mean() + least]))
        for axis, share, own in zip((1, 2), shares, points.T, strict=True)
    )
    return Scene(title, x, y, *colored, equal=True)


def witness_scene(
    outcome: Outcome,
    colors: Colors,
    among: BoolArray | None = None,
    *,
    embedding: Any = None,
    color_by: Any = None,
) -> Scene:
    """Of all the tested rows, or of those `among`. The most telling are drawn last."""
    table, outcome = pooled_witness(outcome), outcome.with_every_row
    groups, names = outcome.design.groups, outcome.tested.names.groups
    variable = None if color_by is None else row_variable(outcome, color_by)
    among = np.ones(len(groups), dtype=bool) if among is None else among
    witness, flagged = (
        table["witness"].to_numpy(np.float64),
        table["flagged"].to_numpy(bool) & among,
    )
    filled = np.nan_to_num(witness)
    places, axes = _plane(outcome, filled) if embedding is None else coordinates(outcome, embedding)
    rows = thinned(groups, among)
    # Many rings would hide the points. A few are a rare subpopulation, which thinning must keep.
    ringed = flagged & (flagged.sum() <= max(MOST_RINGS, len(rows) / 10))
    rows = np.union1d(rows, np.flatnonzero(ringed))
    rows = rows[np.argsort(np.abs(filled[rows]), kind="stable")]
    cloud = Cloud(spread_out(places, rows)[0], rows, groups[rows], names, list(map(short, names)))
    if variable is None:
        colored = on_scale(cloud, witness[rows], _witness_scale(filled[rows], names, colors))
    elif _is_group(outcome, variable) and len(names) <= MOST_LEVELS:
        colored = by_group(cloud, colors)
    else:
        colored = by_variable(cloud, variable, colors)
    size, (x, y) = point_size(len(rows)), cloud.points[ringed[rows]].T
    ring = Style(shape="circle", fill="none", size=1.7 * size, width=size / 8)
    colored.marks.append(mark("points", ring, x=x, y=y))
    key = ring._replace(size=6, width=0.6) if ringed.any() else Style()
    colored.legend.append((f"{flagged.sum():,} of {among.sum():,} flagged", key))
    return Scene("Witness of each row", Axis(short(axes[0])), Axis(short(axes[1])), *colored)


def _colored(
    outcome: Outcome,
    colors: Colors,
    color_by: Any,
    points: FloatArray,
    rows: IntArray,
    places: FloatArray | None = None,
) -> tuple[Colored, list[Style]]:
    """The `points` of some `rows`, and the groups' styles if the colours show every group.

    Give all the rows' `places` if they are known.
    """
    groups, names = outcome.design.groups, outcome.tested.names.groups
    cloud = Cloud(points, rows, groups[rows], names, _with_sizes(names, groups[rows], groups))
    variable = None if color_by is None else row_variable(outcome, color_by)
    if variable is not None and not _is_group(outcome, variable):
        return by_variable(cloud, variable, colors), []
    if len(names) > MOST_LEVELS:
        order = (
            furthest_out(points, cloud.group) if places is None else furthest_out(places, groups)
        )
        return highlighted(cloud, order, colors), []
    colored = by_group(cloud, colors)
    return colored, [style for _, style in colored.legend]


def _is_group(outcome: Outcome, variable: RowVariable) -> bool:
    same_levels = variable.levels == outcome.tested.names.groups
    return same_levels and np.array_equal(variable.values, outcome.design.groups)


def _with_sizes(names: tuple[str, ...], drawn: IntArray, groups: IntArray) -> list[str]:
    if len(names) > MOST_COUNTED:
        return list(map(short, names))
    return [
        f"{short(name)} (n = {n:,})" if some == n else f"{short(name)} ({some:,} of {n:,})"
        for name, some, n in zip(names, np.bincount(drawn), np.bincount(groups), strict=True)
    ]


def _margins(
    scores: FloatArray, groups: IntArray, styles: list[Style], limits: Any, jittered: bool
) -> list[Mark]:
    """Each group's density along each direction, from all its rows, on the plot's edge."""
    marks, margin = [], MARGIN if scores.shape[1] > 1 else FLAT_MARGIN
    sides = ("x", "y", limits[1]), ("y", "x", limits[0])
    for values, (along, up, (low, high)) in zip(scores.T, sides, strict=False):
        # Scores that needed jitter take a few values, which the usual smoothing would blur.
        grid, heights = densities(values, groups, 0.2 if jittered else 1.06)
        for height, style in zip(heights / heights.max(), styles, strict=True):
            outline = {
                along: np.pad(grid, 1, mode="edge"),
                up: low + margin * (high - low) * np.pad(height, 1),
            }
            marks.append(
                mark("area", style._replace(line="solid", width=0.7, opacity=0.25), **outline)
            )
    return marks


def _plane(outcome: Outcome, witness: FloatArray) -> tuple[FloatArray, tuple[str, str]]:
    """Places and the axes' names: two directions, tested or not; or one, and the witness."""
    tested = shown_counts(outcome)
    _, directions, scores = strongest_directions(outcome, tuple(max(d, DESCRIBED) for d in tested))
    names = [
        f"direction {d + 1}" + ("" if d < min(tested) else " (not tested)") for d in directions
    ]
    if len(names) == 1:
        return np.column_stack([scores, witness]), (names[0], "witness")
    return scores, (names[0], names[1])


def _witness_scale(witness: FloatArray, groups: tuple[str, ...], colors: Colors) -> Scale:
    """Two groups' colours are the ends of the scale, as they are those of the other plots."""
    if len(groups) > 2:
        limits = witness.min(), witness.max()
        return Scale("witness: typical of its own group", colors.blend(VIRIDIS), limits)
    if colors.scale and not colors.by_name.keys() & set(groups):
        blend = colors.blend(VIRIDIS)
    else:
        first, second = colors.palette(groups, GROUP_COLORS)
        blend = [second, "#DDDDDD", first]
    reach = np.abs(witness).max() or 1
    label = f"witness: like {short(groups[1], 12)} (-) or {short(groups[0], 12)} (+)"
    return Scale(label, blend, (-reach, reach))
