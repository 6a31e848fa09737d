"""Exact permutation tests on a million rows for the price of a few thousand.

Each stratum is cut at random into pieces: one row of its smaller group with its share of the
larger. Pieces of one shape are stacked, and a stack is relabelled as a whole, so only the sums
of its layers matter. These relabellings are a subgroup of all those within strata, and a
permutation test over a subgroup is still exact. docs/derivations.md has the argument.
"""

from dataclasses import dataclass

import numpy as np

from .._types import FloatArray, IntArray
from .design import Design

TARGET_UNITS = 4096
# Further rows of the larger group would cut the variance of a difference by under 1/63.
LARGEST_PIECE = 64


@dataclass(frozen=True, eq=False)
class Folding:
    """Rows summed into units.

    Attributes
    ----------
    units : Each row's unit, or −1 if it is in no piece.
    design : The units' labels; a stratum is a stack.
    layers : The number of pieces in each stack.
    """

    units: IntArray
    design: Design
    layers: FloatArray


def fold(design: Design, rng: np.random.Generator) -> Folding:
    minor_is_x = design.x_counts <= design.y_counts
    n_pieces = np.minimum(design.x_counts, design.y_counts)
    in_minor = design.in_x == minor_is_x[design.strata]

    # Deal each stratum's rows to its pieces like cards, the smaller group first.
    order = rng.permutation(design.size)
    cell = 2 * design.strata + ~in_minor
    order = order[np.argsort(cell[order], kind="stable")]
    stratum = design.strata[order]
    turn = np.arange(design.size) - _starts(design.stratum_sizes)[stratum]
    slot, piece = np.divmod(turn, np.maximum(n_pieces, 1)[stratum])
    used = (n_pieces[stratum] > 0) & (slot < LARGEST_PIECE)
    piece = (piece + _starts(n_pieces)[stratum])[used]

    shape = 2 * np.bincount(piece) + np.repeat(minor_is_x, n_pieces)
    stack, stack_shape = _stacks(shape, depth=-(-len(piece) // TARGET_UNITS))
    sizes, stack_minor_is_x = np.divmod(stack_shape, 2)
    units = np.full(design.size, -1)
    units[order[used]] = _starts(sizes)[stack[piece]] + slot[used]

    unit_stack = np.repeat(np.arange(len(sizes)), sizes)
    unit_is_minor = np.arange(sizes.sum()) == _starts(sizes)[unit_stack]
    unit_design = Design(
        (unit_is_minor != stack_minor_is_x[unit_stack]).astype(np.intp), unit_stack
    )
    return Folding(units, unit_design, np.bincount(stack).astype(np.float64))


def _stacks(shape: IntArray, depth: int) -> tuple[IntArray, IntArray]:
    """Each piece's stack, of at most `depth` pieces of one shape, and each stack's shape."""
    shapes, kind, counts = np.unique(shape, return_inverse=True, return_counts=True)
    n_stacks = -(-counts // depth)
    rank = np.empty_like(kind)
    rank[np.argsort(kind, kind="stable")] = np.arange(len(kind))
    return _starts(n_stacks)[kind] + rank % n_stacks[kind], np.repeat(shapes, n_stacks)


def _starts(sizes: IntArray) -> IntArray:
    return np.cumsum(sizes) - sizes
