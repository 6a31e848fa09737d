"""Letting continuous covariates act through smooth curves, as far as the sample can afford."""

from math import log10

import numpy as np

from .._types import FloatArray
from .strata import COLLINEAR

# Curves may use the degrees of freedom that are left of one for every so many units.
UNITS_PER_COLUMN = 5
FEWEST_COLUMNS, MOST_COLUMNS = 4, 8
# So many rows are enough to tell which columns are linear combinations of others.
ROWS_FOR_RANK = 5000


def with_splines(matrix: FloatArray, n_units: int, n_linear: int) -> FloatArray:
    """`matrix`, and the columns that make a natural cubic spline of each continuous one.

    `n_units` are independent within strata, and `matrix` already costs them `n_linear` degrees of
    freedom. Only the values count, so a factor gives the same span however it was coded.
    """
    # More rows can detect a smaller misfit.
    most = min(max(round(2 * log10(max(n_units, 1))) - 1, FEWEST_COLUMNS), MOST_COLUMNS)
    curved = [column for column in matrix.T if _is_continuous(column, matrix)]
    if not curved:
        return matrix
    extra = min((n_units // UNITS_PER_COLUMN - n_linear) // len(curved), most - 1)
    if extra < 1:
        return matrix
    return np.column_stack([matrix, *(_curves(column, extra) for column in curved)])


def _is_continuous(column: FloatArray, matrix: FloatArray) -> bool:
    """Whether it has over two values, and `matrix` cannot already fit each on its own."""
    values, firsts, codes = np.unique(column, return_index=True, return_inverse=True)
    if len(values) > matrix.shape[1] + 1:
        return True
    if len(values) <= 2:
        return False
    rows = np.union1d(firsts, np.arange(0, len(column), max(len(column) // ROWS_FOR_RANK, 1)))
    fitted = matrix[rows] - matrix[rows[0]]
    lengths = np.linalg.norm(fitted, axis=0)
    fitted = np.column_stack([np.ones(len(rows)), fitted / np.where(lengths > 0, lengths, 1)])
    indicators = np.eye(len(values))[codes[rows]]
    residuals = indicators - fitted @ np.linalg.lstsq(fitted, indicators)[0]
    return bool(np.abs(residuals).max() > COLLINEAR)


def _curves(column: FloatArray, count: int) -> FloatArray:
    """For each of `count` inner knots, the natural spline that is 1 there and 0 at the others."""
    from scipy.interpolate import CubicSpline

    # Quantiles of the distinct values, so that ties and large clusters do not gather the knots.
    values = np.unique(column)
    knots = np.unique(np.quantile(values, np.linspace(0, 1, min(count + 2, len(values)))))
    start, width = knots[0], knots[-1] - knots[0]
    spline = CubicSpline((knots - start) / width, np.eye(len(knots))[:, 1:-1], bc_type="natural")
    return np.asarray(spline((column - start) / width))
