"""The unbiased MMD² of many kernels, on one shared set of permutations."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from .._design.labellings import Labellings
from .._design.randomness import Stream
from .._statistics.quadratic import gram_terms
from .._statistics.terms import Terms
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
    design = pooled.design
    labellings = Labellings(design.scheme, Stream(int(pooled.rng.integers(2**63))), n_resamples)
    remaining = (gram_terms(gram, design.model) for gram in grams)
    values, tolerances = [], []
    while terms := list(islice(remaining, max(HELD_CELLS // design.size**2, 1))):
        values.append(labellings.evaluate(partial(_evaluate, terms)))
        tolerances += [term.tolerance for term in terms]
    return np.concatenate(values) / design.size, np.concatenate(tolerances) / design.size


def reaching_counts(values: FloatArray, tolerances: FloatArray) -> IntArray:
    """How many entries of each row reach its first, itself included."""
    counts: IntArray = (values >= (values[:, 0] - tolerances)[:, None]).sum(axis=1)
    return counts


def _evaluate(terms: Sequence[Terms], contrasts: FloatArray) -> FloatArray:
    return np.concatenate([term(contrasts) for term in terms])
