"""The samples on the directions that matter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._analysis.panels import ScorePanel, score_panel
from ..._inference.outcome import Outcome
from ..._types import FloatArray
from ..labels import score_labels
from .style import GROUP_COLORS, label, legend, literal

GROUP_MARKERS = "o^"
# The share of the axes that a marginal density takes.
MARGIN = 0.12


def draw_scores(outcome: Outcome, ax: Axes) -> None:
    panel = score_panel(outcome)
    words = score_labels(panel, literal)
    count, flat = len(panel.scores), len(panel.directions) == 1
    across = panel.scores[:, 0]
    if flat:
        up = panel.in_x + np.random.default_rng(0).uniform(-0.25, 0.25, count)
    else:
        up = panel.scores[:, 1]
    size, opacity = np.interp(np.log(count), np.log([50, 3000]), [34, 6]), 0.85 - count / 7000
    entries = []
    for group in np.argsort(panel.sizes)[::-1]:  # the smaller group on top
        rows = panel.in_x == (group == 0)
        color, marker = GROUP_COLORS[group], GROUP_MARKERS[group]
        ax.scatter(across[rows], up[rows], size, color, marker=marker, alpha=opacity, linewidths=0)
        _draw_densities(panel, int(group), ax)
    for text, color, marker in zip(words.legend.values(), GROUP_COLORS, GROUP_MARKERS, strict=True):
        entries.append((Line2D([], [], color=color, marker=marker, linestyle="none"), text))
    ax.set_xlim(*_limits(across, 0.15 if flat else 0.23, 0.15))
    ax.set_ylim(*_limits(up, 0.23, 0.22))
    ax.locator_params(nbins=6)
    ax.ticklabel_format(scilimits=(-3, 4))
    label(ax, words.title, words.x, words.y)
    if flat:
        ax.set_yticks([])
    legend(ax, entries, loc="upper right", handletextpad=0.1, borderaxespad=0)


def _draw_densities(panel: ScorePanel, group: int, ax: Axes) -> None:
    fills: Any = (
        (ax.fill_between, ax.get_xaxis_transform()),
        (ax.fill_betweenx, ax.get_yaxis_transform()),
    )
    for grid, densities, (fill, edge) in zip(panel.grids, panel.densities, fills, strict=False):
        heights, color = MARGIN * densities[group] / densities.max(), GROUP_COLORS[group]
        fill(grid, heights, transform=edge, facecolor=(color, 0.25), edgecolor=color, linewidth=0.7)


def _limits(values: FloatArray, below: float, above: float) -> tuple[float, float]:
    width = np.ptp(values) or 1
    return values.min() - below * width, values.max() + above * width
