"""How typical each row is of a group, judged by the other rows.

The witness at a point is its mean similarity to the group less that to the rest: φᵀb, where φ is
the point and b = Mᵀc / cᵀc is the group's coefficient in a regression of the units' mean points M.
With R the projection off strata and covariates, and M and c already projected, leaving out the
units S gives

    b = (Mᵀc − M_Sᵀ R_SS⁺ c_S) / (cᵀc − c_Sᵀ R_SS⁺ c_S).

That is because leaving them out is the same as giving each an indicator column of its own. If S was
all that a group had, the denominator is 0, and the witness is taken as 0.

A row is flagged by comparison with each labelling's largest witness. Under the null the real
labelling's largest is one among equals, so the chance of any flag is at most the level. Witnesses
are first divided by a scale that grows as the root of their standard deviation over the labellings.
That scale is a heuristic, but it treats all labellings alike.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..._design.design import Design
from ..._design.model import Model
from ..._design.schemes import SignFlips
from ..._geometry.factors import Components
from ..._geometry.spectrum import signs
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._threads import strips
from ..._types import FloatArray, IntArray
from ..features.shared import TIED, Permutations, shared_permutations
from ..remember import once_per_outcome
from .embedding import embed
from .unseen import read_unseen

BLOCK_CELLS = 2**19
# Less than this share of the contrast is left when what is left out is all that a group has.
NOTHING_LEFT = 1e-5

# Some rows at a time, and their witness under each labelling.
Blocks: TypeAlias = Iterator[tuple[IntArray | slice, FloatArray]]


@dataclass(frozen=True, eq=False)
class Witness:
    """A row for each observation, with those that thinning set aside.

    Attributes
    ----------
    values : A column for each comparison, positive where the row is typical of its first group.
    pvalue_fwer : The share of labellings in which some row's witness stands out as much. It
        bounds the chance of any flag if nothing differs, and says nothing of which flags are true.
    """

    values: FloatArray
    pvalue_fwer: FloatArray


@once_per_outcome
def witness(outcome: Outcome) -> Witness:
    outcome.require_tested("the rows")
    outcome.require_groups("a witness")
    design, embedding = outcome.with_every_row.design, embed(outcome)
    model = outcome.design.model
    means = model.pooled(embedding.partners[embedding.tested])
    means = means if model.pooling is None else model.nuisance.residuals(means)
    left_out = partial(_left_out, embedding.points, design, model, means)
    values = np.empty((design.size, len(model.contrasts)))
    for comparison, contrast in enumerate(model.contrasts):
        for rows, found in left_out(contrast[None]):
            values[rows, comparison] = found[:, 0]
    permutations = shared_permutations(outcome, outcome.design)
    if permutations.scheme.model is model:
        relabelled = map(left_out, permutations.contrasts)
    else:
        relabelled = map(partial(_folded, embedding.points, permutations), range(values.shape[1]))
    largest, scales = _largest(relabelled, model, design.size, len(permutations))
    sizes, largest[0] = (np.abs(values) / scales).max(axis=1), np.inf
    beyond = len(largest) - np.searchsorted(np.sort(largest), sizes - TIED * sizes.max())
    # Sign flips serve single rows less well than the whole test, and a search may have added
    # coordinates that the labels chose. Then the whole test must agree.
    doubtful = outcome.plan.searches or isinstance(permutations.scheme, SignFlips)
    least = outcome.calibration.pvalue if doubtful else 0
    return Witness(values, np.maximum(beyond / len(largest), least))


def witness_places(outcome: Outcome) -> FloatArray:
    """The witness of two groups. Of more, the two principal components of their witnesses."""
    values = np.nan_to_num(witness(outcome).values)
    if values.shape[1] == 1:
        return values
    axes = Components(Rows(values), values.mean(axis=0)).leading(2).axes
    return values @ (axes * signs(axes)) if axes.size else values[:, :1]


def unseen_witness(outcome: Outcome, new: Any) -> tuple[FloatArray, Any]:
    """The witness of all the tested rows, at each row of `new`; and those rows' names or None."""
    outcome.require_tested("new rows")
    outcome.require_groups("a witness")
    table = read_unseen(outcome, new)
    embedding, model = embed(outcome), outcome.design.model
    coefficients = model.row_contrasts @ embedding.points[embedding.tested] / model.weights[:, None]
    return embedding.of_new(table.values) @ coefficients.T, table.index


def _left_out(
    points: FloatArray, design: Design, model: Model, means: FloatArray, contrasts: FloatArray
) -> Blocks:
    """Each row's witness without its own cluster, or itself, for each of `contrasts`.

    `points` and `design` are of all the rows. `model` and its units' `means` are of those tested.
    """
    dtype = contrasts.dtype
    sums, weight = contrasts @ means.astype(dtype), float(contrasts[0] @ contrasts[0])
    if model.pooling is None:
        inverse = model.nuisance.inflation
        for rows in strips(design.size, len(contrasts), BLOCK_CELLS):
            block, own = points[rows].astype(dtype), contrasts[:, rows].T
            removed = own * inverse[rows, None].astype(dtype)
            totals = block @ sums.T - removed * np.vecdot(block, means[rows].astype(dtype))[:, None]
            yield rows, _over(totals, weight - removed * own, weight)
        return
    assert design.clusters is not None
    assert design.model.pooling is not None
    order = np.argsort(design.clusters, kind="stable")
    for members in np.split(order, np.bincount(design.clusters).cumsum()[:-1]):
        gone = np.unique(design.model.pooling.codes[members])
        own = contrasts[:, gone]
        removed = own @ model.nuisance.inverse_projection(gone)
        left = weight - np.vecdot(removed, own)[:, None]
        coefficients = _over(sums - removed @ means[gone], left, weight).astype(dtype)
        for span in strips(len(members), len(contrasts), BLOCK_CELLS):
            yield members[span], points[members[span]].astype(dtype) @ coefficients.T


def _largest(
    relabelled: Iterable[Blocks], model: Model, n_rows: int, n_labellings: int
) -> tuple[FloatArray, FloatArray]:
    """Each labelling's largest absolute witness in units of the rows' scales, and those scales.

    A scale is the geometric mean of the row's SD over the labellings and its comparison's. With
    the first alone, a few rows that resemble only each other could never stand out. With the
    second alone, one pair of duplicates would set the bar for all.
    """
    largest, scales = np.zeros(n_labellings), np.empty((n_rows, len(model.weights)))
    for comparison, (blocks, weight) in enumerate(zip(relabelled, model.weights, strict=True)):
        for rows, block in blocks:
            variance = np.vecdot(block, block) / n_labellings
            scale = np.where(variance > 1e-20, variance / float(weight), np.inf) ** 0.25
            scales[rows, comparison] = scale
            np.divide(block, scale[:, None], out=block)
            np.maximum(largest, np.abs(block, out=block).max(axis=0), out=largest)
    return largest, scales


def _folded(points: FloatArray, permutations: Permutations, comparison: int) -> Blocks:
    """Folded rows stay in their own witness, which raises the bar a little."""
    model, contrasts = permutations.scheme.model, permutations.contrasts[comparison]
    slopes = contrasts @ model.pooled(points) / permutations.weights[comparison]
    for rows in strips(len(points), len(contrasts), BLOCK_CELLS):
        yield rows, points[rows].astype(np.float32) @ slopes.T.astype(np.float32)


def _over(totals: FloatArray, left: FloatArray, weight: float) -> FloatArray:
    return totals / np.where(left > NOTHING_LEFT * weight, left, np.inf)
