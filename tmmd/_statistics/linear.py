"""The linear statistic cᵀy of each column y, and its variance under the null.

Their ratio z is the one measure of how far a single column follows the labels. Under permutation
cᵀy has the variance w s², where w = cᵀc and s² is the column's pooled variance. So for two plain
groups z² = (N − 1) r², where r is the column's correlation with the indicator of x. That orders the
labellings as Student's t² does. For more groups, z² is the sum of squares between them, over s².

With strata, s² is a weighted mean of the strata's variances. Strata are permuted independently, so
weighting each by its part of w keeps w s² the variance of cᵀy. Tests of single features do that.
The recipes' sums over features weight each stratum by its degrees of freedom, so that one s² serves
every contrast. Their p-values come from permuting the whole sum, which is valid with any such
weights.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._design.model import Model
from .._design.nuisance import Nuisance
from .._input.rows import dense, is_sparse
from .._input.sums import added
from .._types import Block, FloatArray

BLOCK_CELLS, FEWEST_COLUMNS = 2**17, 16
# Residuals with less than this share of a column's sum of squares are rounding error.
ROUNDING = 1e-10
# So is what is left of a direction if it is under this share of the direction's length.
CONSTANT = 1e-9
# Gaps can leave a column with one group. Its contrast is then 0, and so is its z.
TINY = np.finfo(np.float64).tiny


class Linear:
    """z = cᵀy / (s √cᵀc), for each column y of a table of the model's units.

    A column's s² is a weighted mean of its variances within the strata.
    """

    def __init__(
        self,
        table: Block,
        model: Model,
        *,
        pooled: bool = False,
        noise: float = 0,
        precision: Any = np.float64,
    ) -> None:
        """A column whose s² is below `noise` is taken to be constant."""
        self.model, self._noise = model, noise
        self._table, self._precision = table.tocsc() if is_sparse(table) else table, precision
        # Weighting strata by their parts of cᵀc gives z a variance of 1 under permutation, which
        # tests that compare single columns need. A sum over columns does not need it. Recipes
        # pool by degrees of freedom instead, so that one s serves every contrast.
        freedom = np.bincount(model.strata, model.nuisance.kept)
        weights = freedom[None] if pooled else model.stratum_weights
        self._total_weights = np.maximum(weights.sum(axis=1, keepdims=True), TINY)
        self._gains = (weights / np.maximum(freedom, 1e-9))[:, model.strata].astype(precision)

    @cached_property
    def squares(self) -> FloatArray:
        """The weighted sums of those variances: a row for each contrast, or one if `pooled`."""
        return np.concatenate([of_columns for of_columns, _ in self._residual_squares], axis=1)

    @property
    def unit_squares(self) -> FloatArray:
        """Each unit's sum of squared residuals."""
        return added(of_units for _, of_units in self._residual_squares)

    @cached_property
    def sums(self) -> FloatArray:
        """cᵀy, with a row for each contrast."""
        return np.concatenate([self.model.contrasts @ block for block in self._blocks()], axis=1)

    @cached_property
    def factors(self) -> FloatArray:
        """1 / (s √cᵀc), for each of `sums`."""
        sizes = np.concatenate([self._gains @ (each * each) for each in self._blocks()], axis=1)
        squares = np.where(self.squares > ROUNDING * sizes, self.squares, 0)
        lengths = np.sqrt(np.maximum(self.model.weights, TINY))
        return self.inverse_spreads(squares) / lengths[:, None]

    @property
    def z(self) -> FloatArray:
        return self.sums * self.factors

    def inverse_spreads(self, squares: FloatArray) -> FloatArray:
        """1 / s, from what is left of the columns' `squares`. It is 0 for a constant column."""
        variances = squares / self._total_weights
        return 1 / np.sqrt(np.where(variances > self._noise, variances, np.inf))

    @cached_property
    def _residual_squares(self) -> list[tuple[FloatArray, FloatArray]]:
        nuisance = self.model.nuisance
        return [_residual_squares(block, nuisance, self._gains) for block in self._blocks()]

    def _blocks(self) -> Iterator[Block]:
        width = self._table.shape[1]
        whole = is_sparse(self._table) and not self.model.adjusted
        step = width if whole else max(BLOCK_CELLS // self.model.size, FEWEST_COLUMNS)
        for start in range(0, width, step):
            yield self._table[:, start : start + step].astype(self._precision, copy=False)


def varying_part(
    values: FloatArray, nuisance: Nuisance, mean_squares: FloatArray | None = None
) -> FloatArray:
    """Each column's residuals, with exact zeros where only rounding error would be left."""
    residuals = nuisance.residuals(values)
    size = np.vecdot(values.T, values.T) if mean_squares is None else mean_squares * len(values)
    residuals *= np.vecdot(residuals.T, residuals.T) > CONSTANT**2 * size
    return residuals


def _residual_squares(
    block: Block, nuisance: Nuisance, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Their sums by column, with each row of `weights`, and by unit.

    The weights are constant within strata, so a sparse block can stay sparse.
    """
    if not is_sparse(block) or nuisance.rank:
        squares = np.square(nuisance.residuals(dense(block)).astype(block.dtype, copy=False))
        return weights @ squares, squares.sum(axis=1)
    block, strata = block.astype(np.float64), nuisance.strata
    means, squares = nuisance.stratum_means(block), block * block
    by_stratum = nuisance.stratum_means(weights.T).T * nuisance.stratum_sizes
    by_column = weights @ squares - by_stratum @ (means * means)
    entries = block.tocoo()
    own_means = dense(means[strata[entries.row], entries.col])
    along_mean = np.bincount(entries.row, entries.data * own_means, len(strata))
    return by_column, squares.sum(axis=1) - 2 * along_mean + (means * means).sum(axis=1)[strata]
