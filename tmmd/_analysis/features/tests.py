"""A permutation test of each feature, for a shift or a change of spread.

Each comparison of groups has two z statistics: of the feature's normal scores (van der Waerden's
test) and of their absolute values. The feature's statistic is the largest z², after a handicap on
those of spread. docs/explanation.md describes the p-values.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from ..._design.schemes import COUNTLESS, Scheme
from ..._geometry.adjust import column_moments
from ..._geometry.deflated import pooled_table
from ..._geometry.scores import distances_from, normal_scores
from ..._inference.outcome import Outcome
from ..._input.rows import dense, is_sparse
from ..._statistics.linear import Linear
from ..._types import BoolArray, FloatArray, IntArray
from ..remember import once_per_outcome
from .laws import tail_law
from .ranks import aligned
from .shared import TIED, Permutations, shared_permutations
from .variables import variables

# The shares of the error rate that go to shifts and to spread, and the handicap that gives them.
SHARES = np.array([0.8, 0.2])
HANDICAP = 2 * log(SHARES[0] / SHARES[1])
# If fewer permutations than this reach a feature's statistic, the saddlepoint gives its p-value.
ENOUGH, DOUBT = 20, 1e-3
# Up to this many values are ranked among themselves; more, among the test's reference rows.
RANKED_WHOLE = 2**24
BLOCK_CELLS = 2**17
# Scores that vary by less than this differ only by rounding.
CONSTANT = 1e-13
# By whether it is of spread, then by sign.
CHANGES = np.array([["none", "up", "down"], ["none", "wider", "narrower"]], dtype=object)


@dataclass(frozen=True, eq=False)
class FeatureTests:
    """An entry for each feature.

    Attributes
    ----------
    column : Which of the `variables` shows the change.
    comparison : Which of the design's comparisons shows the change.
    effect_size : The difference in mean normal score, or in mean absolute score: y less x, or
        with several groups, the one that changed less the rest.
    shift_z, spread_z : That comparison's two statistics, with the sign of the change.
    of_spread : Whether `change` is the second's.
    """

    change: NDArray[np.object_]
    column: IntArray
    comparison: IntArray
    effect_size: FloatArray
    shift_z: FloatArray
    spread_z: FloatArray
    of_spread: BoolArray
    statistic: FloatArray
    pvalue: FloatArray
    pvalue_adjusted: FloatArray
    pvalue_fwer: FloatArray


@once_per_outcome
def feature_tests(outcome: Outcome) -> FeatureTests:
    outcome.tested.require_features("tests of single features")
    if outcome.status == "missing":
        outcome.require_tested("the features")
    permutations = shared_permutations(outcome)
    scheme, tables = permutations.scheme, score_tables(outcome, permutations)
    statistics = [Linear(table.T, scheme.model, noise=CONSTANT) for table in tables]
    # With axes for shift or spread, the comparison and the feature.
    sums, factors = np.stack([(each.sums, each.factors) for each in statistics], axis=1)
    z = sums * factors
    squares = z * z - np.array([0, HANDICAP])[:, None, None]
    statistic, every = squares.max(axis=(0, 1)), np.arange(z.shape[-1])
    kind, leader = np.divmod(squares.reshape(-1, len(every)).argmax(axis=0), z.shape[1])

    reached, reached_by_any = step_down(tables, factors, statistic, permutations)
    pvalue = reached / len(permutations)
    if not permutations.complete:
        far = np.flatnonzero((reached < ENOUGH) & (statistic > 1))
        tails = _tails(tables, scheme, far, kind[far], leader[far], z[kind[far], leader[far], far])
        bonferroni = 2 * z.shape[1] * tails / SHARES[kind[far]]
        # It may not fall below what the permutations that did reach it make plausible.
        plausible = special.gammaincinv(np.maximum(reached[far] - 1, 1e-9), DOUBT)
        least = np.maximum(plausible / len(permutations), np.finfo(np.float64).tiny)
        pvalue[far] = np.clip(bonferroni, least, min(ENOUGH / len(permutations), 1))
    if scheme.n_arrangements < COUNTLESS:
        pvalue = np.maximum(pvalue, scheme.smallest_pvalue)

    # A shift moves the absolute scores too, but never further than it moves the scores.
    effects = sums / permutations.weights[:, None] * scheme.model.sign
    of_spread = (kind == 1) & (np.abs(effects[1, leader, every]) > np.abs(effects[0]).max(axis=0))
    kind, leader = of_spread.astype(np.intp), np.where(of_spread, leader, np.abs(z[0]).argmax(0))
    effect = np.where(np.abs(z[kind, leader, every]) > TIED, effects[kind, leader, every], 0)
    # Of a category's two levels, the one that goes up is named.
    best = variables(outcome).best(TIED * np.sign(effect) + statistic)
    pvalue = np.minimum(pvalue[best] * variables(outcome).n_choices, 1)
    return FeatureTests(
        change=CHANGES[kind, np.sign(effect).astype(np.intp)][best],
        column=best,
        comparison=leader[best],
        effect_size=effect[best],
        shift_z=scheme.model.sign * z[0, leader[best], best],
        spread_z=scheme.model.sign * z[1, leader[best], best],
        of_spread=of_spread[best],
        statistic=statistic[best],
        pvalue=pvalue,
        pvalue_adjusted=stats.false_discovery_control(pvalue),
        pvalue_fwer=np.maximum(reached_by_any[best] / len(permutations), pvalue),
    )


def score_tables(outcome: Outcome, permutations: Permutations) -> list[Any]:
    """The units' normal scores, and their absolute scores, with a row for each feature."""
    rows = aligned(variables(outcome).rows, outcome.design.nuisance)
    whole = len(rows) * rows.n_features <= RANKED_WHOLE and rows.in_memory
    scores = normal_scores(rows, None if whole else outcome.geometry.reference)
    sizes = scores.mapped(partial(distances_from, column_moments(scores)[0]))
    tables = (pooled_table(each, permutations.scheme.model.pooling).T for each in (scores, sizes))
    return [t.tocsr() if is_sparse(t) else np.ascontiguousarray(t, np.float32) for t in tables]


def step_down(
    tables: list[Any], factors: FloatArray, statistic: FloatArray, permutations: Permutations
) -> tuple[IntArray, IntArray]:
    """How many labellings reach each feature's statistic: on it, and on it or any weaker one.

    The second count, once made monotone, is Westfall and Young's max-T step-down.
    """
    order = np.argsort(statistic, kind="stable")
    bars = (statistic - TIED * (1 + statistic)).astype(np.float32)
    own, by_any = np.empty((2, len(order)), dtype=np.intp)
    running = np.zeros(len(permutations), np.float32)
    contrasts = np.ascontiguousarray(permutations.contrasts.swapaxes(1, 2))
    for block in _blocks(order, len(permutations) // 2):
        values = np.zeros((len(block), len(permutations)), np.float32)
        for table, by_comparison, handicap in zip(tables, factors, (0, HANDICAP), strict=True):
            scores = table[block]
            for contrast, factor in zip(contrasts, by_comparison, strict=True):
                z = scores @ contrast
                z *= factor[block, None].astype(np.float32)
                z *= z
                z -= handicap
                np.maximum(values, z, out=values, casting="same_kind")
        values[:, 0] = np.inf
        own[block] = np.count_nonzero(values >= bars[block, None], axis=1)
        for row in values:
            running = np.maximum(running, row, out=row)
        by_any[block] = np.count_nonzero(values >= bars[block, None], axis=1)
    by_any[order[::-1]] = np.maximum.accumulate(by_any[order[::-1]])
    return own, by_any


def _tails(
    tables: list[Any],
    scheme: Scheme,
    features: IntArray,
    kinds: IntArray,
    comparisons: IntArray,
    z: FloatArray,
) -> FloatArray:
    """The one-sided tail of each of the `features`, at its leading statistic."""
    tails = np.empty(len(features))
    for kind, comparison in np.unique(np.column_stack([kinds, comparisons]), axis=0):
        law = tail_law(scheme, comparison)
        alike = np.flatnonzero((kinds == kind) & (comparisons == comparison))
        for block in _blocks(alike, 2 * scheme.model.size):
            scores = dense(tables[kind][features[block]]) * np.sign(z[block, None])
            tails[block] = law(scores, np.abs(z[block]))
    return tails


def _blocks(features: IntArray, cells_each: int) -> Iterator[IntArray]:
    step = max(BLOCK_CELLS // max(cells_each, 1), 16)
    return (features[start : start + step] for start in range(0, len(features), step))
