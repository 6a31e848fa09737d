"""The features that contribute most."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..._errors import whole_number
from ..._inference.outcome import Outcome
from ..features import contribution_frame
from ..labels import feature_labels, feature_names
from .style import BLUE, ORANGE, SKY, VERMILION, axes_or_new, label, legend, literal

COLORS = {
    "higher": VERMILION,
    "lower": BLUE,
    "more variable": ORANGE,
    "less variable": SKY,
    "unclear": "#C4C4C4",
}
HATCHES = {"more variable": "////", "less variable": "...."}


def draw_features(outcome: Outcome, ax: Axes | None, *, top: int = 15) -> Axes:
    count = whole_number(top, "top")
    frame = contribution_frame(outcome)
    shown = frame.head(count)
    ax = axes_or_new(ax, height=min(1.7 + 0.22 * len(shown), 40))
    keys = {}
    for place, (share, change) in enumerate(
        zip(shown["contribution"], shown["change"], strict=True)
    ):
        words = change.split(", ")
        style: dict[str, Any] = {
            "facecolor": COLORS[words[0]],
            "edgecolor": "white",
            "linewidth": 0,
        }
        ax.barh(place, share, 0.72, hatch=HATCHES.get(words[-1]), **style)
        keys[change] = Patch(hatch=HATCHES.get(words[-1]), **style)
    names = outcome.tested.names
    ax.set_yticks(
        range(len(shown)), feature_names(list(shown.index), names.features is None, literal)
    )
    ax.tick_params(axis="y", length=0)
    largest = shown["contribution"].max() or 1
    ax.set(ylim=(max(len(shown), 3) - 0.4, -0.6), xlim=(0, 1.7 * largest))
    ax.locator_params(axis="x", nbins=8)
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(1.2 * largest, 1)])
    ax.spines["bottom"].set_bounds(0, max(largest, ax.get_xticks()[-1]))
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    labels = feature_labels(count, len(frame), names.groups[1], literal)
    label(ax, labels.title, "", labels.y)
    ax.set_xlabel(labels.x, loc="left")
    entries = [(keys[change], change) for change in sorted(keys)]
    heading = labels.legend["heading"]
    legend(ax, entries, loc="lower right", title=heading, title_fontsize="small", alignment="left")
    return ax
