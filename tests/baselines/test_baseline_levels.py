from functools import partial

import numpy as np
import pytest
from scipy import stats

from tmmd import baselines


def few(test):
    return partial(test, n_resamples=99)


def pvalues(test, draw, count):
    rng = np.random.default_rng(0)
    return np.array([test(*draw(rng), rng=rng).pvalue for _ in range(count)])


def sorted_normals(n, m, q):
    """A true null, in the order that would mislead a test that pairs or halves rows as given."""

    def draw(rng):
        return [z[z[:, 0].argsort()] for z in (rng.normal(size=(n, q)), rng.normal(size=(m, q)))]

    return draw


def plausible_counts(count, level):
    return stats.binom(count, level).ppf([0.0005, 0.9995])


@pytest.mark.parametrize(
    ("test", "n", "m", "count"),
    [
        (few(baselines.mmd), 20, 12, 300),
        (few(baselines.mmd_split), 24, 16, 300),
        (few(baselines.mmd_agg), 16, 16, 200),
        (few(baselines.mmd_agg), 16, 10, 200),
        (partial(baselines.mmd_agg_inc, n_diagonals=5), 30, 18, 200),
        (few(baselines.mmd_fuse), 16, 10, 200),
        (few(baselines.mahalanobis_mmd), 70, 50, 200),
        (baselines.martingale_mmd, 60, 40, 300),
        (partial(baselines.block_mmd, block_size=3), 70, 60, 200),
        (baselines.cross_mmd, 60, 40, 300),
        (baselines.spectrum_mmd, 40, 30, 200),
        (baselines.linear_mmd, 60, 40, 300),
        (few(baselines.max_t), 20, 12, 300),
        (few(baselines.edge_count), 20, 12, 300),
    ],
)
def test_level(test, n, m, count):
    found = pvalues(test, sorted_normals(n, m, 2), count)
    for level in (0.05, 0.3):
        fewest, most = plausible_counts(count, level)
        assert fewest <= np.sum(found <= level) <= most


@pytest.mark.parametrize(
    "test",
    [
        baselines.mmd,
        baselines.mmd_split,
        baselines.mmd_agg,
        baselines.mmd_fuse,
        baselines.max_t,
        baselines.edge_count,
    ],
)
def test_ties_do_not_break_the_level(test):
    found = pvalues(few(test), lambda rng: rng.permutation([0, 1] * 10).reshape(2, 10), 100)
    assert np.sum(found <= 0.2) <= plausible_counts(100, 0.2)[1]


def test_spectral_regularized_mmd_is_conservative():
    found = pvalues(baselines.spectral_regularized_mmd, sorted_normals(12, 10, 2), 100)
    assert np.sum(found <= 0.3) < plausible_counts(100, 0.3)[0]


def test_spectrum_mmd_is_conservative_in_high_dimension():
    assert pvalues(baselines.spectrum_mmd, sorted_normals(20, 20, 500), 100).min() > 0.1
