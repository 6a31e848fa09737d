"""The features with the strongest tests, each with the one change that shows most clearly."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._types import FloatArray, IntArray
from .shares import Shares, gap_tests, value_tests
from .tests import feature_tests
from .variables import Variables, variables

Subject = Literal["mean", "spread", "level", "value", "gap"]


class Leader(NamedTuple):
    """The change of a feature.

    Attributes
    ----------
    group : As in `FeatureTests`.
    label : For a level or a value, which one.
    share_difference : For a value or the gaps.
    column : The one of `variables` that changed.
    """

    feature: int
    subject: Subject
    group: int
    pvalue_adjusted: float
    label: Any
    share_difference: float
    variables: Variables
    column: int

    @property
    def is_discovery(self) -> bool:
        return self.pvalue_adjusted <= CONVENTIONAL_LEVEL


def feature_order(outcome: Outcome) -> IntArray:
    """By the smallest p-value among a feature's tests."""
    tests = feature_tests(outcome)
    return np.lexsort((-tests.statistic, _of_each_test(outcome, "pvalue").min(axis=0)))


def count_discoveries(outcome: Outcome) -> int:
    least = _of_each_test(outcome, "pvalue_adjusted").min(axis=0)
    return int(np.count_nonzero(least <= CONVENTIONAL_LEVEL))


def leaders(outcome: Outcome, count: int) -> list[Leader]:
    """The first `count` features, discoveries before others."""
    adjusted, order = _of_each_test(outcome, "pvalue_adjusted"), feature_order(outcome)
    doubtful = adjusted > CONVENTIONAL_LEVEL
    chosen = order[np.argsort(doubtful.all(axis=0)[order], kind="stable")][:count]
    best = (_of_each_test(outcome, "pvalue") + doubtful).argmin(axis=0)
    return [_leader(outcome, feature, best[feature]) for feature in chosen.tolist()]


def _leader(outcome: Outcome, feature: int, test: int) -> Leader:
    if test and (shares := _shares(outcome)[test - 1]) is not None:
        place = shares.features.searchsorted(feature)
        found = shares.group[place], shares.pvalue_adjusted[place], shares.value[place]
        source = shares.variables, shares.column[place]
        return Leader(
            feature, "value" if test == 1 else "gap", *found, shares.difference[place], *source
        )
    tests, every = feature_tests(outcome), variables(outcome)
    column = tests.column[feature]
    level = None if every.levels is None else every.levels[column]
    subject: Subject = "spread" if tests.of_spread[feature] else "mean"
    found = tests.group[feature], tests.pvalue_adjusted[feature], level
    return Leader(feature, subject if level is None else "level", *found, np.nan, every, column)


def _shares(outcome: Outcome) -> tuple[Shares | None, Shares | None]:
    return value_tests(outcome), gap_tests(outcome)


def _of_each_test(outcome: Outcome, name: str) -> FloatArray:
    """A row each for the tests of the features, of their values and of their gaps; 1 if none."""
    found = np.ones((3, outcome.tested.n_features))
    found[0] = getattr(feature_tests(outcome), name)
    for row, shares in zip(found[1:], _shares(outcome), strict=True):
        if shares is not None:
            row[shares.features] = getattr(shares, name)
    return found
