"""The table of tests of single features."""

from typing import Any

import numpy as np
import pandas as pd

from .._analysis.features.changes import leading_changes
from .._analysis.features.leaders import feature_order
from .._analysis.features.shares import Shares, gap_tests, value_tests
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
        "mean_difference_low": found.interval[0],
        "mean_difference_high": found.interval[1],
        "smd": found.smd,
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
    for subject, shares in (("value", value_tests(outcome)), ("gap", gap_tests(outcome))):
        if shares is not None:
            for name, values in _share_columns(outcome, subject, shares).items():
                whole = np.full(len(frame), None if values.dtype == object else np.nan)
                whole[shares.features] = values
                frame[name] = whole
    return frame.iloc[feature_order(outcome)]


def _share_columns(outcome: Outcome, subject: str, shares: Shares) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if subject == "value":
        numbers = all(isinstance(value, float) for value in shares.value)
        columns["value"] = shares.value.astype(np.float64) if numbers else shares.value
    if (predictor := outcome.design.predictor) is not None:
        columns[subject + "_contrast"] = np.array(predictor.labels, dtype=object)[shares.group]
    elif len(groups := outcome.tested.names.groups) > 2:
        columns[subject + "_group"] = np.array(groups, dtype=object)[shares.group]
    return columns | {
        subject + "_share_difference": shares.difference,
        subject + "_pvalue": shares.pvalue,
        subject + "_pvalue_adjusted": shares.pvalue_adjusted,
    }
