"""A scene on matplotlib's axes. Nothing here touches matplotlib's settings."""

import re
from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator, NullLocator

from ..render import short
from .colors import PALE
from .scene import SHAPES, Axis, Key, Mark, Scale, Scene, Style

MARKERS = dict(zip((*SHAPES, "none"), (*"o^sDvP", "none"), strict=True))
ALIGNMENTS = {0: "left", 0.5: "center", 1: "right"}
SMALL, TINY = "small", "x-small"
# In points: the width of the axes in one column, of a legend's key with the space around it, and
# of a row's name.
LEGEND_WIDTH, KEY_WIDTH, NAME_WIDTH = 195, 18, 88
# As vectors, more points than this make a PDF slow to open.
MOST_VECTORS = 5000


def draw(scene: Scene, ax: Axes) -> None:
    scale = None if scene.scale is None else _color_bar(ax, scene.scale)
    for mark in scene.marks:
        if not mark.is_empty:
            _draw_mark(ax, mark, scale)
    width: float = LEGEND_WIDTH
    if scene.y.kind == "names" and scene.y.ticks:
        names = {place: _within(name, NAME_WIDTH) for place, name in scene.y.ticks.items()}
        scene = scene._replace(y=scene.y._replace(ticks=names))
        width = min(width, width + 25 - max(map(_width, names.values())))
    _draw_axis(ax, "x", scene.x)
    _draw_axis(ax, "y", scene.y)
    if scene.equal:
        ax.set_aspect("equal")
    ax.spines[["top", "right"]].set_visible(False)
    pad = 5 + _draw_legend(ax, scene, width)
    title = as_text(scene.title)
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", y=1, pad=pad, wrap=True)


def as_text(text: str) -> str:
    """Safe from being read as mathematics."""
    return text.replace("$", r"\$")


def legend_of(owner: Axes | Figure, keys: Sequence[Key], **options: Any) -> Legend:
    # The texts are set afterwards, since matplotlib drops one that starts with an underscore.
    handles = [Line2D([], [], **_line_look(style)) for _, style in keys]
    legend = owner.legend(handles, [" "] * len(keys), frameon=False, **options)
    for artist, (text, _) in zip(legend.get_texts(), keys, strict=True):
        artist.set_text(as_text(text))
    return legend


def _draw_mark(ax: Axes, mark: Mark, scale: ScalarMappable | None) -> None:
    kind, style, data = mark
    x, y, xend, yend = (data.get(name, np.empty(0)) for name in ("x", "y", "xend", "yend"))
    # With one zorder, marks lie in the order in which they are drawn.
    line: dict[str, Any] = {"color": style.color, "ls": style.line, "lw": style.width, "zorder": 1}
    color: Any = to_rgba(style.color)
    if scale is not None and "value" in data:
        color = scale.to_rgba(np.ma.masked_invalid(data["value"]))
    fill = np.atleast_2d(color) * (1, 1, 1, style.opacity)
    match kind:
        case "points":
            # A filled shape has no outline, which would darken the rim of a translucent one.
            face, rim = (fill, 0) if style.fill == "color" else (style.fill, style.width)
            look: dict[str, Any] = {"facecolors": face, "edgecolors": fill, "linewidths": rim}
            many = len(x) > MOST_VECTORS
            ax.scatter(x, y, s=style.size**2, marker=MARKERS[style.shape], rasterized=many, **look)
        case "curve":
            ax.plot(x, y, zorder=1, **_line_look(style))
        case "area":
            edge = "none" if style.line == "none" else style.color
            ax.fill(x, y, facecolor=fill[0], edgecolor=edge, linewidth=style.width)
        case "segments":
            ax.add_collection(LineCollection(np.c_[x, y, xend, yend].reshape(-1, 2, 2), **line))
        case "bars" if "value" in data:
            cells = map(Rectangle, zip(x, y, strict=True), xend - x, yend - y)
            ax.add_collection(PatchCollection(list(cells), facecolors=fill, linewidths=0))
        case "bars":
            ax.barh(y, xend - x, yend - y, x, align="edge", facecolor=fill[0], linewidth=0)
        case "text":
            look = {"color": style.color, "ha": ALIGNMENTS[style.align], "va": "center"}
            for across, up, text in zip(x, y, data["text"], strict=True):
                ax.text(across, up, as_text(text), size=TINY, in_layout=False, **look)
        case "hline":
            ax.axhline(y.item(), **line)
        case "vline":
            ax.axvline(x.item(), **line)


def _line_look(style: Style) -> dict[str, Any]:
    return {
        "color": style.color,
        "linestyle": style.line,
        "linewidth": style.width,
        "marker": MARKERS[style.shape],
        "markersize": style.size,
        "markeredgewidth": min(style.width, 1),
        "markerfacecolor": style.color if style.fill == "color" else style.fill,
    }


def _draw_axis(ax: Axes, side: Any, axis: Axis) -> None:
    drawn, named = getattr(ax, f"{side}axis"), axis.kind == "names"
    if axis.kind == "log":
        ax.set(**{f"{side}scale": "log"})
    if axis.ticks is not None:
        texts = list(map(as_text, axis.ticks.values()))
        if axis.kind == "pvalue":
            texts = [re.sub(r"1e(.*)", r"$\\mathdefault{10^{\1}}$", text) for text in texts]
        drawn.set_ticks(list(axis.ticks), texts)
        drawn.set_minor_locator(NullLocator())
    else:
        drawn.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        if side == "x":
            ax.ticklabel_format(axis="x", scilimits=(-2, 4))
            drawn.get_offset_text().set_fontsize(TINY)
        else:  # a factor above the axis would run into the legend
            drawn.set_major_formatter(lambda value, _: f"{value + 0:.4g}".replace("-", "−"))
    if axis.limits is not None:
        ax.set(**{f"{side}lim": axis.limits})
    drawn.set_label_text(as_text(axis.label), fontsize=SMALL)
    ax.tick_params(axis=side, labelsize=TINY if named else SMALL)
    if named:
        ax.tick_params(axis=side, length=0)
        ax.spines["bottom" if side == "x" else "left"].set_visible(False)


def _color_bar(ax: Axes, scale: Scale) -> ScalarMappable:
    """Beside the axes, and part of them, so that the rest of the user's figure does not move."""
    blend = LinearSegmentedColormap.from_list("blend", list(scale.colors))
    mapping = ScalarMappable(Normalize(*scale.limits), blend.with_extremes(bad=PALE))
    bar = ax.figure.colorbar(mapping, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label(as_text(scale.label), fontsize=TINY)
    bar.ax.tick_params(labelsize=TINY, length=2, pad=1.5)
    bar.ax.locator_params(nbins=5)
    bar.ax.yaxis.set_major_formatter("{x:.5g}")
    bar.ax.spines[:].set_visible(False)
    return mapping


def _draw_legend(ax: Axes, scene: Scene, width: float) -> float:
    """In as many columns as fit the `width`. Its height is returned, in points."""
    if not (keys := scene.legend):
        return 0
    widths = np.array([_width(text) + KEY_WIDTH for text, _ in keys])
    fitting = (
        count
        for count in range(min(len(keys), 5), 1, -1)
        if sum(column.max() for column in np.array_split(widths, count)) <= width
    )
    columns = next(fitting, 1 if len(keys) <= 4 else 2)
    if sum(column.max() for column in np.array_split(widths, columns)) > width:
        keys = [(_within(text, (width + 10) / columns - KEY_WIDTH), style) for text, style in keys]
    legend_of(
        ax, keys, ncols=columns, title=as_text(scene.heading), loc="lower left",
        bbox_to_anchor=(0, 1), alignment="left", fontsize=TINY, title_fontsize=TINY, borderpad=0,
        borderaxespad=0.3, labelspacing=0.25, handlelength=1.3, handletextpad=0.4,
        columnspacing=0.9,
    )  # fmt: skip
    lines = ceil(len(keys) / columns) + bool(scene.heading)
    return 1.3 * lines * FontProperties(size=TINY).get_size_in_points() + 1


def _width(text: str) -> float:
    font = FontProperties(size=TINY)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def _within(text: str, width: float) -> str:
    lengths = (n for n in range(len(text), 4, -1) if _width(short(text, n)) <= width)
    return short(text, next(lengths, 5))
