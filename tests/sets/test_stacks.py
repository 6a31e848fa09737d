"""Sets that are tested in a stack, against their lone tests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmmd
from tmmd._scan import stack

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
N_SETS = 48


@pytest.fixture
def stacked(monkeypatch):
    """The number of sets in each stack that is made."""
    sizes, real = [], stack.Stack.__init__

    def record(self, plan, seed, samples, separations):
        sizes.append(len(samples))
        real(self, plan, seed, samples, separations)

    monkeypatch.setattr(stack.Stack, "__init__", record)
    return sizes


def sets_of(width, count=N_SETS):
    return dict(enumerate(np.arange(count * width).reshape(count, width).tolist()))


@pytest.mark.parametrize(
    ("sizes", "width", "kind", "options"),
    [
        ((20, 20), 25, "normal", {}),
        ((9, 14), 1, "normal", {}),
        ((12, 12), 6, "counts", {}),
        ((15, 10), 60, "normal", {"standardize": True}),
        ((25, 14), 32, "counts", {}),
        ((10, 12, 9), 40, "normal", {}),
        ((4, 3), 12, "normal", {}),
        ((40, 50), 150, "counts", {}),
    ],
)
def test_each_set_has_the_numbers_of_its_lone_test(stacked, sizes, width, kind, options):
    rng, groups = np.random.default_rng(width), np.arange(len(sizes)).repeat(sizes)
    data = rng.normal(size=(len(groups), N_SETS * width)) + rng.normal(size=(len(groups), 1))
    data[groups == 1, : 3 * width] += 1.5
    data = rng.poisson(np.exp(data / 2)) if kind == "counts" else data
    data = data * rng.choice([1, 50], data.shape[1])
    options = options | {"rng": 3, "n_resamples": 99}
    table = tmmd.scan(data, groups, sets=sets_of(width), **options).sort_index()
    assert sum(stacked) > N_SETS / 2
    for name, columns in sets_of(width).items():
        alone, row = tmmd.k_sample(data[:, columns], groups, **options), table.loc[name]
        assert_allclose(row[["statistic", "pvalue"]].astype(float), tuple(alone), rtol=1e-9)
        assert row.effect_size == pytest.approx(alone.effect_size, rel=1e-8, abs=1e-12)
        if row.pvalue <= 0.01:
            assert row.leading_features[0] == columns[alone.feature_contributions().index[0]]


def test_sets_that_cannot_be_stacked_are_tested_alone(stacked):
    x, y = np.random.default_rng(0).normal(size=(2, 12, 4 * N_SETS))
    x[:, :5] = y[:, :5] = 7
    table = tmmd.two_sample_sets(x, y, sets_of(4), n_resamples=99, rng=0)
    assert sum(stacked) == N_SETS - 2
    assert table.loc[0, "note"].startswith("Every row is the same")
    assert table.pvalue[1] == tmmd.two_sample(x[:, 4:8], y[:, 4:8], n_resamples=99, rng=0).pvalue
    stacked.clear()
    tmmd.two_sample_sets(x, y, sets_of(4), truncation="omnibus", n_resamples=99, rng=0)
    assert not stacked


def test_the_level_holds_on_sparse_counts_in_unequal_groups(stacked):
    x, y = np.split(np.random.default_rng(0).negative_binomial(1, 0.6, (30, 8 * 1500)), [6])
    pvalues = tmmd.two_sample_sets(x, y, sets_of(8, 1500), n_resamples=1999, rng=0).pvalue
    assert sum(stacked) > 1400
    assert 0.03 < np.mean(pvalues <= 0.05) < 0.068
    assert np.mean(pvalues <= 0.005) < 0.012
