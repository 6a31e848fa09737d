"""Dispersion, ordination and each pair's R². R's tests compare them with vegan's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._analysis.r_squared import chance_r_squared
from tmmd._report.plots.colors import Colors
from tmmd._report.plots.rows import ordination_scene

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
QUICK = {"truncation": "full", "n_resamples": 39}


def groups_of(*sizes):
    return np.arange(len(sizes)).repeat(sizes)


@pytest.mark.parametrize("precomputed", [False, True])
def test_the_spread_is_the_mean_distance_from_the_centroid(precomputed):
    groups = groups_of(8, 15, 11)
    data = np.random.default_rng(0).normal(size=(34, 6)) * (1 + groups[:, None]) + groups[:, None]
    given, metric = (pdist(data), "precomputed") if precomputed else (data, None)
    found = tmmd.k_sample(given, groups, metric=metric, rng=0).dispersion()
    parts = [data[groups == group] for group in range(3)]
    expected = [np.linalg.norm(part - part.mean(axis=0), axis=1).mean() for part in parts]
    assert_allclose(found.spread, expected)
    assert (found.pvalue, list(found.spread.index)) == (0.001, ["0", "1", "2"])


@pytest.mark.parametrize("metric", ["hellinger", "aitchison", "mahalanobis", "seuclidean"])
@pytest.mark.parametrize("role", [None, "strata", "covariates", "clusters"])
def test_a_metric_with_coordinates_agrees_with_its_matrix(metric, role):
    counts, groups = 1 + np.random.default_rng(0).poisson(3, (48, 6)), groups_of(12, 36)
    shares = counts / counts.sum(axis=1, keepdims=True)
    logs = np.log(counts) - np.log(counts).mean(axis=1, keepdims=True)
    embedded = {"hellinger": np.sqrt(shares), "aitchison": logs}
    matrix = pdist(embedded[metric]) if metric in embedded else pdist(counts, metric)
    labels = np.arange(48) // 2 if role == "clusters" else np.arange(48) % 3 / 1
    options = {**({role: labels} if role else {}), **QUICK, "rng": 0}
    named = tmmd.k_sample(counts, groups, metric=metric, **options)
    given = tmmd.k_sample(matrix, groups, metric="precomputed", **options)
    ours, theirs = named.dispersion(), given.dispersion()
    assert_allclose([ours.statistic, *ours.spread], [theirs.statistic, *theirs.spread])
    assert_allclose(chance_r_squared(named._outcome), chance_r_squared(given._outcome))


def wide_and_unequal(rng):
    return rng.normal(size=(24, 200)), groups_of(4, 20), {}


def skewed(rng):
    return rng.lognormal(size=(20, 5)), groups_of(10, 10), {}


def donors(rng):
    donor = np.arange(16).repeat(4)
    data = rng.normal(size=(64, 40)) + rng.normal(size=(16, 40))[donor]
    return data, 1 * (donor < 4), {"clusters": donor}


def unbalanced_strata(rng):
    site = groups_of(18, 18)
    data = rng.normal(size=(36, 30)) * (1 + site[:, None]) + 4 * site[:, None]
    return data, groups_of(4, 14, 14, 4) % 2, {"strata": site}


def in_blocks(*counts):
    def null(rng):
        block, groups = np.divmod(groups_of(*counts), 2)
        data = rng.normal(size=(len(block), 20)) + 3 * rng.normal(size=(len(counts), 20))[block]
        return data, groups, {"strata": block}

    return null


BLOCKS = in_blocks(1, 19, 10, 10, 15, 5), in_blocks(*[1, 3] * 15), in_blocks(*[2, 2] * 10)


@pytest.mark.parametrize("null", [wide_and_unequal, skewed, donors, unbalanced_strata, *BLOCKS])
def test_a_shift_is_not_taken_for_dispersion_and_a_scale_is_found(null):
    rejected = []
    for seed in range(220):
        data, groups, options = null(rng := np.random.default_rng(seed))
        data = data * (1 + 3 * groups[:, None] * (seed >= 200)) + 3 * groups[:, None]
        result = tmmd.k_sample(data, groups, rng=rng, **options, **QUICK)
        rejected.append(result.dispersion().pvalue <= 0.05)
    assert np.mean(rejected[:200]) <= 0.075
    assert np.mean(rejected[200:]) >= 0.6


def visits(rng):
    data = rng.normal(size=(4, 16, 10))
    for visit in range(1, 4):
        data[visit] = 0.8 * data[visit - 1] + 0.6 * data[visit]
    return data.reshape(64, 10), groups_of(16, 16, 16, 16), {"clusters": np.arange(64) % 16}


def a_shift_for_each_stratum(rng):
    cells = groups_of(5, 20, 5, 20, 5, 20, 2, 5)
    data = rng.normal(size=(len(cells), 5)) + rng.normal(size=(8, 5))[cells]
    return data, cells % 2, {"strata": cells // 2}


def a_slope_for_each_group(rng):
    groups, age = groups_of(30, 90), rng.normal(size=120)
    return rng.normal(size=(120, 5)) + (age * (groups - 0.5))[:, None], groups, {"covariates": age}


def pairs_whose_shift_differs_by_site(rng):
    patient, groups = np.divmod(np.arange(80), 2)
    site = patient // 20
    data = rng.normal(size=(80, 5)) + (site * (2 + groups))[:, None]
    return data, groups, {"clusters": patient, "strata": site}


def a_slope_within_one_groups_clusters(rng):
    cluster, age = np.arange(300) // 5, rng.normal(size=300)
    data = rng.normal(size=(300, 5)) + (age * (cluster % 2))[:, None]
    return data, cluster % 2, {"clusters": cluster, "covariates": age}


def strata_across_clusters(rng):
    cluster, batch = np.arange(96) // 4, np.arange(96) % 2
    data = rng.normal(size=(96, 5)) + (2 * batch * (cluster % 2))[:, None]
    return data, cluster % 2, {"clusters": cluster, "strata": batch}


def subjects_as_strata(rng):
    data, groups, options = visits(rng)
    return data, groups, {"strata": options["clusters"]}


def all_equally_far_out(rng):
    return rng.normal(size=(88, 50)), groups_of(8, 80), {"metric": "cosine"}


CENTRES = visits, a_shift_for_each_stratum, a_slope_for_each_group, strata_across_clusters
CENTRES += pairs_whose_shift_differs_by_site, a_slope_within_one_groups_clusters
CENTRES += subjects_as_strata, all_equally_far_out


@pytest.mark.parametrize("null", CENTRES)
def test_what_the_centres_do_is_not_taken_for_dispersion(null):
    rejected = []
    for seed in range(200):
        data, groups, options = null(rng := np.random.default_rng(seed))
        result = tmmd.k_sample(data, groups, rng=rng, **options, **QUICK)
        rejected.append(result.dispersion().pvalue <= 0.05)
    assert np.mean(rejected) <= 0.09


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
@pytest.mark.parametrize("matched", [(0, 1, 1), (0, 0, 1, 2)])
def test_one_wild_value_in_matched_sets_is_not_taken_for_dispersion(matched):
    groups, strata, pvalues = np.tile(matched, 40), np.arange(40).repeat(len(matched)), []
    for rng in map(np.random.default_rng, range(40)):
        data = rng.normal(size=(len(groups), 1))
        data[rng.integers(len(data))] = 9999
        options = {"strata": strata, "truncation": "full", "n_resamples": 99, "rng": rng}
        pvalues.append(tmmd.k_sample(data, groups, **options).dispersion().pvalue)
    assert np.sum(np.array(pvalues) <= 0.05) <= 5


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_dispersion_finds_nothing_if_the_landmarks_miss_the_only_odd_row():
    data, covariate = np.ones((6000, 2)), np.random.default_rng(0).normal(size=6000)
    data[5, 0] = 2
    options = {"metric": "cityblock", "n_landmarks": 16, "n_resamples": 19, "rng": 0}
    result = tmmd.k_sample(data, np.arange(6000) % 2, covariates=covariate, **options)
    assert result.dispersion().pvalue == 1


def test_the_spread_follows_a_visit_or_each_stratum():
    data, groups, options = visits(np.random.default_rng(0))
    data[groups == 0] /= 2
    found = tmmd.k_sample(data, groups, rng=0, **options).dispersion()
    assert found.pvalue <= 0.01
    assert_allclose(found.spread / found.spread.iloc[1], [0.5, 1, 1, 1], atol=0.12)
    # The first group is wider in both strata, but most of it is in the tight one.
    cells = groups_of(40, 10, 10, 40)
    data = np.random.default_rng(0).normal(size=(100, 5)) * np.array([1.5, 1, 4.5, 3])[cells, None]
    spread = tmmd.k_sample(data, cells % 2, strata=cells // 2, rng=0).dispersion().spread
    assert spread.iloc[0] > 1.2 * spread.iloc[1]


@pytest.mark.parametrize(
    ("null", "warning"),
    [(a_shift_for_each_stratum, "leaves out 2 rows"), (BLOCKS[1], "If their shift varies")],
)
def test_dispersion_says_how_it_treats_small_cells(null, warning):
    data, groups, options = null(np.random.default_rng(0))
    result = tmmd.k_sample(data, groups, rng=0, **options, **QUICK)
    with pytest.warns(tmmd.TMMDWarning, match=warning):
        result.dispersion()


def test_dispersion_warns_of_a_column_in_large_units():
    x, y = np.random.default_rng(0).normal(size=(2, 40, 4)) * [1, 1, 1, 1000]
    with pytest.warns(tmmd.TMMDWarning, match="its spread alone.*standardize=True"):
        tmmd.two_sample(x, y, rng=0).dispersion()
    with pytest.warns(tmmd.TMMDWarning, match="the first axis.*standardize=True"):
        ordination_scene(tmmd.two_sample(x, y, rng=0)._outcome, Colors())


def test_dispersion_needs_three_rows_of_each_group():
    result = tmmd.k_sample(np.arange(7.0) ** 2, groups_of(2, 5), rng=0)
    with pytest.raises(ValueError, match="at least 3 rows of each group"):
        result.dispersion()


def test_dispersion_refuses_pairs_beside_a_larger_stratum():
    data, groups, options = in_blocks(*[1, 1] * 8, 1, 2)(np.random.default_rng(0))
    with pytest.raises(ValueError, match="Test such pairs alone"):
        tmmd.k_sample(data, groups, rng=0, **options, **QUICK).dispersion()


def test_the_ordination_is_classical_scaling_with_hulls():
    groups = groups_of(9, 12, 2)
    counts = np.random.default_rng(0).poisson(2 + groups[:, None], (23, 10))
    result = tmmd.k_sample(counts, groups, metric="braycurtis", rng=0, **QUICK)
    scene, centering = ordination_scene(result._outcome, Colors()), np.eye(23) - 1 / 23
    gram = centering @ squareform(pdist(counts, "braycurtis")) ** 2 @ centering / -2
    values, vectors = np.linalg.eigh(gram)
    assert scene.x.label == f"PCoA 1 ({values[-1] / values.sum():.1%})"
    assert scene.y.label == f"PCoA 2 ({values[-2] / values.sum():.1%})"
    assert result.plot("ordination").get_aspect() == 1
    places = np.abs(vectors[:, :-3:-1]) * np.sqrt(values[:-3:-1])
    for group in range(3):
        marks = {mark.kind: mark.data for mark in scene.marks if mark.style.name == str(group)}
        points, corners = (np.c_[marks[kind]["x"], marks[kind]["y"]] for kind in ("points", "area"))
        assert_allclose(np.abs(points), places[groups == group], atol=1e-10)
        assert_allclose(np.ptp(corners, axis=0), np.ptp(points, axis=0))


@pytest.mark.parametrize("options", [{}, {"metric": "braycurtis"}, {"strata": np.arange(36) % 2}])
def test_each_pairs_r_squared_is_that_of_its_own_test(options):
    groups = groups_of(10, 14, 12)
    counts = np.random.default_rng(0).poisson(2 + groups[:, None], (36, 10))
    table = tmmd.k_sample(counts, groups, rng=0, **options, **QUICK).pairwise()
    for pair, found in table.r_squared.items():
        rows = np.isin(groups, pair)
        own = {key: value[rows] if key == "strata" else value for key, value in options.items()}
        assert found == pytest.approx(
            tmmd.k_sample(counts[rows], groups[rows], **own, **QUICK).r_squared
        )
