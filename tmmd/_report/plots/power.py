"""Power against the size of a planned study."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from ..._analysis.planning.overview import default_curves
from ..._inference.outcome import Outcome
from ..labels import curve_names, power_labels
from .colors import GREY, SERIES_COLORS, palette
from .style import Look, axes_or_new, key, label, literal, series_style

USUAL_TARGET = 0.8


def draw_power(
    outcome: Outcome,
    ax: Axes | None,
    look: Look,
    *,
    curves: xr.DataArray | None = None,
    nobs1: ArrayLike | None = None,
    ratio: float | None = None,
    alpha: float | None = None,
) -> Axes:
    if curves is None:
        curves = default_curves(outcome, nobs1, ratio, 0.05 if alpha is None else alpha)
    elif any(option is not None for option in (nobs1, ratio, alpha)):
        raise ValueError("curves already has its nobs1, ratio and alpha. Give it or them.")
    if not (isinstance(curves, xr.DataArray) and "reliable" in curves.coords):
        raise TypeError("curves must come from local_power, fixed_power or simulate_power.")
    ax = axes_or_new(ax)
    for name in ("nobs1", "truncation"):
        curves = curves if name in curves.dims else curves.expand_dims(name)
    curves = curves.sortby("nobs1")
    given = curves.attrs
    words = power_labels(
        given["method"],
        given["ratio"],
        given["alpha"],
        outcome.sample.names.groups,
        literal,
        given.get("unit", "rows"),
    )
    names = curve_names(list(curves["truncation"].values), curves["test"].values.flat[0])
    colors = palette(look.colors, names, SERIES_COLORS)
    entries = [
        (_draw_curve(curves.isel(truncation=i), series_style(i, colors[i]), ax), literal(name, 160))
        for i, name in enumerate(names)
    ]
    if not (curves["reliable"] | curves.isnull()).all():
        entries.append((key(ls="--", lw=1, markerfacecolor="white"), words.legend["unreliable"]))
    ax.axhline(USUAL_TARGET, color=GREY, linestyle=":", linewidth=1, zorder=1)
    ax.set_ylim(-0.02, 1.03)
    if curves["nobs1"].max() > 8 * curves["nobs1"].min():
        ax.set_xscale("log")
        wide = curves["nobs1"].max() > 60 * curves["nobs1"].min()
        ax.xaxis.set_major_locator(LogLocator(subs=[1] if wide else [1, 2, 5]))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    label(ax, words, look, entries)
    return ax


def _draw_curve(curve: xr.DataArray, style: dict[str, Any], ax: Axes) -> Line2D:
    curve = curve.dropna("nobs1")
    sizes, power = curve["nobs1"].to_numpy(), curve.to_numpy()
    error = 2 * curve["mc_error"].broadcast_like(curve).to_numpy()
    reliable = curve["reliable"].broadcast_like(curve).to_numpy()
    if error.any():
        ax.vlines(sizes, np.maximum(power - error, 0), np.minimum(power + error, 1), style["color"])
    ax.plot(sizes, power, linestyle="--", linewidth=1, markerfacecolor="white", **style)
    (line,) = ax.plot(sizes, np.where(reliable, power, np.nan), linewidth=1.6, **style)
    return line
