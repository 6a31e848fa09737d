"""How typical each row is of a group, judged by the other rows.

The witness at a point is its mean similarity to the group less that to the rest: φᵀb, where φ is
the point and b = Mᵀc / cᵀc is the group's coefficient in a regression of the units' mean points M.
With R the projection off strata and covariates, and M and c already projected, leaving out the
units S gives

    b = (Mᵀc − M_Sᵀ R_SS⁺ c_S) / (cᵀc − c_Sᵀ R_SS⁺ c_S).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._design.design import Design
from ..._inference.outcome import Outcome
from ..._threads import strips
from ..._types import FloatArray, IntArray
from ..features.shared import TIED, Permutations, shared_permutations
from ..remember import once_per_outcome
from .embedding import embed
from .unseen import read_unseen

BLOCK_CELLS = 2**19
# Less than this share of the contrast is left when what is left out is all that a group has.
NOTHING_LEFT = 1e-5


@dataclass(frozen=True, eq=False)
class Witness:
    """A row for each observation.

    Attributes
    ----------
    values : A column for each comparison, positive where the row is typical of its first group.
    pvalue_fwer : The share of labellings in which some row's witness stands out as much.
    """

    values: FloatArray
    pvalue_fwer: FloatArray


@once_per_outcome
def witness(outcome: Outcome) -> Witness:
    outcome.require_tested("the rows")
    design, points = outcome.design, embed(outcome).points
    values = np.empty((design.size, len(design.model.contrasts)))
    for comparison, contrast in enumerate(design.model.contrasts):
        for rows, found in left_out(points, design, contrast[None]):
            values[rows, comparison] = found[:, 0]
    largest, scales = _largest(points, design, shared_permutations(outcome))
    sizes, largest[0] = (np.abs(values) / scales).max(axis=1), np.inf
    beyond = len(largest) - np.searchsorted(np.sort(largest), sizes - TIED * sizes.max())
    return Witness(values, beyond / len(largest))


def unseen_witness(outcome: Outcome, new: Any) -> tuple[FloatArray, Any]:
    """The witness of all the tested rows, at each row of `new`; and those rows' names or None."""
    outcome.require_tested("new rows")
    table = read_unseen(outcome, new)
    embedding, design = embed(outcome), outcome.design
    coefficients = design.model.row_contrasts @ embedding.points / design.model.weights[:, None]
    return embedding.of_new(table.values) @ coefficients.T, table.index


def left_out(
    points: FloatArray, design: Design, contrasts: FloatArray
) -> Iterator[tuple[IntArray | slice, FloatArray]]:
    """Blocks of rows, and their witness without their own cluster, or row, for each contrast."""
    model, dtype = design.model, contrasts.dtype
    means = points if model.pooling is None else model.nuisance.residuals(model.pooled(points))
    sums, weight = contrasts @ means.astype(dtype), float(contrasts[0] @ contrasts[0])
    if model.pooling is None:
        inverse = model.nuisance.inflation
        for rows in strips(design.size, len(contrasts), BLOCK_CELLS):
            block, own = points[rows].astype(dtype), contrasts[:, rows].T
            removed = own * inverse[rows, None].astype(dtype)
            totals = block @ sums.T - removed * np.vecdot(block, block)[:, None]
            yield rows, _over(totals, weight - removed * own, weight)
        return
    assert design.clusters is not None
    order = np.argsort(design.clusters, kind="stable")
    for members in np.split(order, np.bincount(design.clusters).cumsum()[:-1]):
        gone = np.unique(model.pooling.codes[members])
        own = contrasts[:, gone]
        removed = own @ model.nuisance.inverse_projection(gone)
        left = weight - np.vecdot(removed, own)[:, None]
        coefficients = _over(sums - removed @ means[gone], left, weight).astype(dtype)
        for span in strips(len(members), len(contrasts), BLOCK_CELLS):
            yield members[span], points[members[span]].astype(dtype) @ coefficients.T


def _largest(
    points: FloatArray, design: Design, permutations: Permutations
) -> tuple[FloatArray, FloatArray]:
    """Each labelling's largest absolute witness in units of the rows' scales, and those scales.

    A scale is the geometric mean of the row's SD over the labellings and its comparison's. With
    the first alone, a few rows that resemble only each other could never stand out. With the
    second alone, one pair of duplicates would set the bar for all.
    """
    largest, scales = (
        np.zeros(len(permutations)),
        np.empty((design.size, len(design.model.contrasts))),
    )
    for comparison, weight in enumerate(design.model.weights):
        for rows, block in _relabelled(points, design, permutations, comparison):
            variance = np.vecdot(block, block) / len(permutations)
            scale = np.where(variance > 1e-20, variance / float(weight), np.inf) ** 0.25
            scales[rows, comparison] = scale
            np.divide(block, scale[:, None], out=block)
            np.maximum(largest, np.abs(block, out=block).max(axis=0), out=largest)
    return largest, scales


def _relabelled(
    points: FloatArray, design: Design, permutations: Permutations, comparison: int
) -> Iterator[tuple[IntArray | slice, FloatArray]]:
    """Blocks of rows, and their witness under each labelling."""
    model, contrasts = permutations.scheme.model, permutations.contrasts[comparison]
    if model is design.model:
        return left_out(points, design, contrasts)
    # Folded rows stay in their own witness, which raises the bar a little.
    slopes = (contrasts @ model.pooled(points) / permutations.weights[comparison]).T
    slopes, spans = slopes.astype(np.float32), strips(design.size, len(contrasts), BLOCK_CELLS)
    return ((rows, points[rows].astype(np.float32) @ slopes) for rows in spans)


def _over(totals: FloatArray, left: FloatArray, weight: float) -> FloatArray:
    return totals / np.where(left > NOTHING_LEFT * weight, left, np.inf)
