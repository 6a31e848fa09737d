"""Power against the size of a planned study, and a simulation study's rejection rates."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..render import short
from .axes import UNIT_AXIS, log_ticks, round_ticks
from .colors import GROUP_COLORS, SERIES_COLORS, Colors
from .scene import LEVEL, Axis, Key, Mark, Scene, Style, mark, series_styles

if TYPE_CHECKING:
    import xarray as xr

USUAL_TARGET = 0.8


def power_scene(
    table: pd.DataFrame, planned: Mapping[str, Any], groups: tuple[str, ...], colors: Colors
) -> Scene:
    """Of a power table with a row for each point. `planned` are the table's attributes."""
    curves = [
        curve for _, curve in table.groupby(["truncation", "test"], sort=False, observed=True)
    ]
    cuts = [str(curve["truncation"].iloc[0]) for curve in curves]
    names = [f"TMMD, d = {cut}" if cut.isdigit() else cut for cut in cuts]
    # Several curves go by their truncations, and one by its test.
    names = names if len(names) > 1 else [str(table["test"].iloc[0])]
    styles = series_styles(names, colors.palette(names, SERIES_COLORS), line="solid", width=1.6)
    marks = []
    for curve, style in zip(curves, styles, strict=True):
        points = curve.dropna(subset="power").sort_values("nobs1")
        sizes, power = points["nobs1"], points["power"]
        doubtful = style._replace(line="dashed", width=1, fill="white")
        marks += [
            mark("curve", doubtful, x=sizes, y=power),
            mark("curve", style, x=sizes, y=power.where(points["reliable"])),
            _error_bars(style, sizes, power, points["mc_error"]),
        ]
    legend = [(short(style.name, 60), style) for style in styles]
    if not table.dropna(subset="power")["reliable"].all():
        legend.append(("not reliable", Style(shape="circle", line="dashed", fill="white")))
    # Where the curves come by several methods, the legend names them.
    title = "Power" if " and " in planned["method"] else f"Power: {planned['method']}"
    x = _size_axis(table["nobs1"], groups, planned["ratio"], planned.get("unit", "rows"))
    y = UNIT_AXIS._replace(label=f"power at level {planned['alpha']:g}")
    return Scene(title, x, y, [*marks, mark("hline", LEVEL, y=USUAL_TARGET)], legend)


def rate_scenes(
    rates: "xr.Dataset", x: str, facets: list[str], alpha: float | None
) -> tuple[list[Scene], list[Key]]:
    """Each test's rates along `x`, in a scene for each cell of `facets`; and their one legend."""
    if numeric := rates[x].dtype.kind in "fiu":
        rates = rates.sortby(x)
        places, axis = rates[x].to_numpy(), Axis(short(x, 60))
    else:
        places = np.arange(rates.sizes[x])
        ticks: dict[float, str] = dict(enumerate(map(short, rates[x].to_numpy())))
        axis = Axis(short(x, 60), (-0.5, len(places) - 0.5), ticks)
    tests = [short(name, 60) for name in rates["test"].to_numpy()]
    line = "solid" if numeric else "none"
    styles = series_styles(tests, Colors().palette(tests, GROUP_COLORS), line=line, width=1.3)
    scenes = []
    for position in np.ndindex(*(rates.sizes[name] for name in facets)):
        cell, marks = rates.isel(dict(zip(facets, position, strict=True))), []
        for i, style in enumerate(styles):
            rate, error = (
                cell[name].isel(test=i).to_numpy() for name in ("rate", "standard_error")
            )
            marks += [
                mark("curve", style, x=places, y=rate),
                _error_bars(style, places, rate, error),
            ]
        if alpha is not None:
            marks.append(mark("hline", LEVEL, y=alpha))
        title = ", ".join(f"{k} = " * (k != "design") + short(cell[k].item(), 80) for k in facets)
        scenes.append(Scene(title, axis, UNIT_AXIS._replace(label="rejection rate"), marks))
    return scenes, list(zip(tests, styles, strict=True))


def _error_bars(style: Style, x: Any, rates: Any, errors: Any) -> Mark:
    """Two standard errors each way, as far as a rate can go."""
    low, high = np.clip([rates - 2 * errors, rates + 2 * errors], 0, 1)
    low[errors == 0] = np.nan  # R would draw a dot
    return mark("segments", style._replace(line="solid", width=1), x=x, y=low, xend=x, yend=high)


def _size_axis(sizes: Any, groups: tuple[str, ...], ratio: float, unit: str) -> Axis:
    first, second = (short(name, 12) for name in groups[:2])
    size = "size of" if unit == "rows" else f"{unit} in"
    if len(groups) > 2:
        label = f"{size} {first} (others in proportion)"
    elif ratio == 1:
        label = f"{size} each group"
    else:
        label = f"{size} {first} ({second}: {ratio:.3g} times that)"
    low, high = sizes.min(), sizes.max()
    if high > 8 * low:
        return Axis(label, None, log_ticks(low, high), "log")
    ticks = round_ticks(low, high, 6, whole=True) or [low]
    return Axis(label, None, {tick: f"{tick:,.10g}" for tick in ticks})
