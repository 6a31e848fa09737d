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
from .._types import FloatArray
from .member import Description, Member
from .terms import ROUNDING, StackedTerms, Terms, Weights, weights_for

# Labellings by columns are worked on in blocks of this size, which stay in the processor's cache.
BLOCK_CELLS = 2**17
# Single precision's rounding, as a share of a statistic's natural size.
SINGLE_ROUNDING = 4e-6
# A column whose variance is this small is constant. The views' columns have variances near 1.
CONSTANT = 1e-9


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
            spread = _Sums([(columns, self.order)], weights_for(design.units)).factors[0]
            z = differences * spread
            differences = z * spread * (z / (np.abs(z).max() or 1)) ** (2 * self.order - 2)
        return columns.dot(differences)


class _Sums:
    """The members whose columns come from one table, and so share one product with it."""

    def __init__(self, members: Sequence[tuple[Columns, int]], weights: Weights) -> None:
        self._weights, self._orders = weights, [order for _, order in members]
        design, table = weights.design, pooled_table(members[0][0].rows, weights.units.pooling)
        self._table = table.tocsc() if is_sparse(table) else table
        self._dtype = dtype = table.dtype
        # A member's columns are the table less `loadings @ axes`.
        self._axes = [np.ascontiguousarray(columns.axes.T, dtype) for columns, _ in members]
        self._loadings = [
            (table @ axes.T * columns.removed).astype(dtype)
            for axes, (columns, _) in zip(self._axes, members, strict=True)
        ]
        self._gains = _between_group_gains(design).astype(dtype)[:, None, None]
        self._blocks: dict[int, list[tuple[slice, Any]]] = {}
        self._diagonals, squares = self._sums_of_squares()
        freedom = max(design.residual_shares.sum(), 1)
        varying = squares > CONSTANT * freedom * (1 if dtype == np.float64 else 1e3) * self._unit
        self.factors = np.sqrt(freedom / np.where(varying, squares, np.inf)).astype(dtype)
        # Under the null, each z² is near 1 and the MMD's terms are near the mean squared length.
        linear = weights.scale @ design.weights * self._diagonals.mean(axis=1)
        sizes = np.where(
            np.equal(self._orders, 1), linear, varying.sum(axis=1) ** (1 / np.array(self._orders))
        )
        self.tolerance: FloatArray = sizes * (ROUNDING if dtype == np.float64 else SINGLE_ROUNDING)

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        flat = contrasts.reshape(-1, contrasts.shape[-1]).astype(self._dtype, copy=False)
        along = [flat @ loadings for loadings in self._loadings]
        totals = [
            np.zeros(contrasts.shape[:2] if o == 1 else contrasts.shape[1]) for o in self._orders
        ]
        for span, block in self._column_blocks(len(flat)):
            products = flat @ block
            for i, order in enumerate(self._orders):
                sums = (
                    products - along[i] @ self._axes[i][:, span] if len(self._axes[i]) else products
                )
                sums = sums.reshape(*contrasts.shape[:2], -1)
                totals[i] += (
                    np.vecdot(sums, sums)
                    if order == 1
                    else self._powers(sums, self.factors[i, span], order)
                )
        return np.array(
            [
                self._weights.statistics(contrasts, total[..., None], diagonal[:, None])[0]
                if order == 1
                else total ** (1 / order) * self._damping
                for total, order, diagonal in zip(
                    totals, self._orders, self._diagonals, strict=True
                )
            ]
        )

    @property
    def _unit(self) -> float:
        """The least variance that pooling gives a unit, of rows with variance 1."""
        pooling = self._weights.units.pooling
        return 1.0 if pooling is None else float(pooling.factors.min())

    @property
    def _damping(self) -> float:
        """z² is at most N, and is held divided by √N so that its powers stay within range."""
        return float(np.sqrt(self._weights.design.size))

    def _powers(self, sums: FloatArray, factors: FloatArray, order: int) -> FloatArray:
        z = sums * (factors * (self._gains / self._damping**0.5))
        z = np.square(z, out=z)[0] if len(z) == 1 else np.einsum("gij,gij->ij", z, z)
        # Powers of tiny values would be subnormal numbers, on which processors are very slow.
        if order > 2:
            np.maximum(z, 1e-4, out=z)
        for _ in range(order.bit_length() - 2):
            z *= z
        total: FloatArray = np.vecdot(z, z)
        return total

    def _column_blocks(self, n_rows: int) -> list[tuple[slice, Any]]:
        width = self._table.shape[1]
        step = width if width * n_rows <= BLOCK_CELLS else max(BLOCK_CELLS // n_rows, 256)
        if step not in self._blocks:
            spans = [slice(start, start + step) for start in range(0, width, step)]
            self._blocks = {step: [(span, self._table[:, span]) for span in spans]}
        return self._blocks[step]

    def _sums_of_squares(self) -> tuple[FloatArray, FloatArray]:
        """Of each member's residual columns: by unit, and by column."""
        design, (size, width) = self._weights.design, self._table.shape
        by_unit, by_column = np.zeros((len(self._axes), size)), np.zeros((len(self._axes), width))
        loadings = [design.center(each).astype(self._dtype) for each in self._loadings]
        for span, block in self._column_blocks(size):
            centered = design.center(dense(block)).astype(self._dtype, copy=False)
            for i, axes in enumerate(self._axes):
                values = centered - loadings[i] @ axes[:, span] if len(axes) else centered
                if self._orders[i] == 1:
                    by_unit[i] += np.vecdot(values, values)
                else:
                    by_column[i, span] = np.einsum("ij,ij->j", values, values)
        return by_unit, by_column


def _between_group_gains(design: Design) -> FloatArray:
    """What each comparison's `contrast @ column` is multiplied by, before the squares are added."""
    shares = 1.0 if design.n_groups == 2 else 1 - design.group_sizes / design.size
    gains: FloatArray = np.sqrt(shares / design.weights)
    return gains
