"""Labels, legends and frames that the plots share. Nothing here touches matplotlib's settings.

All is sized for one column of a journal, 3.4 by 3 inches, so a figure may be shrunk to that after
it is drawn. Legends stand above the axes, where they cannot cover data.
"""

from collections.abc import Sequence
from math import ceil
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure, SubplotParams
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ..._messages import printable
from ..labels import Labels
from .colors import GREY, INK

MARKERS = "osDvph"
SMALL, TINY = "small", "x-small"
# In points: the width of the axes in one column, and of a legend's key with the space around it.
LEGEND_WIDTH, KEY_WIDTH = 195, 18
NAME_WIDTH = 88


class Look(NamedTuple):
    """What the user asked of a plot's appearance."""

    title: str | None = None
    colors: Any = None
    color_by: Any = None

    def refuse_color_by(self, kind: str) -> None:
        if self.color_by is not None:
            raise ValueError(
                f'color_by colours the rows, and the "{kind}" plot shows none. Use it with '
                '"scores" or "witness"; colors sets the colours of this plot.'
            )


def series_style(position: int, color: Any) -> dict[str, Any]:
    """A colour and a marker, so that curves differ in greyscale too."""
    return {"color": color, "marker": MARKERS[position % len(MARKERS)], "markersize": 4}


def key(color: Any = INK, marker: str = "o", **style: Any) -> Line2D:
    """A marker for a legend."""
    style = {"ls": "none", "ms": 4.5, **style}
    return Line2D([], [], color=color, marker=marker, **style)


def axes_or_new(ax: Axes | None, height: float = 4.0) -> Axes:
    if ax is None:
        return plt.subplots(figsize=(5.6, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def make_room(ax: Axes) -> None:
    """Fit the margins of a figure that holds nothing else, unless its owner has laid it out."""
    figure = ax.figure
    if not isinstance(figure, Figure) or figure.axes != [ax] or ax.get_subplotspec() is None:
        return
    if figure.get_layout_engine() is None and vars(figure.subplotpars) == vars(SubplotParams()):
        # A title that starts above the figure is wrapped wrongly, until a first pass brings it in.
        for _ in range(2):
            figure.tight_layout(pad=0.5)


def literal(text: object, longest: int = 40) -> str:
    """A user's name on one short line, safe from being read as mathematics."""
    return _shortened(" ".join(printable(str(text)).split()), longest).replace("$", r"\$")


def heading(own: str, look: Look) -> str:
    """The user's title, as text with its own line breaks; or the plot's."""
    if look.title is None:
        return own
    if not isinstance(look.title, str):
        raise TypeError(f"title must be text, not {type(look.title).__name__}.")
    return "\n".join(literal(line, 500) for line in look.title.splitlines())


def label(
    ax: Axes,
    words: Labels,
    look: Look,
    entries: Sequence[tuple[Any, str]] = (),
    *,
    width: float = LEGEND_WIDTH,
    legend_title: str = "",
) -> None:
    """The title, the axes' labels, and between title and axes a legend of (artist, text)."""
    pad = 5 + _legend(ax, entries, width, legend_title)
    title = heading(words.title, look)
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", y=1, pad=pad, wrap=True)
    ax.set_xlabel(words.x, fontsize=SMALL)
    ax.set_ylabel(words.y, fontsize=SMALL)
    ax.tick_params(labelsize=SMALL)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(TINY)
    ax.spines[["top", "right"]].set_visible(False)


def name_rows(ax: Axes, names: Sequence[str]) -> float:
    """Put a name beside each row. The width that they leave for a legend is returned."""
    names = [_within(name, NAME_WIDTH) for name in names]
    ax.set_yticks(range(len(names)), names)
    ax.tick_params(axis="y", length=0)
    return min(LEGEND_WIDTH, LEGEND_WIDTH + 25 - max(map(_width, names)))


def color_bar(ax: Axes, mappable: ScalarMappable, text: str) -> None:
    """Beside the axes, and part of them, so that the rest of the user's figure does not move."""
    bar = ax.figure.colorbar(mappable, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label(text, fontsize=TINY)
    bar.ax.tick_params(labelsize=TINY, length=2, pad=1.5)
    bar.ax.locator_params(nbins=5)
    bar.ax.yaxis.set_major_formatter("{x:.5g}")
    bar.ax.spines[:].set_visible(False)


def evidence(pvalues: Any) -> Any:
    """Heights for `pvalue_axis`."""
    return -np.log10(np.maximum(np.asarray(pvalues, dtype=np.float64), 1e-300))


def pvalue_axis(ax: Axes, alpha: float, *, across: bool = False) -> Line2D:
    """Label lengths that are `evidence` as p-values, and return the level's line."""
    draw, axis = (ax.axvline, ax.xaxis) if across else (ax.axhline, ax.yaxis)
    level = draw(evidence(alpha), color=GREY, linestyle=":", linewidth=1, zorder=1)
    top = max(ax.dataLim.x1 if across else ax.dataLim.y1, evidence(alpha), 2)
    (ax.set_xlim if across else ax.set_ylim)(-0.05 * top, 1.08 * top)
    ticks = np.asarray(MaxNLocator(3 if across else 5, integer=True).tick_values(0, top))
    axis.set_ticks(ticks[(ticks >= 0) & (ticks <= 1.05 * top)])
    axis.set_major_formatter(FuncFormatter(_pvalue_tick))
    axis.set_minor_locator(NullLocator())
    return level


def _pvalue_tick(height: float, position: int | None = None) -> str:
    return f"{10.0**-height:g}" if height <= 3 else rf"$\mathdefault{{10^{{-{height:g}}}}}$"


def _shortened(text: str, longest: int) -> str:
    """Without its middle: long names tend to differ at one end or the other."""
    if len(text) <= longest:
        return text
    tail = (longest - 1) // 3
    return text[: longest - 1 - tail] + "…" + text[len(text) - tail :]


def _width(text: str) -> float:
    font = FontProperties(size=TINY)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def _within(text: str, width: float) -> str:
    plain = text.replace(r"\$", "$")
    lengths = (n for n in range(len(plain), 4, -1) if _width(_shortened(plain, n)) <= width)
    return _shortened(plain, next(lengths, 5)).replace("$", r"\$")


def _legend(ax: Axes, entries: Sequence[tuple[Any, str]], width: float, title: str) -> float:
    """In as many columns as fit the `width`. Its height is returned, in points."""
    if not entries:
        return 0
    texts = [text for _, text in entries]
    widths = np.array([_width(text) + KEY_WIDTH for text in texts])
    fitting = (
        count
        for count in range(min(len(texts), 5), 1, -1)
        if sum(column.max() for column in np.array_split(widths, count)) <= width
    )
    columns = next(fitting, 1 if len(texts) <= 4 else 2)
    if sum(column.max() for column in np.array_split(widths, columns)) > width:
        texts = [_within(text, (width + 10) / columns - KEY_WIDTH) for text in texts]
    # The texts are set afterwards, since matplotlib drops one that starts with an underscore.
    box = ax.legend(
        [artist for artist, _ in entries], [" "] * len(entries), ncols=columns, title=title,
        loc="lower left", bbox_to_anchor=(0, 1), alignment="left", frameon=False,
        fontsize=TINY, title_fontsize=TINY, borderpad=0, borderaxespad=0.3, labelspacing=0.25,
        handlelength=1.3, handletextpad=0.4, columnspacing=0.9,
    )  # fmt: skip
    for artist, text in zip(box.get_texts(), texts, strict=True):
        artist.set_text(text)
    lines = ceil(len(texts) / columns) + bool(title)
    return 1.3 * lines * FontProperties(size=TINY).get_size_in_points() + 1
