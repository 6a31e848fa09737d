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
    columns = {
        **change_columns(found, None if groups == ("x", "y") else groups),
        "effect_size": tests.effect_size,
        "mean_difference": found.mean_difference,
        "sd_ratio": found.sd_ratio,
        "pvalue": tests.pvalue,
        "pvalue_adjusted": tests.pvalue_adjusted,
        "pvalue_fwer": tests.pvalue_fwer,
    }
    frame = pd.DataFrame(columns, outcome.tested.feature_index())
    return frame.iloc[np.lexsort((-tests.statistic, tests.pvalue))]
