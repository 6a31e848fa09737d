"""Power curves from a study."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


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
    from .._report.plots.draw import legend_of
    from .._report.plots.figures import page
    from .._report.plots.power import rate_scenes

    if columns < 1:
        raise ValueError(f"columns must be at least 1, not {columns}.")
    rates = study[["rate", "standard_error"]]
    rates = rates.expand_dims([name for name in ("test", "design") if name not in rates.dims])
    axes_of_grid = [str(name) for name in rates["rate"].dims if name not in ("test", "design")]
    if x is None:
        x = next((name for name in axes_of_grid if rates.sizes[name] > 1), "design")
    if x not in ("design", *axes_of_grid):
        raise ValueError(f"x must be one of {['design', *axes_of_grid]}, not {x!r}.")
    facets = [name for name in ("design", *axes_of_grid) if name != x]
    scenes, legend = rate_scenes(rates, x, facets, study.attrs.get("alpha"))
    columns = min(columns, len(scenes))
    figure = page(scenes, columns, (3 * columns + 2, 2.3 * math.ceil(len(scenes) / columns) + 0.5))
    for number, ax in enumerate(figure.axes):
        ax.yaxis.label.set_visible(number % columns == 0)
    legend_of(figure, legend, loc="outside right upper")
    return figure
