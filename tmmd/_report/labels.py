"""The words on every plot, for matplotlib and for R's graphics alike.

Each of those passes its own `literal`, which makes a user's name short and safe to draw.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from .._analysis.panels import NullPanel, ScorePanel
from .._analysis.perturbation.ranges import OWN
from .render import number

Quote: TypeAlias = Callable[[object, int], str]
USED = "d in the test"


class Labels(NamedTuple):
    """A plot's title and axis labels, and its legend's words by what they mark."""

    title: str
    x: str
    y: str
    legend: dict[str, str]


def score_labels(panel: ScorePanel, literal: Quote) -> Labels:
    legend = {}
    shown = panel.in_x.sum(), (~panel.in_x).sum()
    for key, group, drawn, total in zip("xy", panel.groups, shown, panel.sizes, strict=True):
        n = f"n = {total:,}" if drawn == total else f"{drawn:,} of {total:,}"
        legend[key] = f"{literal(group, 28)} ({n})"
    across, *up = (
        f"direction {d}" + ("" if tested else " (not tested)")
        for d, tested in zip(panel.directions, panel.tested, strict=True)
    )
    notes = [f"{literal(panel.kernel, 40)} kernel"]
    notes += ["within strata"] * panel.stratified + ["jittered"] * panel.jittered
    title = f"Samples on the {'strongest directions' if up else 'only direction'}"
    return Labels(title, f"{across} ({', '.join(notes)})", "".join(up), legend)


def null_labels(panel: NullPanel) -> Labels:
    drawn = "bootstrap draws" if panel.method == "bootstrap" else "permutations"
    source = "limit law" if panel.method == "asymptotic" else f"{panel.count:,} {drawn}"
    observed = f"observed: {number(panel.statistic, 3)}" + ", off the scale" * panel.off_scale
    x = "−log10 of the harmonic mean p-value" if panel.combined else "N × squared MMD"
    title = f"Null distribution (p = {number(panel.pvalue, 3)})"
    return Labels(title, x, "density", {"null": source, "observed": observed})


def evidence_labels(untruncated: bool, alpha: float) -> Labels:
    x = "truncation d (asymptotic p-values)"
    if untruncated:
        x = "truncation d (asymptotic)  |  untruncated (permutation)"
    legend = {"used": USED, "floor": "this p or smaller", "level": f"p = {alpha:g}"}
    return Labels("Evidence by truncation", x, "p-value, not adjusted", legend)


def spectrum_labels() -> Labels:
    return Labels("Spectrum", "direction", "eigenvalue of the Gram matrix / N", {"used": USED})


def feature_labels(top: int, total: int, second_group: str, literal: Quote) -> Labels:
    title = f"Top {top:,} of {total:,} features" if top < total else "Features"
    legend = {"heading": f"in {literal(second_group, 24)}"}
    return Labels(title, "share of the difference", "", legend)


def feature_names(features: Sequence[object], numbered: bool, literal: Quote) -> list[str]:
    return [f"column {name}" if numbered else literal(name, 28) for name in features]


def power_labels(
    method: str, ratio: float, alpha: float, groups: Sequence[str], literal: Quote
) -> Labels:
    first, second = (literal(name, 20) for name in groups)
    x = (
        "size of each group"
        if ratio == 1
        else f"size of {first} ({second}: {ratio:.3g} times that)"
    )
    legend = {"unreliable": "not reliable"}
    return Labels(f"Power by {method}", x, f"power at level {alpha:g}", legend)


def curve_names(truncations: Sequence[object], test: str) -> list[str]:
    """Several power curves go by their truncations, and one by its test."""
    return [f"TMMD, d = {d}" for d in truncations] if len(truncations) > 1 else [test]


def pvalue_labels(kernel: str, used: float, alpha: float) -> Labels:
    legend = {
        "own": OWN,
        "untruncated": "untruncated (permuted)",
        "level": f"p = {alpha:g}",
        "stable": "same conclusion",
    }
    return Labels("P-values by bandwidth", _bandwidth(kernel, used), "p-value", legend)


def projector_labels(kernel: str, used: float) -> Labels:
    title = "Movement of the first d directions"
    legend = {"holds": "condition holds", "bound": "bound"}
    return Labels(title, _bandwidth(kernel, used), "change in projector", legend)


def shown_truncations(largest: int, most: int = 5) -> dict[str, int]:
    """The curves of a sweep that are drawn, by name: evenly spaced ones if there are many."""
    cuts = (round(1 + (largest - 1) * i / (most - 1)) for i in range(most))
    return {f"d = {d}": d for d in cuts}


def _bandwidth(kernel: str, used: float) -> str:
    # Only built-in kernels have bandwidths, so the name is not a user's.
    return f"{kernel} bandwidth, in multiples of the {number(used, 3)} used"
