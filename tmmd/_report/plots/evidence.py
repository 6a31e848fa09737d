"""The null distribution, the evidence by member or by truncation, and the spectrum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..._analysis.panels import (
    KernelPanel,
    MemberPanel,
    kernel_panels,
    member_panel,
    null_panel,
    untruncated_panel,
)
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..labels import Labels, evidence_labels, member_labels, null_labels, spectrum_labels
from .colors import GREY, INK, PALE, SERIES_COLORS, SKY, palette
from .style import (
    TINY,
    Look,
    axes_or_new,
    evidence,
    key,
    label,
    literal,
    pvalue_axis,
    series_style,
)


def draw_null(outcome: Outcome, ax: Axes | None, look: Look) -> Axes:
    panel = null_panel(outcome)
    fill, ink = palette(look.colors, ("null", "observed"), (PALE, INK))
    ax = axes_or_new(ax)
    bars = ax.stairs(panel.density, panel.edges, fill=True, facecolor=fill)
    top, words = panel.density.max(), null_labels(panel)
    if panel.off_scale:
        place = panel.edges[-1] + 0.12 * np.ptp(panel.edges)
        (mark,) = ax.plot(place, 0.04 * top, ">", color=ink, markersize=6)
    else:
        (mark,) = ax.plot([panel.statistic] * 2, [0, top], color=ink, linewidth=1.6)
    ax.set_ylim(0, 1.05 * top)
    ax.locator_params(nbins=5)
    ax.ticklabel_format(axis="x", scilimits=(-2, 4))
    ax.yaxis.set_major_formatter("{x:.3g}")
    label(ax, words, look, [(bars, words.legend["null"]), (mark, words.legend["observed"])])
    return ax


def draw_evidence(outcome: Outcome, ax: Axes | None, look: Look) -> Axes:
    if outcome.plan.combines:
        return _draw_members(member_panel(outcome), ax, look)
    panels, whole = kernel_panels(outcome), untruncated_panel(outcome)
    kernels = [panel.kernel for panel in panels]
    colors, ax = palette(look.colors, kernels, SERIES_COLORS), axes_or_new(ax)
    words = evidence_labels(bool(whole.names), CONVENTIONAL_LEVEL)
    entries = _draw_curves(ax, panels, [evidence(each.pvalues) for each in panels], colors, words)
    last = max(len(panel.pvalues) for panel in panels)
    ticks = {float(tick): str(tick) for tick in _whole_ticks(last)}
    if whole.names:
        step = last / 4.4
        ax.axvline(last + step / 2, color=GREY, linewidth=0.6)
        ticks[last + step] = whole.names[0]
        for i, position in enumerate(map(kernels.index, whole.kernels)):
            style = series_style(position, colors[position])
            style.update(markersize=6, marker="^" if whole.at_floor[i] else style["marker"])
            dodge = (i - (len(whole.names) - 1) / 2) * step / 4
            ax.plot(last + step + dodge, evidence(whole.pvalues[i]), **style)
        if whole.at_floor.any():
            entries.append((key(marker="^"), words.legend["floor"]))
    ax.set_xticks(list(ticks), list(ticks.values()))
    entries.append((pvalue_axis(ax, CONVENTIONAL_LEVEL), words.legend["level"]))
    label(ax, words, look, entries)
    return ax


def draw_spectrum(outcome: Outcome, ax: Axes | None, look: Look) -> Axes:
    panels, words = kernel_panels(outcome), spectrum_labels()
    colors = palette(look.colors, [panel.kernel for panel in panels], SERIES_COLORS)
    ax = axes_or_new(ax)
    entries = _draw_curves(ax, panels, [panel.eigenvalues for panel in panels], colors, words)
    last = max(len(panel.eigenvalues) for panel in panels)
    ax.set(yscale="log", xticks=_whole_ticks(last), xlim=(0.5, last + 0.5))
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, high / 10), high)
    if low > high / 300:
        ax.yaxis.set_major_locator(LogLocator(subs=[1, 2, 5]))
        ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    label(ax, words, look, entries)
    return ax


def _draw_members(panel: MemberPanel, ax: Axes | None, look: Look) -> Axes:
    """The names are written on the bars: beside them, they would fill a narrow figure."""
    (color,) = palette(look.colors, ("members",), (SKY,))
    ax, words = axes_or_new(ax), member_labels(panel, CONVENTIONAL_LEVEL)
    places, lengths = np.arange(len(panel.names)), evidence(panel.pvalues)
    ax.barh(places, lengths, 0.82, color=color, alpha=0.45, linewidth=0)
    entries = []
    if panel.at_floor.any():
        (marks,) = ax.plot(lengths[panel.at_floor], places[panel.at_floor], ">", color=INK, ms=4)
        entries.append((marks, words.legend["floor"]))
    level = pvalue_axis(ax, CONVENTIONAL_LEVEL, across=True)
    for place, name in enumerate(panel.names):
        edge = ax.get_yaxis_transform()
        text = ax.text(0.015, place, literal(name, 52), transform=edge, va="center", size=TINY)
        text.set_in_layout(False)
    ax.set(xlim=(0, None), ylim=(len(places) - 0.4, -0.6))
    ax.set_yticks(places, [f"{share:.0%}" for share in panel.evidence])
    ax.tick_params(axis="y", length=0)
    label(ax, words, look, [*entries, (level, words.legend["level"])])
    return ax


def _draw_curves(
    ax: Axes, panels: list[KernelPanel], heights: list[Any], colors: list[Any], words: Labels
) -> list[tuple[Any, str]]:
    """A curve for each kernel, filled in where the test cuts it."""
    entries: list[tuple[Any, str]] = []
    for position, (panel, values) in enumerate(zip(panels, heights, strict=True)):
        d, style = np.arange(1, len(values) + 1), series_style(position, colors[position])
        (line,) = ax.plot(d, values, markerfacecolor="white", linewidth=1.3, **style)
        style |= {"markersize": 6, "linestyle": "none", "zorder": 3}
        ax.plot(d[panel.used], values[panel.used], **style)
        entries.append((line, literal(panel.kernel, 20)))
    if any(panel.used.any() for panel in panels):
        entries.append((key(), words.legend["used"]))
    return entries


def _whole_ticks(last: int) -> list[int]:
    if last <= 10:
        return list(range(1, last + 1))
    ticks = MaxNLocator(6, integer=True).tick_values(1, last)
    return [1, *(int(tick) for tick in ticks if 1 < tick <= last)]
