"""The table of pairwise tests: as a matrix, or against a control."""

import numpy as np
import pandas as pd

from ..._errors import listed
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._types import BoolArray, FloatArray
from ..render import short
from .axes import name_axis
from .colors import BLUE, BLUES, GREY, INK, Colors, brightness
from .scene import RULE, Axis, Scale, Scene, Style, mark

# The most groups for which a small figure has room to write values, and to write names.
MOST_WRITTEN, MOST_NAMED = 6, 20
EFFECT, FOUND = "effect size (squared MMD)", f"adjusted p <= {CONVENTIONAL_LEVEL:g}"


def pairwise_scene(table: pd.DataFrame, groups: tuple[str, ...], colors: Colors, top: int) -> Scene:
    """Of a table of `pairwise`. If every row has the same reference, that is the control."""
    first, second = (pd.Index(table[name].astype(str)) for name in ("group", "reference"))
    present = {*first, *second}
    if strangers := sorted(present - set(groups)):
        raise ValueError("table has groups that this result has not: " + listed(strangers) + ".")
    effect = table["effect_size"].to_numpy(np.float64)
    found = table["pvalue_adjusted"].to_numpy(np.float64) <= CONVENTIONAL_LEVEL
    if second.nunique() == 1:
        return _against(second[0], list(first), effect, found, colors, top)
    names = pd.Index([name for name in groups if name in present])
    a, b = names.get_indexer(first), names.get_indexer(second)
    effects = np.full((len(names), len(names)), np.nan)
    stars = np.zeros(effects.shape, dtype=bool)
    effects[a, b] = effects[b, a] = effect
    stars[a, b] = stars[b, a] = found
    return _matrix(list(names), effects, stars, colors, top)


def _against(
    control: str, groups: list[str], effect: FloatArray, found: BoolArray, colors: Colors, top: int
) -> Scene:
    shown = np.argsort(-effect, kind="stable")[:top]
    strong, weak = colors.palette(("significant", "not significant"), (BLUE, GREY))
    kinds = [
        (FOUND, Style(strong, "circle", name="significant"), found),
        ("not significant", Style(weak, "circle", fill="white", name="not significant"), ~found),
    ]
    marks, legend = [], []
    for words, style, is_kind in kinds:
        if len(places := np.flatnonzero(is_kind[shown])):
            ends, stem = effect[shown[places]], style._replace(line="solid")
            marks.append(mark("segments", stem, x=0, xend=ends, y=places, yend=places))
            marks.append(mark("curve", style, x=ends, y=places))
            legend.append((words, style))
    return Scene(
        f"Against {short(control, 20)}",
        Axis(EFFECT),
        name_axis([short(groups[row]) for row in shown]),
        [*marks, mark("vline", RULE, x=0)],
        legend,
        heading=f"the largest {top:,} of {len(groups):,}" if len(groups) > top else "",
    )


def _matrix(
    groups: list[str], effects: FloatArray, found: BoolArray, colors: Colors, top: int
) -> Scene:
    """The lower triangle; of many groups, that of those which differ most from the others."""
    shown = np.sort(np.argsort(-np.nansum(effects, axis=1), kind="stable")[:top])
    cells, count = np.ix_(shown, shown), len(shown)
    y, x = np.nonzero(np.tril(~np.isnan(effects[cells]), -1))
    effect = effects[cells][y, x]
    scale = Scale(EFFECT, colors.blend(BLUES), (0, effect.max(initial=0) or 1))
    values = [f"{value:.2g}" if count <= MOST_WRITTEN else "" for value in effect]
    text = np.char.add(np.array(values, dtype=str), np.where(found[cells][y, x], "*", ""))
    stops = np.linspace(*scale.limits, len(scale.colors))
    light = np.interp(effect, stops, list(map(brightness, scale.colors))) > 0.5
    half = 0.5 - 0.002 * min(count, MOST_NAMED)
    marks = [
        mark("bars", Style(), x=x - half, xend=x + half, y=y - half, yend=y + half, value=effect)
    ]
    # A star by itself stands high on its line.
    middle = y + (0.12 if count > MOST_WRITTEN else 0)
    for ink, rows in (INK, light & (text != "")), ("#FFFFFF", ~light & (text != "")):
        marks.append(mark("text", Style(ink), x=x[rows], y=middle[rows], text=text[rows]))
    names = feet = [short(groups[code]) for code in shown]
    # Long names are written once, and their numbers stand for them along the foot.
    if numbered := sum(map(len, names)) > 24 or max(map(len, names)) * count > 32:
        feet = [str(place) for place in range(1, count + 1)]
        names = [f"{name} ({foot})" for name, foot in zip(names, feet, strict=True)]
    columns = range(0, count - 1, 1 if count <= 12 else 2)
    first_row = 0 if numbered else 1
    return Scene(
        "Pairs of groups",
        Axis("", (-0.5, count - 1.5), {i: feet[i] for i in columns}, "names"),
        Axis(
            "",
            (count - 0.5, first_row - 0.5),
            {i: names[i] for i in range(first_row, count)},
            "names",
        ),
        marks,
        [(f"* {FOUND}", Style())],
        heading=f"the {count:,} most distinct of {len(groups):,}" if len(groups) > count else "",
        scale=scale,
    )
