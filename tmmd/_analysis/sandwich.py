"""The error of a slope, from how much the independent replicates vary."""

from typing import Any

import numpy as np
from scipy import sparse

from .._design.model import Model
from .._design.pooling import Pooling
from .._types import FloatArray

NEGLIGIBLE = 1e-8


def replicate_errors(model: Model, weights: FloatArray) -> tuple[Any, FloatArray] | None:
    """For the slope with these `weights` on the units. None if a replicate is fitted exactly.

    First is the sparse matrix from residuals to each replicate's error in the slope. Second is the
    share of each replicate's variance that fitting leaves in its residuals, which that allows for.
    """
    sums = Pooling.of_sums(model.replicates).matrix @ sparse.diags_array(weights)
    along_fit, whole = sums @ model.whole.axes, np.bincount(model.replicates, weights**2)
    kept = 1 - (along_fit * along_fit).sum(axis=1) / np.maximum(whole, NEGLIGIBLE * whole.max())
    return None if kept.min() < NEGLIGIBLE else (sparse.diags_array(kept**-0.5) @ sums, kept)
