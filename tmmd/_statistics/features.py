"""Statistics of single features: each column's z², summed over the columns.

They need no Gram matrix, and so no landmarks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import Self

import numpy as np
from scipy import sparse

from .._design.design import Design
from .._design.schemes import Scheme
from .._geometry.deflated import Deflated, pooled_table
from .._geometry.forms import WholeForms
from .._geometry.sets import Stack, by_set
from .._geometry.views import Views
from .._input.rows import Rows, is_sparse
from .._types import Block, FloatArray
from .linear import Linear
from .member import Description, Member
from .quadratic import Quadratic
from .terms import ROUNDING, ReadjustedTerms, SumTerms, Terms

# Labellings by columns are worked on in blocks of this size, which stay in the processor's cache.
BLOCK_CELLS, FEWEST_COLUMNS = 2**16, 256
LARGEST_Z_SQUARED = 2**10
# Single precision's rounding, as a share of a statistic's natural size.
SINGLE_ROUNDING = 4e-6
# A column whose variance is this small is constant. The views' columns have variances near 1.
CONSTANT = 1e-7
# So is a sparse one that keeps less than this share of its variance once the factors are out.
CANCELLED = 1e-5


@dataclass(frozen=True)
class FeatureSum(Member):
    """The `order`-norm of the columns' z², where `order` is 2, 4, 8, ...

    The higher the order, the more it is led by the few largest. Order 1 is instead the MMD of the
    linear kernel, which sums the squared differences without dividing each by its variance.
    """

    view: str
    order: int

    stacks = True

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        each = ((member.columns(views, scheme), member.order) for member in members)
        return SumTerms([_Shift(c) if order == 1 else _Norm(c, order) for c, order in each], scheme)

    def table(self, views: Views) -> Rows:
        return views.columns(self.view).rows

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        scope = {1: "all", 2: "some"}.get(self.order, "a few")
        return Description("features", scope, view=self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        """The columns, each weighted by its part in the statistic."""
        columns = views.columns(self.view)
        differences = columns.weighted_sums(design.model.row_contrasts)
        if self.order > 1:
            factors = self.columns(views, design.scheme).factors
            z = differences * factors
            largest = np.abs(z).max(axis=1, keepdims=True)
            differences = z * factors * (z / np.where(largest, largest, 1)) ** (2 * self.order - 2)
        return columns.dot(differences)

    def z_squared(self, views: Views, scheme: Scheme) -> FloatArray:
        """Each column's, for the real labels."""
        model = scheme.model
        sums = views.columns(self.view).weighted_sums(model.row_contrasts)
        z = sums * self.columns(views, scheme).factors
        squares: FloatArray = (model.shares / model.weights) @ (z * z)
        return squares

    def columns(self, views: Views, scheme: Scheme) -> "_Columns":
        table = pooled_table(self.table(views), scheme.model.pooling, views.stack)
        kind = _SparseColumns if is_sparse(table) else _Columns
        return kind(table, views.columns(self.view), scheme, views.stack)


def z_squared_of(column: FloatArray, scheme: Scheme) -> Terms:
    """One term, for a `column` of the units whose mean square is about 1."""
    columns = _Columns(column, Deflated.of(Rows(column)), scheme, ())
    return ReadjustedTerms(SumTerms([_Norm(columns, 2)], scheme), scheme)


class _Columns:
    """A member's columns over the units, written out as residuals.

    Attributes
    ----------
    rounding : The error of a statistic of theirs, as a share of its natural size.
    """

    def __init__(self, table: Block, columns: Deflated, scheme: Scheme, stack: Stack) -> None:
        self.scheme, self.stack, model = scheme, stack, scheme.model
        self.table = self._written(table, columns)
        self.rounding = SINGLE_ROUNDING if table.dtype == np.float32 else ROUNDING
        # Averaging rows whose variance is 1 leaves a variance of at least this.
        least = 1.0 if model.pooling is None else min(model.pooling.factors.min(), 1)
        self._linear = Linear(
            self.table, model, pooled=True, noise=CONSTANT * least, precision=table.dtype
        )
        self._blocks: dict[int, list[tuple[slice, Block]]] = {}

    @cached_property
    def factors(self) -> FloatArray:
        """1 over each column's standard deviation."""
        factors: FloatArray = self._linear.inverse_spreads(self._squares())[0]
        return factors.astype(self.table.dtype)

    def lengths(self) -> FloatArray:
        """Each unit's sum of squared residuals."""
        lengths: FloatArray = np.vecdot(self.table, self.table)
        return lengths

    def sums(self, contrasts: FloatArray, flat: Block) -> Iterator[tuple[slice, FloatArray]]:
        """cᵀy, for a block of columns at a time, with a row for each contrast and labelling."""
        flat = flat.astype(self.table.dtype, copy=False)
        return ((span, flat @ block) for span, block in self._column_blocks(flat.shape[0]))

    def standardize(self, gain: float) -> None:
        """Give each column the standard deviation `gain`, which spares scaling all its `sums`."""
        self.table *= self.factors * gain

    def _written(self, table: Block, columns: Deflated) -> Block:
        residuals = self.scheme.model.nuisance.residuals(columns.applied(table))
        return residuals.astype(table.dtype, copy=False)

    def _squares(self) -> FloatArray:
        squares: FloatArray = np.einsum("ij,ij->j", self.table, self.table)[None]
        return squares

    def _column_blocks(self, n_rows: int) -> list[tuple[slice, Block]]:
        width, step = self.table.shape[1], max(BLOCK_CELLS // n_rows, FEWEST_COLUMNS)
        if self.stack:
            step += -step % (width // self.stack[0])
        if step not in self._blocks:
            spans = [slice(start, start + step) for start in range(0, width, step)]
            self._blocks = {step: [(span, self.table[:, span]) for span in spans]}
        return self._blocks[step]


class _SparseColumns(_Columns):
    """They stay a sparse table less `loadings @ axes`, and each result is corrected for that."""

    def _written(self, table: Block, columns: Deflated) -> Block:
        axes, self._removed = columns.axes.astype(table.dtype), columns.removed
        self._axes = np.ascontiguousarray(axes.T * self._removed[:, None], table.dtype)
        self._loadings = self.scheme.model.nuisance.residuals(table @ axes).astype(table.dtype)
        return table.tocsc()

    def _squares(self) -> FloatArray:
        loadings, axes, squares = self._loadings, self._axes, self._linear.squares
        # ‖v − L a‖² = ‖v‖² − a · (2 Lᵀ v − Lᵀ L a), for each column v and its axes' entries a.
        lost = ((2 * (loadings.T @ self.table) - loadings.T @ loadings @ axes) * axes).sum(axis=0)
        return np.where(lost < (1 - CANCELLED) * squares, squares - lost, 0)

    def lengths(self) -> FloatArray:
        lost = np.square(self._loadings) @ (self._removed * (2 - self._removed))
        lengths: FloatArray = self._linear.unit_squares - lost
        return lengths

    def standardize(self, gain: float) -> None:
        factors = self.factors * gain
        self.table, self._axes = self.table @ sparse.diags_array(factors), self._axes * factors

    def sums(self, contrasts: FloatArray, flat: Block) -> Iterator[tuple[slice, FloatArray]]:
        # The table is not of residuals, so only the contrasts themselves will do.
        flat = contrasts.reshape(-1, contrasts.shape[-1]).astype(self.table.dtype)
        loaded = flat @ self._loadings
        for span, block in self._column_blocks(len(flat)):
            yield span, flat @ block - loaded @ self._axes[:, span]


class _Norm:
    """The `order`-norm of each set's z²."""

    def __init__(self, columns: _Columns, order: int) -> None:
        self._columns, self._order, model = columns, order, columns.scheme.model
        # z² is at most N. It is taken in a unit in which its powers fit single precision.
        self._unit = model.size / LARGEST_Z_SQUARED
        gains = model.shares / model.weights / self._unit
        columns.standardize(sqrt(gains.max()))
        self._gains = (gains / gains.max()).astype(columns.table.dtype)
        varying = by_set(columns.factors[None] > 0, columns.stack)
        self._width = varying.shape[-1]
        # If no column varies, only rounding error is left, and all of it must tie.
        self.tolerance = columns.rounding * np.maximum(varying.sum(axis=(-2, -1)), 1) ** (1 / order)

    def __call__(self, contrasts: FloatArray, flat: Block) -> FloatArray:
        shape, width = contrasts.shape[:2], self._width
        totals = np.zeros((shape[1], self.tolerance.size))
        for span, sums in self._columns.sums(contrasts, flat):
            z = sums.reshape(*shape, -1)
            z *= z
            z = z[0] if len(z) == 1 else np.tensordot(self._gains, z, 1)
            for _ in range(self._order.bit_length() - 2):
                z *= z
            z, first = z.reshape(len(z), -1, min(width, z.shape[1])), span.start // width
            totals[:, first : first + z.shape[1]] += np.vecdot(z, z)
        norms: FloatArray = totals.T ** (1 / self._order) * self._unit
        return norms.reshape(*self.tolerance.shape, -1)


class _Shift:
    """The MMD of each set's linear kernel. A wide table's is quickest from its Gram matrix."""

    def __init__(self, columns: _Columns) -> None:
        self._columns, table, model = columns, columns.table, columns.scheme.model
        self._forms = None
        if columns.stack or (not is_sparse(table) and table.shape[1] > len(table)):
            sets = by_set(table, columns.stack)
            self._forms = WholeForms((sets @ sets.mT).astype(np.float64), model.nuisance)
        lengths = columns.lengths()[:, None] if self._forms is None else self._forms.diagonals
        self._quadratic = Quadratic(model, lengths)
        # If no column varies, only rounding error is left, and all of it must tie.
        sizes = np.maximum(self._quadratic.natural_size * lengths.mean(axis=0), 1)
        self.tolerance = columns.rounding * sizes.reshape(columns.stack)

    def __call__(self, contrasts: FloatArray, flat: Block) -> FloatArray:
        if self._forms is None:
            blocks = (np.vecdot(sums, sums) for _, sums in self._columns.sums(contrasts, flat))
            forms = np.sum(list(blocks), axis=0, dtype=np.float64)
        else:
            forms = self._forms(contrasts.reshape(-1, contrasts.shape[-1]))
        values = self._quadratic(contrasts, forms.reshape(*contrasts.shape[:2], -1))
        return values.reshape(*self.tolerance.shape, -1)
