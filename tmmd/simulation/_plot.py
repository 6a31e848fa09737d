"""Power curves from a study."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._messages import printable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_MARKERS = "osD^vPX*<>hp"


def plot_power(study: "xr.Dataset", x: str | None = None, *, columns: int = 3) -> "Figure":
    """Plot rejection rates, with a panel for each design and a curve for each test.

    Bars span two standard errors each way, and a dotted line marks the level.

    Parameters
    ----------
    study : xarray.Dataset
        From `run_study`, or a selection from it.
    x : str, optional
        The dimension along the horizontal axis. By default, the first axis of the grid with
        several values, or else the designs. Every other dimension gets panels.
    columns : int
        The number of panels in a row.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from tmmd.baselines import cross_mmd
    >>> from tmmd.simulation import LocationScale, run_study
    >>> designs = {"shift": LocationScale(mean=0.5)}
    >>> study = run_study({"xMMD": cross_mmd}, designs, grid={"q": [10, 50]}, n_replications=10)
    >>> plot_power(study).axes[0].get_xlabel()
    'q'
    """
    import matplotlib.pyplot as plt

    if columns < 1:
        raise ValueError(f"columns must be at least 1, not {columns}.")
    rates = study[["rate", "standard_error"]]
    rates = rates.expand_dims([name for name in ("test", "design") if name not in rates.dims])
    axes_of_grid = [str(name) for name in rates["rate"].dims if name not in ("test", "design")]
    if x is None:
        x = next((name for name in axes_of_grid if rates.sizes[name] > 1), "design")
    if x not in ("design", *axes_of_grid):
        raise ValueError(f"x must be one of {['design', *axes_of_grid]}, not {x!r}.")
    if rates[x].dtype.kind in "fiu":
        rates = rates.sortby(x)
    facets = [name for name in ("design", *axes_of_grid) if name != x]
    panels = list(np.ndindex(*(rates.sizes[name] for name in facets)))
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = plt.figure(figsize=(3 * columns + 2, 2.3 * rows + 0.5), layout="constrained")
    for number, position in enumerate(panels, start=1):
        panel = rates.isel(dict(zip(facets, position, strict=True)))
        ax = figure.add_subplot(rows, columns, number, ylim=(-0.03, 1.03))
        places = [_literal(v) if isinstance(v, str) else v for v in panel[x].to_numpy().tolist()]
        curves = [
            ax.errorbar(
                places,
                panel["rate"].isel(test=i),
                2 * panel["standard_error"].isel(test=i),
                marker=_MARKERS[i % len(_MARKERS)],
                markersize=4,
                elinewidth=0.7,
                linestyle="-" if rates[x].dtype.kind in "fiu" else "none",
            )
            for i in range(panel.sizes["test"])
        ]
        if "alpha" in study.attrs:
            ax.axhline(study.attrs["alpha"], color="grey", linestyle=":", linewidth=1)
        title = (f"{'' if k == 'design' else f'{k} = '}{panel[k].item()}" for k in facets)
        ax.set_title(_literal(", ".join(title)), fontsize="medium")
        ax.set_xlabel(_literal(x))
        if (number - 1) % columns == 0:
            ax.set_ylabel("rejection rate")
    names = [_literal(str(name)) for name in rates["test"].to_numpy()]
    # Labels are set afterwards, since matplotlib hides those that start with an underscore.
    lines = [curve.lines[0] for curve in curves]
    legend = figure.legend(lines, [" "] * len(names), loc="outside right upper")
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
    return figure


def _literal(text: str) -> str:
    return printable(text).replace("$", r"\$")
