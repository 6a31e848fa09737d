"""What R's plots draw: the numbers and the words that matplotlib's have."""

from dataclasses import asdict
from typing import Any

from .._analysis import panels
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._messages import printable
from .._report import labels
from .._result import TwoSampleResult
from .values import frame


def result_panels(result: TwoSampleResult, which: list[str], top: float) -> dict[str, Any]:
    """Each panel with its `labels`, all from one geometry."""
    return {name: _panel(result, name, int(top)) for name in which}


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


def _panel(result: TwoSampleResult, name: str, top: int) -> dict[str, Any]:
    outcome = result._outcome
    if name == "scores":
        scores = panels.score_panel(outcome)
        numbers, words = asdict(scores), labels.score_labels(scores, _literal)
    elif name == "null":
        null = panels.null_panel(outcome)
        numbers, words = asdict(null), labels.null_labels(null)
        # R's PDF device lacks the minus sign.
        words = words._replace(x=words.x.replace("−", "-").replace("×", "x"))
    elif name == "features":
        found, names = result.feature_contributions(), outcome.tested.names
        shown = found.head(top)
        ticks = labels.feature_names(list(shown.index), names.features is None, _literal)
        numbers = {"features": shown.reset_index(), "names": ticks}
        words = labels.feature_labels(top, len(found), names.groups[1], _literal)
    else:
        numbers = {"kernels": list(map(asdict, panels.kernel_panels(outcome)))}
        words = labels.spectrum_labels()
        if name == "evidence":
            whole = panels.untruncated_panel(outcome)
            numbers |= {"untruncated": frame(asdict(whole)), "level": CONVENTIONAL_LEVEL}
            words = labels.evidence_labels(bool(whole.names), CONVENTIONAL_LEVEL)
    return numbers | {"labels": words._asdict()}


def _literal(text: object, longest: int) -> str:
    line = printable(" ".join(str(text).split()))
    return line if len(line) <= longest else line[: longest - 3] + "..."
