"""`result.plot`: the overview, or one kind of plot."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._analysis.perturbation.tables import sweep
from ..._errors import fraction, listed, one_of
from ..._inference.outcome import Outcome
from ..summary import describe_test
from .evidence import draw_evidence, draw_null, draw_spectrum
from .features import draw_features
from .perturbation import plot_sweep
from .power import draw_power
from .scores import draw_scores
from .style import axes_or_new, literal

PANELS = {
    "scores": draw_scores,
    "null": draw_null,
    "evidence": draw_evidence,
    "spectrum": draw_spectrum,
}


def plot(
    outcome: Outcome, kind: str | None, ax: Axes | None, options: dict[str, Any]
) -> Figure | Axes:
    others: dict[str, Callable[..., Figure | Axes]] = {
        "overview": _overview,
        "features": draw_features,
        "power": draw_power,
        "perturbation": _perturbation,
    }
    if kind is None:
        kind = "overview" if ax is None else "scores"
    kind = one_of(kind, "kind", [*PANELS, *others])
    allowed = list(signature(others[kind]).parameters)[2:] if kind in others else []
    if unknown := [name for name in options if name not in allowed]:
        takes = listed(allowed) or "no options"
        raise TypeError(f'The "{kind}" plot takes {takes}, but was given {listed(unknown)}.')
    outcome.require_tested("what to plot")
    if kind in others:
        return others[kind](outcome, ax, **options)
    ax = axes_or_new(ax)
    PANELS[kind](outcome, ax)
    return ax


def _overview(outcome: Outcome, ax: Axes | None) -> Figure:
    if ax is not None:
        raise ValueError(f"The overview needs a figure of its own. On ax, draw {listed(PANELS)}.")
    figure, grid = plt.subplots(2, 2, figsize=(10.8, 8), layout="constrained")
    for draw, panel in zip(PANELS.values(), grid.flat, strict=True):
        draw(outcome, panel)
    first, second = map(literal, outcome.sample.names.groups)
    figure.suptitle(f"{first} v {second}: {describe_test(outcome)}")
    return figure


def _perturbation(
    outcome: Outcome,
    ax: Axes | None,
    *,
    bandwidths: Any = None,
    kernel: str | None = None,
    alpha: float = 0.05,
) -> Figure | Axes:
    level = fraction(alpha, "alpha")
    return plot_sweep(sweep(outcome, bandwidths), "pvalue", ax, kernel, level)
