"""A plot as plain data: marks in the data's coordinates, two axes, a legend and a title.

A scene is sized for one column of a journal, 3.4 by 3 inches. Its text is only ever text. What
depends on the font, such as the margins and the legend's line breaks, is left to whatever draws it.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .colors import GREY, INK

# Series differ in shape as well as in colour, so that they can be told apart in greyscale.
SHAPES = ("circle", "triangle", "square", "diamond", "wedge", "plus")

Kind: TypeAlias = Literal["points", "curve", "area", "segments", "bars", "text", "hline", "vline"]


class Style(NamedTuple):
    """The look of a mark, or of a legend's key.

    Attributes
    ----------
    shape : One of `SHAPES`, or "none".
    size, width : Of the shape and of the line, in points.
    fill : What is inside the shape: its colour, white, or nothing.
    align : The share of a text that lies to the left of its place.
    name : What the user calls this colour, in `colors` or in a scale of ggplot2.
    """

    color: str = INK
    shape: str = "none"
    line: Literal["none", "solid", "dashed", "dotted"] = "none"
    size: float = 4.5
    width: float = 1.0
    fill: Literal["color", "white", "none"] = "color"
    opacity: float = 1.0
    align: float = 0.5
    name: str = ""


DOT, LEVEL, RULE = (
    Style(shape="circle"),
    Style(GREY, line="dotted"),
    Style(GREY, line="solid", width=0.6),
)

# A legend's entry: its words, and the look that they explain.
Key: TypeAlias = tuple[str, Style]


class Mark(NamedTuple):
    """Things of one kind and one look. The kind says which columns `data` has.

    ================  =======================================================================
    points            ``x``, ``y``, and perhaps a ``value`` to colour by the scene's scale
    curve             ``x``, ``y``: shapes and the line that joins them, broken at NaN
    area              ``x``, ``y``: the corners of a polygon
    segments, bars    from ``x``, ``y`` to ``xend``, ``yend``; bars may have a ``value``
    text              ``x``, ``y``, ``text``
    hline, vline      ``y``, or ``x``: a line across the whole plot
    ================  =======================================================================
    """

    kind: Kind
    style: Style
    data: dict[str, NDArray[Any]]

    @property
    def is_empty(self) -> bool:
        return not all(map(len, self.data.values()))


class Axis(NamedTuple):
    """Without `limits` an axis fits the marks, and without `ticks` it has round numbers.

    Attributes
    ----------
    limits : From left to right, or from bottom to top. They may decrease.
    ticks : The text at each place.
    kind : An axis of "names" has no line. That of a "pvalue" is linear in `evidence`.
    """

    label: str = ""
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None
    kind: Literal["linear", "log", "pvalue", "names"] = "linear"


class Scale(NamedTuple):
    """A blend of evenly spaced `colors` for the marks' values. A missing value is pale grey."""

    label: str
    colors: Sequence[str]
    limits: tuple[float, float]


class Scene(NamedTuple):
    """One panel. The legend stands above it, where it cannot cover data.

    Attributes
    ----------
    marks : The lowest first.
    heading : What the legend is about.
    height : In inches, if a figure is made for it.
    equal : Whether a unit is as long on both axes, so that distances can be read.
    """

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    legend: Sequence[Key] = ()
    heading: str = ""
    scale: Scale | None = None
    height: float = 4.0
    equal: bool = False


def mark(kind: Kind, style: Style, **data: Any) -> Mark:
    """Single values are repeated, and a column that is None is left out."""
    given = {name: np.atleast_1d(column) for name, column in data.items() if column is not None}
    return Mark(kind, style, dict(zip(given, np.broadcast_arrays(*given.values()), strict=True)))


def series_styles(names: Sequence[str], colors: Sequence[str], **look: Any) -> list[Style]:
    return [
        Style(color, SHAPES[position % len(SHAPES)], name=name, **look)
        for position, (name, color) in enumerate(zip(names, colors, strict=True))
    ]


def filled_where(filled: Any, style: Style, x: Any, y: Any) -> list[Mark]:
    """A curve through hollow shapes, some of which are filled in."""
    solid = style._replace(line="none", size=style.size + 1)
    return [
        mark("curve", style._replace(fill="white"), x=x, y=y),
        mark("curve", solid, x=x, y=np.where(filled, y, np.nan)),
    ]


def point_size(count: int) -> float:
    """The more points there are, the smaller."""
    return float(np.interp(np.log(count), np.log([50, 3000]), [24, 4]) ** 0.5)
