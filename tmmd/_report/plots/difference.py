"""The difference itself: the rows along the witness, and the leading features by group."""

from typing import Any

import numpy as np

from ..._analysis.features.leaders import Leader, count_discoveries, leaders
from ..._analysis.rows.auc import auc, auc_interval
from ..._analysis.rows.witness import witness_places
from ..._errors import counted, whole_number
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._types import FloatArray
from ..leaders import describe_label
from ..render import percent, short
from .axes import name_axis
from .colors import GREY, GROUP_COLORS, Colors
from .features import feature_names
from .rows import row_scene
from .scene import RULE, Axis, Mark, Scene, Style, mark, series_styles

# Of more groups, only those that lead some feature are drawn apart.
MOST_GROUPS = 5
# The witness may part groups that a test of one direction cannot.
CLEARLY_APART = 0.55
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def separation_scene(outcome: Outcome, colors: Colors, *, color_by: Any = None) -> Scene:
    """Each row is placed by a witness that was fitted without it, so chance parts no groups."""
    places, (low, high) = witness_places(outcome), auc_interval(outcome)
    first, second = (short(name, 12) for name in outcome.sample.names.groups[:2])
    labels = ["witness, first axis", "witness, second axis"][: places.shape[1]]
    if outcome.design.n_groups == 2:
        labels = [f"witness: like {second} (-) or {first} (+)"]
    title = f"AUC {auc(outcome):.2f} ({low:.2f} to {high:.2f})"
    if outcome.calibration.pvalue > CONVENTIONAL_LEVEL and not low > CLEARLY_APART:
        title = "No clear difference: " + title
    return row_scene(outcome.with_every_row, colors, color_by, places, title, labels)


def leading_scene(outcome: Outcome, colors: Colors, *, top: int = 5) -> Scene:
    """The discoveries of `feature_tests`; or if there are none, the nearest to being one."""
    outcome.require_groups("leading features by group")
    total, count = count_discoveries(outcome), whole_number(top, "top")
    chosen = leaders(outcome, min(count, total or count))
    chosen = [each for each in chosen if each.variables.has(each.column)]
    names = outcome.tested.names.groups
    palette = colors.palette(names, GROUP_COLORS, complete=len(names) <= MOST_GROUPS)
    styles, drawn = series_styles(names, palette), list(range(len(names)))
    if len(names) > MOST_GROUPS:
        drawn = sorted(list(dict.fromkeys(each.group for each in chosen))[: MOST_GROUPS - 1])
    looks = [styles[group] for group in drawn]
    looks += [Style(GREY, "circle", name="other groups")] * (len(drawn) < len(names))
    marks = [mark("vline", RULE, x=0)]
    for row, leader in enumerate(chosen):
        marks += _by_group(leader, drawn, looks, row)
    features = feature_names(outcome.tested.feature_index()[[each.feature for each in chosen]], 20)
    labels = [
        name if each.subject in ("mean", "spread") else f"{name}: {describe_label(each)}"
        for name, each in zip(features, chosen, strict=True)
    ]
    title = f"Leading {len(chosen):,} of {counted(total, 'feature')} that differ"
    if total <= count:
        title = counted(total, "feature differs", "features differ")
    if not total:
        title = (
            f"None differs clearly: the closest {len(chosen):,} of {outcome.tested.n_features:,}"
        )
    adjusted = ", adjusted" * (outcome.design.adjusted or outcome.design.stratified)
    boxes = any(each.subject in ("mean", "spread") for each in chosen)
    shown = "median, middle half and middle 90%" if boxes else "share of the rows"
    x = Axis(f"z-score among all rows{adjusted}\n({shown})")
    legend = [(short(look.name), look) for look in looks]
    height = min(max(1.7 + 0.11 * len(looks) * len(chosen), 3), 40)
    return Scene(title, x, name_axis(labels), marks, legend, height=height)


def _by_group(leader: Leader, drawn: list[int], looks: list[Style], row: int) -> list[Mark]:
    part, given = leader.variables.column(leader.column)
    residuals = part.design.nuisance.residuals(given)
    values, groups = residuals / (residuals.std() or 1), part.groups[part.design.groups]
    masks = [*(groups == group for group in drawn), ~np.isin(groups, drawn)]
    marks, step = [], min(0.8 / len(looks), 0.25)
    for place, (look, own) in enumerate(zip(looks, masks, strict=False)):
        y = row + step * (place - (len(looks) - 1) / 2)
        if not own.any():
            continue
        if leader.subject in ("mean", "spread"):
            marks += _box(values[own], look, y)
        else:  # the quantiles of an indicator say little
            x, share = values[own].mean(), " " * 3 + percent(given[own].mean())
            marks += [
                mark("points", look, x=x, y=y),
                mark("text", Style(align=0), x=x, y=y, text=share),
            ]
            marks.append(
                mark("points", Style(shape="circle", opacity=0), x=x + 0.5, y=y)
            )  # room for it
    return marks


def _box(values: FloatArray, look: Style, y: float) -> list[Mark]:
    least, lower, middle, upper, most = np.quantile(values, QUANTILES)
    line = look._replace(shape="none", line="solid")
    return [
        mark("segments", line._replace(width=0.8), x=least, xend=most, y=y, yend=y),
        mark("segments", line._replace(width=2.8), x=lower, xend=upper, y=y, yend=y),
        mark("points", look._replace(size=5.5), x=middle, y=y),
    ]
