"""Gaps that are commoner in some groups, which Gower's distance sees as a difference."""

from typing import Any

import numpy as np
from scipy.special import chdtrc

from ..._errors import listed
from ..._messages import Caveat, Message
from ..._types import FloatArray, IntArray

# The chance of a note where the gaps fall at random.
LEVEL = 0.01


def uneven_gap_caveats(values: FloatArray, groups: IntArray, names: Any) -> tuple[Caveat, ...]:
    """By Pearson's chi-squared for each column that has gaps, with Bonferroni's correction.

    A mean over fewer columns varies more, so rows with gaps look more dispersed.
    """
    gaps, sizes = np.isnan(values), np.bincount(groups)
    partial = np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0))
    present, uneven = sizes > 0, []
    for column in partial:
        share = gaps[:, column].mean()
        expected = share * sizes[present]
        counts = np.bincount(groups, gaps[:, column])[present]
        pearson = np.sum((counts - expected) ** 2 / expected) / (1 - share)
        if chdtrc(present.sum() - 1, pearson) < LEVEL / len(partial):
            uneven.append(names[column])
    if not uneven:
        return ()
    text = (
        Message("The groups differ in how often they lack ", listed(uneven, 3), ". That alone can ")
        + "make the test reject, even if the observed values are alike. To compare those, use "
        "feature_tests, or test again without such columns."
    )
    return (Caveat(text),)
