"""Exact permutation tests on a million rows for the price of a few thousand.

Each stratum is cut at random into pieces: one row of its smallest group with its share of the
others. Pieces of one shape are stacked, and a stack is relabelled as a whole, so only the sums
of its layers matter. These relabellings are a subgroup of all those within strata, and a
permutation test over a subgroup is still exact. docs/derivations.md has the argument.
"""

from dataclasses import replace

import numpy as np

from .._types import IntArray
from .design import Design
from .model import Model
from .pooling import Pooling, places_within, starts

TARGET_UNITS = 4096
# Further rows of the larger group would cut the variance of a difference by under 1/63.
LARGEST_PIECE = 64
FEWEST_RUNS = 50


def fold(design: Design, rng: np.random.Generator) -> Model:
    """A few thousand units that stand for the rows."""
    if design.adjusted or design.predictor is not None:
        return _runs(design)
    n_pieces, k = design.counts.min(axis=0), design.n_groups
    minor = design.counts.argmin(axis=0)
    if k > 2:
        # A rare group must not cost the others their rows, so it is left out of some pieces.
        n_pieces = np.maximum(n_pieces, -(-design.stratum_sizes // LARGEST_PIECE)) * design.mixed

    # Deal each stratum's rows to its pieces like cards, group by group from the smallest.
    order = rng.permutation(design.size)
    cell = k * design.strata + (design.groups - minor[design.strata]) % k
    order = order[np.argsort(cell[order], kind="stable")]
    stratum = design.strata[order]
    turn = np.arange(design.size) - starts(design.stratum_sizes)[stratum]
    slot, piece = np.divmod(turn, np.maximum(n_pieces, 1)[stratum])
    used = (n_pieces[stratum] > 0) & (slot < LARGEST_PIECE)
    rows, piece = order[used], (piece + starts(n_pieces)[stratum])[used]

    # Pieces have one shape if they have the same groups in the same slots.
    shape = k * np.bincount(piece) + np.repeat(k - 1 - minor, n_pieces)
    if k > 2:
        slots = np.full((len(shape), slot[used].max() + 1), -1, dtype=np.int32)
        slots[piece, slot[used]] = design.groups[rows]
        shape = np.unique(slots.view(f"V{slots[0].nbytes}").ravel(), return_inverse=True)[1]
    stack = _stacks(shape, depth=-(-len(piece) // TARGET_UNITS))
    layers = np.bincount(stack)
    sizes = np.bincount(stack[piece]) // layers
    codes = np.full(design.size, -1)
    codes[rows] = starts(sizes)[stack[piece]] + slot[used]
    groups = np.empty(sizes.sum(), dtype=np.intp)
    groups[codes[rows]] = design.groups[rows]
    strata, pooling = np.repeat(np.arange(len(sizes)), sizes), Pooling.of_sums(codes)
    return Model(groups, strata, None, pooling, n_rows=design.size, layers=layers.astype(float))


def n_unused(design: Design, model: Model) -> int:
    """The number of rows that could have been permuted, and are in none of the model's units."""
    if model.pooling is None:
        return 0
    return int(design.mixed[design.strata[model.pooling.codes < 0]].sum())


def _runs(design: Design) -> Model:
    """With covariates: the means of runs of a group's rows that the covariates make alike.

    The linear model holds for means as it does for rows. Random rows would not do: their mean
    covariates would all be near their group's, and would leave nothing of the groups to test.
    A gradient without covariates has runs of its own values.
    """
    length = max(min(design.size // TARGET_UNITS, int(design.group_sizes.min()) // FEWEST_RUNS), 1)
    basis, propensity = design.nuisance.basis, design.levels.astype(np.float64)
    if design.adjusted:
        fitted = Pooling.of_sums(design.groups)(basis)
        propensity = basis @ np.linalg.svd(fitted, full_matrices=False)[2][0]
    cell, sizes = design.groups * design.n_strata + design.strata, design.counts.ravel()
    n_runs, place = -(-sizes // length), places_within(cell, np.argsort(propensity, kind="stable"))
    runs = starts(n_runs)[cell] + place * n_runs[cell] // sizes[cell]
    strata = np.repeat(np.arange(len(sizes)) % design.n_strata, n_runs)
    return replace(design.model_of_means(runs, strata), n_rows=design.size)


def _stacks(shape: IntArray, depth: int) -> IntArray:
    """Each piece's stack, of at most `depth` pieces of one shape."""
    _, kind, counts = np.unique(shape, return_inverse=True, return_counts=True)
    n_stacks = -(-counts // depth)
    rank = starts(counts)[kind] + places_within(kind, np.arange(len(kind)))
    stack: IntArray = starts(n_stacks)[kind] + rank % n_stacks[kind]
    return stack
