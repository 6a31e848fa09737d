"""The bandwidths over which a conclusion, or the paper's condition, holds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .tables import Sweep

OWN, TOGETHER = "this test", "all together"


def by_kernel(sweep: Sweep) -> dict[str, pd.DataFrame]:
    groups = pd.DataFrame(sweep.table).groupby("kernel", sort=False)
    return {str(label): rows for label, rows in groups}


def stable_ranges(sweep: Sweep, alpha: float) -> pd.DataFrame:
    rows = []
    for kernel, test, curve, column in _curves(sweep):
        pvalues, factors = curve[column].to_numpy(), curve["factor"].to_numpy()
        used = pvalues[factors == 1][0]
        if np.isnan(used):
            continue
        lower, upper = unbroken_run(factors, pvalues <= alpha if used <= alpha else pvalues > alpha)
        lengths = curve["bandwidth"].to_numpy() * (np.nan if kernel == TOGETHER else 1)
        rows.append(
            {
                "kernel": kernel,
                "test": test,
                "pvalue": used,
                "significant": used <= alpha,
                "lower": lengths[lower],
                "upper": lengths[upper],
                "lower_factor": factors[lower],
                "upper_factor": factors[upper],
                "changes_below": lower > 0,
                "changes_above": upper < len(curve) - 1,
            }
        )
    return pd.DataFrame(rows).set_index(["kernel", "test"])


def _curves(sweep: Sweep) -> Iterator[tuple[str, str, pd.DataFrame, str]]:
    """Each test's kernel and name, its rows by bandwidth, and the column of its p-value."""
    for kernel, rows in by_kernel(sweep).items():
        first = rows[rows["truncation"] == 1]
        yield kernel, OWN, first, "pvalue"
        for d, curve in rows.groupby("truncation"):
            yield kernel, f"TMMD(d = {d!s})", curve, "truncated_pvalue"
        yield kernel, "untruncated MMD", first, "full_pvalue"
    if "joint_pvalue" in sweep.table:
        yield TOGETHER, OWN, first, "joint_pvalue"


def unbroken_run(factors: Any, holds: Any) -> tuple[int, int]:
    """The ends of the unbroken run around the bandwidth used in which `holds` is true."""
    used, breaks = np.flatnonzero(factors == 1)[0], np.flatnonzero(~holds)
    lower = breaks[breaks < used].max(initial=-1) + 1
    return int(lower), int(breaks[breaks > used].min(initial=len(factors)) - 1)
