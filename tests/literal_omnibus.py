"""The omnibus recipe's members, from their definitions, with nothing from tmmd."""

import literal
import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist, squareform


def standardized(columns):
    columns = columns - columns.mean(axis=0)
    spread = columns.std(axis=0, ddof=1)
    return columns / np.where(spread > 1e-9, spread, np.inf)


def mean_pairwise_mmd(gram, groups):
    """N times the mean, over pairs of groups, of the unbiased squared MMD."""
    sizes, values, weights = np.bincount(groups), [], []
    for first, second in zip(*np.triu_indices(len(sizes), 1), strict=True):
        rows = np.flatnonzero((groups == first) | (groups == second))
        statistic = literal.u_statistic(gram[np.ix_(rows, rows)], groups[rows] == first)
        values.append(statistic / len(rows))
        weights.append(sizes[first] * sizes[second])
    return len(groups) * np.average(values, weights=weights)


def norm_of_z_squared(columns, groups, order):
    columns = standardized(columns)
    between = sum(columns[groups == g].sum(axis=0) ** 2 / np.sum(groups == g) for g in set(groups))
    return np.linalg.norm(between, order)


def neighbours(rows, count=10):
    distances = squareform(pdist(rows)).round(9)
    np.fill_diagonal(distances, np.inf)
    graph = np.zeros_like(distances)
    for rank, nearest in enumerate(np.sort(distances, axis=1).T[:count]):
        tied = distances == nearest[:, None]
        graph += tied * (count - rank) / tied.sum(axis=1, keepdims=True)
    return graph + graph.T


def members(raw, groups):
    """Each member's statistic, in the recipe's order."""
    size, width = raw.shape
    scores = standardized(stats.norm.ppf(stats.rankdata(raw, axis=0) / (size + 1)))
    left, values, right = np.linalg.svd(scores, full_matrices=False)
    lowered = np.minimum(values, values[max(min(10, size // 4, width // 2), 1) - 1])
    flattened, residual = left * lowered @ right, left * (lowered**2 / values) @ right
    whitened = left * values / np.sqrt(values**2 / (size - 1) + width / size)
    sizes = standardized(np.abs(scores))
    if width >= 10:
        sizes -= sizes.mean(axis=1, keepdims=True)
    median = np.median(pdist(raw, "cityblock"))
    grams = [
        literal.truncated(literal.gram(raw), 1),
        literal.gram(raw),
        literal.gram(raw, "laplacian", median / 16),
        literal.capped(literal.gram(scores, "laplacian"), min(10, size // 2)),
        neighbours(scores),
        (whitened @ whitened.T) ** 2,
        flattened @ flattened.T,
    ]
    radius = np.square(flattened).sum(axis=1, keepdims=True)
    sums = [(radius, 2), (raw, 8), (scores, 2), (residual, 8), (sizes, 2)]
    return [mean_pairwise_mmd(gram, groups) for gram in grams] + [
        norm_of_z_squared(columns, groups, order) for columns, order in sums
    ]


def second_members(raw, groups):
    """Those of "omnibus-2" but for its searches, in its order."""
    size, width = raw.shape
    first, gaussian, _, capped, _, _, flattened, _, largest, _, _, sizes = members(raw, groups)
    scores = standardized(stats.norm.ppf(stats.rankdata(raw, axis=0) / (size + 1)))
    # Times the inverse of the ridged covariance, a column is its residual on the others.
    partial = scores @ np.linalg.inv(scores.T @ scores + width * np.eye(width))
    some, few = (norm_of_z_squared(columns, groups, 4) for columns in (scores, partial))
    beneath = [few, flattened] if width > 25 else []  # a small table gives them no weight
    return [first, gaussian, capped, *beneath, largest, some, sizes]
