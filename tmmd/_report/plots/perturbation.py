"""P-values and the projector's movement against the bandwidth."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator

from ..._analysis.perturbation.ranges import OWN, by_kernel, stable_ranges
from ..._analysis.perturbation.tables import Sweep
from ..._errors import one_of
from ..labels import projector_labels, pvalue_labels, shown_truncations
from .colors import GREY, INK, SERIES_COLORS, palette
from .style import (
    Look,
    axes_or_new,
    evidence,
    heading,
    key,
    label,
    make_room,
    pvalue_axis,
    series_style,
)


def plot_sweep(
    sweep: Sweep,
    kind: str | None,
    ax: Axes | None,
    kernel: str | None,
    alpha: float,
    *,
    title: str | None = None,
    colors: Any = None,
    color_by: Any = None,
) -> Figure | Axes:
    look = Look(title, colors, color_by)
    look.refuse_color_by("perturbation")
    tables = by_kernel(sweep)
    kernels = list(tables) if kernel is None else [one_of(kernel, "kernel", list(tables))]
    if kind is None and ax is None:
        size = (10.4, 3.9 * len(kernels))
        figure, grid = plt.subplots(
            len(kernels), 2, figsize=size, layout="constrained", squeeze=False
        )
        for name, (left, right) in zip(kernels, grid, strict=True):
            _draw_pvalues(sweep, name, left, alpha, Look(colors=colors))
            _draw_projector(tables[name], name, right, Look(colors=colors))
        if title:
            figure.suptitle(heading("", look), wrap=True)
        return figure
    kind = one_of("pvalue" if kind is None else kind, "kind", ("pvalue", "projector"))
    ax = axes_or_new(ax)
    if kind == "pvalue":
        _draw_pvalues(sweep, kernels[0], ax, alpha, look)
    else:
        _draw_projector(tables[kernels[0]], kernels[0], ax, look)
    make_room(ax)
    return ax


def _draw_pvalues(sweep: Sweep, kernel: str, ax: Axes, alpha: float, look: Look) -> None:
    rows = by_kernel(sweep)[kernel]
    first = rows[rows["truncation"] == 1]
    factors, words = first["factor"], pvalue_labels(kernel, _used(rows), alpha)
    own: dict[str, Any] = {
        "color": INK,
        "linewidth": 2.2,
        "marker": "o",
        "markersize": 3.5,
        "zorder": 2.5,
    }
    (line,) = ax.plot(factors, evidence(first["pvalue"]), **own)
    entries: list[tuple[Any, str]] = [(line, words.legend["own"])]
    (line,) = ax.plot(factors, evidence(first["full_pvalue"]), "--", color=GREY, linewidth=1.2)
    entries.append((line, words.legend["untruncated"]))
    for curve, style, name in _by_truncation(rows, look):
        style |= {"markerfacecolor": "none", "markersize": 5}
        entries.append((ax.plot(factors, evidence(curve["truncated_pvalue"]), **style)[0], name))
    stable: Any = stable_ranges(sweep, alpha).loc[[(kernel, OWN)]].iloc[0]
    band = ax.axvspan(stable["lower_factor"], stable["upper_factor"], color="#EEEEEE", zorder=0)
    level = pvalue_axis(ax, alpha)
    entries += [(level, words.legend["level"]), (band, words.legend["stable"])]
    _bandwidth_axis(ax, rows)
    label(ax, words, look, entries)


def _draw_projector(rows: pd.DataFrame, kernel: str, ax: Axes, look: Look) -> None:
    words = projector_labels(kernel, _used(rows))
    entries: list[tuple[Any, str]] = []
    for curve, style, name in _by_truncation(rows, look):
        factors, moved = curve["factor"], curve["projector_change"]
        entries.append((ax.plot(factors, moved, markerfacecolor="white", **style)[0], name))
        ax.plot(factors, moved.where(curve["condition_holds"]), zorder=3, **style)
        (bound,) = ax.plot(factors, curve["projector_bound"], "--", color=style["color"], lw=1)
        # A projector cannot move by more than 1, so a higher bound says nothing.
        bound.set_clip_path(Rectangle((0, -1), 1, 2, transform=ax.get_yaxis_transform()))
    entries += [
        (key(), words.legend["holds"]),
        (Line2D([], [], color=INK, linestyle="--", linewidth=1), words.legend["bound"]),
    ]
    ax.set(ylim=(-0.04, 1.04), yticks=np.linspace(0, 1, 6))
    _bandwidth_axis(ax, rows)
    label(ax, words, look, entries)


def _by_truncation(
    rows: pd.DataFrame, look: Look
) -> list[tuple[pd.DataFrame, dict[str, Any], str]]:
    """The rows, style and name of each d that is drawn."""
    cuts = shown_truncations(int(rows["truncation"].max()))
    colors = palette(look.colors, list(cuts), SERIES_COLORS)
    return [
        (rows[rows["truncation"] == d], series_style(i, colors[i]) | {"linewidth": 1}, name)
        for i, (name, d) in enumerate(cuts.items())
    ]


def _used(rows: pd.DataFrame) -> float:
    return float(rows["bandwidth"][rows["factor"] == 1].iloc[0])


def _bandwidth_axis(ax: Axes, rows: pd.DataFrame) -> None:
    factors = rows["factor"].to_numpy()
    low, high = min(factors[0], 0.5), max(factors[-1], 2)
    ax.set_xscale("log", base=2)
    ax.set_xlim(low / 1.1, high * 1.1)
    base = 2.0 if high / low <= 256 else 10 ** np.ceil((np.log10(high) - np.log10(low)) / 7)
    first, last = np.log2([low, high]) / np.log2(base)
    ticks = base ** np.arange(np.ceil(first - 1e-9), np.floor(last + 1e-9) + 1)
    ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
