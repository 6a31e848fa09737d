"""The features that contribute most, and the tests of single features."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..._analysis.table_panels import VolcanoPanel, volcano_panel
from ..._errors import whole_number
from ..._inference.outcome import Outcome
from ..feature_tests import feature_test_frame
from ..features import contribution_frame
from ..labels import feature_labels, feature_names, volcano_labels
from .colors import BLUE, GREY, ORANGE, PALE, SKY, VERMILION, palette
from .style import TINY, Look, axes_or_new, evidence, key, label, literal, name_rows, pvalue_axis

COLORS = {
    "higher": VERMILION,
    "lower": BLUE,
    "more variable": ORANGE,
    "less variable": SKY,
    "unclear": PALE,
}
HATCHES = {"more variable": "////", "less variable": "...."}
CHANGES = {
    "up": (VERMILION, "o"),
    "down": (BLUE, "o"),
    "wider": (ORANGE, "D"),
    "narrower": (SKY, "D"),
}
# The share of the axes' height that a name takes in a small figure.
NAME_HEIGHT = 0.075


def draw_features(outcome: Outcome, ax: Axes | None, look: Look, *, top: int = 15) -> Axes:
    count = whole_number(top, "top")
    colors = dict(zip(COLORS, palette(look.colors, [*COLORS], [*COLORS.values()]), strict=True))
    frame = contribution_frame(outcome)
    shown = frame.head(count)
    ax = axes_or_new(ax, height=min(1.7 + 0.18 * len(shown), 40))
    keys = {}
    for place, (share, change) in enumerate(
        zip(shown["contribution"], shown["change"], strict=True)
    ):
        words = change.split(", ")
        style: dict[str, Any] = {"edgecolor": "white", "linewidth": 0}
        hatch = HATCHES.get(words[-1])
        ax.barh(place, share, 0.72, facecolor=colors[words[0]], hatch=hatch, **style)
        # A bar with two changes has the colour of one and the hatching of the other.
        for word in words:
            fill = colors[word] if word == words[0] else GREY
            if word == words[0] or word not in keys:
                keys[word] = Patch(facecolor=fill, hatch=HATCHES.get(word), **style)
    names = outcome.tested.names
    ticks = feature_names(list(shown.index), names.features is None, literal)
    if by_group := "group" in shown:
        ticks = [f"{a} ({literal(b, 10)})" for a, b in zip(ticks, shown["group"], strict=True)]
    ax.set(ylim=(max(len(shown), 3) - 0.4, -0.6), xlim=(0, shown["contribution"].max() or 1))
    ax.locator_params(axis="x", nbins=3)
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    labels = feature_labels(count, len(frame), None if by_group else names.groups[1], literal)
    entries = [(keys[word], word) for word in COLORS if word in keys]
    width = name_rows(ax, ticks)
    label(ax, labels, look, entries, width=width, legend_title=labels.legend["heading"])
    ax.tick_params(axis="y", labelsize=TINY)
    return ax


def draw_feature_tests(
    outcome: Outcome,
    ax: Axes | None,
    look: Look,
    *,
    top: int = 6,
    table: pd.DataFrame | None = None,
) -> Axes:
    count = whole_number(top, "top", 0)
    colors = palette(look.colors, [*CHANGES], [color for color, _ in CHANGES.values()])
    panel = volcano_panel(feature_test_frame(outcome) if table is None else table, count)
    words = volcano_labels(panel, outcome.tested.names.groups, literal)
    ax, heights, change = axes_or_new(ax), evidence(panel.pvalue), np.array(panel.change)
    size = float(np.interp(np.log(panel.total), np.log([20, 5000]), [22, 5]))
    # As vectors, thousands of points make a PDF slow to open.
    style: dict[str, Any] = {"s": size, "linewidths": 0, "rasterized": panel.total > 5000}
    ax.scatter(panel.size[change == ""], heights[change == ""], color=PALE, **style)
    entries: list[tuple[Any, str]] = []
    for (kind, (_, marker)), color in zip(CHANGES.items(), colors, strict=True):
        if (rows := change == kind).any():
            ax.scatter(panel.size[rows], heights[rows], color=color, marker=marker, **style)
            entries.append((key(color, marker, ms=4), words.legend[kind]))
    level = pvalue_axis(ax, panel.threshold if entries else 1)
    if entries:
        entries.append((level, words.legend["level"]))
    else:
        level.remove()
    _name_leaders(panel, heights, ax)
    label(ax, words, look, entries)
    return ax


def _name_leaders(panel: VolcanoPanel, heights: Any, ax: Axes) -> None:
    """In a margin beside the points, one under another, so that no name covers anything."""
    reach = float(np.abs(np.nan_to_num(panel.size)).max()) or 1
    names = [literal(name, 14) for name in panel.names]
    sides = np.where(panel.size[panel.named] < 0, -1, 1)
    low, high = ax.get_ylim()
    limits = []
    for side in (-1, 1):
        mine = np.flatnonzero(sides == side)
        longest = max((len(names[i]) for i in mine), default=0)
        limits.append(side * reach * (1.1 + (0.2 + 0.1 * longest) * bool(longest)))
        step = (high - low) * min(NAME_HEIGHT, 0.9 / max(len(mine), 1))
        place = high
        for below, i in zip(range(len(mine), 0, -1), mine, strict=True):
            point = panel.size[panel.named[i]], heights[panel.named[i]]
            place = max(min(point[1], place - step), low + below * step)
            line = {"arrowstyle": "-", "color": GREY, "lw": 0.4, "shrinkA": 0, "shrinkB": 1.5}
            ax.annotate(
                names[i], point, (side * 1.2 * reach, place), size=TINY, va="center",
                ha="left" if side > 0 else "right", arrowprops=line | {"relpos": (side < 0, 0.5)},
            ).set_in_layout(False)  # fmt: skip
    ax.set_xlim(*limits)
    ax.locator_params(axis="x", nbins=6)
