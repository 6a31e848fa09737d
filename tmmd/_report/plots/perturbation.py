"""P-values and the projector's movement against the bandwidth."""

from typing import Any

import numpy as np
import pandas as pd

from ..._analysis.perturbation.ranges import OWN, by_kernel, stable_ranges
from ..._analysis.perturbation.tables import Sweep
from ..._errors import fraction, one_of
from ..render import number
from .axes import UNIT_AXIS, evidence, pvalue_axis
from .colors import GREY, SERIES_COLORS, Colors
from .scene import DOT, LEVEL, Axis, Scene, Style, filled_where, mark, series_styles

KINDS = ("pvalue", "projector")
MOST_CURVES = 5


def sweep_scene(sweep: Sweep, kind: str, kernel: str | None, alpha: float, colors: Colors) -> Scene:
    """Of one kernel: by default the first."""
    tables, alpha = by_kernel(sweep), fraction(alpha, "alpha")
    kernel = next(iter(tables)) if kernel is None else one_of(kernel, "kernel", list(tables))
    if one_of(kind, "kind", KINDS) == "projector":
        return _projector(tables[kernel], colors)
    stable = stable_ranges(sweep, alpha).loc[[(kernel, OWN)]].iloc[0]
    return _pvalues(tables[kernel], stable, alpha, colors)


def _pvalues(rows: pd.DataFrame, stable: Any, alpha: float, colors: Colors) -> Scene:
    first = rows[rows["truncation"] == 1]
    curves = [
        (OWN, Style(shape="circle", line="solid", size=3.5, width=2.2), first["pvalue"]),
        ("untruncated (permuted)", Style(GREY, line="dashed", width=1.2), first["full_pvalue"]),
    ]
    for style, curve in _by_truncation(rows, colors):
        curves.append((style.name, style._replace(fill="none", size=5), curve["truncated_pvalue"]))
    y = pvalue_axis("p-value", [alpha, *(p for _, _, pvalues in curves for p in pvalues)])
    band, limits = Style("#EAEAEA", "square", size=7), np.array(y.limits)
    ends = stable["lower_factor"], stable["upper_factor"]
    marks = [
        mark("area", band, x=np.repeat(ends, 2), y=[*limits, *limits[::-1]]),
        *(mark("curve", style, x=first["factor"], y=evidence(p)) for _, style, p in curves),
        mark("hline", LEVEL, y=evidence(alpha)),
    ]
    legend = [(words, style) for words, style, _ in curves]
    legend += [(f"p = {alpha:g}", LEVEL), ("same conclusion", band)]
    return Scene("P-values by bandwidth", _bandwidth_axis(rows), y, marks, legend)


def _projector(rows: pd.DataFrame, colors: Colors) -> Scene:
    marks, legend = [], []
    for style, curve in _by_truncation(rows, colors):
        factors, bound = curve["factor"], style._replace(shape="none", line="dashed")
        marks += filled_where(curve["condition_holds"], style, factors, curve["projector_change"])
        marks.append(mark("curve", bound, x=factors, y=curve["projector_bound"]))
        legend.append((style.name, style._replace(fill="white")))
    legend += [("condition holds", DOT), ("bound", Style(line="dashed"))]
    # A projector cannot move by more than 1, so a higher bound says nothing.
    y = UNIT_AXIS._replace(label="change in projector")
    return Scene("Movement of d directions", _bandwidth_axis(rows), y, marks, legend)


def _by_truncation(rows: pd.DataFrame, colors: Colors) -> list[tuple[Style, pd.DataFrame]]:
    """The style and the rows of each d that is drawn: evenly spaced ones, if there are many."""
    cuts = np.unique(np.linspace(1, rows["truncation"].max(), MOST_CURVES).round())
    names = [f"d = {d:g}" for d in cuts]
    styles = series_styles(names, colors.palette(names, SERIES_COLORS), line="solid", size=4)
    return [(style, rows[rows["truncation"] == d]) for style, d in zip(styles, cuts, strict=True)]


def _bandwidth_axis(rows: pd.DataFrame) -> Axis:
    low, high = min(rows["factor"].min(), 0.5), max(rows["factor"].max(), 2)
    base = 2.0 if high / low <= 256 else 10 ** np.ceil((np.log10(high) - np.log10(low)) / 7)
    first, last = np.log2([low, high]) / np.log2(base)
    ticks = base ** np.arange(np.ceil(first - 1e-9), np.floor(last + 1e-9) + 1)
    used = rows[rows["factor"] == 1].iloc[0]
    label = f"{used['kernel']} bandwidth / the {number(used['bandwidth'], 3)} used"
    return Axis(label, (low / 1.1, high * 1.1), {tick: f"{tick:.3g}" for tick in ticks}, "log")
