import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests

import tmmd
from tmmd._scan import columns

GENES = [f"g{i}" for i in range(20)]
SETS = {"dull": GENES[10:15], "shifted": GENES[:6], "overlap": GENES[1:12], "other": GENES[15:]}
POSITIONS = {name: list(map(GENES.index, genes)) for name, genes in SETS.items()}
NUMBERS = ["n_features", "statistic", "pvalue", "pvalue_adjusted", "effect_size", "n_resamples"]
NUMBERS += ["direction"]
BATCHES = (np.arange(16) % 2, np.arange(14) % 2)


@pytest.fixture
def data():
    values = np.random.default_rng(0).standard_normal((30, 20))
    values[16:, :2] += 3
    frame = pd.DataFrame(values, columns=GENES)
    return frame[:16].copy(), frame[16:].copy()


def run(x, y, sets=SETS, **options):
    return tmmd.two_sample_sets(x, y, sets, **{"rng": 0} | options)


def assert_same_numbers(table, expected):
    pd.testing.assert_frame_equal(table[NUMBERS], expected[NUMBERS], rtol=1e-9)


def test_table(data):
    x, y = (each.assign(flat=1.0) for each in data)
    extra = {"empty": [], "absent": ["u"], "constant": ["flat"], "partial": ["v", "g9", "g9", "v"]}
    table = run(x, y, SETS | extra)
    assert table.index.name == "set"
    assert table.index[0] == "shifted"
    assert list(table.index[-3:]) == ["constant", "empty", "absent"]
    assert set(table.loc["shifted", "leading_features"][:2]) == {"g0", "g1"}
    assert table.loc["partial", ["n_features", "n_missing"]].tolist() == [1, 1]
    assert table.loc["partial", "missing_features"] == ("v",)
    assert table.loc["constant", ["statistic", "pvalue", "effect_size"]].tolist() == [0, 1, 0]
    assert "nothing to test" in table.loc["constant", "note"]
    assert "not tested" in table.loc["absent", "note"]
    assert table["pvalue_adjusted"][-2:].isna().all()


@pytest.mark.parametrize("correction", ["fdr_bh", "fdr_by", "holm", "sidak", None])
def test_correction_counts_only_tested_sets(data, correction):
    table = run(*data, SETS | {"empty": []}, correction=correction).drop("empty")
    expected = multipletests(table.pvalue, method=correction)[1] if correction else table.pvalue
    np.testing.assert_allclose(table.pvalue_adjusted, expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"strata": BATCHES, "standardize": True},
        {"truncation": 3},
        {"truncation": 2, "method": "bootstrap"},
        {"truncation": "split", "method": "permutation"},
        {"truncation": "full", "kernel": ["imq", "laplacian"]},
        {"kernel": lambda a, b: a @ b.T},
        {"n_landmarks": 12},
    ],
    ids="-".join,
)
def test_each_row_is_two_sample_on_the_sets_columns(data, options):
    table = run(*data, **options)
    for name, row in table.iterrows():
        x, y = (each[SETS[name]] for each in data)
        alone = tmmd.two_sample(x, y, n_resamples=row.n_resamples or None, rng=0, **options)
        assert row.statistic == pytest.approx(alone.statistic)
        assert row.effect_size == pytest.approx(alone.effect_size)
        if row.pvalue <= 0.1:
            assert row.leading_features == tuple(alone.feature_contributions().index[:5])
        if "upper bound" in row.note:
            assert alone.pvalue <= row.pvalue
        else:
            assert row.pvalue == alone.pvalue or row.pvalue in (0.1, 0.02, 0.005, 0.001)


def test_unnamed_and_sparse_data(data, monkeypatch):
    expected = run(*data)
    x, y = (each.to_numpy() for each in data)
    assert_same_numbers(run(x, y, POSITIONS), expected)
    assert_same_numbers(run(sparse.coo_matrix(x), sparse.csr_array(y), POSITIONS), expected)
    monkeypatch.setattr(columns, "BLOCK_CELLS", 0)
    assert_same_numbers(run(sparse.csr_array(x), sparse.csr_array(y), POSITIONS), expected)


def test_anndata(data):
    anndata = pytest.importorskip("anndata")
    x, y = (
        anndata.AnnData(sparse.csr_matrix(each.to_numpy()), var=pd.DataFrame(index=each.columns))
        for each in (data[0], data[1][GENES[::-1]])
    )
    pd.testing.assert_frame_equal(run(x, y), run(*data))


@pytest.mark.parametrize("loaded_cells", [0, 10**6])
def test_dask_arrays(data, monkeypatch, loaded_cells):
    da = pytest.importorskip("dask.array")
    monkeypatch.setattr(columns, "LOADED_CELLS", loaded_cells)
    x, y = (da.from_array(each.to_numpy(), chunks=7) for each in data)
    assert_same_numbers(run(x, y, POSITIONS), run(*data))


def test_order_and_container_do_not_matter(data):
    expected = run(*data)
    backwards = {name: set(genes) for name, genes in reversed(SETS.items())}
    pd.testing.assert_frame_equal(run(*data, backwards), expected)
    pd.testing.assert_frame_equal(run(*data, pd.Series(SETS).map(np.array)), expected)


@pytest.mark.parametrize("rng", [None, np.random.default_rng(1)])
def test_the_seed_replays(data, rng):
    table = run(*data, rng=rng)
    pd.testing.assert_frame_equal(run(*data, rng=table.attrs["seed"]), table)


def test_a_method_object_gives_the_resamples_and_the_seed(data):
    table = run(*data, method=stats.PermutationMethod(n_resamples=499, rng=0), rng=None)
    pd.testing.assert_frame_equal(table, run(*data, n_resamples=499))


def test_missing_values_touch_only_their_sets(data):
    x, y = data
    clean = run(x, y, strata=BATCHES)
    x.loc[3, "g0"] = np.nan
    x["g19"] = np.nan
    with pytest.raises(ValueError, match="column 'g19'"):
        run(x, y)
    assert run(x, y, {"dull": SETS["dull"]}).pvalue.notna().all()

    omitted, propagated = (run(x, y, strata=BATCHES, nan_policy=p) for p in ("omit", "propagate"))
    for table in (omitted, propagated):
        assert table.loc["dull", "statistic"] == clean.loc["dull", "statistic"]
        assert np.isnan(table.loc["other", "pvalue"])
        assert "missing values" in table.loc["other", "note"]
    assert np.isnan(propagated.loc["shifted", "pvalue"])
    genes = SETS["shifted"]
    alone = tmmd.two_sample(x[genes], y[genes], strata=BATCHES, nan_policy="omit")
    assert omitted.loc["shifted", "effect_size"] == pytest.approx(alone.effect_size)
    assert "Omitted 1 row" in omitted.loc["shifted", "note"]


def test_a_caveat_of_some_sets_is_a_note_and_of_all_one_warning(data):
    x, y = (each.assign(a=each.g3 > 0, b=each.g4 > 0) for each in data)
    assert "rank 2" in run(x, y, SETS | {"a": ["a"]}, truncation=5).loc["a", "note"]
    with pytest.warns(tmmd.TMMDWarning, match="rank 2") as caught:
        run(x, y, {"a": ["a"], "b": ["b"]}, truncation=5)
    assert len(caught) == 1


def test_a_doubt_about_the_data_comes_once(data):
    pooled = pd.concat(data).rename("s{}".format)
    pooled.loc["s0", "g0"] = np.nan
    with pytest.warns(tmmd.TMMDWarning, match="6 ") as caught:
        table = run(pooled[:16], pooled[10:], nan_policy="omit")
    assert len(caught) == 1
    assert not table.note.str.contains("both").any()


def test_no_match_shows_both_sides(data):
    with pytest.raises(ValueError, match=r"hold 'TP53'.* columns are 'g0'"):
        run(*data, {"a": ["TP53"]})
    with pytest.raises(ValueError, match=r"columns are 'g0'.* from 0 to 19"):
        run(*data, {"entrez": [2, 7157]})
    with pytest.raises(ValueError, match="columns have no names"):
        run(*(each.to_numpy() for each in data))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sets": [GENES]}, TypeError, "must be a mapping"),
        ({"sets": {}}, ValueError, "sets is empty"),
        ({"sets": {"a": []}}, ValueError, "Every set is empty"),
        ({"sets": {"a": "g1"}}, TypeError, "lone feature"),
        ({"sets": {"a": np.ones(19, dtype=bool)}}, ValueError, "length 19"),
        ({"sets": {"a": [True, None] * 10}}, TypeError, "without missing"),
        ({"sets": {"a": [0, 1] * 10}}, ValueError, "If it is a mask"),
        ({"match_by": "position"}, ValueError, "from 0 to 19, but set 'dull'"),
        ({"match_by": "index"}, ValueError, "match_by must be"),
        ({"min_size": 12}, ValueError, "from 5 to 11 features"),
        ({"min_size": 3, "max_size": 2}, ValueError, "max_size must be"),
        ({"correction": "BH"}, ValueError, "fdr_bh"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"nan_policy": "drop"}, ValueError, "nan_policy must be"),
        ({"truncation": tmmd.Split(train_size=0.01)}, ValueError, "too small to split"),
    ],
)
def test_bad_arguments(data, options, error, message):
    with pytest.raises(error, match=message):
        run(*data, **options)


def test_a_dull_set_leads_with_the_features_that_differ_most_alone():
    x, y = np.random.default_rng(0).normal(size=(2, 20, 8))
    y[:, 0] = x[:, 0] = 100 * x[:, 0]  # fills the kernel, and does not differ
    row = tmmd.two_sample_sets(x, y, {"all": range(8)}, truncation=2).loc["all"]
    pooled, labels = np.vstack([x, y]), np.repeat([1.0, -1.0], 20)
    unexplained = [
        np.linalg.lstsq(np.column_stack([np.ones(40), v, abs(v - v.mean())]), labels)[1][0]
        for v in pooled.T
    ]
    assert row.pvalue > 0.1
    assert row.leading_features == tuple(np.argsort(unexplained)[:5])
