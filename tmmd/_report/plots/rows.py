"""The rows as points: on the directions that matter, and with their witness."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array

from ..._analysis.panels import ScorePanel, score_panel
from ..._analysis.row_values import RowVariable, row_variable
from ..._analysis.table_panels import WitnessPanel, witness_panel
from ..._inference.outcome import Outcome
from ..._types import FloatArray, IntArray
from ..labels import score_labels, witness_labels
from ..witness import witness_frame
from .colors import GREY, GROUP_COLORS, INK, PALE, blend, color_scale, is_scale, palette
from .style import Look, axes_or_new, color_bar, key, label, literal

MARKERS = "o^sDvP"
# The share of the axes that a marginal density takes.
MARGIN = 0.12
MOST_DENSITIES, MOST_LEVELS, HIGHLIGHTED = 4, len(GROUP_COLORS), 7

Entries = list[tuple[Any, str]]


def draw_scores(outcome: Outcome, ax: Axes | None, look: Look) -> Axes:
    by_group = look.color_by is None or (
        isinstance(look.color_by, str) and look.color_by == "group"
    )
    variable = None if by_group else row_variable(outcome, look.color_by)
    panel = score_panel(outcome)
    words, points = score_labels(panel, literal), panel.scores
    names = list(words.legend.values())
    if flat := len(panel.directions) == 1:
        up = panel.group + np.random.default_rng(0).uniform(-0.25, 0.25, len(points))
        points = np.column_stack([points, up])
    ax, margin, title = axes_or_new(ax), 0.06, ""
    if variable is not None:
        entries = _by_variable(ax, points, panel.rows, variable, look.colors, panel.group, names)
        title = _legend_title(variable)
    elif len(names) > MOST_LEVELS:
        entries = _highlight(ax, points, panel, names, look.colors)
    else:
        colors = palette(look.colors, panel.groups, GROUP_COLORS, complete=True)
        entries = _by_level(ax, points, panel.group, colors, names)
        if len(names) <= MOST_DENSITIES:
            margin = 0.23
            _draw_densities(panel, colors, ax)
    ax.set_xlim(*_limits(points[:, 0], 0.1 if flat else margin, 0.1))
    ax.set_ylim(*_limits(points[:, 1], margin, 0.08))
    _number_axes(ax)
    label(ax, words, look, entries, legend_title=title)
    if flat:
        ax.set_yticks([])
    return ax


def draw_witness(outcome: Outcome, ax: Axes | None, look: Look, *, embedding: Any = None) -> Axes:
    variable = None if look.color_by is None else row_variable(outcome, look.color_by)
    panel = witness_panel(outcome, witness_frame(outcome), embedding)
    words, title = witness_labels(panel, literal), ""
    names = [words.legend[str(code)] for code in range(len(panel.groups))]
    ax = axes_or_new(ax)
    if variable is None:
        entries = _by_witness(ax, panel, look.colors, names, words.legend["scale"])
    else:
        shapes = [] if variable.levels == panel.groups else names
        entries = _by_variable(
            ax, panel.points, panel.rows, variable, look.colors, panel.group, shapes
        )
        title = _legend_title(variable)
    if panel.flagged.any():
        size = _size(len(panel.rows))
        ring: dict[str, Any] = {"facecolors": "none", "edgecolors": INK, "lw": size**0.5 / 10}
        x, y = panel.points[panel.flagged].T
        ax.scatter(x, y, s=2.2 * size, **ring)
        entries.append((key(markerfacecolor="none", ms=6, mew=0.6), words.legend["flagged"]))
    else:
        entries.append((key(marker=""), words.legend["flagged"]))
    _number_axes(ax)
    label(ax, words, look, entries, legend_title=title)
    return ax


def _by_witness(ax: Axes, panel: WitnessPanel, colors: Any, names: list[str], text: str) -> Entries:
    """Two groups' colours are the ends of the scale, as they are those of the other plots."""
    reach = float(np.abs(np.nan_to_num(panel.witness)).max()) or 1
    if len(names) == 2 and not is_scale(colors):
        first, second = palette(colors, panel.groups, GROUP_COLORS)
        scale = blend([second, "#DDDDDD", first])
    else:
        scale = color_scale(colors, "viridis")
    norm = Normalize(-reach, reach) if len(names) == 2 else None
    return _on_scale(ax, panel.points, panel.witness, scale, norm, text, panel.group, names)


def _by_variable(
    ax: Axes,
    points: FloatArray,
    rows: IntArray,
    variable: RowVariable,
    colors: Any,
    group: IntArray,
    names: list[str],
) -> Entries:
    """Colour shows the variable, and shape the group if there are shapes enough."""
    values = variable.values[rows]
    if variable.levels is None:
        scale = color_scale(colors, "viridis")
        return _on_scale(ax, points, values, scale, None, literal(variable.name, 30), group, names)
    levels = [literal(level, 28) for level in variable.levels]
    chosen = palette(colors, variable.levels, GROUP_COLORS, complete=True)
    if not names:
        entries = _by_level(ax, points, values, chosen, levels)
        return entries if len(levels) <= MOST_LEVELS else []
    fills = to_rgba_array([*chosen, PALE])[values]
    shapes = _by_shape(ax, points, fills, group, names)
    entries = [(key(color, "s"), level) for color, level in zip(chosen, levels, strict=True)]
    if len(levels) > MOST_LEVELS:
        entries = [(key(marker=""), f"{len(levels):,} levels, in repeating colours")]
    return entries + [(key(PALE, "s"), "missing")] * bool((values < 0).any()) + shapes


def _on_scale(
    ax: Axes,
    points: FloatArray,
    values: FloatArray,
    scale: Any,
    norm: Normalize | None,
    text: str,
    group: IntArray,
    names: list[str],
) -> Entries:
    mapping = ScalarMappable(norm, scale.with_extremes(bad=PALE))
    fills = mapping.to_rgba(np.ma.masked_invalid(values))
    color_bar(ax, mapping, text)
    return _by_shape(ax, points, fills, group, names)


def _by_shape(
    ax: Axes, points: FloatArray, fills: Any, group: IntArray, names: list[str]
) -> Entries:
    if len(names) > len(MARKERS):
        _scatter(ax, points, fills, MARKERS[0], len(points))
        return []
    for code in np.argsort(-np.bincount(group)):  # the smallest group on top
        _scatter(ax, points[group == code], fills[group == code], MARKERS[code], len(points))
    return [(key(GREY, marker), name) for marker, name in zip(MARKERS, names, strict=False)]


def _by_level(
    ax: Axes, points: FloatArray, codes: IntArray, colors: Sequence[Any], names: Sequence[str]
) -> Entries:
    """A colour and a shape for each level. Points with a negative code are left out."""
    markers = [MARKERS[code % len(MARKERS)] for code in range(len(names))]
    sizes = np.bincount(codes[codes >= 0])
    for code in np.argsort(-sizes).tolist():
        _scatter(ax, points[codes == code], colors[code], markers[code], int(sizes.sum()))
    return [(key(*style), name) for *style, name in zip(colors, markers, names, strict=True)]


def _highlight(
    ax: Axes, points: FloatArray, panel: ScorePanel, names: list[str], colors: Any
) -> Entries:
    """Of many groups, those that the user gave colours by name, or else those furthest out."""
    asked = set(map(str, colors)) if isinstance(colors, Mapping) else set()
    chosen = [code for code, name in enumerate(panel.groups) if name in asked]
    chosen = chosen or panel.prominent[:HIGHLIGHTED].tolist()
    places = np.full(len(names), -1)
    places[chosen] = np.arange(len(chosen))
    codes = places[panel.group]
    _scatter(ax, points[codes < 0], PALE, MARKERS[0], len(points))
    fills = palette(colors, [panel.groups[code] for code in chosen], GROUP_COLORS)
    entries = _by_level(ax, points, codes, fills, [names[code] for code in chosen])
    others = [(key(PALE), f"{len(names) - len(chosen):,} other groups")]
    return entries[:MOST_LEVELS] + others * (len(chosen) < len(names))


def _legend_title(variable: RowVariable) -> str:
    return "" if variable.levels is None or variable.name == "group" else literal(variable.name)


def _size(count: int) -> float:
    return float(np.interp(np.log(count), np.log([50, 3000]), [24, 4]))


def _scatter(ax: Axes, points: FloatArray, color: Any, marker: str, count: int) -> None:
    opacity = max(0.9 - count / 8000, 0.5)
    x, y = points.T
    ax.scatter(x, y, s=_size(count), color=color, marker=marker, alpha=opacity, linewidths=0)


def _number_axes(ax: Axes) -> None:
    ax.locator_params(nbins=5)
    ax.ticklabel_format(axis="x", scilimits=(-2, 4))
    # A factor above the axis would run into the legend.
    ax.yaxis.set_major_formatter(lambda value, _: f"{value + 0:.4g}".replace("-", "−"))


def _draw_densities(panel: ScorePanel, colors: Sequence[Any], ax: Axes) -> None:
    fills: Any = (
        (ax.fill_between, ax.get_xaxis_transform()),
        (ax.fill_betweenx, ax.get_yaxis_transform()),
    )
    for grid, densities, (fill, edge) in zip(panel.grids, panel.densities, fills, strict=False):
        for density, color in zip(densities, to_rgba_array(colors), strict=True):
            heights, face = MARGIN * density / densities.max(), (*color[:3], 0.25)
            fill(grid, heights, transform=edge, facecolor=face, edgecolor=color, linewidth=0.7)


def _limits(values: FloatArray, below: float, above: float) -> tuple[float, float]:
    width = np.ptp(values) or 1
    return values.min() - below * width, values.max() + above * width
