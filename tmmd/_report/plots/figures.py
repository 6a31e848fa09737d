"""The `plot` methods: their arguments are read, and the scenes put in a matplotlib figure."""

from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from math import ceil
from typing import Any, NoReturn

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, is_color_like, to_hex
from matplotlib.figure import Figure, SubplotParams

from ..._analysis.perturbation.ranges import by_kernel
from ..._analysis.perturbation.tables import Sweep
from ..._errors import listed, one_of, quoted
from ..._inference.outcome import Outcome
from ..render import number, short
from ..wording import describe_groups, describe_test
from .colors import Colors
from .draw import as_text, draw
from .kinds import BY_GROUP, OVERVIEW, result_kinds, usual_kinds
from .perturbation import KINDS, sweep_scene
from .scene import Scene

# A colormap with no more colours than this is a palette, such as "Set2".
LARGEST_PALETTE = 20


def plot_result(
    outcome: Outcome,
    pairwise: Callable[..., Any],
    kind: str | None,
    ax: Axes | None,
    title: str | None,
    colors: Any,
    options: dict[str, Any],
) -> Figure | Axes:
    kinds = result_kinds(pairwise)
    names = usual_kinds(outcome)[: 1 if ax is not None else None]
    if kind is not None:
        kind = one_of(kind, "kind", ["overview", *kinds])
        names = list(OVERVIEW) if kind == "overview" else [kind]
    _check_options(kind or names[0], kinds[names[0]], options)
    if kind == "overview" and ax is not None:
        raise ValueError(f"The overview needs a figure of its own. On ax, draw {listed(OVERVIEW)}.")
    outcome.require_tested("what to plot")
    chosen = _read_colors(colors)
    scenes = [kinds[names[0]](outcome, chosen, **options)]
    if len(names) == 1:
        return _panel(scenes[0], ax, title)
    for name in names[1:]:
        shared = name in BY_GROUP and "color_by" not in options
        scenes.append(kinds[name](outcome, chosen if shared else Colors()))
    groups = describe_groups(tuple(short(name, 40) for name in outcome.sample.names.groups))
    if (predictor := outcome.design.predictor) is not None:
        groups = short(predictor.name, 40)
    if kind == "overview":
        return page(scenes, 2, (9, 7), _title(title, f"{groups}: {describe_test(outcome)}"))
    pvalue = number(outcome.calibration.pvalue, 3)
    return page(scenes, 2, (9, 4.2), _title(title, f"{groups}: p = {pvalue}"))


def plot_sweep(
    sweep: Sweep,
    kind: str | None,
    ax: Axes | None,
    title: str | None,
    colors: Any,
    kernel: str | None,
    alpha: float,
) -> Figure | Axes:
    chosen = _read_colors(colors)
    if kind is not None or ax is not None:
        scene = sweep_scene(sweep, "pvalue" if kind is None else kind, kernel, alpha, chosen)
        return _panel(scene, ax, title)
    kernels = list(by_kernel(sweep)) if kernel is None else [kernel]
    scenes = [sweep_scene(sweep, each, name, alpha, chosen) for name in kernels for each in KINDS]
    return page(scenes, 2, (10.4, 3.9 * len(kernels)), _title(title, ""))


def plot_scene(
    build: Callable[[Colors], Scene], ax: Axes | None, title: str | None, colors: Any
) -> Axes:
    return _panel(build(_read_colors(colors)), ax, title)


def page(
    scenes: Sequence[Scene], columns: int, size: tuple[float, float], title: str = ""
) -> Figure:
    figure = plt.figure(figsize=size, layout="constrained")
    for place, scene in enumerate(scenes, start=1):
        draw(scene, figure.add_subplot(ceil(len(scenes) / columns), columns, place))
    if title:
        figure.suptitle(as_text(title), wrap=True)
    return figure


def refuse_color_by(kind: str) -> NoReturn:
    raise ValueError(
        f'color_by colours the rows, and the "{kind}" plot shows none. Use it with '
        '"separation", "ordination", "scores" or "witness"; colors sets the colours of this plot.'
    )


def _check_options(kind: str, build: Callable[..., Scene], options: dict[str, Any]) -> None:
    parameters = signature(build).parameters.values()
    allowed = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    if "color_by" in options and "color_by" not in allowed:
        refuse_color_by(kind)
    if unknown := [name for name in options if name not in allowed]:
        takes = ("" if allowed else "no options but ") + listed([*allowed, "title", "colors"])
        raise TypeError(f'The "{kind}" plot takes {takes}, and was given {listed(unknown)}.')


def _panel(scene: Scene, ax: Axes | None, title: str | None) -> Axes:
    scene = scene._replace(title=_title(title, scene.title))
    if ax is None:
        return page([scene], 1, (5.6, scene.height)).axes[0]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    draw(scene, ax)
    _make_room(ax)
    return ax


def _make_room(ax: Axes) -> None:
    """Fit the margins of a figure that holds nothing else, unless its owner has laid it out."""
    figure = ax.figure
    if not isinstance(figure, Figure) or figure.axes != [ax] or ax.get_subplotspec() is None:
        return
    if figure.get_layout_engine() is None and vars(figure.subplotpars) == vars(SubplotParams()):
        # A title that starts above the figure is wrapped wrongly, until a first pass brings it in.
        for _ in range(2):
            figure.tight_layout(pad=0.5)


def _title(given: str | None, own: str) -> str:
    """The user's title, with its own line breaks; or the plot's."""
    if given is None:
        return own
    if not isinstance(given, str):
        raise TypeError(f"title must be text, not {type(given).__name__}.")
    return "\n".join(short(line, 500) for line in given.splitlines())


def _read_colors(colors: Any) -> Colors:
    """From one colour, a list, a dict by name, or a colormap or its name."""
    if colors is None:
        return Colors()
    if isinstance(colors, str) and colors in colormaps:
        # A name such as "pink" is both: a colour for series, and a colormap for a scale.
        scale = _read_colors(colormaps[colors])
        return Colors([_hex(colors)], scale=scale.scale) if is_color_like(colors) else scale
    if isinstance(colors, Colormap):
        palette = range(colors.N) if colors.N <= LARGEST_PALETTE else ()
        blend = colors(np.linspace(0, 1, 256))
        return Colors([_hex(colors(i)) for i in palette], scale=list(map(_hex, blend)))
    # Matplotlib reads a pair such as ("red", 0.5) as one colour, but not ("red", "blue").
    if isinstance(colors, Mapping):
        read = Colors(by_name={str(name): _hex(color) for name, color in colors.items()})
    elif isinstance(colors, str) or not np.iterable(colors) or is_color_like(colors):
        read = Colors([_hex(colors)])
    else:
        read = Colors(list(map(_hex, colors)))
    if not (read.in_order or read.by_name):
        raise ValueError("colors is empty. Leave it out for the usual ones.")
    return read


def _hex(color: Any) -> str:
    if not is_color_like(color):
        raise ValueError(
            "colors has " + quoted(color) + ", which matplotlib knows as no colour or colormap."
        )
    return to_hex(color, keep_alpha=True)
