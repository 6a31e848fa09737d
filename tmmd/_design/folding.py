"""Exact permutation tests on a million rows for the price of a few hundred, or a few thousand.

Each stratum is cut at random into pieces: one row of its smallest group with its share of the
others. Pieces of one shape are piled up, and a pile is relabelled as a whole, so only the sums
of its layers matter: a unit is the sum over one position in a pile.

These relabellings form a group, which is chosen without looking at the data and moves rows only
within strata. Under the null each of them leaves the law of the data unchanged, which is all that
an exact p-value needs. The same holds for bins of equally many rows of one group.

Σ cᵢ φᵢ depends on the rows only through the units, so the formula for strata applies with a pile as
a stratum. A pile of L pieces has L times the weight of one. It has one unit of the smaller group,
so products within a pile are dropped, and the statistic stays unbiased.
"""

from dataclasses import replace

import numpy as np

from .._types import FloatArray, IntArray
from .design import Design
from .model import Model
from .pooling import Pooling, crossed, first_places, places_within, starts
from .schemes import Permutation, Scheme

FOLD_ABOVE, TARGET_UNITS = 10_000, 4096
# The same for a coarse fold. With fewer piles, a small group's odd rows would often share a unit.
COARSE_ABOVE, COARSE_UNITS, FEWEST_PILES = 1000, 512, 25
# Further rows of the larger group would cut the variance of a difference by under 1/63.
LARGEST_PIECE = 64
FEWEST_RUNS = 50
# More groups than this are also tried in bins: so many for the typical group, and the smallest.
MANY_GROUPS, TYPICAL_BINS, FEWEST_BINS = 16, 8, 4


class OneOfEach(Permutation):
    """For two groups in piles, each of which is a run of units with one of its smaller group."""

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        model, sizes = self.model, self.model.stratum_sizes
        real, first = model.contrasts[0], starts(sizes)
        chosen = first + (rng.random((count, len(sizes))) * sizes).astype(np.intp)
        # The lone unit is the first in its pile.
        contrasts = np.tile(real[first + 1].repeat(sizes), (1, count, 1))
        contrasts[0, np.arange(count)[:, None], chosen] = real[first]
        return contrasts


def scheme_of(folded: Model, design: Design, *, coarse: bool) -> Scheme:
    """The design's own, or a quicker way to draw from it."""
    in_piles = coarse and folded.layers is not None and folded.n_groups == 2
    return OneOfEach(folded) if in_piles else design.scheme_for(folded)


def is_folded(design: Design, *, coarse: bool) -> bool:
    """A few thousand rows are folded only if that saves much, and leaves none of them out."""
    if design.clusters is not None:
        return False
    if design.size > FOLD_ABOVE:
        return True
    if not coarse or design.size <= COARSE_ABOVE or design.adjusted or design.predictor is not None:
        return False
    return design.model.n_fewest >= max(2 * FEWEST_PILES, design.size / LARGEST_PIECE)


def fold(design: Design, rng: np.random.Generator, *, coarse: bool = False) -> Model:
    """Units that stand for the rows."""
    if design.adjusted or design.predictor is not None:
        return _runs(design)
    order = rng.permutation(design.size)
    piled = _piles(design, order, coarse=coarse)
    if coarse and design.n_groups > MANY_GROUPS:
        return min(piled, _bins(design, order), key=lambda model: model.size)
    return piled


def _piles(design: Design, order: IntArray, *, coarse: bool) -> Model:
    n_pieces, k = design.counts.min(axis=0), design.n_groups
    minor = design.counts.argmin(axis=0)
    if k > 2:
        # A rare group must not cost the others their rows, so it is left out of some pieces.
        n_pieces = np.maximum(n_pieces, -(-design.stratum_sizes // LARGEST_PIECE)) * design.mixed

    # Deal each stratum's rows to its pieces like cards, group by group from the smallest.
    cell = k * design.strata + (design.groups - minor[design.strata]) % k
    order = order[np.argsort(cell[order], kind="stable")]
    stratum = design.strata[order]
    turn = np.arange(design.size) - starts(design.stratum_sizes)[stratum]
    slot, piece = np.divmod(turn, np.maximum(n_pieces, 1)[stratum])
    used = (n_pieces[stratum] > 0) & (slot < LARGEST_PIECE)
    rows, piece = order[used], (piece + starts(n_pieces)[stratum])[used]

    # Pieces have one shape if they have the same groups in the same slots.
    shape = k * np.bincount(piece) + np.repeat(k - 1 - minor, n_pieces)
    rarest = np.full(len(shape), len(shape))
    if k > 2:
        slots = np.full((len(shape), slot[used].max() + 1), -1, dtype=np.int32)
        slots[piece, slot[used]] = design.groups[rows]
        shape = np.unique(slots.view(f"V{slots[0].nbytes}").ravel(), return_inverse=True)[1]
        n_holding = np.bincount(np.unique(k * piece + design.groups[rows]) % k, minlength=k)
        np.minimum.at(rarest, piece, n_holding[design.groups[rows]])
    pile = _piled(shape, rarest, len(piece), coarse=coarse)
    layers = np.bincount(pile)
    sizes = np.bincount(pile[piece]) // layers
    codes = np.full(design.size, -1)
    codes[rows] = starts(sizes)[pile[piece]] + slot[used]
    groups = np.empty(sizes.sum(), dtype=np.intp)
    groups[codes[rows]] = design.groups[rows]
    strata, pooling = np.repeat(np.arange(len(sizes)), sizes), Pooling.of_sums(codes)
    return Model(groups, strata, None, pooling, n_rows=design.size, layers=layers.astype(float))


def _bins(design: Design, order: IntArray) -> Model:
    """Many groups make pieces of many shapes. Instead, each group's rows are summed in bins.

    Bins of one size in one stratum may swap labels. What is left over goes into smaller ones.
    """
    cell, counts = design.groups * design.n_strata + design.strata, design.counts.ravel()
    sizes = counts[counts > 0]
    limits = design.size / COARSE_UNITS, np.median(sizes) / TYPICAL_BINS, sizes.min() / FEWEST_BINS
    place, left = places_within(cell, order), counts[cell]
    depth, (layers, bins) = max(int(min(limits)), 1), np.zeros((2, design.size), dtype=np.intp)
    while not layers.all():
        # Rows are taken from the end, so `left` are those of the cell that have no bin yet.
        taken = (place < left) & (place >= left % depth)
        layers[taken], bins[taken] = depth, (left - 1 - place)[taken] // depth
        left, depth = left % depth, max(depth // 4, 1)
    strata = crossed(design.strata, layers)
    codes = crossed(crossed(strata, design.groups), bins)
    first = first_places(codes)
    depths = layers[first_places(strata)].astype(float)
    pooling = Pooling.of_sums(codes)
    return Model(design.groups[first], strata[first], None, pooling, None, design.size, depths)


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


def _piled(shape: IntArray, rarest: IntArray, n_rows: int, *, coarse: bool) -> IntArray:
    """Each piece's pile, of pieces of one shape. `rarest` counts those with its rarest group."""
    _, first, kind, counts = np.unique(
        shape, return_index=True, return_inverse=True, return_counts=True
    )
    depth = -(-n_rows // (COARSE_UNITS if coarse else TARGET_UNITS))
    if coarse:
        depth = min(depth, max(len(shape) // FEWEST_PILES, 1))
    # A rare group's pieces are piled less deep. As a single unit it would have no pair.
    fewest = (FEWEST_PILES if coarse else 2) * counts // rarest[first]
    n_piles = np.maximum(-(-counts // depth), np.minimum(fewest, counts))
    rank = starts(counts)[kind] + places_within(kind, np.arange(len(kind)))
    pile: IntArray = starts(n_piles)[kind] + rank % n_piles[kind]
    return pile
