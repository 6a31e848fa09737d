"""Chen and Friedman's generalised edge-count test."""

from math import perm
from typing import Any

import numpy as np
from scipy import sparse

from .._errors import resample_count, whole_number
from .._inference.pvalues import permutation_pvalue
from .._types import FloatArray, IntArray, NanPolicy, Seed
from ._pooled import Pooled, run_test
from ._result import BaselineResult

ROUNDING = 1e-9


def edge_count(
    x: Any,
    y: Any,
    *,
    n_trees: int = 5,
    n_resamples: int = 999,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> BaselineResult:
    """The generalised edge-count test on minimum spanning trees, calibrated by permutation.

    It counts the edges within `x` and those within `y`. A shift raises both counts, and a change
    of spread in high dimension raises one and lowers the other. Distances are Euclidean, and ties
    among them are broken at random.

    Parameters
    ----------
    x, y : array_like
        Observations in rows.
    n_trees : int, default 5
        The graph is the union of this many trees, each the shortest that shares no edge with
        those before it. At most a quarter of the number of pooled rows are used.
    n_resamples : int, default 999
        The number of permutations.
    standardize, nan_policy, rng
        As in `tmmd.two_sample`.

    Returns
    -------
    BaselineResult
        The statistic is the two counts' squared Mahalanobis distance from their null means.

    References
    ----------
    Chen and Friedman (2017), "A new graph-based two-sample test for multivariate and object
    data", Journal of the American Statistical Association 112.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> round(tmmd.baselines.edge_count(x, y, rng=0).pvalue, 3)
    0.001
    """
    n_trees, n_resamples = whole_number(n_trees, "n_trees"), resample_count(n_resamples)

    def test(pooled: Pooled) -> tuple[float, float]:
        size = pooled.size
        lengths = _untied(pooled.geometry(4).table("sqeuclidean"), pooled.rng)
        edges = np.concatenate([_take_tree(lengths) for _ in range(min(n_trees, size // 4))])
        graph = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(size, size))
        degrees = np.bincount(edges.ravel(), minlength=size)
        mean, covariance = _null_moments(degrees, pooled.n, pooled.m)
        # In a star, or a regular graph, one count determines the other.
        precision = np.linalg.pinv(covariance, ROUNDING, hermitian=True)

        def distances(contrasts: FloatArray) -> FloatArray:
            in_x = (contrasts[0] > 0).astype(np.float64)
            within_x = np.vecdot(in_x @ graph, in_x)
            gaps = np.column_stack([within_x, len(edges) - in_x @ degrees + within_x]) - mean
            squares: FloatArray = np.vecdot(gaps @ precision, gaps)
            return squares

        values = pooled.permuted(distances, n_resamples)
        return values[0], permutation_pvalue(values, ROUNDING * (1 + values[0]))

    return run_test(test, x, y, standardize, nan_policy, rng)


def _untied(table: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Ties that went by the order of the rows would go by their labels."""
    noise = rng.random(table.shape)
    noise += noise.T
    noise *= ROUNDING * np.maximum(table, table.min(where=table > 0, initial=table.max()))
    noise += table
    return noise


def _take_tree(lengths: FloatArray) -> IntArray:
    """Prim's tree, or a forest if too few edges are left. Its edges become infinitely long."""
    size = len(lengths)
    outside, gap = np.ones(size, dtype=bool), np.full(size, np.inf)
    parent, row = np.full(size, -1), 0
    for _ in range(size - 1):
        outside[row], gap[row] = False, np.inf
        nearer = outside & (lengths[row] < gap)
        gap[nearer], parent[nearer] = lengths[row, nearer], row
        row = int(gap.argmin())
        if gap[row] == np.inf:
            row = int(outside.argmax())
    rows = np.flatnonzero(parent >= 0)
    lengths[rows, parent[rows]] = lengths[parent[rows], rows] = np.inf
    return np.column_stack([rows, parent[rows]])


def _null_moments(degrees: IntArray, n: int, m: int) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of the two counts, over all labellings."""
    n_edges = int(degrees.sum()) // 2
    # An ordered pair of edges spans two, three or four rows.
    touching = int(degrees @ (degrees - 1))
    apart = n_edges * (n_edges - 1) - touching

    def chance(of_x: int, of_y: int) -> float:
        return perm(n, of_x) * perm(m, of_y) / perm(n + m, of_x + of_y)

    mean = n_edges * np.array([chance(2, 0), chance(0, 2)])
    products = apart * np.array([[chance(4, 0), chance(2, 2)], [chance(2, 2), chance(0, 4)]])
    products += np.diag(mean + touching * np.array([chance(3, 0), chance(0, 3)]))
    return mean, products - np.outer(mean, mean)
