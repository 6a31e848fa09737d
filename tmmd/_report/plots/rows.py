"""The rows as points: on the directions that matter, and with their witness."""

from typing import Any

import numpy as np

from ..._analysis.directions import DESCRIBED, shown_counts
from ..._analysis.row_places import (
    densities,
    furthest_out,
    spread_out,
    strongest_directions,
    thinned,
)
from ..._analysis.row_values import RowVariable, coordinates, row_variable
from ..._geometry.kernels import kernel_labels
from ..._inference.outcome import Outcome
from ..._types import BoolArray, FloatArray, IntArray
from ..witness import pooled_witness
from .axes import padded
from .coloring import MOST_LEVELS, Cloud, by_group, by_variable, highlighted, on_scale
from .colors import GROUP_COLORS, VIRIDIS, Colors
from .scene import Axis, Mark, Scale, Scene, Style, mark, point_size, short

# With more groups than these, there is no room for their densities, or in the legend for sizes.
MOST_DENSITIES, MOST_COUNTED = 4, 6
# The share of the axes that a marginal density takes.
MARGIN = 0.12
MOST_RINGS = 60


def score_scene(outcome: Outcome, colors: Colors, *, color_by: Any = None) -> Scene:
    """The rows on one or two directions of one kernel, less what strata and covariates fit."""
    design, names = outcome.design, outcome.tested.names.groups
    variable = None if color_by is None else row_variable(outcome, color_by)
    kernel, directions, scores = strongest_directions(outcome, shown_counts(outcome))
    rows = thinned(design.groups, np.ones(design.size, dtype=bool))
    (points, jittered), group = spread_out(scores, rows), design.groups[rows]
    if flat := len(directions) == 1:
        strips = group + np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
        points = np.column_stack([points, strips])
    cloud = Cloud(points, rows, group, names, _with_sizes(names, group, design.groups))
    outlined = False
    if variable is not None and not _is_group(outcome, variable):
        colored = by_variable(cloud, variable, colors)
    elif len(names) > MOST_LEVELS:
        colored = highlighted(cloud, furthest_out(scores, design.groups), colors)
    else:
        colored, outlined = by_group(cloud, colors), len(names) <= MOST_DENSITIES
    room = 0.23 if outlined else 0.06
    limits = padded(points[:, 0], 0.1 if flat else room, 0.1), padded(points[:, 1], room, 0.08)
    if outlined:
        styles = [style for _, style in colored.legend]
        colored.marks.extend(_margins(scores, design.groups, styles, limits, jittered))
    notes = [f"{short(kernel_labels(outcome.asked_kernels)[kernel], 20)} kernel"]
    notes += ["adjusted"] if design.adjusted else ["within strata"] * design.stratified
    notes += ["jittered"] * jittered
    across, *up = (f"direction {d + 1}" for d in directions)
    across += (" " if len(notes) == 1 else "\n") + f"({', '.join(notes)})"
    x, y = Axis(across, limits[0]), Axis("".join(up), limits[1], {} if flat else None)
    return Scene("The only direction" if flat else "Strongest directions", x, y, *colored)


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
    marks = []
    sides = ("x", "y", limits[1]), ("y", "x", limits[0])
    for values, (along, up, (low, high)) in zip(scores.T, sides, strict=False):
        # Scores that needed jitter take a few values, which the usual smoothing would blur.
        grid, heights = densities(values, groups, 0.2 if jittered else 1.06)
        for height, style in zip(heights / heights.max(), styles, strict=True):
            outline = {
                along: np.pad(grid, 1, mode="edge"),
                up: low + MARGIN * (high - low) * np.pad(height, 1),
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
