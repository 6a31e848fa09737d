"""A search among many derived columns, for the one that differs: their mean likelihood ratio.

Suppose that column j differs, so that a labelling's chance is tilted by exp(θ z). If it is the one
with the chance w, the most powerful statistic is the mean likelihood ratio

    Σ w exp(θ z) / E exp(θ z).

The normal law would give E exp(θ z) = exp(θ² / 2), which is far out for a rare set: nine rare rows
in one of two equal groups are a surprise, and three in a small group are less of one. So z is taken
to be the standardised sum of the contrast over m random units. With K for the cumulant generating
function of the contrast's values,

    log E exp(θ z) = m K(θ / √m).

This only ranks the labellings, so it need not be right for the p-value to be. Both signs of θ, and
each contrast, enter the mean. Sign flips are symmetric, so with them z is taken to be normal.

Each ratio has a mean near 1 under the null, so a term of over 20 arises by chance in about one
search in 20 at most. That is the bar for a candidate to join the witness.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.model import Model
from .._design.randomness import Stream
from .._design.schemes import Scheme
from .._geometry.candidates.base import Candidates
from .._geometry.deflated import pooled_table
from .._geometry.views import Views
from .._input.rows import Rows
from .._messages import Caveat
from .._threads import strips
from .._types import Block, FloatArray
from .linear import Linear
from .member import Description, Member
from .terms import SumTerms, Terms

# θ is tuned to a column whose own p-value would be about e^-6, which is where a search begins to
# succeed; but no unit is made more than e^5 times as likely as another to be in the set.
SOUGHT, STEEPEST = 6, 5
TILTS = np.geomspace(1e-3, 1, 48)
# The same for a normal z, as `_tilts` would give them.
NORMAL_TILTS = np.sqrt(2 * SOUGHT) * np.array([[[1]], [[-1]]]), np.full((2, 1, 1), float(SOUGHT))
# Single precision holds a ratio in this range, and its log to within the tolerance.
RATIOS, TOLERANCE = (1e-30, 1e30), 1e-4
# So many cells of the table stay in the processor's cache, beside their terms.
BLOCK_CELLS, FEWEST_COLUMNS = 2**17, 128
# A column whose variance is less than this share of its mean square is constant.
CONSTANT = 1e-6


@dataclass(frozen=True)
class Search(Member):
    """The log of that ratio, over the candidates of the family `view`."""

    view: str

    @classmethod
    def fit(
        cls, members: Sequence[Self], views: Views, design: Design
    ) -> tuple[list[Self], list[Caveat]]:
        """A family may be empty: without ties there are no values to look at."""
        return [m if views.candidates(m.view) else replace(m, weights=(0,)) for m in members], []

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        return SumTerms([Ratios(views.candidates(m.view), scheme) for m in members], scheme)

    def table(self, views: Views) -> Rows:
        return views.candidates(self.view).rows

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        return Description("search", "any one", view=self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        """The candidate that follows each contrast most closely."""
        candidates = views.candidates(self.view)
        # Nothing is drawn, so any seed will do for folding.
        best = Ratios(candidates, Labellings.folded(design, Stream(0), 0).scheme).observed
        values = candidates.take(best.argmax(axis=1)).rows.collected()
        witness: FloatArray = values * np.vecdot(design.model.row_contrasts, values.T)
        return witness


class Ratios:
    """The terms of the sum, for each contrast and each sign of θ."""

    tolerance = np.array(TOLERANCE)

    def __init__(self, candidates: Candidates, scheme: Scheme) -> None:
        model = self._model = scheme.model
        table = pooled_table(candidates.rows, model.pooling)
        spans = strips(len(candidates), 1, max(BLOCK_CELLS // model.size, FEWEST_COLUMNS))
        self._blocks, sums = [], []
        for span in spans:
            values = np.ascontiguousarray(table[:, span])
            residuals = model.nuisance.residuals(values).astype(table.dtype, copy=False)
            self._blocks.append((span, residuals))
            sums.append(_power_sums(model, values, residuals))
        totals, cubes, fourths = np.hstack(sums)
        linear = Linear(table, model, pooled=True, precision=table.dtype)
        factors = linear.inverse_spreads(totals[None]) / np.sqrt(model.weights)[:, None]
        if scheme.exact:
            tilts, cumulants = _tilts(model, *_carriers(model.size, totals, cubes, fourths))
        else:
            squares = np.square(np.hstack([block for _, block in self._blocks]))
            factors = _under_sign_flips(model, squares, factors)
            tilts, cumulants = NORMAL_TILTS
        prior = np.outer(model.shares, candidates.weights)
        self._slopes = (tilts * factors).astype(table.dtype)
        self._offsets = (np.log(prior / prior.sum() / 2) - cumulants).astype(table.dtype)

    def __call__(self, contrasts: FloatArray, flat: Block) -> FloatArray:
        flat, total = flat.astype(self._slopes.dtype, copy=False), np.zeros(contrasts.shape[1])
        with np.errstate(over="ignore"):
            for span, block in self._blocks:
                # The axes are the sign, the contrast, the labelling and the candidate.
                sums = (flat @ block).reshape(*contrasts.shape[:2], -1)
                terms = self._slopes[..., None, span] * sums
                gains = np.exp(self._offsets[..., span, None])
                total += (np.exp(terms, out=terms) @ gains).sum(axis=(0, 1, 3), dtype=np.float64)
        return np.log(total.clip(*RATIOS))

    @property
    def observed(self) -> FloatArray:
        """The log of each contrast and candidate's larger term, for the real labels."""
        sums = np.hstack([self._model.contrasts @ block for _, block in self._blocks])
        largest: FloatArray = (self._slopes * sums + self._offsets).max(axis=0)
        return largest


def _power_sums(model: Model, values: FloatArray, residuals: FloatArray) -> FloatArray:
    """Each column's Σ r², which is 0 if it is constant, its Σ r³ and its Σ r⁴.

    Centring spreads one rare row over its stratum, so that in a pair it would count as two. Σ r⁴
    is raised to make up for that.
    """
    squares, own = residuals * residuals, 1 / np.maximum(model.stratum_sizes, 2)
    totals, cubes = squares.sum(axis=0), np.einsum("ij,ij->j", squares, residuals)
    totals *= totals > CONSTANT * np.einsum("ij,ij->j", values, values)
    overcounts = ((1 - own) / ((1 - own) ** 3 + own**3)).astype(squares.dtype)[model.strata]
    return np.array([totals, cubes, overcounts @ np.square(squares, out=squares)])


def _carriers(
    size: int, totals: FloatArray, cubes: FloatArray, fourths: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each column's m, and the share of those units in which it is positive.

    One that m units carry equally has (Σ r²)² / Σ r⁴ = m, and its Σ r³ gives their signs.
    """
    totals = np.where(totals > 0, totals, np.inf).astype(np.float64)
    counts = 1 / np.maximum(fourths / totals**2, 1 / size)
    return counts, (1 + (cubes * np.sqrt(counts / totals**3)).clip(-1, 1)) / 2


def _under_sign_flips(model: Model, squares: FloatArray, factors: FloatArray) -> FloatArray:
    """The `factors` of z, lowered where flipping signs would understate a column's spread.

    Flips never move a row into another group. So a set that by chance holds many of a small group's
    rows, or few of those that its covariates predict, would outdo every flip.
    """
    own = np.square(model.contrasts).T
    predicted = np.maximum(own - model.nuisance.residuals(own), 0)
    variances = (np.array([own.T, predicted.T], squares.dtype) @ squares).max(axis=0)
    lowered: FloatArray = factors / np.sqrt(np.maximum(variances * factors**2, 1))
    return lowered


def _tilts(model: Model, counts: FloatArray, positive: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each sign, contrast and column's θ and m K(t), where t = θ / √m and m (t K′ − K) = SOUGHT.

    A unit in which the column is negative has K(−t) in place of K(t).
    """
    found = np.empty((2, 2, len(model.contrasts), len(counts)))
    for place, contrast in enumerate(model.contrasts):
        values, copies = np.unique(contrast, return_counts=True)
        values, chances = values * np.sqrt(model.size / model.weights[place]), copies / model.size
        grid, sought, curvatures = TILTS * STEEPEST / np.ptp(values), [], []
        for signed in values, -values:
            powers = np.exp(np.outer(grid, signed))
            moments = powers @ chances
            rates = grid * (powers @ (chances * signed)) / moments - np.log(moments)
            sought.append(np.interp(np.sqrt(SOUGHT / counts), np.sqrt(rates), grid))
            # K is nearly a parabola, so K / t² is what is interpolated.
            curvatures.append(np.log(moments) / grid**2)
        for side, (sign, share) in enumerate([(1, positive), (-1, 1 - positive)]):
            own = share * sought[0] + (1 - share) * sought[1]
            along, against = (np.interp(own, grid, each) for each in curvatures)
            curvature = share * along + (1 - share) * against
            found[:, side, place] = sign * own * np.sqrt(counts), counts * curvature * own**2
    return found[0], found[1]
