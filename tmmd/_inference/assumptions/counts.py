"""Recognising counts of reads, as they are or behind a logarithm, among other numbers."""

from math import log

import numpy as np
from scipy import sparse

from ..._input.rows import is_sparse
from ..._types import Block, FloatArray

# Large floats are all whole.
LARGEST_COUNT = 1e12
# Bases of log(1 + x), in the order of their use. No such logarithm of a count is above the limit.
BASES, LARGEST_LOGARITHM = (np.e, 2, 10), 40
# Files round their logarithms, so only small counts come back whole, and only to within this.
SMALL_COUNT, ROUNDING = 10, 0.05
# A table has a ceiling if so many values should lie above its largest, were its tail geometric.
MISSING_ABOVE = 8
# Counts as small as this are sometimes 0.
SMALL_SCALE = 10
# Counts vary at least as much as Poisson's. So many columns must, within this factor.
DISPERSED_SHARE, LEAST_DISPERSION = 0.8, 0.5


def as_counts(block: Block) -> Block | None:
    """`block` if it holds counts, the counts if it is log(1 + scaled counts), or else None."""
    values = block.data if is_sparse(block) else block
    if not (values.min(initial=0) >= 0 and values.max(initial=0) <= LARGEST_COUNT):
        return None
    if (values == np.rint(values)).all():
        return block
    if values.max() > LARGEST_LOGARITHM or (not is_sparse(block) and values.all()):
        return None
    logarithms = sparse.csr_array(block, copy=True)
    logarithms.eliminate_zeros()
    found = (_before_logarithm(logarithms, base) for base in BASES)
    return next((counts for counts in found if counts is not None), None)


def _before_logarithm(block: Block, base: float) -> Block | None:
    """A row's smallest value is taken to be one read. If it is more, depth matters little."""
    scaled, lengths = np.expm1(block.data * log(base)), np.diff(block.indptr)
    filled = lengths > 0
    counts = scaled / np.minimum.reduceat(scaled, block.indptr[:-1][filled]).repeat(lengths[filled])
    telling = counts[(counts > 1) & (counts < SMALL_COUNT)]
    if not len(telling) or np.mean(np.abs(telling - np.rint(telling)) < ROUNDING) < 0.9:
        return None
    return sparse.csr_array((np.rint(counts), block.indices, block.indptr), block.shape)


def are_like_reads(counts: FloatArray) -> bool:
    """As opposed to presences, ratings, pixels, and tables of ages, codes and the like."""
    top = counts.max()
    if top <= 1 or (top <= SMALL_SCALE and counts.all()):
        return False
    at_top, below = (np.count_nonzero(counts == value) for value in (top, top - 1))
    if at_top**2 >= MISSING_ABOVE * max(below, at_top):
        return False
    counts = counts[:, counts.any(axis=0)]
    dispersed = counts.var(axis=0, ddof=1) >= LEAST_DISPERSION * counts.mean(axis=0)
    # A column that is often 1 and never 2 is a yes or a no.
    binary = (counts.max(axis=0) == 1) & (counts.sum(axis=0) ** 2 > MISSING_ABOVE * len(counts))
    return bool(np.mean(dispersed & ~binary) >= DISPERSED_SHARE)
