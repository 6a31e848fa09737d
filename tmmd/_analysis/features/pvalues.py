"""The p-values of many features' statistics, alone and family-wise.

A feature's statistic is the largest of its z², over shift and spread and over the comparisons of
groups. Far out, the tail of z² falls about as exp(−z² / 2). Taking 2 log 4 from the z² of spread
therefore makes it a quarter as likely to pass any bar, and leaves four fifths of the error rate to
shifts. That share is a choice.

The p-value comes from the permutations while at least 20 of them reach the statistic. Beyond that
it is Bonferroni's, with the same shares: the saddlepoint tail of the leading z is multiplied by 2
and by the number of comparisons, and divided by 0.8 or 0.2. Where signs are flipped, it is never
below Welch's p-value for the scores, nor the family-wise one below Holm's correction of those.
"""

from collections.abc import Iterator
from math import log
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._design.schemes import Scheme, SignFlips
from ..._input.rows import dense
from ..._statistics.welch import Welch
from ..._types import FloatArray, IntArray
from .laws import tail_law
from .shared import TIED, Permutations

# The shares of the error rate that go to shifts and to spread, and the handicap that gives them.
SHARES = np.array([0.8, 0.2])
HANDICAP = 2 * log(SHARES[0] / SHARES[1])
# If fewer permutations than this reach a feature's statistic, the saddlepoint gives its p-value.
ENOUGH, DOUBT = 20, 1e-3
SMALL = 0.01
BLOCK_CELLS = 2**17


class Evidence(NamedTuple):
    """An entry for each feature. Its largest z² is of the `kind` 0 for shift or 1 for spread."""

    statistic: FloatArray
    pvalue: FloatArray
    pvalue_fwer: FloatArray
    kind: IntArray
    comparison: IntArray


def evidence(
    tables: list[Any], z: FloatArray, factors: FloatArray, permutations: Permutations
) -> Evidence:
    """`z`, and the `factors` that gave it, have axes for the kind, comparison and feature."""
    scheme, (_, n_comparisons, width) = permutations.scheme, z.shape
    squares = z * z - np.array([0, HANDICAP])[:, None, None]
    statistic, every = squares.max(axis=(0, 1)), np.arange(width)
    kind, leader = np.divmod(squares.reshape(-1, width).argmax(axis=0), n_comparisons)
    bonferroni = n_comparisons / SHARES[kind]

    reached, reached_by_any = step_down(tables, factors, statistic, permutations)
    pvalue, pvalue_fwer = reached / len(permutations), reached_by_any / len(permutations)
    if not permutations.complete:
        far = np.flatnonzero((reached < ENOUGH) & (statistic > 1))
        tails = _tails(tables, scheme, far, kind[far], leader[far], z[kind[far], leader[far], far])
        # It may not fall below what the permutations that did reach it make plausible.
        plausible = special.gammaincinv(np.maximum(reached[far] - 1, 1e-9), DOUBT)
        least = np.maximum(plausible / len(permutations), np.finfo(np.float64).tiny)
        pvalue[far] = np.clip(
            2 * tails * bonferroni[far], least, min(ENOUGH / len(permutations), 1)
        )
    if isinstance(scheme, SignFlips):
        # Far in the tail, sign flips of few units say little of unequal noise. Welch's test does.
        welch = np.array([Welch(table.T, scheme.model).pvalues() for table in tables])
        welch = welch[kind, leader, every]
        if scheme.model.has_series:  # Welch's test takes a cluster's units for independent
            by_cluster = _tails(tables, scheme, every, kind, leader, z[kind, leader, every])
            welch = np.maximum(welch, 2 * by_cluster)
        # Bonferroni's factor is near the truth only for small p-values.
        pvalue = np.maximum(pvalue, np.maximum(welch, np.minimum(welch * bonferroni, SMALL)))
        pvalue_fwer = np.maximum(pvalue_fwer, _holm(welch * bonferroni))
    return Evidence(statistic, np.maximum(pvalue, scheme.floor), pvalue_fwer, kind, leader)


def _holm(pvalues: FloatArray) -> FloatArray:
    order, adjusted = np.argsort(pvalues), np.empty_like(pvalues)
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return adjusted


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
