"""How each `Dissimilarity` is computed. Rows come from `measured_rows`."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

from .._input.missing import LARGEST
from .._input.rows import dense, is_sparse
from .._input.signs.distances import rounding
from .._messages import Message, Option
from .._threads import strips
from .._types import Block, FloatArray
from .dissimilarity import Dissimilarity, DistanceFunction
from .kernels import Distance

# Makes the table of squared Euclidean or L1 distances from some rows to others, or among the first
# if the others are None. It is passed in, since distances.py imports this file.
Plain = Callable[[Block, Block | None, Distance], FloatArray]

# Rows that were proportional before they were normalised are this close, squared, by rounding.
COINCIDENT = 1e-26
ON_TWO_ROWS = Message(
    "The metric function must take two rows and return one number, their distance. If yours gives "
    "a whole matrix, pass that with ",
    Option("metric", "precomputed"),
    ".",
)
# A user's function is called both ways round on this many pairs.
CHECKED_PAIRS = 20
GOWER_CELLS = 2**16


def measure(rows: Block, others: Block | None, metric: Dissimilarity, plain: Plain) -> FloatArray:
    """The distances from `rows` to `others`, or among `rows`."""
    name, second = metric.name, rows if others is None else others
    if name == "precomputed":
        # A row is its own position in the matrix, and then its distances.
        return np.ascontiguousarray(rows[:, 1 + second[:, 0].astype(np.intp)])
    if name == "gower":
        return _gower(rows, second)
    if name in ("cityblock", "sqeuclidean"):
        return plain(rows, others, "cityblock" if name == "cityblock" else "sqeuclidean")
    if name == "braycurtis":
        table = plain(rows, others, "cityblock")
        table /= np.add.outer(rows.sum(axis=1), second.sum(axis=1))
        return table
    if embed := EMBEDDINGS.get(name) or _ON_SPHERE.get(name):
        table = plain(embed(rows), None if others is None else embed(others), "sqeuclidean")
        if embed is not _as_they_are:
            table[table < COINCIDENT] = 0
        return table / 2 if name in _ON_SPHERE else np.sqrt(table, out=table)
    return _by_scipy(dense(rows), None if others is None else dense(others), metric)


def _by_scipy(rows: FloatArray, others: FloatArray | None, metric: Dissimilarity) -> FloatArray:
    # Copies, because a user's function may write to its arguments.
    copied: Any = (lambda part: part != 0) if metric.traits.binary else np.ndarray.copy
    how: Any = metric.name if metric.function is None else _returning_numbers(metric.function)
    if others is None:
        table: FloatArray = squareform(pdist(copied(rows), how))
    else:
        table = cdist(copied(rows), copied(others), how)
    if metric.name == "jensenshannon":
        # It is the root of a sum that rounding takes below 0 for proportional rows.
        return np.nan_to_num(table, copy=False)
    if metric.function is not None:
        _check_function(how, rows, table)
    return table


def _returning_numbers(function: DistanceFunction) -> DistanceFunction:
    def distance(a: FloatArray, b: FloatArray) -> float:
        try:
            value = function(a, b)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"The metric function failed ({error}). " + ON_TWO_ROWS) from error
        if isinstance(value, float):
            return value
        if value is None or np.size(value) != 1:
            raise TypeError(ON_TWO_ROWS)
        return float(np.asarray(value).item())

    return distance


def _check_function(function: DistanceFunction, rows: FloatArray, table: FloatArray) -> None:
    if not np.abs(table).max() <= LARGEST:
        raise ValueError(
            "The metric function returned NaN, infinity or a value too large to square. Every "
            "distance must be finite: look for rows that are all zeros, or constant."
        )
    slack = rounding(np.abs(table).max())
    if table.min() < -max(slack, 1e-12):
        raise ValueError(
            f"The metric function returned {table.min():.3g}, but a distance cannot be negative. "
            "If it is a similarity s, return 1 - s."
        )
    np.maximum(table, 0, out=table)
    some = rows[:: max(len(rows) // CHECKED_PAIRS, 1)]
    for a, b in pairwise(some):
        there, back = function(a.copy(), b.copy()), function(b.copy(), a.copy())
        if abs(there - back) > 1e-6 * max(there, back) + slack:
            raise ValueError(
                f"The metric function must be symmetric, but gave {there:.6g} for two rows and "
                f"{back:.6g} for the same two in the other order. Return the mean of the two."
            )
        if function(a.copy(), a.copy()) > there + slack + 1e-7:
            raise ValueError(
                "The metric function puts a row farther from itself than from another row, so it "
                "looks like a similarity. Return a distance, such as 1 - similarity."
            )


def _gower(rows: FloatArray, others: FloatArray) -> FloatArray:
    """Numbers span a range of 1 and categories are whole codes, so each term is min(|a − b|, 1)."""
    shared = (~np.isnan(rows)).astype(np.float64) @ ~np.isnan(others).T
    table, columns = np.zeros_like(shared), np.ascontiguousarray(others.T)
    for span in strips(len(rows), len(others), GOWER_CELLS):
        total = table[span]
        for mine, theirs in zip(rows[span].T, columns, strict=True):
            gaps = np.abs(mine[:, None] - theirs)
            # `minimum` keeps the NaN of a missing value, and `fmax` makes it 0.
            total += np.fmax(np.minimum(gaps, 1, out=gaps), 0, out=gaps)
    means: FloatArray = np.divide(table, shared, out=table)
    return means


def _as_they_are(rows: Block) -> Block:
    return rows


def _divided(rows: Block, sizes: FloatArray) -> Block:
    return sparse.diags_array(1 / sizes) @ rows if is_sparse(rows) else rows / sizes[:, None]


def _root_proportions(rows: Block) -> Block:
    return _divided(rows, rows.sum(axis=1)) ** 0.5


def _centered(rows: Block) -> FloatArray:
    values = dense(rows)
    centered: FloatArray = values - values.mean(axis=1, keepdims=True)
    return centered


def _log_ratios(rows: Block) -> FloatArray:
    return _centered(np.log(dense(rows)))


def _unit_length(rows: Block) -> Block:
    return _divided(rows, np.sqrt((rows * rows).sum(axis=1)))


def _unit_variance(rows: Block) -> Block:
    return _unit_length(_centered(rows))


# The distance is the Euclidean one between the images of the rows.
EMBEDDINGS: dict[str, Callable[[Block], Block]] = {
    "euclidean": _as_they_are,
    "seuclidean": _as_they_are,
    "mahalanobis": _as_they_are,
    "hellinger": _root_proportions,
    "aitchison": _log_ratios,
}
# The distance is half of the squared one.
_ON_SPHERE: dict[str, Callable[[Block], Block]] = {
    "cosine": _unit_length,
    "correlation": _unit_variance,
}
