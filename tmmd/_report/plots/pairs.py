"""The table of pairwise tests: as a matrix, or against a control."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._analysis.table_panels import PairwisePanel, pairwise_panel
from ..._errors import whole_number
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..labels import Labels, pairwise_labels
from .colors import BLUE, GREY, INK, blend, color_scale, palette
from .style import TINY, Look, axes_or_new, color_bar, key, label, literal, name_rows

# The most groups for which a small figure has room to write values, and to write names.
MOST_WRITTEN, MOST_NAMED = 6, 20
BLUES = ("#F2F7FB", "#6BAED6", "#08457E")


def draw_pairwise(
    pairwise: Callable[..., pd.DataFrame],
    outcome: Outcome,
    ax: Axes | None,
    look: Look,
    *,
    table: pd.DataFrame | None = None,
    control: Any = None,
    correction: str | None = None,
    top: int = MOST_NAMED,
) -> Axes:
    count = whole_number(top, "top", 2)
    if table is None:
        table = pairwise(outcome, control, "holm" if correction is None else correction)
    elif control is not None or correction is not None:
        raise ValueError("table already has its control and correction. Give it or them.")
    panel = pairwise_panel(table, outcome.sample.names.groups)
    words, ax = pairwise_labels(panel, literal), axes_or_new(ax)
    (_draw_matrix if panel.control is None else _draw_against)(panel, count, ax, words, look)
    ax.tick_params(axis="y", labelsize=TINY)
    return ax


def _draw_against(panel: PairwisePanel, top: int, ax: Axes, words: Labels, look: Look) -> None:
    control = panel.groups.index(str(panel.control))
    others = np.delete(np.arange(len(panel.groups)), control)
    shown = others[np.argsort(-panel.effect[control, others], kind="stable")][:top]
    effect, found = panel.effect[control, shown], panel.pvalue[control, shown] <= CONVENTIONAL_LEVEL
    colors = palette(look.colors, ("significant", "not significant"), (BLUE, GREY))
    entries, places = [], np.arange(len(shown))
    for rows, color, fill, name in zip(
        (found, ~found), colors, (colors[0], "white"), ("found", "other"), strict=True
    ):
        if rows.any():
            ax.hlines(places[rows], 0, effect[rows], color=color, linewidth=1)
            (dots,) = ax.plot(effect[rows], places[rows], "o", color=color, mfc=fill, ms=4.5)
            entries.append((dots, words.legend[name]))
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=4)
    width = name_rows(ax, [literal(panel.groups[code]) for code in shown])
    note = f"the largest {top:,} of {len(others):,}" if len(others) > top else ""
    label(ax, words, look, entries, width=width, legend_title=note)
    ax.spines["left"].set_visible(False)


def _draw_matrix(panel: PairwisePanel, top: int, ax: Axes, words: Labels, look: Look) -> None:
    """The lower triangle; of many groups, that of those which differ most from the others."""
    shown = np.sort(np.argsort(-np.nansum(panel.effect, axis=1), kind="stable")[:top])
    cells, count = np.ix_(shown, shown), len(shown)
    effect = np.where(np.tri(count, k=-1, dtype=bool), panel.effect[cells], np.nan)
    found = ~np.isnan(effect) & (panel.pvalue[cells] <= CONVENTIONAL_LEVEL)
    edges = np.arange(count + 1) - 0.5
    mesh = ax.pcolormesh(
        edges, edges, np.ma.masked_invalid(effect), cmap=color_scale(look.colors, blend(BLUES)),
        vmin=0, vmax=np.nan_to_num(effect).max() or 1, edgecolors="white", linewidth=0.5,
    )  # fmt: skip
    color_bar(ax, mesh, words.legend["scale"])
    for row, column in np.argwhere(~np.isnan(effect)):
        brightness = mesh.to_rgba(effect[row, [column]])[0, :3] @ (0.3, 0.59, 0.11)
        value = f"{effect[row, column]:.2g}" if count <= MOST_WRITTEN else ""
        ink = INK if brightness > 0.5 else "white"
        if text := value + "*" * int(found[row, column]):
            middle = "center" if value else "center_baseline"
            ax.text(column, row, text, color=ink, size=TINY, ha="center", va=middle)
    names = [literal(panel.groups[code]) for code in shown]
    ticks = names
    # Long names are written once, and their numbers stand for them along the foot.
    if sum(map(len, names)) > 24 or max(map(len, names)) * count > 32:
        ticks = [str(place) for place in range(1, count + 1)]
        names = [f"{name} ({tick})" for name, tick in zip(names, ticks, strict=True)]
    step = 1 if count <= 12 else 2
    ax.set_xticks(range(0, count, step), ticks[::step])
    width = name_rows(ax, names)
    first = -0.5 if ticks[0] != names[0] else 0.5
    ax.set(xlim=(-0.5, count - 1.5), ylim=(count - 0.5, first))
    total = len(panel.groups)
    note = f"the {count:,} most distinct of {total:,}" if total > count else ""
    entries = [(key(marker=r"$\ast$", mew=0), words.legend["found"])]
    label(ax, words, look, entries, width=width, legend_title=note)
    ax.tick_params(length=0, labelsize=TINY)
    ax.spines[:].set_visible(False)
