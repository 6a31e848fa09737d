"""The features that contribute most, and the tests of single features."""

from typing import Any

import numpy as np
import pandas as pd

from ..._analysis.features.tests import discovery_cut_off
from ..._errors import counted, whole_number
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._types import FloatArray
from ..features import contribution_frame
from ..render import short
from .axes import evidence, name_axis, pvalue_axis, round_ticks
from .colors import BLUE, GREEN, ORANGE, PALE, PURPLE, SKY, VERMILION, Colors
from .scene import LEVEL, RULE, Axis, Mark, Scene, Style, mark, point_size

CONTRIBUTION_COLORS = {
    "higher": VERMILION,
    "lower": BLUE,
    "more variable": ORANGE,
    "less variable": SKY,
    "unclear": PALE,
}
GAP_COLORS = {"more gaps": PURPLE, "fewer gaps": GREEN}
TEST_COLORS = {"up": VERMILION, "down": BLUE, "wider": ORANGE, "narrower": SKY}
# By the prefix of their columns in the table, the findings that are neither shift nor spread.
SHARE_KINDS = {"gap": "gaps", "value": "one value"}
SHARE_COLORS = {"gaps": PURPLE, "one value": GREEN}
SPREAD_SHAPES = {
    "more variable": "diamond",
    "wider": "diamond",
    "less variable": "wedge",
    "narrower": "wedge",
}
# The share of the axes' height that a name takes in a small figure.
NAME_HEIGHT = 0.075


def contribution_scene(outcome: Outcome, colors: Colors, *, top: int = 15) -> Scene:
    """A bar has the colour of its first change. A change of spread is also marked at its end."""
    count, table = whole_number(top, "top"), contribution_frame(outcome)
    shown, groups = table.head(count), outcome.tested.names.groups
    shares, changes = shown["contribution"].to_numpy(), [c.split(", ") for c in shown["change"]]
    kinds = {word for words in changes for word in words}
    found = colors.of_kinds(CONTRIBUTION_COLORS | _if_shown(GAP_COLORS, kinds), kinds)
    styles = {
        word: Style(color, SPREAD_SHAPES.get(word, "square"), size=5, name=word)
        for word, color in found.items()
    }
    longest, marks = shares.max() or 1, []
    for word, style in styles.items():
        rows = np.flatnonzero([words[0] == word for words in changes])
        marks.append(mark("bars", style, x=0, xend=shares[rows], y=rows - 0.36, yend=rows + 0.36))
        if word in SPREAD_SHAPES:
            rows = np.flatnonzero([word in words for words in changes])
            marks.append(mark("curve", style, x=shares[rows].clip(0) + 0.04 * longest, y=rows))
    labels = feature_names(shown.index, 28)
    where = short(groups[1], 24)
    if "group" in shown:
        where = "the group named"
        labels = [
            label if pd.isna(group) else f"{label} ({short(group, 10)})"
            for label, group in zip(labels, shown["group"], strict=True)
        ]
    ticks = {share: f"{100 * share:.3g}%" for share in round_ticks(0, 1.08 * longest, 5)}
    return Scene(
        f"Top {count:,} of {len(table):,} features" if count < len(table) else "Features",
        Axis("share of the difference", (0, 1.08 * longest), ticks),
        name_axis(labels)._replace(limits=(max(len(labels), 3) - 0.4, -0.6)),
        marks,
        list(styles.items()),
        heading=f"in {where}",
        height=min(1.7 + 0.18 * len(shown), 40),
    )


def volcano_scene(table: pd.DataFrame, groups: tuple[str, ...], colors: Colors, top: int) -> Scene:
    """Of a table of `feature_tests`, with the names of the `top` discoveries."""
    size, pvalue = (table[name].to_numpy(np.float64) for name in ("mean_difference", "pvalue"))
    adjusted = table["pvalue_adjusted"].to_numpy(np.float64)
    found, bar = adjusted <= CONVENTIONAL_LEVEL, discovery_cut_off(pvalue, adjusted)
    size = np.nan_to_num(size)  # a feature that could not be tested has none
    words = table["change"].astype(str).str.removesuffix(" in rank").to_numpy(str)
    change = np.where(found, words, "").astype(object)
    for prefix, kind in SHARE_KINDS.items():
        if prefix + "_pvalue" in table:
            own = table[[prefix + "_pvalue", prefix + "_pvalue_adjusted"]].to_numpy(np.float64)
            only = (own[:, 1] <= CONVENTIONAL_LEVEL) & (change == "")
            change[only], pvalue = kind, np.where(only, own[:, 0], pvalue)
    found, heights = change != "", evidence(pvalue)
    dot = Style(PALE, "circle", size=point_size(len(table)))
    marks, legend = [mark("points", dot, x=size[~found], y=heights[~found])], []
    kinds = TEST_COLORS | _if_shown(SHARE_COLORS, set(change))
    for kind, color in colors.of_kinds(kinds, set(change)).items():
        style = dot._replace(color=color, shape=SPREAD_SHAPES.get(kind, "circle"), name=kind)
        rows = change == kind
        marks.append(mark("points", style, x=size[rows], y=heights[rows]))
        legend.append((f"{kind} ({rows.sum():,})", style._replace(size=4)))
    if bar is not None:
        marks.insert(0, mark("hline", LEVEL, y=evidence(bar)))
        legend.append((f"{CONVENTIONAL_LEVEL:.0%} false discovery rate", LEVEL))
    order = np.lexsort((-np.abs(size), pvalue))
    leaders = order[found[order]][:top]
    names = np.array(feature_names(table.index[leaders], 14), dtype=object)
    y, reach = pvalue_axis("p-value", pvalue), np.abs(size).max() or 1
    limits = []
    for side in (-1, 1):
        mine = (size[leaders] < 0) == (side < 0)
        rows, longest = leaders[mine], max(map(len, names[mine]), default=0)
        marks += _margin_names(names[mine], size[rows], heights[rows], side * 1.2 * reach, y.limits)
        limits.append(side * reach * (1.3 + 0.1 * longest if longest else 1.1))
    versus = "one group v the rest"
    if len(groups) == 2:
        versus = f"{short(groups[1], 16)} v {short(groups[0], 16)}"
    if "contrast" in table:
        versus = "along the term's contrast"
    verb = "differs" if found.sum() == 1 else "differ"
    x = Axis(f"difference in means\n({versus})", (limits[0], limits[1]))
    return Scene(f"{found.sum():,} of {counted(len(table), 'feature')} {verb}", x, y, marks, legend)


def _if_shown(defaults: dict[str, str], shown: set[str]) -> dict[str, str]:
    """Kinds that few tables have take no place in a user's list of colours."""
    return {kind: color for kind, color in defaults.items() if kind in shown}


def feature_names(index: Any, longest: int) -> list[str]:
    prefix = "column " if index.dtype.kind in "iu" else ""
    return [short(f"{prefix}{name}", longest) for name in index]


def _margin_names(names: Any, x: FloatArray, y: FloatArray, edge: float, limits: Any) -> list[Mark]:
    """Beyond `edge`, one under another so that none covers anything, each tied to its point."""
    low, high = limits
    step = (high - low) * min(NAME_HEIGHT, 0.9 / max(len(names), 1))
    place, places = high, []
    for still_to_come, height in zip(range(len(names), 0, -1), y, strict=True):
        place = max(min(height, place - step), low + still_to_come * step)
        places.append(place)
    return [
        mark("segments", RULE._replace(width=0.4), x=x, y=y, xend=0.98 * edge, yend=places),
        mark("text", Style(align=float(edge < 0)), x=edge, y=places, text=names),
    ]
