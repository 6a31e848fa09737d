"""The table of feature contributions."""

import numpy as np
import pandas as pd

from .._analysis.features.changes import changes
from .._analysis.features.contributions import contributions_by_direction
from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome


def contribution_frame(outcome: Outcome) -> pd.DataFrame:
    overall, by_kernel = contributions_by_direction(outcome)
    found = changes(outcome)
    columns = {
        "contribution": overall,
        "change": found.words,
        "mean_difference": found.mean_difference,
        "sd_ratio": found.sd_ratio,
    }
    for label, parts in zip(kernel_labels(outcome.kernels), by_kernel, strict=True):
        prefix = f"{label.replace(' ', '_')}_" if len(by_kernel) > 1 else ""
        columns |= {f"{prefix}direction_{i}": part for i, part in enumerate(parts, 1)}
    frame = pd.DataFrame(columns, outcome.tested.feature_index())
    if outcome.design.n_groups > 2:
        groups = np.array(outcome.tested.names.groups, dtype=object)
        frame.insert(2, "group", groups[found.comparison])
    return frame.iloc[np.argsort(-overall, kind="stable")]
