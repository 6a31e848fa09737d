"""Statistics of single features: each column's z², summed over the columns.

They need no Gram matrix, and so no landmarks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._design.design import Design
from .._design.model import Model
from .._design.schemes import Scheme
from .._geometry.deflated import Deflated, pooled_table
from .._geometry.views import Views
from .._input.rows import is_sparse
from .._threads import strips
from .._types import FloatArray
from .linear import Linear
from .member import Description, Member
from .quadratic import Quadratic
from .terms import ROUNDING, StackedTerms, Terms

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
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        by_table: dict[int, list[int]] = {}
        for place, member in enumerate(members):
            by_table.setdefault(id(views.columns(member.view).rows), []).append(place)
        return StackedTerms(
            {
                tuple(places): _Sums([members[place] for place in places], views, scheme.model)
                for places in by_table.values()
            }
        )

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        scope = {1: "all", 2: "some"}.get(self.order, "a few")
        return Description("features", scope, view=self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        """The columns, each weighted by its part in the statistic."""
        columns = views.columns(self.view)
        differences = columns.weighted_sums(design.model.row_contrasts)
        if self.order > 1:
            factors = _Sums([self], views, design.model).members[0].factors
            z = differences * factors
            largest = np.abs(z).max(axis=1, keepdims=True)
            differences = z * factors * (z / np.where(largest, largest, 1)) ** (2 * self.order - 2)
        return columns.dot(differences)

    def z_squared(self, views: Views, model: Model) -> FloatArray:
        """Each column's, for the real labels."""
        sums = views.columns(self.view).weighted_sums(model.row_contrasts)
        z = sums * _Sums([self], views, model).members[0].factors
        squares: FloatArray = (model.shares / model.weights) @ (z * z)
        return squares


class _Sums:
    """The members whose columns come from one table, and so share one product with it."""

    def __init__(self, members: Sequence[FeatureSum], views: Views, model: Model) -> None:
        columns = [views.columns(member.view) for member in members]
        table = pooled_table(columns[0].rows, model.pooling)
        if len(members) == 1 and not is_sparse(table) and columns[0].removed.size:
            # Writing a lone member's columns out once is quicker than correcting each product.
            table = table if model.pooling else table.copy(order="K")
            for span in strips(*table.shape):
                table[span] = columns[0].applied(table[span])
            columns = [Deflated.of(columns[0].rows)]
        self._table = table.tocsc() if is_sparse(table) else table
        self._blocks: dict[int, list[tuple[slice, Any]]] = {}
        # z² is at most N. Products are made in a unit in which its powers fit single precision.
        self._unit = model.size / LARGEST_Z_SQUARED
        self._gains = np.sqrt(model.shares / model.weights / self._unit)[:, None, None]
        # Averaging rows whose variance is 1 leaves a variance of at least this.
        least = 1.0 if model.pooling is None else min(model.pooling.factors.min(), 1)
        linear = Linear(
            self._table, model, pooled=True, noise=CONSTANT * least, precision=table.dtype
        )
        self.members = [
            _Sum(each, member.order, table, linear)
            for each, member in zip(columns, members, strict=True)
        ]
        rounding = SINGLE_ROUNDING if table.dtype == np.float32 else ROUNDING
        self.tolerance = rounding * np.array([member.natural_size for member in self.members])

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
                values.append(member.quadratic(contrasts, forms)[0])
            else:
                values.append(total[0] ** (1 / member.order) * self._unit)
        return np.array(values)

    def _column_blocks(self, n_rows: int) -> list[tuple[slice, Any]]:
        width, step = self._table.shape[1], max(BLOCK_CELLS // n_rows, FEWEST_COLUMNS)
        if step not in self._blocks:
            spans = [slice(start, start + step) for start in range(0, width, step)]
            self._blocks = {step: [(span, self._table[:, span]) for span in spans]}
        return self._blocks[step]


class _Sum:
    """One member, whose columns are the table less `loadings @ axes`.

    Attributes
    ----------
    lost : The squares of a row's loadings, times this, are what its squared length loses.
    factors : 1 over each column's standard deviation.
    natural_size : The statistic's scale under the null.
    """

    def __init__(self, columns: Deflated, order: int, table: Any, linear: Linear) -> None:
        axes, removed = columns.axes.astype(table.dtype), columns.removed
        self.order, self.loadings = order, table @ axes
        self.axes = np.ascontiguousarray(axes.T * removed[:, None], table.dtype)
        self.lost = removed * (2 - removed)

        loaded = linear.model.nuisance.residuals(self.loadings).astype(table.dtype)
        # ‖v − L a‖² = ‖v‖² − a · (2 Lᵀ v − Lᵀ L a), for each column v and its axes' entries a.
        lost = ((2 * (loaded.T @ table) - loaded.T @ loaded @ self.axes) * self.axes).sum(axis=0)
        squares = np.where(lost < (1 - CANCELLED) * linear.squares, linear.squares - lost, 0)
        self.factors = linear.inverse_spreads(squares)[0].astype(table.dtype)
        # Columns that already have variance 1 save a multiplication of every product.
        self._standard = bool(np.abs(self.factors - 1).max() < 16 * np.finfo(table.dtype).eps)

        # If no column varies, only rounding error is left, and all of it must tie.
        self.natural_size = float(np.count_nonzero(self.factors) or 1) ** (1 / order)
        if order == 1:
            lengths = linear.unit_squares - np.square(loaded) @ self.lost
            self.quadratic = Quadratic(linear.model, lengths[:, None])
            if self.factors.any():
                self.natural_size = self.quadratic.natural_size * float(lengths.mean())

    def powers(
        self, products: FloatArray, loaded: FloatArray, span: slice, n_contrasts: int
    ) -> FloatArray:
        """Σ (z²)^order over a block of columns."""
        if loaded.size:
            z = loaded @ self.axes[:, span]
            z -= products
            z *= self.factors[span]
            z *= z
        else:
            z = np.square(products if self._standard else products * self.factors[span])
        if n_contrasts > 1:
            z = z.reshape(n_contrasts, -1, z.shape[1]).sum(axis=0)
        for _ in range(self.order.bit_length() - 2):
            z *= z
        total: FloatArray = np.vecdot(z, z)
        return total
