"""The null distribution, the evidence by member or by truncation, and the spectrum."""

from collections.abc import Sequence

import numpy as np

from ..._analysis.diagnostics import null_distribution
from ..._analysis.directions import shown_counts, truncations
from ..._analysis.members import at_floor, evidence_shares, member_names
from ..._geometry.kernels import kernel_labels
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._types import FloatArray
from ..render import number, short
from .axes import evidence, log_ticks, name_axis, padded, pvalue_axis, round_ticks
from .colors import INK, PALE, SERIES_COLORS, SKY, Colors
from .scene import (
    DOT,
    LEVEL,
    RULE,
    Axis,
    Key,
    Mark,
    Scene,
    Style,
    filled_where,
    mark,
    series_styles,
)

FEWEST_DIRECTIONS, EXTRA_DIRECTIONS = 10, 3
# A statistic further than this many widths of the null distribution from it is off the scale.
FARTHEST = 1.5
LEVEL_KEY = f"p = {CONVENTIONAL_LEVEL:g}", LEVEL
# Marks a p-value that is the smallest that the permutations allow.
FLOOR = Style(shape="triangle")


def null_scene(outcome: Outcome, colors: Colors) -> Scene:
    values, statistic = null_distribution(outcome.calibration), outcome.calibration.statistic
    low, high = values.min(), values.max()
    if high - low <= 1e-9 * max(-low, high):
        low, high = low + np.array([-0.5, 0.5]) * (abs(low) or 1)
    density, edges = np.histogram(values, 40, (low, high), density=True)
    fill, ink = colors.palette(("null", "observed"), (PALE, INK))
    null, top = Style(fill, "square", size=6, name="null"), density.max()
    histogram = mark("area", null, x=edges.repeat(2), y=np.pad(density.repeat(2), 1))
    words = f"observed: {number(statistic, 3)}"
    line = Style(ink, line="solid", width=1.6, name="observed")
    observed = mark("curve", line, x=statistic, y=[0, top])
    if statistic > high + FARTHEST * (high - low):
        words += ", off the scale"
        # An arrow: its shaft and two barbs end at one tip.
        x, y = high + (high - low) * np.array([0.02, 0.1, 0.1]), top * np.array([0.1, 0.07, 0.13])
        observed = mark("segments", line, x=x, y=y, xend=high + 0.14 * (high - low), yend=y[0])
    drawn = "bootstrap draws" if outcome.plan.method == "bootstrap" else "permutations"
    source = "limit law" if outcome.plan.method == "asymptotic" else f"{len(values):,} {drawn}"
    return Scene(
        f"Under the null (p = {number(outcome.calibration.pvalue, 3)})",
        Axis("−log10 of the harmonic mean p-value" if outcome.plan.combines else "N × squared MMD"),
        Axis("density", (0, 1.05 * top)),
        [histogram, observed],
        [(source, null), (words, line)],
    )


def evidence_scene(outcome: Outcome, colors: Colors) -> Scene:
    return (_by_member if outcome.plan.combines else _by_truncation)(outcome, colors)


def spectrum_scene(outcome: Outcome, colors: Colors) -> Scene:
    spectra = _spectra(outcome)
    marks, legend = _kernel_curves(outcome, spectra, _kernel_styles(outcome, colors))
    last, values = max(map(len, spectra)), np.concatenate(spectra)
    # At least a factor of ten, so that a flat spectrum looks flat.
    low, high = np.exp(padded(np.log([*values[values > 0], values.max() / 10])))
    x = Axis("direction", (0.5, last + 0.5), _direction_ticks(last))
    y = Axis("eigenvalue of the Gram matrix / N", (low, high), log_ticks(low, high), "log")
    return Scene("Spectrum", x, y, marks, legend)


def _by_member(outcome: Outcome, colors: Colors) -> Scene:
    """The names are written on the bars: beside them, they would fill a narrow figure."""
    pvalues, floored = outcome.calibration.member_pvalues, at_floor(outcome)
    places, lengths = np.arange(len(pvalues)), evidence(pvalues)
    (color,) = colors.palette(("members",), (SKY,))
    bar = Style(color, opacity=0.45, name="members")
    names = [short(name, 52) for name in member_names(outcome)]
    x = pvalue_axis("permutation p-value of the member alone", pvalues, steps=4)
    right = 1.08 * max(np.nanmax(lengths), 2)
    marks = [
        mark("bars", bar, x=0, xend=lengths, y=places - 0.41, yend=places + 0.41),
        mark("curve", FLOOR, x=lengths[floored], y=places[floored]),
        mark("vline", LEVEL, x=evidence(CONVENTIONAL_LEVEL)),
        mark("text", Style(align=0), x=0.015 * right, y=places, text=names),
    ]
    y = name_axis([f"{share:.0%}" for share in evidence_shares(outcome)], "share of the evidence")
    legend = [("this p or smaller", FLOOR), LEVEL_KEY] if floored.any() else [LEVEL_KEY]
    return Scene("Evidence by member", x._replace(limits=(0, right)), y, marks, legend)


def _by_truncation(outcome: Outcome, colors: Colors) -> Scene:
    """The asymptotic p-value of TMMD(d) with each kernel alone, then any untruncated members'."""
    count, styles = _direction_count(outcome), _kernel_styles(outcome, colors)
    curves = []
    for kernel, spectrum in zip(outcome.kernels, _spectra(outcome), strict=True):
        found = truncations(outcome.geometry, outcome.design, kernel, count)
        curves.append(found.asymptotic_pvalues()[: len(spectrum)])
    marks, legend = _kernel_curves(outcome, list(map(evidence, curves)), styles)
    last = max(map(len, curves))
    label, ticks = "truncation d (asymptotic p-values)", _direction_ticks(last)
    whole = [i for i, member in enumerate(outcome.descriptions) if member.truncation == "full"]
    pvalues, floored = outcome.calibration.member_pvalues[whole], at_floor(outcome)[whole]
    if whole:
        label = (
            "truncation d: asymptotic p, with no floor\nall: permutation p, the test that was run"
        )
        gap, by_kernel = last / 4.4, {style.name: style for style in styles}
        ticks[last + gap] = "all"
        marks.append(mark("vline", RULE, x=last + gap / 2))
        for i, member in enumerate(whole):
            style = by_kernel[outcome.descriptions[member].name]._replace(line="none", size=6)
            style = style._replace(shape=FLOOR.shape if floored[i] else "circle")
            dodge = (i - (len(whole) - 1) / 2) * gap / 4
            marks.append(mark("curve", style, x=last + gap + dodge, y=evidence(pvalues[i])))
    if floored.any():
        legend.append(("permutations' floor", FLOOR))
    marks.append(mark("hline", LEVEL, y=evidence(CONVENTIONAL_LEVEL)))
    y = pvalue_axis("p-value, not adjusted", np.concatenate([*curves, pvalues]))
    return Scene("Evidence by truncation", Axis(label, None, ticks), y, marks, [*legend, LEVEL_KEY])


def _direction_count(outcome: Outcome) -> int:
    return max(FEWEST_DIRECTIONS, max(shown_counts(outcome)) + EXTRA_DIRECTIONS)


def _spectra(outcome: Outcome) -> list[FloatArray]:
    count = _direction_count(outcome)
    return [outcome.geometry.spectrum(k, count + 1).eigenvalues[:count] for k in outcome.kernels]


def _kernel_styles(outcome: Outcome, colors: Colors) -> list[Style]:
    names = kernel_labels(outcome.kernels)
    return series_styles(names, colors.palette(names, SERIES_COLORS), line="solid", width=1.3)


def _kernel_curves(
    outcome: Outcome, curves: Sequence[FloatArray], styles: Sequence[Style]
) -> tuple[list[Mark], list[Key]]:
    """A curve for each kernel, filled in where the test cuts it."""
    hollow, filled, any_used = [], [], False
    for kernel, heights, style in zip(outcome.kernels, curves, styles, strict=True):
        cuts = [member.truncation for member in outcome.mmds if member.kernel == kernel]
        directions = range(1, len(heights) + 1)
        used = [d in cuts for d in directions]
        curve, dots = filled_where(used, style, directions, heights)
        hollow.append(curve)
        filled.append(dots)
        any_used |= any(used)
    legend = [(short(style.name, 20), style._replace(fill="white")) for style in styles]
    return hollow + filled, legend + [("d in the test", DOT)] * any_used


def _direction_ticks(last: int) -> dict[float, str]:
    ticks = round_ticks(1, last, 9 if last <= 10 else 6, whole=True)
    return {tick: f"{tick:g}" for tick in (1, *ticks)}
