"""Rows as points, whose colours and shapes show their groups or a variable."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._analysis.row_values import RowVariable
from ..._types import FloatArray, IntArray
from ..render import short
from .colors import GREY, GROUP_COLORS, PALE, VIRIDIS, Colors
from .scene import SHAPES, Key, Mark, Scale, Style, mark, point_size, series_styles

MOST_LEVELS, HIGHLIGHTED = len(GROUP_COLORS), 7


class Cloud(NamedTuple):
    """The rows that are drawn.

    Attributes
    ----------
    rows, group : Each point's position among the tested rows, and its group's number.
    names, labels : The groups' names, and what the legend calls them.
    """

    points: FloatArray
    rows: IntArray
    group: IntArray
    names: Sequence[str]
    labels: Sequence[str]


class Colored(NamedTuple):
    """The fields of a scene that a colouring decides."""

    marks: list[Mark]
    legend: list[Key]
    heading: str = ""
    scale: Scale | None = None


def by_group(cloud: Cloud, colors: Colors) -> Colored:
    styles = series_styles(cloud.names, colors.palette(cloud.names, GROUP_COLORS, complete=True))
    marks = _points(cloud, [styles[code] for code in cloud.group])
    return Colored(marks, list(zip(cloud.labels, styles, strict=True)))


def highlighted(cloud: Cloud, prominent: IntArray, colors: Colors) -> Colored:
    """Of many groups, those that the user gave colours by name, or else the first `prominent`."""
    chosen = [code for code, name in enumerate(cloud.names) if name in colors.by_name]
    chosen = chosen or prominent[:HIGHLIGHTED].tolist()
    names, other = [cloud.names[code] for code in chosen], Style(PALE, "circle")
    styles = dict(
        zip(chosen, series_styles(names, colors.palette(names, GROUP_COLORS)), strict=True)
    )
    legend = [(cloud.labels[code], styles[code]) for code in chosen[:MOST_LEVELS]]
    if others := len(cloud.names) - len(chosen):
        legend.append((f"{others:,} other groups", other))
    return Colored(_points(cloud, [styles.get(code, other) for code in cloud.group]), legend)


def by_variable(cloud: Cloud, variable: RowVariable, colors: Colors) -> Colored:
    """Colour shows the variable, and shape the group."""
    values, name = variable.values[cloud.rows], short(variable.name, 30)
    if variable.levels is None:
        known = values[~np.isnan(values)]
        limits = (known.min(), known.max()) if len(known) else (0, 1)
        return on_scale(cloud, values, Scale(name, colors.blend(VIRIDIS), limits))
    chosen = colors.palette(variable.levels, GROUP_COLORS, complete=True)
    if len(chosen) > MOST_LEVELS:
        styles = [Style(color) for color in chosen]
        legend = [(f"{len(chosen):,} levels, in repeating colours", Style())]
    else:
        styles = series_styles(variable.levels, chosen)
        legend = [(short(style.name), style._replace(shape="square")) for style in styles]
    if (values < 0).any():
        legend.append(("missing", Style(PALE, "square")))
    styles.append(Style(PALE))  # for the code −1
    shapes, keys = _shapes(cloud)
    each = [styles[code]._replace(shape=shape) for code, shape in zip(values, shapes, strict=True)]
    return Colored(_points(cloud, each), legend + keys, heading=name)


def on_scale(cloud: Cloud, values: FloatArray, scale: Scale) -> Colored:
    shapes, keys = _shapes(cloud)
    if scale.limits[0] == scale.limits[1]:
        scale = scale._replace(limits=(scale.limits[0] - 0.5, scale.limits[1] + 0.5))
    marks = _points(cloud, [Style(GREY, shape) for shape in shapes], values)
    return Colored(marks, keys, scale=scale)


def _shapes(cloud: Cloud) -> tuple[list[str], list[Key]]:
    """Each point's shape, which is its group's if there are shapes enough, and their legend."""
    if len(cloud.names) > len(SHAPES):
        return ["circle"] * len(cloud.group), []
    keys = [(label, Style(GREY, shape)) for label, shape in zip(cloud.labels, SHAPES, strict=False)]
    return [SHAPES[code] for code in cloud.group], keys


def _points(cloud: Cloud, styles: Sequence[Style], values: Any = None) -> list[Mark]:
    """A mark for each distinct one of the points' styles, with the rarest on top."""
    size, opacity = point_size(len(styles)), max(0.9 - len(styles) / 8000, 0.5)
    alike = defaultdict(list)
    for point, style in enumerate(styles):
        alike[style].append(point)
    marks = []
    for style, points in sorted(alike.items(), key=lambda item: -len(item[1])):
        x, y = cloud.points[points].T
        value = None if values is None else values[points]
        marks.append(
            mark("points", style._replace(size=size, opacity=opacity), x=x, y=y, value=value)
        )
    return marks
