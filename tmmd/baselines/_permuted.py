"""The unbiased MMD² of many kernels, on one shared set of permutations."""

from collections.abc import Iterable
from functools import partial
from itertools import islice

import numpy as np

from .._design.labellings import permuted_values
from .._statistics.terms import GramTerms, weights_of
from .._types import FloatArray, IntArray
from ._pooled import Pooled

# Gram matrices are held together up to this many entries, to share the drawing of permutations.
HELD_CELLS = 2**24


def permuted_mmds(
    grams: Iterable[FloatArray], pooled: Pooled, n_resamples: int
) -> tuple[FloatArray, FloatArray]:
    """A row for each Gram matrix and a column for each labelling, the real one first.

    Also each row's tolerance for ties. The matrices are overwritten.
    """
    design, seed = pooled.design, pooled.rng.integers(2**63)
    weights = weights_of(design)
    remaining = (GramTerms([gram], 1, weights) for gram in grams)
    values, tolerances = [], []
    while terms := list(islice(remaining, max(HELD_CELLS // design.size**2, 1))):
        rng = np.random.default_rng(seed)
        values.append(permuted_values(partial(_evaluate, terms), design, n_resamples, rng))
        tolerances += [term.tolerance for term in terms]
    return np.concatenate(values) / design.size, np.concatenate(tolerances) / design.size


def reaching_counts(values: FloatArray, tolerances: FloatArray) -> IntArray:
    """How many entries of each row reach its first, itself included."""
    counts: IntArray = (values >= (values[:, 0] - tolerances)[:, None]).sum(axis=1)
    return counts


def _evaluate(terms: list[GramTerms], contrasts: FloatArray) -> FloatArray:
    return np.concatenate([term(contrasts) for term in terms])
