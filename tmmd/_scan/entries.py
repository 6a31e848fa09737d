"""The rows of the table: every scope with every set, once missing values are dealt with."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._design.sample import Sample
from .._inference.run import PROPAGATED
from .._input.labels import label_codes
from .._types import BoolArray
from .columns import ScanValues
from .comparisons import Comparison, Scope, comparison_of
from .resolve import FeatureSet
from .sizes import Sizes


class Entry(NamedTuple):
    """A comparison on a set's columns, or on all. An `objection` bars its test."""

    comparison: Comparison
    feature_set: FeatureSet | None = None
    objection: str | None = None

    @property
    def testable(self) -> bool:
        return self.objection is None and self.comparison.design is not None


def entries_of(
    columns: ScanValues,
    scopes: Sequence[Scope],
    sets: Sequence[FeatureSet] | None,
    sizes: Sizes,
    nan_policy: str,
) -> list[Entry]:
    """A missing value concerns only the tests that would use it."""
    sample, entries = columns.whole, []
    unlabelled = _unlabelled(sample) if sample.has_missing else None
    # Sets that lose the same rows share a design, and what it has worked out.
    known: dict[tuple[int, bytes], Comparison] = {}
    choices: Sequence[FeatureSet | None] = [None] if sets is None else sets
    for feature_set in choices:
        objection = None if feature_set is None else sizes.objection(feature_set)
        missing = None
        if unlabelled is not None and objection is None:
            missing = unlabelled | columns.incomplete(feature_set and feature_set.columns)
        for number, scope in enumerate(scopes):
            omitted = None if missing is None else missing[scope.rows]
            omitted = omitted if omitted is not None and omitted.any() else None
            key = number, b"" if omitted is None else np.packbits(omitted).tobytes()
            if key not in known:
                known[key] = comparison_of(sample, scope, omitted)
            propagated = omitted is not None and nan_policy == "propagate"
            entries.append(Entry(known[key], feature_set, PROPAGATED if propagated else objection))
    return entries


def _unlabelled(sample: Sample) -> BoolArray:
    """The rows that lack a stratum, a cluster or a covariate."""
    names, lacking = sample.names, np.zeros(sum(sample.names.sizes), dtype=bool)
    for labels in (names.strata, names.clusters):
        if labels is not None:
            lacking |= label_codes(labels)[0] < 0
    if names.model_matrix is not None:
        lacking |= np.isnan(names.model_matrix).any(axis=1)
    return lacking[sample.positions]
