"""`result.plot`: the overview, or one kind of plot."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._analysis.perturbation.tables import sweep
from ..._errors import fraction, listed, one_of
from ..._inference.outcome import Outcome
from ..wording import describe_groups, describe_test
from .evidence import draw_evidence, draw_null, draw_spectrum
from .features import draw_feature_tests, draw_features
from .pairs import draw_pairwise
from .perturbation import plot_sweep
from .power import draw_power
from .rows import draw_scores, draw_witness
from .style import Look, heading, literal, make_room

PANELS = {
    "scores": draw_scores,
    "null": draw_null,
    "evidence": draw_evidence,
    "spectrum": draw_spectrum,
}
SHOW_ROWS = ("overview", "scores", "witness")


def plot(
    outcome: Outcome,
    kind: str | None,
    ax: Axes | None,
    look: Look,
    options: dict[str, Any],
    pairwise: Callable[..., Any],
) -> Figure | Axes:
    """`pairwise` runs the tests of pairs, which is the work of a later layer than this."""
    kinds: dict[str, Callable[..., Figure | Axes]] = {
        **PANELS,
        "overview": _overview,
        "pairwise": partial(draw_pairwise, pairwise),
        "feature_tests": draw_feature_tests,
        "witness": draw_witness,
        "features": draw_features,
        "power": draw_power,
        "perturbation": _perturbation,
    }
    if kind is None:
        kind = "overview" if ax is None else "scores"
    kind = one_of(kind, "kind", list(kinds))
    allowed = list(signature(kinds[kind]).parameters)[3:]
    if unknown := [name for name in options if name not in allowed]:
        shared = ["title", "colors", *["color_by"] * (kind in SHOW_ROWS)]
        takes = listed(allowed + shared) if allowed else f"no options but {listed(shared)}"
        raise TypeError(f'The "{kind}" plot takes {takes}, and was given {listed(unknown)}.')
    if kind not in SHOW_ROWS:
        look.refuse_color_by(kind)
    outcome.require_tested("what to plot")
    drawn = kinds[kind](outcome, ax, look, **options)
    if isinstance(drawn, Axes):
        make_room(drawn)
    return drawn


def _overview(outcome: Outcome, ax: Axes | None, look: Look) -> Figure:
    if ax is not None:
        raise ValueError(f"The overview needs a figure of its own. On ax, draw {listed(PANELS)}.")
    figure, grid = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
    for draw, panel in zip(PANELS.values(), grid.flat, strict=True):
        draw(outcome, panel, look._replace(title=None) if draw is draw_scores else Look())
    groups = describe_groups(tuple(map(literal, outcome.sample.names.groups)))
    figure.suptitle(heading(f"{groups}: {describe_test(outcome)}", look), wrap=True)
    return figure


def _perturbation(
    outcome: Outcome,
    ax: Axes | None,
    look: Look,
    *,
    bandwidths: Any = None,
    kernel: str | None = None,
    alpha: float = 0.05,
) -> Figure | Axes:
    level = fraction(alpha, "alpha")
    return plot_sweep(sweep(outcome, bandwidths), "pvalue", ax, kernel, level, **look._asdict())
