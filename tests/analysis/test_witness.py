from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._analysis.rows.auc import two_group_auc
from tmmd._analysis.rows.embedding import embed
from tmmd._design.design import Design

ROW = np.arange(24)
AGE = np.random.default_rng(0).normal(size=24)
DATA = np.random.default_rng(1).normal(size=(24, 4)) + (ROW < 10)[:, None] * 0.7
DESIGNS = {
    "plain": (ROW >= 10, {}),
    "three": (ROW // 8, {}),
    "strata": (ROW >= 10, {"strata": ROW % 3}),
    "pairs": (ROW >= 12, {"strata": ROW % 12}),
    "covariate": (ROW >= 10, {"covariates": AGE}),
    "clusters": (ROW >= 12, {"clusters": np.repeat(np.arange(8), [2, 4, 5, 1, 5, 1, 2, 4])}),
    "crossed": (ROW >= 12, {"clusters": ROW % 7}),
}


def run(data, groups, **options):
    return tmmd.k_sample(data, groups, truncation="full", n_resamples=99, rng=0, **options)


def refitted(points, design, rows, group=0):
    """The group's coefficient in a regression of the units' means, without the rows' clusters."""
    units = design.model
    codes = ROW if design.clusters is None else design.model.pooling.codes
    clusters = ROW if design.clusters is None else design.clusters
    kept = np.unique(codes[~np.isin(clusters, clusters[rows])])
    columns = [units.groups == group, np.eye(units.n_strata)[units.strata]]
    model = np.column_stack(columns + ([] if units.covariates is None else [units.covariates]))
    means = np.array([points[codes == unit].mean(axis=0) for unit in kept])
    return np.linalg.lstsq(model[kept], means)[0][0]


@pytest.mark.parametrize("name", DESIGNS)
def test_the_witness_is_that_of_a_refit_without_the_row_or_its_cluster(name):
    groups, options = DESIGNS[name]
    result = run(DATA, groups, **options)
    design, points = result._outcome.design, embed(result._outcome).points
    own = design.groups if design.n_groups > 2 else 0 * ROW
    expected = [points[i] @ refitted(points, design, [i], own[i]) for i in ROW]
    np.testing.assert_allclose(result.witness().witness, expected, atol=1e-10)


@pytest.mark.parametrize("name", ["plain", "pairs", "covariate", "clusters"])
def test_the_auc_is_that_of_refits_without_each_pair(name):
    groups, options = DESIGNS[name]
    result = run(DATA, groups, **options)
    design, points = result._outcome.design, embed(result._outcome).points
    clusters = options.get("clusters", ROW)
    pairs = product(ROW[~groups], ROW[groups])
    pairs = [[i, j] for i, j in pairs if design.strata[i] == design.strata[j]]
    right = [(points[i] - points[j]) @ refitted(points, design, [i, j]) > 0 for i, j in pairs]
    weights = 1 / np.bincount(clusters)[clusters][pairs].prod(axis=1)
    assert result.auc == pytest.approx(np.average(right, weights=weights))


@pytest.mark.parametrize(("n", "clusters"), [(2, None), (4, None), (3, [1, 2, 3, 1, 4, 2, 1, 3])])
def test_the_auc_averages_exactly_a_half_over_all_labellings(n, clusters):
    codes = np.arange(8).repeat(clusters or 1)
    points = np.random.default_rng(0).lognormal(size=(len(codes), 3))
    designs = (
        Design(1 - np.isin(codes, chosen), 0 * codes, clusters and codes)
        for chosen in combinations(range(8), n)
    )
    assert np.mean([two_group_auc(points, each).estimate for each in designs]) == pytest.approx(0.5)


@pytest.mark.parametrize("size", [400, 2000])
def test_the_auc_of_a_normal_shift_is_near_the_best_possible(size):
    x, y = np.random.default_rng(0).normal(size=(2, size))
    result = tmmd.two_sample(x + 1, y, truncation=1, rng=0)
    assert result.auc == pytest.approx(stats.norm.cdf(0.5**0.5), abs=0.04)
    assert stats.spearmanr(result.witness().witness, np.r_[x + 1, y]).statistic > 0.8


def test_the_auc_of_several_groups_is_the_mean_over_pairs():
    groups = np.arange(150) // 50
    data = np.random.default_rng(0).normal(size=(150, 2)) + 9 * (groups == 2)[:, None]
    assert run(data, groups).auc == pytest.approx((0.5 + 1 + 1) / 3, abs=0.05)


@pytest.mark.parametrize("clustered", [False, True])
def test_null_data_seldom_have_a_flagged_row(clustered):
    rng, clusters = np.random.default_rng(0), ROW // 2 if clustered else None
    draws = (
        rng.normal(size=(24, 3)) + clustered * rng.normal(size=(12, 3))[ROW // 2]
        for _ in range(120)
    )
    flagged = [run(data, ROW < 10, clusters=clusters).witness().flagged.any() for data in draws]
    assert 1 <= sum(flagged) <= stats.binom.isf(1e-3, 120, 0.05)


@pytest.mark.filterwarnings("ignore:The rows may not be independent")
def test_a_subpopulation_is_ranked_first_and_flagged_in_any_units():
    x, y = np.random.default_rng(0).normal(size=(2, 80, 30))
    x[:16] += 2
    table = tmmd.two_sample(x, y, rng=0).witness()
    assert table.group.tolist() == ["x"] * 80 + ["y"] * 80
    assert set(np.argsort(-table.witness.to_numpy())[:16]) == set(range(16))
    assert table.flagged.iloc[:16].all()
    units = np.logspace(-4, 4, 30)
    rescaled = tmmd.two_sample(x * units, y * units, rng=0).witness()
    np.testing.assert_allclose(rescaled.witness, table.witness)


@pytest.fixture
def frame():
    groups = np.tile(["c", "a", "b"], 20)
    values = np.random.default_rng(0).gamma(4, size=(60, 3)) + 9 * (groups[:, None] == list("abc"))
    return pd.DataFrame(values, [f"s{i}" for i in range(60)], list("ABC")).assign(kind=groups)


@pytest.mark.parametrize(
    "options", [{}, {"standardize": True}, {"metric": "braycurtis"}, {"metric": "gower"}]
)
def test_rows_keep_their_order_and_new_ones_are_matched_by_name(frame, options):
    result = tmmd.k_sample(frame, "kind", rng=0, **options)
    table = result.witness()
    assert table.index.tolist() == frame.index.tolist()
    assert table.group.tolist() == frame.kind.tolist()
    assert (table.typical_of == table.group).mean() > 0.9
    new = result.witness(frame.iloc[:, ::-1])
    points = embed(result._outcome).points[np.argsort(result._outcome.tested.names.order)]
    in_a = (frame.kind == "a").to_numpy()
    expected = points @ (points[in_a].mean(axis=0) - points[~in_a].mean(axis=0))
    np.testing.assert_allclose(new.witness_a, expected, atol=1e-8)
    assert result.witness(frame.iloc[7]).witness_a.item() == pytest.approx(expected[7])


def test_distances_alone_give_the_same_witness(frame):
    named = tmmd.k_sample(frame, "kind", metric="braycurtis", rng=0)
    distances = squareform(pdist(frame[list("ABC")], "braycurtis"))
    given = tmmd.k_sample(distances, frame.kind.to_numpy(), metric="precomputed", rng=0)
    np.testing.assert_allclose(given.witness().witness, named.witness().witness, atol=1e-8)
    assert given.auc == pytest.approx(named.auc)
    for refused in given.feature_tests, given.feature_contributions, lambda: given.witness(DATA):
        with pytest.raises(ValueError, match="are distances"):
            refused()


def test_new_rows_that_cannot_be_scored_are_refused(frame):
    result = run(frame, "kind")
    for new, words in (
        (frame.drop(columns="B"), "lacks 'B'"),
        (np.ones((2, 5)), "5 columns"),
        (frame.assign(A=np.nan), "missing"),
    ):
        with pytest.raises(ValueError, match=words):
            result.witness(new)
    with pytest.raises(ValueError, match="adjusted for the strata"):
        run(frame, "kind", strata=np.arange(60) // 30).witness(frame)
    with pytest.raises(ValueError, match="negative"):
        tmmd.k_sample(frame, "kind", metric="braycurtis").witness(frame.assign(A=-1))


@pytest.mark.parametrize("size", [60, 700])
def test_containers_do_not_matter(size):
    import dask.array as da

    counts = np.random.default_rng(0).poisson(0.15, size=(size, 20)) * 1.0
    groups = np.arange(size) % 2
    expected = run(counts, groups)
    for data in sparse.csr_array(counts), da.from_array(counts, (25, 9)):
        found = run(data, groups)
        np.testing.assert_allclose(found.witness().witness, expected.witness().witness, atol=1e-7)
        np.testing.assert_allclose(
            found.witness(data[:5]).witness, expected.witness(counts[:5]).witness, atol=1e-7
        )


def test_the_auc_of_very_many_groups_samples_their_pairs():
    groups = np.arange(120) // 4
    data = np.random.default_rng(0).normal(size=120) + 50 * (groups % 2)
    assert run(data, groups).auc == pytest.approx(0.5 + 0.5 * 225 / 435, abs=0.06)


def test_new_rows_of_an_xarray_may_be_its_second_dimension():
    xr = pytest.importorskip("xarray")
    values = np.random.default_rng(0).normal(size=(3, 24))
    coords = {"gene": list("uvw"), "kind": ("cell", ROW % 2)}
    data = xr.DataArray(values, coords, ("gene", "cell"))
    result = tmmd.k_sample(data, "kind", n_resamples=99, rng=0)
    expected = result.witness(values.T[:3])["witness"]
    np.testing.assert_allclose(result.witness(data[:, :3])["witness"], expected)
