"""Many groups against one control, on views that they share."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import tmmd
from tmmd._geometry import landmarks
from tmmd._scan import screen

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


@pytest.fixture
def shared(monkeypatch):
    """The rows of each comparison that is made in a screen."""
    sizes, real = [], screen.InScreen.__init__

    def record(self, common, sample, rows):
        sizes.append(len(rows))
        real(self, common, sample, rows)

    monkeypatch.setattr(screen.InScreen, "__init__", record)
    return sizes


def cells(n_groups, width=6, seed=0, sizes=(30, 90)):
    rng = np.random.default_rng(seed)
    groups = np.arange(n_groups + 1).repeat([800, *rng.integers(*sizes, n_groups)])
    return rng.normal(size=(len(groups), width)), groups


def test_shifts_and_small_clusters_are_found(shared):
    data, groups = cells(52, 12)
    data[groups == 1, 2] += 1
    data[groups == 2, 5] *= 2.5
    data[np.flatnonzero(groups == 3)[:6]] += 2.5 * (-1) ** np.arange(12)
    table = tmmd.scan(data, groups, control=0, rng=0)
    assert len(shared) >= 52
    assert set(table.index[table.pvalue_adjusted <= 0.05]) == {1, 2, 3}
    assert [table.leading_features[group][0] for group in (1, 2)] == [2, 5]
    alone = tmmd.two_sample(data[groups == 0], data[groups == 1], truncation="full", n_resamples=9)
    assert table.effect_size[1] == pytest.approx(alone.effect_size, rel=0.15)


def test_a_tight_cluster_inside_the_cloud_is_clearer_with_segments_of_its_own(monkeypatch):
    data, groups = cells(60, 20, sizes=(99, 100))
    rng = np.random.default_rng(1)
    for group in range(1, 31):
        rows = np.flatnonzero(groups == group)[:8]
        data[rows] = rng.normal(size=20) + 0.1 * rng.normal(size=(8, 20))
    own = tmmd.scan(data, groups, control=0, n_resamples=199, rng=0).pvalue.sort_index()
    monkeypatch.setattr(screen, "MOST_OWN_ROWS", 0)
    common = tmmd.scan(data, groups, control=0, n_resamples=199, rng=0).pvalue.sort_index()
    assert np.sum(own.loc[:30] < common.loc[:30]) > 2 * np.sum(own.loc[:30] > common.loc[:30])


def test_a_rare_value_is_found_though_the_screen_learns_from_a_sample(monkeypatch, shared):
    monkeypatch.setattr(landmarks, "LEARNING_ROWS", 1000)
    data, groups = cells(60, 3, sizes=(99, 100))
    for group in range(1, 7):
        data[np.flatnonzero(groups == group)[:6], 1] = group / 10
    pvalues = tmmd.scan(data, groups, control=0, n_resamples=199, rng=0).pvalue.sort_index()
    assert len(shared) == 60
    assert (pvalues.loc[:6] <= 0.05).all()
    assert np.mean(pvalues.loc[7:] <= 0.05) < 0.15


@pytest.mark.parametrize("batches", [False, True])
def test_the_level_holds_beside_groups_that_differ_greatly(shared, batches):
    data, groups = cells(240, sizes=(4, 70))
    rng = np.random.default_rng(1)
    # Each group leans to a batch of its own, and batches differ.
    batch = (rng.random(len(groups)) < np.where(groups, groups % 5 / 4, 0.5)) * batches
    data = rng.poisson(np.exp(data + batch[:, None] + 2 * (groups > 200)[:, None] - 1))
    options = {"strata": batch if batches else None, "n_resamples": 99, "rng": 0}
    pvalues = tmmd.scan(data, groups, control=0, **options).pvalue.sort_index()
    assert len(shared) == 240
    assert np.mean(pvalues.loc[:200] <= 0.05) < 0.09
    assert 0.42 < pvalues.loc[:200].mean() < 0.6
    assert np.mean(pvalues.loc[201:] <= 0.05) > 0.9


def test_the_table_does_not_depend_on_workers_or_sparseness():
    data, groups = cells(51, 30)
    data[data < 1.3] = 0
    options = {"control": 0, "n_resamples": 19, "rng": 0}
    table = tmmd.scan(data, groups, **options)
    pd.testing.assert_frame_equal(tmmd.scan(data, groups, n_jobs=2, **options), table)
    other = tmmd.scan(sparse.csr_array(data), groups, **options).loc[table.index]
    assert other.effect_size.to_numpy() == pytest.approx(table.effect_size.to_numpy(), abs=1e-5)
    assert np.mean(other.pvalue == table.pvalue) > 0.9


@pytest.mark.parametrize("options", [{"truncation": "full"}, {"n_landmarks": None}])
def test_other_tests_share_nothing(shared, options):
    data, groups = cells(51, 1, sizes=(3, 4))
    tmmd.scan(data, groups, control=0, n_resamples=1, rng=0, **options)
    assert not shared
