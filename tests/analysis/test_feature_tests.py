from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special, stats

import tmmd
from tmmd._analysis.features.laws import tail_law
from tmmd._analysis.features.shared import shared_permutations
from tmmd._design.design import Design

PVALUES = ["pvalue", "pvalue_adjusted", "pvalue_fwer"]
# The overall test's caveats on small groups are not the subject here.
pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def table_of(data, groups, **options):
    return tmmd.k_sample(data, groups, truncation=1, rng=0, **options).feature_tests().sort_index()


def literal_statistics(data, in_x):
    scores = special.ndtri(stats.rankdata(data, axis=0) / (len(data) + 1))
    both = scores, np.abs(scores - scores.mean(axis=0))
    shift, spread = (
        (len(data) - 1) * np.array([np.corrcoef(in_x, column)[0, 1] ** 2 for column in each.T])
        for each in both
    )
    return np.maximum(shift, spread - 2 * np.log(4))


def literal_step_down(values):
    """Westfall and Young's algorithm 4.1. The first row is the real labelling."""
    order, adjusted, so_far = np.argsort(-values[0]), np.empty(values.shape[1]), 0
    for step, feature in enumerate(order):
        reached = values[:, order[step:]].max(axis=1) >= values[0, feature] - 1e-7
        adjusted[feature] = so_far = max(so_far, reached.mean())
    return adjusted


def test_few_arrangements_give_exact_pvalues_and_the_literal_step_down():
    data = np.random.default_rng(0).normal(size=(11, 8))
    data[:, 5:] = data[:, 5:].round()
    data[:5, :2] += 2.5
    labellings = [np.isin(np.arange(11), chosen) for chosen in combinations(range(11), 5)]
    values = np.array([literal_statistics(data, each) for each in labellings])
    table = table_of(data, np.arange(11) >= 5)
    np.testing.assert_allclose(table.pvalue, (values >= values[0] - 1e-7).mean(axis=0))
    np.testing.assert_allclose(table.pvalue_fwer, literal_step_down(values))
    np.testing.assert_allclose(table.pvalue_adjusted, stats.false_discovery_control(table.pvalue))


def test_the_step_down_runs_over_the_tests_own_permutations():
    data = np.random.default_rng(1).normal(size=(30, 12))
    data[:12, :3] += 0.8
    result = tmmd.two_sample(data[:12], data[12:], truncation="full", n_resamples=199, rng=3)
    labellings = shared_permutations(result._outcome, result._outcome.design).contrasts[0] > 0
    values = np.array([literal_statistics(data, each) for each in labellings])
    table = result.feature_tests().sort_index()
    expected = np.maximum(literal_step_down(values), table.pvalue)
    np.testing.assert_allclose(table.pvalue_fwer, expected, atol=1 / 200)
    assert len(labellings) == 200


@pytest.mark.parametrize(("n", "ones", "seen"), [(40, 30, 25), (12, 10, 7), (10, 4, 4)])
def test_the_tail_of_a_binary_feature_is_fishers(n, ones, seen):
    law = stats.hypergeom(100, ones, n)
    scores, z = (np.arange(100) < ones) * 1.0, (seen - law.mean()) / law.std()
    (tail,) = tail_law(Design.of_sizes(n, 100 - n).scheme, 0)(scores[None], np.array([z]))
    assert law.sf(seen - 1) < 1e-4
    assert 0.9 < tail / law.sf(seen - 1) < 1.5


def test_the_tail_of_paired_binary_data_is_the_sign_tests():
    design = Design(np.repeat([0, 1], 40), np.tile(np.arange(40), 2))
    scores, z = np.repeat([1.0, 0], 40), (35 - 20) / np.sqrt(10)
    (tail,) = tail_law(design.scheme, 0)(scores[None], np.array([z]))
    assert 0.9 < tail / stats.binom.sf(34, 40, 0.5) < 1.3


ROW = np.arange(60)
AGE = np.random.default_rng(0).normal(size=60) + (ROW < 30)
DESIGNS = {
    "unequal": (ROW < 12, {}),
    "three": (ROW % 3, {}),
    "pairs": (ROW % 2, {"strata": ROW // 2}),
    "batches": (ROW % 2, {"strata": ROW // 20}),
    "clusters": (ROW < 30, {"clusters": ROW // 3}),
    "covariate": (ROW < 30, {"covariates": AGE}),
}


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_level_holds_below_the_permutations_floor(name, counts):
    rng, (groups, options), width = np.random.default_rng(2), DESIGNS[name], 8000
    nuisance = AGE[:, None] if "covariates" in options else np.zeros((60, 1))
    for labels in (options[key] for key in ("strata", "clusters") if key in options):
        nuisance = rng.normal(size=(60, width))[labels]
    if counts:
        data = rng.poisson(np.exp(rng.uniform(-3, 1, width) + nuisance / 2)) * 1.0
    else:
        data = rng.normal(size=(60, width)) + nuisance
    data[groups == 0, :5] += 8
    pvalues = table_of(data, groups, **options).pvalue.to_numpy()
    assert pvalues[:5].max() < 5e-4
    for alpha in (0.05, 0.005, 0.0005):
        assert (pvalues[5:] <= alpha).sum() <= stats.binom.isf(1e-4, width, 1.15 * alpha)


def test_each_kind_of_change_is_named_and_a_constant_has_none():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 150, 5))
    y = y * [1, 1, 3, 1 / 3, 1] + [1, -1, 0, 0, 0]
    x[:, 4] = y[:, 4] = 0.1
    names = ["up", "down", "wider", "narrower", "none"]
    table = tmmd.two_sample(pd.DataFrame(x, columns=names), y, rng=0).feature_tests()
    assert table.change.to_dict() == dict(zip(names, names, strict=True))
    assert (table.loc["none", PVALUES] == 1).all()
    assert (table.drop("none").pvalue < 1e-8).all()
    table = table.loc[names[:4]]
    assert np.sign(table.effect_size).tolist() == [1, -1, 1, -1]
    np.testing.assert_allclose(table.mean_difference, (y.mean(0) - x.mean(0))[:4])
    np.testing.assert_allclose(table.sd_ratio, y.std(0)[:4] / x.std(0)[:4])


@pytest.mark.parametrize("sizes", [(4, 300), (30, 150), (40, 40, 40), (100, 8, 100)])
def test_a_pure_shift_is_never_called_a_change_of_spread(sizes):
    groups = np.arange(len(sizes)).repeat(sizes)
    data = np.random.default_rng(0).normal(size=(len(groups), 200))
    table = table_of(data + groups[:, None] * np.linspace(2, 10, 200), groups)
    assert set(table.change) <= {"up", "down"}


def test_with_several_groups_the_one_that_changed_is_named():
    groups = np.repeat(["a", "b", "c"], 80)
    data = np.random.default_rng(0).normal(size=(240, 2))
    data[groups == "b", 0] -= 2
    data[groups == "c", 1] *= 4
    table = table_of(data, groups)
    assert table[["change", "group"]].to_numpy().tolist() == [["down", "b"], ["wider", "c"]]
    rest = data[groups != "b", 0].mean()
    assert table.mean_difference[0] == pytest.approx(data[groups == "b", 0].mean() - rest)


def test_three_donors_against_three_cannot_go_below_a_tenth():
    donors = np.arange(600) // 100
    data = np.random.default_rng(0).normal(size=(600, 20)) + 9 * (donors < 3)[:, None]
    np.testing.assert_allclose(table_of(data, donors < 3, clusters=donors)[PVALUES], 0.1)


@pytest.mark.parametrize("options", [{}, {"strata": ROW // 20}, {"clusters": ROW // 3}])
def test_containers_and_monotone_units_do_not_matter(options):
    import dask.array as da

    counts = np.random.default_rng(0).poisson(0.12, size=(60, 30)) * 1.0
    counts[:30, 0] += 1
    groups = ROW // 3 % 2
    expected = table_of(counts, groups, **options)
    for data in sparse.csr_array(counts), da.from_array(counts, (17, 9)), np.log1p(counts):
        found = table_of(data, groups, **options)
        np.testing.assert_allclose(found[PVALUES], expected[PVALUES], rtol=1e-3)


def test_many_rows_are_folded():
    groups = np.arange(12_000) % 3 == 0
    data = np.random.default_rng(0).normal(size=(12_000, 12))
    data[groups, 0] += 0.2
    table = table_of(data, groups, n_landmarks=20)
    assert table.pvalue[0] < 1e-12
    assert table.effect_size[0] == pytest.approx(0.2, abs=0.06)
    assert table.pvalue_fwer[1:].min() > 0.01


def test_a_change_between_two_named_groups_says_which_it_is_in():
    values = np.random.default_rng(0).normal(size=(60, 3))
    values[:30, 1] += 3
    table = tmmd.k_sample(values, ["sick"] * 30 + ["well"] * 30, rng=0).feature_tests()
    assert table.loc[1, ["change", "group"]].tolist() == ["down", "well"]


def test_tied_pairs_raise_a_features_smallest_pvalue():
    x, pairs = np.random.default_rng(0).normal(size=16), np.arange(16)
    y = x + 3 * (pairs < 12)
    result = tmmd.two_sample(x, y, strata=(pairs, pairs), truncation="full", rng=0)
    assert 2 / 2**12 <= result.feature_tests().pvalue.item() < 0.002
