"""What the plots of a result's tables show, as plain arrays, for any graphics system."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import listed
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._messages import Message, Term
from .._types import BoolArray, FloatArray, IntArray
from .directions import DESCRIBED, shown_counts
from .panels import spread_out, strongest_directions, thinned
from .row_values import coordinates

MOST_RINGS = 60


@dataclass(frozen=True, eq=False)
class VolcanoPanel:
    """Each feature's signed size and p-value.

    Attributes
    ----------
    change : Its kind of change if it is a discovery, and otherwise "".
    named, names : The positions of the leading discoveries, and what they are called.
    threshold : The largest p-value of a discovery; NaN if there is none.
    """

    size: FloatArray
    pvalue: FloatArray
    change: list[str]
    named: IntArray
    names: list[str]
    threshold: float
    total: int


@dataclass(frozen=True, eq=False)
class WitnessPanel:
    """Rows in two dimensions, the most telling last.

    Attributes
    ----------
    rows : Their positions among the tested rows, of which there are `total`.
    flagged : Which to ring. None is, if the `n_flagged` rings would hide the points.
    """

    points: FloatArray
    rows: IntArray
    group: IntArray
    witness: FloatArray
    flagged: BoolArray
    groups: tuple[str, ...]
    axes: tuple[str, str]
    n_flagged: int
    total: int


@dataclass(frozen=True, eq=False)
class PairwisePanel:
    """Symmetric matrices of effect sizes and adjusted p-values, NaN for a pair not tested.

    `control` is the group that every comparison has, if there is one.
    """

    groups: list[str]
    control: str | None
    effect: FloatArray
    pvalue: FloatArray


def volcano_panel(table: pd.DataFrame, top: int) -> VolcanoPanel:
    _require(table, ["change", "effect_size", "pvalue", "pvalue_adjusted"], "feature_tests")
    size, pvalue = (table[name].to_numpy(np.float64) for name in ("effect_size", "pvalue"))
    found = table["pvalue_adjusted"].to_numpy(np.float64) <= CONVENTIONAL_LEVEL
    order = np.lexsort((-np.abs(size), pvalue))
    named = order[found[order]][:top]
    numbered = table.index.dtype.kind in "iu"
    return VolcanoPanel(
        size=size,
        pvalue=pvalue,
        change=np.where(found, table["change"].to_numpy(str), "").tolist(),
        named=named,
        names=[f"column {name}" if numbered else str(name) for name in table.index[named]],
        threshold=float(pvalue[found].max()) if found.any() else np.nan,
        total=len(table),
    )


def witness_panel(outcome: Outcome, table: pd.DataFrame, embedding: Any = None) -> WitnessPanel:
    outcome.require_tested("the rows")
    design = outcome.design
    if outcome.tested.names.order is not None:
        # The table is in the order of the user's, and the tested rows go group by group.
        codes = pd.Index(outcome.tested.names.groups).get_indexer(pd.Index(table["group"]))
        table = table.iloc[np.argsort(codes, kind="stable")]
    witness, flagged = table["witness"].to_numpy(np.float64), table["flagged"].to_numpy(bool)
    if embedding is not None:
        points, axes = coordinates(outcome, embedding)
    else:
        counts = tuple(max(count, DESCRIBED) for count in shown_counts(outcome))
        _, chosen, points = strongest_directions(outcome, counts)
        held = chosen < min(shown_counts(outcome))
        across, *up = (
            f"direction {d + 1}" + " (not tested)" * (not tested)
            for d, tested in zip(chosen, held.tolist(), strict=True)
        )
        axes = across, (up[0] if up else "witness")
        points = points if up else np.column_stack([points, np.nan_to_num(witness)])
    n_flagged, rows = int(flagged.sum()), thinned(design)
    flagged = flagged & (n_flagged <= max(MOST_RINGS, len(rows) / 10))
    # Thinning must not lose a rare subpopulation.
    rows = np.union1d(rows, np.flatnonzero(flagged))
    rows = rows[np.argsort(np.abs(np.nan_to_num(witness[rows])), kind="stable")]
    widths = np.ptp(points, axis=0)
    shown = spread_out(points[rows], np.where(widths > 0, widths, 1))[0]
    groups = outcome.tested.names.groups
    return WitnessPanel(
        shown,
        rows,
        design.groups[rows],
        witness[rows],
        flagged[rows],
        groups,
        axes,
        n_flagged,
        design.size,
    )


def pairwise_panel(table: pd.DataFrame, groups: tuple[str, ...]) -> PairwisePanel:
    if isinstance(table, pd.DataFrame) and "reference" in table.index.names:
        table = table.reset_index()
    _require(table, ["group", "reference", "effect_size", "pvalue_adjusted"], "pairwise")
    first, second = (table[name].astype(str) for name in ("group", "reference"))
    present = {*first, *second}
    if strangers := sorted(present - set(groups)):
        raise ValueError("table has groups that this result has not: " + listed(strangers) + ".")
    names = pd.Index([name for name in groups if name in present])
    a, b = names.get_indexer(pd.Index(first)), names.get_indexer(pd.Index(second))
    effect, pvalue = np.full((2, len(names), len(names)), np.nan)
    effect[a, b] = effect[b, a] = table["effect_size"].to_numpy(np.float64)
    pvalue[a, b] = pvalue[b, a] = table["pvalue_adjusted"].to_numpy(np.float64)
    control = str(second.iloc[0]) if second.nunique() == 1 else None
    return PairwisePanel(names.tolist(), control, effect, pvalue)


def _require(table: Any, columns: list[str], method: str) -> None:
    if not (isinstance(table, pd.DataFrame) and len(table) and set(columns) <= set(table.columns)):
        raise TypeError(
            Message("table must be one or more rows of ", Term(f"result.{method}()"), ".")
        )
