"""The table of tests of single features."""

import numpy as np
import pandas as pd

from .._analysis.features.changes import leading_changes
from .._analysis.features.tests import feature_tests
from .._inference.outcome import Outcome
from .features import change_columns


def feature_test_frame(outcome: Outcome) -> pd.DataFrame:
    tests, found = feature_tests(outcome), leading_changes(outcome)
    groups = outcome.tested.names.groups
    named = groups != ("x", "y") and outcome.design.predictor is None
    columns = {
        **change_columns(found, groups if named else None),
        "effect_size": tests.effect_size,
        "mean_difference": found.mean_difference,
        "sd_ratio": found.sd_ratio,
        "pvalue": tests.pvalue,
        "pvalue_adjusted": tests.pvalue_adjusted,
        "pvalue_fwer": tests.pvalue_fwer,
    }
    frame = pd.DataFrame(columns, outcome.tested.feature_index())
    if (predictor := outcome.design.predictor) is not None:
        contrasts = np.array(predictor.labels, dtype=object)[
            found.group.clip(max=len(predictor.labels) - 1)
        ]
        frame = frame.drop(columns=["group", "sd_ratio"], errors="ignore")
        frame.insert(1, "contrast", np.where(found.words == "none", np.array(None), contrasts))
    return frame.iloc[np.lexsort((-tests.statistic, tests.pvalue))]
