"""Colours, labels and frames that the plots share. Nothing here touches matplotlib's settings."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ..._messages import printable

# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#222222", "#8C8C8C"
GROUP_COLORS = (BLUE, VERMILION)
SERIES_COLORS = (GREEN, PURPLE, ORANGE, SKY, BLUE, VERMILION)
MARKERS = "osDvph"


def series_style(position: int) -> dict[str, Any]:
    """A colour and a marker, so that curves differ in greyscale too."""
    position %= len(SERIES_COLORS)
    return {"color": SERIES_COLORS[position], "marker": MARKERS[position], "markersize": 4.5}


def axes_or_new(ax: Axes | None, height: float = 4.0) -> Axes:
    if ax is None:
        return plt.subplots(figsize=(5.6, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def literal(text: object, longest: int = 40) -> str:
    """A user's name on one short line, safe from being read as mathematics."""
    line = " ".join(printable(str(text)).split())
    return (line if len(line) <= longest else line[: longest - 1] + "…").replace("$", r"\$")


def label(ax: Axes, title: str, x: str, y: str) -> None:
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)


def legend(ax: Axes, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """A legend of (artist, text). Matplotlib would drop a text that starts with an underscore."""
    style: dict[str, Any] = {"fontsize": "small", "edgecolor": "none", "framealpha": 0.8} | options
    box = ax.legend([artist for artist, _ in entries], [" "] * len(entries), **style)
    for text, (_, words) in zip(box.get_texts(), entries, strict=True):
        text.set_text(words)


def evidence(pvalues: Any) -> Any:
    """Heights for `pvalue_axis`."""
    return -np.log10(np.asarray(pvalues, dtype=np.float64))


def pvalue_axis(ax: Axes, alpha: float, headroom: float) -> Any:
    """Label heights that are `evidence` as p-values, and return the level's line."""
    level = ax.axhline(evidence(alpha), color=GREY, linestyle=":", linewidth=1, zorder=1)
    top = max(ax.dataLim.y1, evidence(alpha), 2)
    ax.set_ylim(-0.04 * top, top * (1 + headroom))
    ticks = np.asarray(MaxNLocator(6, integer=True).tick_values(0, top))
    ax.set_yticks(ticks[(ticks >= 0) & (ticks <= 1.05 * top)])
    ax.yaxis.set_major_formatter(FuncFormatter(_pvalue_tick))
    ax.yaxis.set_minor_locator(NullLocator())
    return level


def _pvalue_tick(height: float, position: int | None = None) -> str:
    return f"{10.0**-height:g}" if height <= 3 else rf"$\mathdefault{{10^{{-{height:g}}}}}$"
