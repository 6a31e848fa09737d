"""Letting continuous covariates act through curves and products, as far as the sample affords."""

from itertools import combinations, product
from math import isqrt, log10

import numpy as np

from .._types import FloatArray
from .nuisance import COLLINEAR, Nuisance

# Curves and products may use the degrees of freedom that are left of one for every so many units.
UNITS_PER_COLUMN = 5
FEWEST_COLUMNS, MOST_COLUMNS = 4, 8
# Products grow with the square of the covariates' number, and each is as long as the data.
MOST_PRODUCTS = 45
# A test soon detects what plain products miss, so the curves of two columns are multiplied too.
UNITS_PER_PRODUCT, MOST_CROSSED = 12, 5
# So many rows are enough to tell which columns are linear combinations of others.
ROWS_FOR_RANK = 5000


def with_splines(
    matrix: FloatArray, n_units: int, n_linear: int, units_per_product: int
) -> FloatArray:
    """`matrix`, with a natural cubic spline of each continuous column and its products with others.

    `n_units` are independent within strata, and `matrix` already costs them `n_linear` degrees of
    freedom. Only the values count, so a factor gives the same span however it was coded.
    """
    # More rows can detect a smaller misfit.
    most = min(max(round(2 * log10(max(n_units, 1))) - 1, FEWEST_COLUMNS), MOST_COLUMNS)
    continuous = np.array([is_continuous(column, matrix) for column in matrix.T])
    curved, spare = matrix.T[continuous], n_units // UNITS_PER_COLUMN - n_linear
    if not 0 < len(curved) <= spare:
        return matrix
    # Each curve is sure of one bend. Products come before any more.
    room = min(spare - len(curved), MOST_PRODUCTS)
    products = _products(curved, matrix.T[~continuous], room, n_units // units_per_product)
    extra = min((spare - len(products)) // len(curved), most - 1)
    return np.column_stack([matrix, *(_curves(column, extra) for column in curved), *products])


def _products(curved: FloatArray, others: FloatArray, room: int, cheap: int) -> list[FloatArray]:
    """Those of two continuous columns, and then those with a factor's, if all of a kind fit.

    The first kind grow into products of splines while they number at most `cheap`.
    """
    numbers, levels = _independent(curved), _independent(others)
    pairs = list(combinations(numbers, 2))
    if len(pairs) > room:
        return []
    with_levels = list(product(numbers, levels))
    if len(pairs) + len(with_levels) > room:
        with_levels = []
    width = min(isqrt(min(cheap, room - len(with_levels)) // max(len(pairs), 1)), MOST_CROSSED)
    if pairs and width > 1:
        splines = [[column, *_curves(column, width - 1).T] for column in numbers]
        pairs = [pair for both in combinations(splines, 2) for pair in product(*both)]
    return [first * second for first, second in pairs + with_levels]


def _independent(columns: FloatArray) -> list[FloatArray]:
    """Those that add to the span of the ones before them, centred and of length 1."""
    kept: list[FloatArray] = []
    axes = np.empty((0, columns.shape[1]))
    for column in columns[np.ptp(columns, axis=1) > 0]:
        centered = (column - column.mean()) / np.ptp(column)
        centered /= np.linalg.norm(centered)
        residual = centered - (axes @ centered) @ axes
        if (length := np.linalg.norm(residual)) > COLLINEAR:
            kept.append(centered)
            axes = np.vstack([axes, residual / length])
        if len(kept) > MOST_PRODUCTS:
            break
    return kept


def is_continuous(column: FloatArray, matrix: FloatArray) -> bool:
    """Whether it has over two values, and `matrix` cannot already fit each on its own."""
    if len(np.unique(column[:ROWS_FOR_RANK])) > matrix.shape[1] + 1:  # this saves a long sort
        return True
    values, firsts, codes = np.unique(column, return_index=True, return_inverse=True)
    if len(values) > matrix.shape[1] + 1:
        return True
    if len(values) <= 2:
        return False
    rows = np.union1d(firsts, np.arange(0, len(column), max(len(column) // ROWS_FOR_RANK, 1)))
    indicators = np.eye(len(values))[codes[rows]]
    residuals = Nuisance(np.zeros_like(rows), matrix[rows]).residuals(indicators)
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
