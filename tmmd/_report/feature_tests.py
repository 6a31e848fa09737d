"""The table of tests of single features."""

import numpy as np
import pandas as pd

from .._analysis.features.changes import change_sizes
from .._analysis.features.tests import feature_tests
from .._inference.outcome import Outcome


def feature_test_frame(outcome: Outcome) -> pd.DataFrame:
    tests = feature_tests(outcome)
    mean_difference, sd_ratio = change_sizes(outcome, tests.comparison)
    columns = {
        "change": tests.change,
        "effect_size": tests.effect_size,
        "mean_difference": mean_difference,
        "sd_ratio": sd_ratio,
        "pvalue": tests.pvalue,
        "pvalue_adjusted": tests.pvalue_adjusted,
        "pvalue_fwer": tests.pvalue_fwer,
    }
    frame = pd.DataFrame(columns, outcome.tested.feature_index())
    if outcome.design.n_groups > 2:
        groups = np.array(outcome.tested.names.groups, dtype=object)[tests.comparison]
        frame.insert(1, "group", np.where(tests.change == "none", None, groups))
    return frame.iloc[np.lexsort((-tests.statistic, tests.pvalue))]
