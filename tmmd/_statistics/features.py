"""Statistics of single features: each column's difference between the groups, summed over them.

A column's z² is its between-group sum of squares over its variance, so z² = (N − 1) r² for two
groups whose indicator has correlation r with it. It needs no Gram matrix, and so no landmarks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._geometry.columns import Columns, pooled_table
from .._geometry.views import Views
from .._input.rows import dense, is_sparse
from .._threads import strips
from .._types import Block, FloatArray
from .member import Description, Member
from .terms import ROUNDING, StackedTerms, Terms, Weights, weights_for

# Labellings by columns are worked on in blocks of this size, which stay in the processor's cache.
BLOCK_CELLS, FEWEST_COLUMNS = 2**16, 256
LARGEST_Z_SQUARED = 2**10
# Single precision's rounding, as a share of a statistic's natural size.
SINGLE_ROUNDING = 4e-6
# A column whose variance is this small is constant. The views' columns have variances near 1.
CONSTANT = 1e-7
# So is one that keeps less than this share of its variance once the factors are taken out.
CANCELLED = 1e-5


@dataclass(frozen=True)
class FeatureSum(Member):
    """The `order`-norm of the columns' z², where `order` is 2, 4, 8, ...

    The higher the order, the more it is led by the few largest. Order 1 is instead the MMD of the
    linear kernel, which sums the squared differences without dividing each by its variance.
    """

    view: str
    order: int

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, labellings: Labellings) -> Terms:
        weights = weights_for(labellings.units)
        by_table: dict[int, list[int]] = {}
        for place, member in enumerate(members):
            by_table.setdefault(id(views.columns(member.view).rows), []).append(place)
        sums = {
            tuple(places): _Sums(
                [(views.columns(members[i].view), members[i].order) for i in places], weights
            )
            for places in by_table.values()
        }
        return StackedTerms(sums)

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        scope = {1: "all", 2: "some"}.get(self.order, "a few")
        return Description("features", scope, view=self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        """The columns, each weighted by its part in the statistic."""
        columns = views.columns(self.view)
        differences = columns.weighted_sums(design.contrast[None])[0]
        if self.order > 1:
            spread = _Sums([(columns, self.order)], weights_for(design.units)).members[0].factors
            z = differences * spread
            differences = z * spread * (z / (np.abs(z).max() or 1)) ** (2 * self.order - 2)
        return columns.dot(differences)


class _Sums:
    """The members whose columns come from one table, and so share one product with it."""

    def __init__(self, members: Sequence[tuple[Columns, int]], weights: Weights) -> None:
        self._weights, design = weights, weights.design
        table = pooled_table(members[0][0].rows, weights.units.pooling)
        if len(members) == 1 and not is_sparse(table) and members[0][0].removed.size:
            # Writing a lone member's columns out once is quicker than correcting each product.
            columns, order = members[0]
            table = table if weights.units.pooling else table.copy(order="K")
            for span in strips(*table.shape):
                table[span] = columns.applied(table[span])
            members = [(Columns.of(columns.rows), order)]
        self._table = table.tocsc() if is_sparse(table) else table
        self._blocks: dict[int, list[tuple[slice, Any]]] = {}
        # z² is at most N. Products are made in a unit in which its powers fit single precision.
        self._unit = design.size / LARGEST_Z_SQUARED
        self._gains = _between_group_gains(design)[:, None, None] / np.sqrt(self._unit)
        self.members = [_Sum(columns, order, table) for columns, order in members]
        self._measure()
        sizes = [member.natural_size(weights) for member in self.members]
        self.tolerance = np.array(sizes) * (
            SINGLE_ROUNDING if table.dtype == np.float32 else ROUNDING
        )

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        shape = contrasts.shape[:2]
        flat = (contrasts * self._gains).reshape(-1, contrasts.shape[-1]).astype(self._table.dtype)
        along = [flat @ member.loadings for member in self.members]
        totals = np.zeros((len(self.members), *shape))
        for span, block in self._column_blocks(len(flat)):
            products = flat @ block
            for member, loaded, total in zip(self.members, along, totals, strict=True):
                if member.order == 1:
                    total[:] += np.vecdot(products, products).reshape(shape)
                else:
                    total[0] += member.powers(products, loaded, span, shape[0])
        values = []
        for member, loaded, total in zip(self.members, along, totals, strict=True):
            if member.order == 1:
                lost = (np.square(loaded, dtype=np.float64) @ member.lost).reshape(shape)
                forms = (total - lost)[..., None] / self._gains**2
                values.append(
                    self._weights.statistics(contrasts, forms, member.by_unit[:, None])[0]
                )
            else:
                values.append(total[0] ** (1 / member.order) * self._unit)
        return np.array(values)

    def _column_blocks(self, n_rows: int) -> list[tuple[slice, Any]]:
        width, step = self._table.shape[1], max(BLOCK_CELLS // n_rows, FEWEST_COLUMNS)
        if step not in self._blocks:
            spans = [slice(start, start + step) for start in range(0, width, step)]
            self._blocks = {step: [(span, self._table[:, span]) for span in spans]}
        return self._blocks[step]

    def _measure(self) -> None:
        """Give each member its residual columns' sums of squares."""
        design, pooling = self._weights.design, self._weights.units.pooling
        dtype, (size, width) = self._table.dtype, self._table.shape
        loadings = [design.center(member.loadings).astype(dtype) for member in self.members]
        by_unit, by_column = np.zeros(size), np.empty(width, dtype)
        shared = [np.empty_like(member.axes) for member in self.members]
        for span, block in self._column_blocks(size):
            centered, of_units, by_column[span] = _centered_squares(block, design)
            by_unit += of_units
            for loaded, products in zip(loadings, shared, strict=True):
                products[:, span] = loaded.T @ centered
        for member, loaded, products in zip(self.members, loadings, shared, strict=True):
            # ‖v − L a‖² = ‖v‖² − a · (2 Lᵀ v − Lᵀ L a), for each column v and its axes' entries a.
            lost = ((2 * products - loaded.T @ loaded @ member.axes) * member.axes).sum(axis=0)
            member.factors = np.where(lost < (1 - CANCELLED) * by_column, by_column - lost, 0)
            member.by_unit = by_unit - np.square(loaded) @ member.lost
        freedom = max(design.residual_shares.sum(), 1)
        # Averaging rows whose variance is 1 leaves a variance of at least this.
        least = 1.0 if pooling is None else min(pooling.factors.min(), 1)
        for member in self.members:
            member.standardize(freedom, CONSTANT * least)


class _Sum:
    """One member, whose columns are the table less `loadings @ axes`.

    Attributes
    ----------
    factors : 1 over each column's standard deviation.
    by_unit : Each unit's squared length, for the linear kernel.
    lost : The squares of a row's loadings, times this, are what its squared length loses.
    """

    def __init__(self, columns: Columns, order: int, table: Any) -> None:
        axes, removed = columns.axes.astype(table.dtype), columns.removed
        self.order, self.loadings = order, table @ axes
        self.axes = np.ascontiguousarray(axes.T * removed[:, None], table.dtype)
        self.lost = removed * (2 - removed)
        self.by_unit, self.factors = np.zeros(table.shape[0]), np.zeros(table.shape[1], table.dtype)
        self._standard = False

    def standardize(self, freedom: float, least_variance: float) -> None:
        """Turn `factors` from sums of squares into what they are named for."""
        varying = self.factors > least_variance * freedom
        factors = np.sqrt(float(freedom) / np.where(varying, self.factors, np.inf))
        # Columns that already have variance 1 save a multiplication of every product.
        self._standard = bool(np.abs(factors - 1).max() < 16 * np.finfo(factors.dtype).eps)
        self.factors = factors

    def natural_size(self, weights: Weights) -> float:
        """Under the null, each z² is near 1, and the MMD's terms near the mean squared length."""
        if not self.factors.any():  # only rounding error is left, and all of it must tie
            return 1.0
        if self.order == 1:
            return float(weights.scale @ weights.design.weights * self.by_unit.mean())
        return float(np.count_nonzero(self.factors) ** (1 / self.order))

    def powers(
        self, products: FloatArray, loaded: FloatArray, span: slice, n_compared: int
    ) -> FloatArray:
        """Σ (z²)^order over a block of columns."""
        if loaded.size:
            z = loaded @ self.axes[:, span]
            z -= products
            z *= self.factors[span]
            z *= z
        else:
            z = np.square(products if self._standard else products * self.factors[span])
        if n_compared > 1:
            z = z.reshape(n_compared, -1, z.shape[1]).sum(axis=0)
        for _ in range(self.order.bit_length() - 2):
            z *= z
        total: FloatArray = np.vecdot(z, z)
        return total


def _centered_squares(block: Block, design: Design) -> tuple[Block, FloatArray, FloatArray]:
    """The block's residuals, and their sums of squares by unit and by column.

    A sparse block is returned as it is, which a product with other residuals does not notice.
    """
    if is_sparse(block) and not design.stratified and design.basis is None:
        mean, squares = block.sum(axis=0) / design.size, block * block
        by_unit = squares.sum(axis=1) - 2 * (block @ mean) + mean @ mean
        return block, by_unit, squares.sum(axis=0) - design.size * mean**2
    centered = design.center(dense(block)).astype(block.dtype, copy=False)
    squares = centered * centered
    return centered, squares.sum(axis=1), squares.sum(axis=0)


def _between_group_gains(design: Design) -> FloatArray:
    """What each comparison's `contrast @ column` is multiplied by, before the squares are added."""
    shares = 1.0 if design.n_groups == 2 else 1 - design.group_sizes / design.size
    gains: FloatArray = np.sqrt(shares / design.weights)
    return gains
