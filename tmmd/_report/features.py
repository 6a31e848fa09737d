"""The table of feature contributions."""

from typing import Any

import numpy as np
import pandas as pd

from .._analysis.features.changes import Changes, discovered_changes
from .._analysis.features.contributions import contributions_by_direction
from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome


def contribution_frame(outcome: Outcome) -> pd.DataFrame:
    overall, by_kernel = contributions_by_direction(outcome)
    found, groups = discovered_changes(outcome), outcome.tested.names.groups
    columns = {
        "contribution": overall,
        **change_columns(found, groups if len(groups) > 2 else None),
        "mean_difference": found.mean_difference,
        "sd_ratio": found.sd_ratio,
    }
    for label, parts in zip(kernel_labels(outcome.kernels), by_kernel, strict=True):
        prefix = f"{label.replace(' ', '_')}_" if len(by_kernel) > 1 else ""
        columns |= {f"{prefix}direction_{i}": part for i, part in enumerate(parts, 1)}
    frame = pd.DataFrame(columns, outcome.tested.feature_index())
    return frame.iloc[np.argsort(-overall, kind="stable")]


def change_columns(found: Changes, groups: tuple[str, ...] | None) -> dict[str, Any]:
    """The kind of change; in which of the `groups`; and for categories, of which level."""
    columns: dict[str, Any] = {"change": found.words}
    if groups:
        named = np.array([*groups, None], dtype=object)
        columns["group"] = named[np.where(found.words == "none", -1, found.group)]
    return columns if found.levels is None else {**columns, "level": found.levels}
