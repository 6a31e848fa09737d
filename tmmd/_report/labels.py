"""The words on every plot, for matplotlib and for R's graphics alike.

Each of those passes its own `literal`, which makes a user's name short and safe to draw.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._analysis.panels import MemberPanel, NullPanel, ScorePanel
from .._analysis.perturbation.ranges import OWN
from .._analysis.table_panels import PairwisePanel, VolcanoPanel, WitnessPanel
from .._errors import counted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .render import number

Quote: TypeAlias = Callable[[object, int], str]
USED = "d in the test"
# With more groups than this, a legend has no room for their sizes.
MOST_COUNTED = 6


class Labels(NamedTuple):
    """A plot's title and axis labels, and its legend's words by what they mark."""

    title: str
    x: str
    y: str
    legend: dict[str, str]


def score_labels(panel: ScorePanel, literal: Quote) -> Labels:
    """The legend's keys are the groups' numbers."""
    legend = {}
    shown = np.bincount(panel.group, minlength=len(panel.groups))
    for code, (group, drawn, total) in enumerate(
        zip(panel.groups, shown, panel.sizes, strict=True)
    ):
        n = f"n = {total:,}" if drawn == total else f"{drawn:,} of {total:,}"
        legend[str(code)] = literal(group, 28) + f" ({n})" * (len(shown) <= MOST_COUNTED)
    across, *up = (f"direction {d}" for d in panel.directions)
    notes = [f"{literal(panel.kernel, 20)} kernel"]
    notes += ["adjusted"] if panel.adjusted else ["within strata"] * panel.stratified
    notes += ["jittered"] * panel.jittered
    title = "Strongest directions" if up else "The only direction"
    across += (" " if len(notes) == 1 else "\n") + f"({', '.join(notes)})"
    return Labels(title, across, "".join(up), legend)


def null_labels(panel: NullPanel) -> Labels:
    drawn = "bootstrap draws" if panel.method == "bootstrap" else "permutations"
    source = "limit law" if panel.method == "asymptotic" else f"{panel.count:,} {drawn}"
    observed = f"observed: {number(panel.statistic, 3)}" + ", off the scale" * panel.off_scale
    x = "−log10 of the harmonic mean p-value" if panel.combined else "N × squared MMD"
    title = f"Under the null (p = {number(panel.pvalue, 3)})"
    return Labels(title, x, "density", {"null": source, "observed": observed})


def evidence_labels(untruncated: bool, alpha: float) -> Labels:
    x = "truncation d (asymptotic p-values)"
    if untruncated:
        x = "truncation d: asymptotic p, with no floor\nall: permutation p, the test that was run"
    legend = {"used": USED, "floor": "permutations' floor", "level": f"p = {alpha:g}"}
    return Labels("Evidence by truncation", x, "p-value, not adjusted", legend)


def member_labels(panel: MemberPanel, alpha: float) -> Labels:
    legend = {"floor": "this p or smaller", "level": f"p = {alpha:g}"}
    x = "permutation p-value of the member alone"
    return Labels("Evidence by member", x, "share of the evidence", legend)


def spectrum_labels() -> Labels:
    return Labels("Spectrum", "direction", "eigenvalue of the Gram matrix / N", {"used": USED})


def feature_labels(top: int, total: int, second_group: str | None, literal: Quote) -> Labels:
    """Without a `second_group`, each change is that of the group named beside the feature."""
    title = f"Top {top:,} of {total:,} features" if top < total else "Features"
    where = "the group named" if second_group is None else literal(second_group, 24)
    return Labels(title, "share of the difference", "", {"heading": f"in {where}"})


def volcano_labels(panel: VolcanoPanel, groups: Sequence[str], literal: Quote) -> Labels:
    """The legend's keys are the kinds of change that were found, and "level"."""
    kinds = [kind for kind in ("up", "down", "wider", "narrower") if kind in panel.change]
    legend = {kind: f"{kind} ({panel.change.count(kind):,})" for kind in kinds}
    legend["level"] = f"{CONVENTIONAL_LEVEL:.0%} false discovery rate"
    found = panel.total - panel.change.count("")
    versus = "one group v the rest"
    if len(groups) == 2:
        versus = f"{literal(groups[1], 16)} v {literal(groups[0], 16)}"
    title = f"{found:,} of {counted(panel.total, 'feature')} differ{'s' * (found == 1)}"
    return Labels(title, f"change in normal scores\n({versus})", "p-value", legend)


def witness_labels(panel: WitnessPanel, literal: Quote) -> Labels:
    """The legend's keys are "scale", "flagged", and the groups' numbers."""
    legend = {str(code): literal(name, 28) for code, name in enumerate(panel.groups)}
    scale = "witness: typical of its own group"
    if len(panel.groups) == 2:
        first, second = (literal(name, 12) for name in panel.groups)
        scale = f"witness: like {second} (-) or {first} (+)"
    legend |= {"scale": scale, "flagged": f"{panel.n_flagged:,} of {panel.total:,} flagged"}
    x, y = (literal(name, 30) for name in panel.axes)
    return Labels("Witness of each row", x, y, legend)


def pairwise_labels(panel: PairwisePanel, literal: Quote) -> Labels:
    size = "effect size (squared MMD)"
    legend = {
        "scale": size,
        "found": f"adjusted p <= {CONVENTIONAL_LEVEL:g}",
        "other": "not significant",
    }
    if panel.control is None:
        return Labels("Pairs of groups", "", "", legend)
    return Labels(f"Against {literal(panel.control, 20)}", size, "", legend)


def feature_names(features: Sequence[object], numbered: bool, literal: Quote) -> list[str]:
    return [f"column {name}" if numbered else literal(name, 28) for name in features]


def power_labels(
    method: str,
    ratio: float,
    alpha: float,
    groups: Sequence[str],
    literal: Quote,
    unit: str = "rows",
) -> Labels:
    first, second = (literal(name, 12) for name in groups[:2])
    size = "size of" if unit == "rows" else f"{unit} in"
    if len(groups) > 2:
        x = f"{size} {first} (others in proportion)"
    elif ratio == 1:
        x = f"{size} each group"
    else:
        x = f"{size} {first} ({second}: {ratio:.3g} times that)"
    # Where the curves come by several methods, the legend names them.
    title = "Power" if " and " in method else f"Power: {method}"
    return Labels(title, x, f"power at level {alpha:g}", {"unreliable": "not reliable"})


def curve_names(truncations: Sequence[object], test: str) -> list[str]:
    """Several power curves go by their truncations, and one by its test."""
    names = [f"TMMD, d = {d}" if str(d).isdigit() else str(d) for d in truncations]
    return names if len(names) > 1 else [test]


def pvalue_labels(kernel: str, used: float, alpha: float) -> Labels:
    legend = {
        "own": OWN,
        "untruncated": "untruncated (permuted)",
        "level": f"p = {alpha:g}",
        "stable": "same conclusion",
    }
    return Labels("P-values by bandwidth", _bandwidth(kernel, used), "p-value", legend)


def projector_labels(kernel: str, used: float) -> Labels:
    title = "Movement of d directions"
    legend = {"holds": "condition holds", "bound": "bound"}
    return Labels(title, _bandwidth(kernel, used), "change in projector", legend)


def shown_truncations(largest: int, most: int = 5) -> dict[str, int]:
    """The curves of a sweep that are drawn, by name: evenly spaced ones if there are many."""
    cuts = (round(1 + (largest - 1) * i / (most - 1)) for i in range(most))
    return {f"d = {d}": d for d in cuts}


def _bandwidth(kernel: str, used: float) -> str:
    # Only built-in kernels have bandwidths, so the name is not a user's.
    return f"{kernel} bandwidth / the {number(used, 3)} used"
