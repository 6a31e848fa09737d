from itertools import product
from math import inf

import numpy as np
import pytest
from scipy import stats

import tmmd
from tmmd._scan import rounds, stages
from tmmd._scan.correction import adjusted, lone_penalty


def disjoint_sets(n_sets, n_true, shift, seed, rows=15):
    x, y = np.random.default_rng(seed).standard_normal((2, rows, 3 * n_sets))
    y[:, : 3 * n_true] += shift
    return x, y, {i: range(3 * i, 3 * i + 3) for i in range(n_sets)}


def test_whatever_the_stages_say_a_level_is_guarded_by_one_of_them():
    plan = stages.stages_up_to(4999, inf, stages.OF_FEW_MEMBERS)
    assert len(plan) == 4
    grid = [0.0002, 0.005, 0.01, 0.02, 0.06, 0.1, 0.5]
    for pvalues, halt in product(product(grid, repeat=len(plan)), range(len(plan))):
        stop = next(k for k, stage in enumerate(plan) if k == halt or pvalues[k] > stage.lowest)
        reported = plan[stop].report(pvalues[stop])
        for stage, pvalue in zip(plan, pvalues, strict=True):
            levels = [level for level in grid if stage.lowest <= level < stage.highest]
            assert all(pvalue <= level for level in levels if reported <= level)


def test_level():
    tables = [tmmd.two_sample_sets(*disjoint_sets(200, 0, 0, s), rng=s) for s in range(6)]
    pvalues = np.concatenate([table.pvalue for table in tables])
    for level in (0.005, 0.01, 0.02, 0.05, 0.1, 0.3):
        low, high = stats.binom.interval(0.999, len(pvalues), level)
        assert low <= np.count_nonzero(pvalues <= level) <= high
    assert np.median(np.concatenate([table.n_resamples for table in tables])) < 200


def test_false_discovery_rate():
    shares, found = [], []
    for seed in range(40):
        table = tmmd.two_sample_sets(*disjoint_sets(20, 4, 1.5, seed), rng=seed)
        rejected = table.index[table.pvalue_adjusted <= 0.2]
        shares.append(np.count_nonzero(rejected >= 4) / max(len(rejected), 1))
        found.append(np.count_nonzero(rejected < 4) / 4)
    assert np.mean(shares) == pytest.approx(0.2 * 16 / 20, abs=3 * stats.sem(shares))
    assert np.mean(found) > 0.9


def test_halting_saves_work_and_changes_no_decision(monkeypatch):
    data = disjoint_sets(80, 20, 1.5, seed=0)
    halted = tmmd.two_sample_sets(*data, truncation="full", rng=0).sort_index()
    monkeypatch.setattr(rounds, "SETTLED", 0)
    whole = tmmd.two_sample_sets(*data, truncation="full", rng=0).sort_index()
    assert halted.n_resamples.sum() < whole.n_resamples.sum() / 2
    assert (halted.pvalue >= whole.pvalue).all()
    assert (halted.pvalue_adjusted.clip(0.01) == whole.pvalue_adjusted.clip(0.01)).all()


def test_a_lone_set_survives_though_few_members_see_it(monkeypatch):
    # The penalty of 5,000 sets, without the time that 4,999 dull ones would take.
    def among_dull_sets(pvalues, correction):
        return adjusted(np.append(pvalues, np.ones(4999)), correction)[:1]

    monkeypatch.setattr(rounds, "adjusted", among_dull_sets)
    monkeypatch.setattr(rounds, "lone_penalty", lambda _, c: lone_penalty(5000, c))
    x, y = np.random.default_rng(0).standard_normal((2, 20, 4)) * [30, 30, 30, 0.3]
    y[:, 3] += 20
    row = tmmd.two_sample_sets(x, y, {"true": range(4)}, rng=0).iloc[0]
    assert row.pvalue * 5000 <= 0.05
    assert row.leading_features[0] == 3


def test_tied_pvalues_are_ranked_by_effect_size():
    x, y, sets = disjoint_sets(4, 0, 0, seed=0, rows=60)
    table = tmmd.two_sample_sets(x, y + np.repeat([1.5, 4, 1, 2.5], 3), sets, rng=0)
    assert table.pvalue.nunique() == 1
    assert list(table.index) == [1, 3, 0, 2]


def test_n_resamples_is_the_last_stage():
    table = tmmd.two_sample_sets(*disjoint_sets(10, 1, 5, seed=0), n_resamples=29_999, rng=0)
    assert table.loc[0, ["pvalue", "n_resamples", "note"]].tolist() == [1 / 30_000, 29_999, ""]
    assert table.n_resamples.median() < 200


@pytest.mark.parametrize(("rows", "arrangements"), [(5, 252), (7, 3432)])
def test_few_arrangements_are_all_listed(rows, arrangements):
    table = tmmd.two_sample_sets(*disjoint_sets(2, 1, 9, seed=0, rows=rows), rng=0)
    assert table.loc[0, ["pvalue", "n_resamples"]].tolist() == [2 / arrangements, arrangements - 1]


@pytest.mark.parametrize(("rows", "n_resamples"), [(4, None), (15, 99)])
def test_too_coarse_a_resolution_is_warned_about(rows, n_resamples):
    data = disjoint_sets(20, 1, 9, seed=0, rows=rows)
    with pytest.warns(tmmd.TMMDWarning, match="smallest p-value") as caught:
        tmmd.two_sample_sets(*data, n_resamples=n_resamples, rng=0)
    assert len(caught) == 1
