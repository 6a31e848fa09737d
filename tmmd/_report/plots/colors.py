"""The plots' own colours, and the user's `colors` in their place."""

from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, is_color_like

from ..._errors import counted, listed, quoted

# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY, PALE = "#E69F00", "#56B4E9", "#222222", "#8C8C8C", "#C4C4C4"
SERIES_COLORS = (GREEN, PURPLE, ORANGE, SKY, BLUE, VERMILION)
# After those six, marker shapes share the work of telling groups apart.
GROUP_COLORS = (
    BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY,
    INK, "#882255", "#999933", "#5D3FD3", "#8C564B", "#44AA99",
)  # fmt: skip
# A colormap with no more colours than this is a palette, such as "Set2".
LARGEST_PALETTE = 20


def palette(
    colors: Any, names: Sequence[str], defaults: Sequence[Any], *, complete: bool = False
) -> list[Any]:
    """A colour for each name. The defaults fill in, unless a list has to be `complete`."""
    chosen = list(islice(cycle(defaults), len(names)))
    if colors is None:
        return chosen
    if isinstance(colors, Mapping):
        by_name = {str(name): _checked(color) for name, color in colors.items()}
        if not by_name.keys() & set(names):
            raise ValueError(
                "colors names " + listed(by_name) + ", but this plot colours " + listed(names) + "."
            )
        return [by_name.get(name, default) for name, default in zip(names, chosen, strict=True)]
    if not is_color_like(colors) and (scale := _colormap(colors)):
        if len(names) <= scale.N <= LARGEST_PALETTE:
            return [scale(position) for position in range(len(names))]
        return [scale(share) for share in np.linspace(0.1, 0.9, len(names))]
    given = _listed(colors)
    if complete and len(given) < len(names):
        raise ValueError(
            f"colors has {counted(len(given), 'colour')}, and this plot needs {len(names):,}: for "
            + listed(names)
            + "."
        )
    return (given + chosen[len(given) :])[: len(names)]


def color_scale(colors: Any, default: Colormap | str) -> Colormap:
    """A colormap, or a blend of the colours. One colour is blended with near white."""
    if isinstance(colors, Mapping):
        raise TypeError("This plot's scale is continuous: colors must be a colormap or a list.")
    if scale := _colormap(default if colors is None else colors):
        return scale
    given = _listed(colors)
    return blend(given if len(given) > 1 else ["#F0F0F0", *given])


def is_scale(colors: Any) -> bool:
    return _colormap(colors) is not None


def blend(colors: Sequence[Any]) -> Colormap:
    return LinearSegmentedColormap.from_list("blend", list(colors))


def _colormap(colors: Any) -> Colormap | None:
    if isinstance(colors, str) and colors in colormaps:
        return colormaps[colors]
    return colors if isinstance(colors, Colormap) else None


def _listed(colors: Any) -> list[Any]:
    single = isinstance(colors, str) or not np.iterable(colors) or is_color_like(colors)
    # Matplotlib reads a pair such as ("red", 0.5) as one colour, but not ("red", "blue").
    given = [_checked(color) for color in ([colors] if single else colors)]
    if not given:
        raise ValueError("colors is empty. Leave it out for the usual ones.")
    return given


def _checked(color: Any) -> Any:
    if not is_color_like(color):
        raise ValueError(
            "colors has " + quoted(color) + ", which matplotlib knows as no colour or colormap."
        )
    return color
