"""The null distribution, the evidence by truncation, and the spectrum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..._analysis.panels import KernelPanel, kernel_panels, null_panel, untruncated_panel
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..labels import Labels, evidence_labels, null_labels, spectrum_labels
from .style import GREY, INK, evidence, label, legend, literal, pvalue_axis, series_style


def draw_null(outcome: Outcome, ax: Axes) -> None:
    panel = null_panel(outcome)
    bars = ax.stairs(panel.density, panel.edges, fill=True, facecolor="#C4C4C4")
    top, words = panel.density.max(), null_labels(panel)
    if panel.off_scale:
        place = panel.edges[-1] + 0.12 * np.ptp(panel.edges)
        (mark,) = ax.plot(place, 0.04 * top, ">", color=INK, markersize=8)
    else:
        (mark,) = ax.plot([panel.statistic] * 2, [0, 0.9 * top], color=INK, linewidth=1.6)
    ax.set_ylim(0, 1.15 * top)
    ax.locator_params(nbins=6)
    ax.ticklabel_format(scilimits=(-3, 4))
    label(ax, words.title, words.x, words.y)
    entries = [(bars, words.legend["null"]), (mark, words.legend["observed"])]
    legend(ax, entries, loc="upper right", borderaxespad=0)


def draw_evidence(outcome: Outcome, ax: Axes) -> None:
    panels, whole = kernel_panels(outcome), untruncated_panel(outcome)
    words = evidence_labels(bool(whole.names), CONVENTIONAL_LEVEL)
    entries = _draw_curves(ax, panels, [evidence(panel.pvalues) for panel in panels], words)
    last = max(len(panel.pvalues) for panel in panels)
    ticks = {float(tick): str(tick) for tick in _whole_ticks(last)}
    if whole.names:
        step = last / 4.4
        ax.axvline(last + step / 2, ymax=0.8, color=GREY, linewidth=0.6)
        names = dict.fromkeys(whole.names)
        places = {name: last + step * (i + 1) for i, name in enumerate(names)}
        ticks |= {place: name for name, place in places.items()}
        positions = [[panel.kernel for panel in panels].index(name) for name in whole.kernels]
        for i, (name, position) in enumerate(zip(whole.names, positions, strict=True)):
            style = series_style(position)
            dodge = (whole.names[:i].count(name) - (whole.names.count(name) - 1) / 2) * step / 4
            style.update(markersize=7, marker="^" if whole.at_floor[i] else style["marker"])
            ax.plot(places[name] + dodge, evidence(whole.pvalues[i]), **style)
        if whole.at_floor.any():
            key = Line2D([], [], color=INK, marker="^", linestyle="none")
            entries.append((key, words.legend["floor"]))
    ax.set_xticks(list(ticks), list(ticks.values()))
    entries.append((pvalue_axis(ax, CONVENTIONAL_LEVEL, headroom=0.28), words.legend["level"]))
    label(ax, words.title, words.x, words.y)
    legend(ax, entries, loc="upper left", ncols=3, columnspacing=1, borderaxespad=0.2)


def draw_spectrum(outcome: Outcome, ax: Axes) -> None:
    panels, words = kernel_panels(outcome), spectrum_labels()
    entries = _draw_curves(ax, panels, [panel.eigenvalues for panel in panels], words)
    last = max(len(panel.eigenvalues) for panel in panels)
    ax.set(yscale="log", xticks=_whole_ticks(last), xlim=(0.5, last + 0.5))
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, high / 10), high)
    if low > high / 300:
        ax.yaxis.set_major_locator(LogLocator(subs=[1, 2, 5]))
        ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    label(ax, words.title, words.x, words.y)
    legend(ax, entries, loc="upper right")


def _draw_curves(
    ax: Axes, panels: list[KernelPanel], heights: list[Any], words: Labels
) -> list[tuple[Any, str]]:
    """A curve for each kernel, filled in where the test cuts it."""
    entries: list[tuple[Any, str]] = []
    for position, (panel, values) in enumerate(zip(panels, heights, strict=True)):
        d, style = np.arange(1, len(values) + 1), series_style(position)
        (line,) = ax.plot(d, values, markerfacecolor="white", linewidth=1.3, **style)
        style |= {"markersize": 7, "linestyle": "none", "zorder": 3}
        ax.plot(d[panel.used], values[panel.used], **style)
        entries.append((line, literal(panel.kernel, 20)))
    if any(panel.used.any() for panel in panels):
        key = Line2D([], [], color=INK, marker="o", linestyle="none")
        entries.append((key, words.legend["used"]))
    return entries


def _whole_ticks(last: int) -> list[int]:
    if last <= 10:
        return list(range(1, last + 1))
    ticks = MaxNLocator(6, integer=True).tick_values(1, last)
    return [1, *(int(tick) for tick in ticks if 1 < tick <= last)]
