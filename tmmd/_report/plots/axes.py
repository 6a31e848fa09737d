"""The axes that scenes share: of p-values, of names, on a log scale, and of plain numbers."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._types import FloatArray
from .scene import Axis, Mark

# The share of the data's range that is left free at each end.
PADDING = 0.05
UNIT_AXIS = Axis("", (-0.03, 1.03), {i / 5: f"{i / 5:.1f}" for i in range(6)})


def evidence(pvalues: Any) -> Any:
    """Places on a `pvalue_axis`."""
    return -np.log10(np.maximum(np.asarray(pvalues, dtype=np.float64), 1e-300))


def pvalue_axis(label: str, pvalues: Iterable[float], *, steps: int = 6) -> Axis:
    """From 1 to the smallest of the p-values, and at least to 0.01."""
    top = float(np.nanmax(evidence([*pvalues, 0.01])))
    ticks = {
        power: f"{10.0**-power:g}" if power <= 3 else f"1e-{power:g}"
        for power in round_ticks(0, 1.05 * top, steps, whole=True)
    }
    return Axis(label, (-0.05 * top, 1.08 * top), ticks, "pvalue")


def name_axis(names: Sequence[str], label: str = "") -> Axis:
    """Rows at 0, 1, 2, ..., from the top down."""
    return Axis(label, (len(names) - 0.4, -0.6), dict(enumerate(names)), "names")


def settled(axis: Axis, side: str, marks: Sequence[Mark]) -> Axis:
    """With limits and ticks, for graphics that do not keep fitting them as matplotlib does."""
    limits, ticks = axis.limits, axis.ticks
    if limits is None:
        columns = (each for mark in marks for name, each in mark.data.items() if name[0] == side)
        places = np.concatenate([list(ticks or ()), *columns])
        limits = tuple(np.exp(padded(np.log(places)))) if axis.kind == "log" else padded(places)
    if ticks is None:
        ticks = {tick: f"{tick:.10g}" for tick in round_ticks(*limits, 6)}
    return axis._replace(limits=limits, ticks=ticks)


def log_ticks(low: float, high: float) -> dict[float, str]:
    """At 1, 2 and 5 times the powers of ten; over a wide range, at some of the powers only."""
    powers = round_ticks(np.floor(np.log10(low)), np.log10(high), 7, whole=True)
    multiples = (1, 2, 5) if high <= 100 * low else (1,)
    ticks = (multiple * 10.0**power for power in powers for multiple in multiples)
    return {tick: f"{tick:,.10g}" for tick in ticks if low <= tick <= high}


def round_ticks(low: float, high: float, steps: int, *, whole: bool = False) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, at most `steps` steps from first to last."""
    least = max((high - low) / steps, float(whole))
    unit = 10.0 ** np.floor(np.log10(least))
    step = next(multiple * unit for multiple in (1, 2, 5, 10) if multiple * unit >= least)
    multiples = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return [float(step * multiple) + 0.0 for multiple in multiples]


def padded(
    values: FloatArray, below: float = PADDING, above: float = PADDING
) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    width = high - low or abs(high) or 1
    return low - below * width, high + above * width
