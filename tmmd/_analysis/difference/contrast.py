"""Welch's test of two groups' means, for numbers or for points known by their inner products.

The difference is a regression coefficient, adjusted for strata and covariates, and its variance
is the sandwich estimate over independent units. So the groups need not share a spread or a shape.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._types import FloatArray, IntArray
from .layout import NEGLIGIBLE, Fit, Layout, averaging, renumbered, summing

# In a stratum with so few rows of a group the residuals depend on each other. If there are
# enough such strata, each is one unit.
SMALL_CELL, ENOUGH_STRATA = 3, 6
POWER_STEPS = 8
# Of values that are at most about 1.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Contrast:
    """Group 1 less group 0. With clusters, what it compares are the means of cells.

    Attributes
    ----------
    means : The sparse matrix from rows to what is compared; None if that is the rows.
    weights : `weights @ values` is the difference.
    by_unit : The sparse matrix from residuals to each unit's error in the difference.
    unit_kept : The share of each unit's variance that fitting leaves in its residuals.
    """

    means: Any
    groups: IntArray
    fit: Fit
    weights: FloatArray
    units: IntArray
    by_unit: Any
    unit_kept: FloatArray

    def of_numbers(self, values: FloatArray, level: float) -> tuple[float, float]:
        """The difference, and how large it must be to be significant at a two-sided `level`."""
        values = values if self.means is None else self.means @ values
        residuals = self.fit.residuals(values)
        inflation, _, freedom = self._noise(residuals**2)
        error = np.sqrt(inflation) * np.linalg.norm(self.by_unit @ residuals)
        margin = -special.stdtrit(freedom, level / 2) * error + NEGLIGIBLE * np.abs(values).max()
        return float(self.weights @ values), float(margin)

    def of_points(self, gram: FloatArray, *, bounded: bool = False) -> float:
        """The p-value for equal centres. `gram` may be indefinite.

        The squared difference less its bias is a sum of products of different units' errors. Its
        law is taken to be a scaled F, as skewed as the largest eigenvalue allows. Points that are
        `bounded` have no rare, large values to allow for.
        """
        gram = gram if self.means is None else self.means @ (self.means @ gram).T
        residual = self.fit.residual_gram(gram)
        inflation, shares, freedom = self._noise(residual.diagonal())
        noise = self.by_unit @ (self.by_unit @ residual).T
        along = gram @ self.weights
        excess = self.weights @ along - inflation * noise.trace()
        if excess <= ROUNDING:
            return 1.0
        if not bounded:
            excess *= _for_skewness(self.by_unit @ self.fit.residuals(along))
        np.fill_diagonal(noise, 0)
        size = max(float(np.linalg.norm(noise)), ROUNDING * excess)
        dimension = max(size / max(_largest_eigenvalue(noise), size / len(noise)), 1) ** 2
        scale = inflation * size / np.sqrt(max(1 - float(shares @ shares), NEGLIGIBLE))
        ratio = 1 + excess / (scale * np.sqrt(dimension))
        # The scale is itself estimated, which more dimensions do not make up for.
        return float(special.fdtrc(dimension, freedom * np.sqrt(dimension), ratio))

    def _noise(self, squares: FloatArray) -> tuple[float, FloatArray, float]:
        """A factor on the variance, each unit's share of it, and Satterthwaite's freedom."""
        sums = np.bincount(self.groups, np.maximum(squares, 0))
        sums += ROUNDING * sums.sum() or 1
        counts = np.bincount(self.groups, self.fit.kept)
        due = self.weights**2 * (sums / counts)[self.groups]
        # On skewed data a small group often lacks the large values, and then both its mean and
        # its variance are low. So the variance is never taken to be below the pooled one.
        pooled = float(self.weights @ self.weights * sums.sum() / counts.sum() / due.sum())
        shares = np.bincount(self.units, due) / due.sum()
        return max(pooled, 1), shares, float(1 / (shares**2 @ (1 / self.unit_kept)))


def contrast_of(layout: Layout) -> Contrast | None:
    """For groups 0 and 1. None if their difference, or its error, cannot be estimated."""
    means = None
    if layout.clusters is not None:
        means, layout = averaging(layout.cells), layout.merged(layout.cells)
    indicator = layout.groups.astype(np.float64)
    weights = Fit(layout.strata, layout.covariates).residuals(indicator)
    if weights @ weights < NEGLIGIBLE:
        return None
    weights /= weights @ weights
    fit = Fit(layout.strata, np.column_stack([layout.covariates, indicator]))
    units = _units(layout)
    by_unit, whole = summing(units, weights), np.bincount(units, weights**2)
    in_strata = by_unit @ summing(fit.codes, 1 / np.sqrt(fit.sizes[fit.codes], dtype=np.float64)).T
    fitted = (in_strata * in_strata).sum(axis=1) + np.square(by_unit @ fit.basis).sum(axis=1)
    kept: FloatArray = 1 - fitted / np.maximum(whole, NEGLIGIBLE * whole.max())
    if kept.min() < NEGLIGIBLE:
        return None
    by_unit = summing(units, weights / np.sqrt(kept[units]))
    return Contrast(means, layout.groups, fit, weights, units, by_unit, kept)


def _units(layout: Layout) -> IntArray:
    if layout.clusters is not None:
        return renumbered(layout.clusters)
    second = np.bincount(layout.strata, layout.groups)
    smaller = np.minimum(second, np.bincount(layout.strata) - second)
    small = (smaller > 0) & (smaller <= SMALL_CELL)
    whole = small[layout.strata] & (small.sum() >= ENOUGH_STRATA)
    return renumbered(np.where(whole, -1 - layout.strata, np.arange(len(whole))))


def _for_skewness(errors: FloatArray) -> float:
    """Hall's factor on t² near t = 3, where it is below 1, from the errors along the difference.

    A sample that lacks its share of rare values is off the other way, and understates its error.
    """
    skewness = min(float(np.sum((errors / (np.linalg.norm(errors) or 1)) ** 3)), 0)
    return (1 + skewness + skewness**2 / 3) ** 2


def _largest_eigenvalue(matrix: FloatArray) -> float:
    """In absolute value, roughly. Where one stands out, which is when it matters, closely."""
    vector, length = matrix[np.vecdot(matrix, matrix).argmax()], 0.0
    for _ in range(POWER_STEPS):
        vector = matrix @ (vector / (np.linalg.norm(vector) or 1))
        length = float(np.linalg.norm(vector))
    return length
