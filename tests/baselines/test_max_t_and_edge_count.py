from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from tmmd import baselines

Z = np.random.default_rng(0).normal(size=(12, 4)) * [1, 2, 3, 0.01]
Z[:5, 0] += 1
# The real labelling is first.
LABELLINGS = np.array([np.isin(range(12), rows) for rows in combinations(range(12), 5)])


def literal(values):
    return pytest.approx((values[0], np.mean(values >= values[0] - 1e-9)))


def test_max_t_is_the_largest_of_scipys():
    values = np.array([stats.ttest_ind(Z[in_x], Z[~in_x]).statistic for in_x in LABELLINGS])
    padded = np.column_stack([Z, np.full(12, 0.1)])
    assert tuple(baselines.max_t(padded[:5], padded[5:])) == literal(abs(values).max(axis=1))


@pytest.mark.parametrize("n_trees", [1, 3])
def test_edge_count_from_scipys_trees_and_enumerated_moments(n_trees):
    left, edges = cdist(Z, Z), []
    for _ in range(n_trees):
        for i, j in zip(*minimum_spanning_tree(left).nonzero(), strict=True):
            edges.append((i, j))
            left[i, j] = left[j, i] = 0
    ends = LABELLINGS[:, edges]
    counts = np.column_stack([ends.all(axis=2).sum(axis=1), (~ends).all(axis=2).sum(axis=1)])
    gaps = counts - counts.mean(axis=0)
    values = np.vecdot(gaps @ np.linalg.inv(np.cov(counts.T, ddof=0)), gaps)
    assert tuple(baselines.edge_count(Z[:5], Z[5:], n_trees=n_trees)) == literal(values)
