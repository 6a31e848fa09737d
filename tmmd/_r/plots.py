"""Scenes for R: from its arguments, and in the form that r-wrapper/R/scene.R describes."""

from typing import Any

import numpy as np

from .._analysis.perturbation.tables import Sweep
from .._analysis.row_values import RowVariable, as_variable
from .._inference.outcome import Outcome
from .._input.containers import variables_of
from .._report.plots.axes import settled
from .._report.plots.colors import Colors
from .._report.plots.features import volcano_scene
from .._report.plots.kinds import BY_GROUP, result_kinds, usual_kinds
from .._report.plots.pairs import MOST_NAMED, pairwise_scene
from .._report.plots.perturbation import sweep_scene
from .._report.plots.power import power_scene
from .._report.plots.scene import Axis, Mark, Scene, Style
from .._report.render import short
from .._report.terms import TermRow, terms_scene
from .._result import TwoSampleResult
from .._scan.pairwise import pairwise
from .._types import IntArray
from . import arguments, saved
from .values import frame

# The columns to which R gives broom's names.
PYTHON_NAMES = {"p.value": "pvalue", "adj.p.value": "pvalue_adjusted"}
PYTHON_NAMES |= {
    f"{subject}.{name}": f"{subject}_{own}"
    for subject in ("value", "gap")
    for name, own in PYTHON_NAMES.items()
}
DEFAULT_TOP = {"features": 15, "leading": 5, "feature_tests": 5, "pairwise": MOST_NAMED}
# Other names that `col` may have for a plot's colours.
SYNONYMS = {"member": "members"} | {
    f"{level}, {spread}": spread
    for level in ("higher", "lower")
    for spread in ("more variable", "less variable")
}
# R's PDF device lacks these.
PLAIN_SIGNS = str.maketrans({"−": "-", "…": "..."})


def table_rows(outcome: Outcome) -> IntArray:
    """Where each tested row stands in R's table, from 1."""
    order, positions = outcome.tested.names.order, outcome.tested.positions
    return 1 + (positions if order is None else order[positions])


def result_scenes(
    result: TwoSampleResult,
    which: list[str] | None,
    top: int | None,
    col: Any,
    color_by: Any,
    embedding: Any,
    among: IntArray | None,
) -> list[dict[str, Any]]:
    """`color_by` and `embedding` have the rows of R's table, and `among` are some of those."""
    outcome, kinds = result._outcome, result_kinds(pairwise)
    outcome.require_tested("what to plot")
    rows = table_rows(outcome.with_every_row)
    options: dict[str, dict[str, Any]] = {kind: {"top": _top(kind, top)} for kind in DEFAULT_TOP}
    options["scores"] = {"color_by": _variable(color_by, table_rows(outcome))}
    for kind in "separation", "ordination":
        options[kind] = {"color_by": _variable(color_by, rows)}
    options["witness"] = {
        "color_by": _variable(color_by, rows),
        "embedding": None if embedding is None else embedding["values"],
        "among": None if among is None else np.isin(rows, among),
    }
    scenes: list[Scene] = []
    which = which or usual_kinds(outcome)
    for kind in which:
        shared = color_by is None and which[0] in BY_GROUP and kind in BY_GROUP
        colors = _colors(col if shared or not scenes else None)
        scene = kinds[kind](outcome, colors, **options.get(kind, {}))
        if kind == "witness" and embedding is not None and embedding["columns"] is not None:
            x, y = (Axis(short(name)) for name in embedding["columns"])
            scene = scene._replace(x=x, y=y)
        scenes.append(scene)
    return list(map(_for_r, scenes))


def _variable(color_by: Any, rows: IntArray) -> RowVariable | None:
    if color_by is None:
        return None
    (column,) = variables_of(arguments.table(color_by), "color_by").to_columns()
    return as_variable(column.take(rows - 1))


def table_scenes(
    kind: str, table: Any, groups: list[str], top: float | None, col: Any, planned: Any
) -> list[dict[str, Any]]:
    """Of some rows of a table. `planned` are a power table's attributes."""
    rows, colors = arguments.table(table).rename(columns=PYTHON_NAMES), _colors(col)
    if kind == "power":
        return [_for_r(power_scene(rows, planned, tuple(groups), colors))]
    if kind == "pairwise":
        return [_for_r(pairwise_scene(rows, tuple(groups), colors, _top(kind, top)))]
    rows = rows.set_index("feature")
    if rows.index.dtype.kind == "f":
        rows.index = rows.index.astype(int)
    return [_for_r(volcano_scene(rows, tuple(groups), colors, _top(kind, top)))]


def sweep_scenes(
    sweep: str, which: list[str], kernels: list[str], alpha: float, col: Any
) -> list[dict[str, Any]]:
    found, level = Sweep(**saved.from_text(sweep)), arguments.option(alpha)
    # The panels have the same curves, so all take the user's colours.
    return [
        _for_r(sweep_scene(found, kind, kernel, level, _colors(col)))
        for kernel in kernels
        for kind in which
    ]


def terms_scenes(rows: dict[str, list[Any]], col: Any) -> list[dict[str, Any]]:
    return [_for_r(terms_scene({name: TermRow(*row) for name, row in rows.items()}, _colors(col)))]


def _top(kind: str, top: float | None) -> int:
    count = DEFAULT_TOP[kind] if top is None else int(top)
    return max(count, 2) if kind == "pairwise" else count


def _colors(col: dict[str, list[str]] | None) -> Colors:
    """R's `col`: recycled, or by name, or on a continuous scale blended."""
    if col is None:
        return Colors()
    by_name = dict(zip(col["names"], col["values"], strict=False))
    synonyms = {SYNONYMS[name]: color for name, color in by_name.items() if name in SYNONYMS}
    return Colors(col["values"], synonyms | by_name, scale=col["values"], recycled=True)


def _for_r(scene: Scene) -> dict[str, Any]:
    marks = [each for each in scene.marks if not each.is_empty]
    keys = {field: [getattr(style, field) for _, style in scene.legend] for field in Style._fields}
    scale = scene.scale and scene.scale._replace(label=_text(scene.scale.label))._asdict()
    return {
        "title": _text(scene.title),
        "heading": _text(scene.heading),
        "x": _axis(settled(scene.x, "x", marks)),
        "y": _axis(settled(scene.y, "y", marks)),
        "equal": scene.equal,
        "marks": list(map(_mark, marks)),
        "legend": frame(keys | {"label": [_text(text) for text, _ in scene.legend]}),
        "scale": scale and scale | {"limits": np.array(scale["limits"], dtype=np.float64)},
    }


def _axis(axis: Axis) -> dict[str, Any]:
    ticks = axis.ticks or {}
    return {
        "label": _text(axis.label),
        "limits": np.array(axis.limits, dtype=np.float64),
        "ticks": frame({"at": list(map(float, ticks)), "text": list(map(_text, ticks.values()))}),
        "kind": axis.kind,
    }


def _mark(mark: Mark) -> dict[str, Any]:
    data = {
        name: list(map(_text, column)) if name == "text" else column.astype(np.float64)
        for name, column in mark.data.items()
    }
    return {"kind": mark.kind, "style": mark.style._asdict(), "data": frame(data)}


def _text(text: str) -> str:
    return str(text).translate(PLAIN_SIGNS)
