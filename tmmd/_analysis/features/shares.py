"""Whether a feature takes one value more often in some group, and whether it has more gaps.

Each is the test of a 0/1 variable, made as that of any feature is, with Bonferroni's correction for
the choice among a feature's values. A value needs 6 rows, and the 256 commonest are tested, in
tables of up to 2,000 columns.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, stats

from ..._design.encoded import decoded
from ..._geometry.candidates.values import FEWEST_COPIES
from ..._inference.outcome import Outcome
from ..._input.held import LOADED_CELLS
from ..._input.rows import Rows, dense, is_sparse
from ..._input.sums import indicators
from ..._types import FloatArray, IntArray
from ..remember import once_per_outcome
from .sizes import mean_differences
from .tests import tests_by_variable
from .variables import Variables, variables, whole_part

# Of a feature's frequent values, so many of the commonest are tested.
MOST_VALUES = 256
# Wider tables are assays, whose counts would multiply the cost. Dask's data must also be loaded.
MOST_FEATURES = 2000


@dataclass(frozen=True, eq=False)
class Shares:
    """An entry for each of the `features` that had something to test.

    Attributes
    ----------
    value : The one whose share changed most clearly, as the user knows it.
    group : As in `FeatureTests`.
    difference : In the share of the rows.
    pvalue : It allows for the choice of the value.
    column : The one of `variables` that indicates the value.
    """

    features: IntArray
    value: NDArray[Any]
    group: IntArray
    difference: FloatArray
    pvalue: FloatArray
    variables: Variables
    column: IntArray

    @cached_property
    def pvalue_adjusted(self) -> FloatArray:
        adjusted: FloatArray = stats.false_discovery_control(self.pvalue)
        return adjusted


@once_per_outcome
def gap_tests(outcome: Outcome) -> Shares | None:
    """None unless gaps were kept."""
    encoding = outcome.tested.names.encoding
    if encoding is None or not encoding.with_gaps:
        return None
    features = np.array(sorted(encoding.with_gaps))
    gaps = np.isnan(decoded(outcome.tested).rows.take()[:, features])
    part = whole_part(outcome, Rows(gaps.astype(np.float64)))
    return _tested(outcome, Variables([part], features, np.full(len(features), None)))


@once_per_outcome
def value_tests(outcome: Outcome) -> Shares | None:
    """Among the observed rows, as the default sees single values. None if none is frequent."""
    sample = outcome.tested
    if not outcome.plan.takes_any_table or sample.n_features > MOST_FEATURES:
        return None
    if not sample.rows.in_memory and len(sample.rows) * sample.n_features > LOADED_CELLS:
        return None
    every, scales = variables(outcome), sample.scales()
    parts, owners, labels = [], list[int](), list[Any]()
    for part in (part for part in every.parts if not part.of_levels):
        table, blocks, start = part.rows.take(), [], len(owners)
        table = table.tocsc() if is_sparse(table) else table
        for place, feature in enumerate(every.owners[part.columns].tolist()):
            values, codes = _frequent(dense(table[:, [place]])[:, 0])
            blocks += [indicators(codes, np.ones(len(values))).T] if len(values) else []
            owners += [feature] * len(values)
            labels += map(scales[feature].value, values)
        if blocks:
            rows = Rows(sparse.hstack(blocks, format="csr"))
            parts.append(part._replace(columns=np.arange(start, len(owners)), rows=rows))
    if not parts:
        return None
    return _tested(outcome, Variables(parts, np.array(owners), np.fromiter(labels, object)))


def _frequent(column: FloatArray) -> tuple[FloatArray, IntArray]:
    """The values to test, and each row's place among them, or −1. Of only two, one will do."""
    values, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
    chosen = np.argsort(-counts, kind="stable")[int(len(values) <= 2) : MOST_VALUES]
    chosen = chosen[counts[chosen] >= FEWEST_COPIES]
    places = np.full(len(values), -1)
    places[chosen] = np.arange(len(chosen))
    return values[chosen], places[codes]


def _tested(outcome: Outcome, every: Variables) -> Shares:
    assert every.levels is not None
    found = tests_by_variable(outcome, every, len(every.owners))
    best = every.best(found["statistic"], found["pvalue"])
    features, groups = every.owners[best], found["group"][best]
    pvalue = np.minimum(found["pvalue"][best] * np.bincount(every.owners)[features], 1)
    differences = np.concatenate([mean_differences(outcome, part) for part in every.parts], axis=1)
    difference = differences[groups, best].round(15) + 0.0  # equal shares differ by rounding
    return Shares(features, every.levels[best], groups, difference, pvalue, every, best)
