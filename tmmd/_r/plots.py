"""What R's plots draw: the numbers and the words that matplotlib's have."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._analysis import panels, table_panels
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._messages import printable
from .._report import labels
from .._result import TwoSampleResult
from .._types import IntArray
from . import arguments
from .values import frame

# The columns to which R gives broom's names.
PYTHON_NAMES = {"p.value": "pvalue", "adj.p.value": "pvalue_adjusted"}


def table_rows(outcome: Outcome) -> IntArray:
    """Where each tested row stands in R's table, from 1."""
    order, positions = outcome.tested.names.order, outcome.tested.positions
    return 1 + (positions if order is None else order[positions])


def result_panels(
    result: TwoSampleResult, which: list[str], top: float, embedding: Any, among: IntArray | None
) -> dict[str, Any]:
    """Each panel with its `labels`, all from one geometry."""
    return {name: _panel(result, name, int(top), embedding, among) for name in which}


def volcano_panel(table: dict[str, Any], groups: list[str], top: float) -> dict[str, Any]:
    found = _frame(table).set_index("feature")
    if found.index.dtype.kind == "f":
        found.index = found.index.astype(int)
    panel = table_panels.volcano_panel(found, int(top))
    return _drawable(asdict(panel), labels.volcano_labels(panel, groups, _literal))


def pairwise_panel(table: dict[str, Any], groups: list[str]) -> dict[str, Any]:
    panel = table_panels.pairwise_panel(_frame(table), tuple(groups))
    return _drawable(asdict(panel), labels.pairwise_labels(panel, _literal))


def sweep_labels(
    result: TwoSampleResult, kernel: str, used: float, largest: float, alpha: float
) -> dict[str, Any]:
    return {
        "pvalue": labels.pvalue_labels(kernel, used, alpha)._asdict(),
        "projector": labels.projector_labels(kernel, used)._asdict(),
        "cuts": labels.shown_truncations(int(largest)),
    }


def power_labels(truncations: list[str], test: str, **described: Any) -> dict[str, Any]:
    words = labels.power_labels(**described, literal=_literal)
    return words._asdict() | {"curves": labels.curve_names(truncations, _literal(test, 60))}


def _panel(
    result: TwoSampleResult, name: str, top: int, embedding: Any, among: IntArray | None
) -> dict[str, Any]:
    outcome = result._outcome
    if name == "scores":
        scores = panels.score_panel(outcome)
        rows = {"rows": table_rows(outcome)[scores.rows]}
        return _drawable(asdict(scores) | rows, labels.score_labels(scores, _literal))
    if name == "witness":
        witness = _witness_panel(result, embedding, among)
        rows = {"rows": table_rows(outcome)[witness.rows]}
        return _drawable(asdict(witness) | rows, labels.witness_labels(witness, _literal))
    if name == "null":
        null = panels.null_panel(outcome)
        return _drawable(asdict(null), labels.null_labels(null))
    if name == "features":
        found, names = result.feature_contributions(), outcome.tested.names
        shown, second = found.head(top), names.groups[1] if len(names.groups) == 2 else None
        ticks = labels.feature_names(list(shown.index), names.features is None, _literal)
        words = labels.feature_labels(top, len(found), second, _literal)
        return _drawable({"features": shown.reset_index(), "names": ticks}, words)
    if name == "evidence" and outcome.plan.combines:
        members = panels.member_panel(outcome)
        return _drawable(asdict(members), labels.member_labels(members, CONVENTIONAL_LEVEL))
    kernels = {"kernels": list(map(asdict, panels.kernel_panels(outcome)))}
    if name == "spectrum":
        return _drawable(kernels, labels.spectrum_labels())
    whole = panels.untruncated_panel(outcome)
    words = labels.evidence_labels(bool(whole.names), CONVENTIONAL_LEVEL)
    return _drawable(kernels | {"untruncated": frame(asdict(whole))}, words)


def _witness_panel(
    result: TwoSampleResult, embedding: Any, among: IntArray | None
) -> table_panels.WitnessPanel:
    """Of all the rows, or of those that are `among` some rows of R's table."""
    outcome, table = result._outcome, result.witness()
    if among is None:
        return table_panels.witness_panel(outcome, table, embedding)
    rows = table_rows(outcome)
    listed = np.sort(rows)
    chosen = np.isin(listed, among)
    # A few flagged rows are never thinned away, and nor should a few chosen ones be.
    panel = table_panels.witness_panel(outcome, table.assign(flagged=chosen), embedding)
    places = np.searchsorted(listed, rows[panel.rows])
    kept, flagged = chosen[places], table["flagged"].to_numpy(bool) & chosen
    return replace(
        panel,
        **{name: getattr(panel, name)[kept] for name in ("points", "rows", "group", "witness")},
        flagged=flagged[places[kept]] & (flagged.sum() <= table_panels.MOST_RINGS),
        n_flagged=int(flagged.sum()),
        total=int(chosen.sum()),
    )


def _drawable(numbers: dict[str, Any], words: labels.Labels) -> dict[str, Any]:
    # R's PDF device lacks the minus sign.
    words = words._replace(x=words.x.replace("−", "-").replace("×", "x"))
    return numbers | {"labels": words._asdict(), "level": CONVENTIONAL_LEVEL}


def _frame(table: dict[str, Any]) -> Any:
    return arguments.table(table).rename(columns=PYTHON_NAMES)


def _literal(text: object, longest: int) -> str:
    line = printable(" ".join(str(text).split()))
    return line if len(line) <= longest else line[: longest - 3] + "..."
