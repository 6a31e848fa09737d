import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.spatial.distance import pdist, squareform
from statsmodels.stats.multitest import multipletests

import tmmd

GENES = list("uvwxyz")
SETS = {"first": GENES[:3], "last": GENES[3:]}
NUMBERS = ["statistic", "pvalue", "effect_size"]


@pytest.fixture
def cells():
    """Drug "a" raises gene u in T cells only."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(144, 6)), columns=GENES)
    frame["drug"], frame["type"] = np.tile(["a", "ctrl", "z"], 48), np.repeat(["T", "B"], 72)
    frame["batch"], frame["age"] = rng.integers(2, size=144), rng.normal(size=144)
    frame["donor"] = "d" + (frame.index % 24).astype(str)
    frame.loc[(frame.drug == "a") & (frame.type == "T"), "u"] += 3
    return frame.sample(frac=1, random_state=0)


def scan(data, **options):
    return tmmd.scan(data, "drug", **{"features": GENES, "rng": 0} | options)


def alone(data, **options):
    result = tmmd.k_sample(data, "drug", **{"features": GENES, "rng": 0} | options)
    return pytest.approx([getattr(result, name) for name in NUMBERS])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"strata": "batch", "standardize": True},
        {"clusters": "donor"},
        {"covariates": ["age"]},
        {"truncation": 2},
        {"n_landmarks": 20},
    ],
    ids="-".join,
)
def test_a_row_is_the_single_test_on_its_rows(cells, options):
    options = options if "truncation" in options else options | {"n_resamples": 199}
    table = scan(cells, by="type", **options)
    for level, part in cells.groupby("type"):
        assert table.loc[level, NUMBERS].tolist() == alone(part, **options)
    for (level, drug), row in scan(cells, by="type", control="ctrl", **options).iterrows():
        part = cells[(cells.type == level) & cells.drug.isin([drug, "ctrl"])]
        assert row[NUMBERS].tolist() == alone(part, **options)


@pytest.mark.parametrize("options", [{}, {"clusters": "donor"}, {"covariates": ["age"]}])
def test_all_three_crossed_have_one_correction(cells, options):
    table = scan(cells, by="type", control="ctrl", sets=SETS, **options)
    assert table.index.names == ["by", "group", "set"]
    assert len(table) == 8
    assert table.index[0] == ("T", "a", "first")
    best = table.iloc[0]
    assert (best.direction, best.leading_features[0], best.n_group) == ("up", "u", 24)
    np.testing.assert_allclose(
        table.pvalue_adjusted, multipletests(table.pvalue, 0.05, "fdr_bh")[1]
    )
    against_a = scan(cells, by="type", control="a", sets=SETS, **options)
    assert set(against_a.direction[:2]) == {"down"}


def test_two_sample_sets_is_the_case_of_two_groups(cells):
    x, y = (cells.loc[cells.drug == drug, GENES] for drug in ("a", "z"))
    expected = tmmd.two_sample_sets(x, y, SETS, rng=0)
    pd.testing.assert_frame_equal(scan(cells[cells.drug != "ctrl"], sets=SETS), expected)


def test_small_subgroups_get_notes(cells):
    cells = cells.sort_index()
    cells.loc[[0, 1, 2, 3, 4], "type"] = "rare"  # a, ctrl, z, a, ctrl
    cells.loc[[6, 9], "type"] = "pure"
    cells.loc[7, "drug"] = "lone"
    table = scan(cells, by="type")
    assert table.loc["rare", ["n_rows", "n_groups"]].tolist() == [4, 2]
    assert "Left out, with fewer than 2 rows: 'lone', 'z'" in table.note["rare"]
    assert table.note["pure"].startswith("Not tested")
    assert table.pvalue_adjusted.isna().tolist() == [False, False, False, True]
    row = scan(cells, control="ctrl").loc["lone"]
    assert (row.n_group, row.note) == (1, "Not tested: there are fewer than 2 rows in 'lone'.")


def test_a_subgroup_whose_design_fails_gets_a_note(cells):
    cells["age"] = cells.age.where(cells.type == "T", cells.drug == "a").astype(float)
    table = scan(cells, by="type", covariates=["age"], n_resamples=99)
    assert "covariates determine the group" in table.note["B"]
    assert table.pvalue["T"] == 0.01
    cells.loc[(cells.type == "B") & (cells.drug == "z"), "donor"] = "only"
    assert scan(cells, by="type", clusters="donor").n_groups.to_dict() == {"T": 3, "B": 2}


def test_no_testable_subgroup_is_a_warning(cells):
    with pytest.warns(tmmd.TMMDWarning, match="No test has a p-value"):
        scan(cells, by=cells.drug.to_numpy())


def test_missing_values_touch_only_their_tests(cells):
    clean = scan(cells, by="type", n_resamples=99)
    cells.loc[0, "u"] = np.nan
    with pytest.raises(ValueError, match="missing"):
        scan(cells, by="type")
    assert scan(cells, by="type", sets={"last": SETS["last"]}).pvalue.notna().all()
    propagated = scan(cells, by="type", nan_policy="propagate", n_resamples=99)
    assert np.isnan(propagated.pvalue["T"])
    assert propagated.pvalue["B"] == clean.pvalue["B"]
    cells.loc[1, "type"] = None
    row = scan(cells, by="type", nan_policy="omit", n_resamples=99).loc["T"]
    assert row[NUMBERS].tolist() == alone(cells[cells.type == "T"].dropna(), n_resamples=99)
    assert (row.n_rows, row.note) == (70, "Omitted 1 row with missing values.")


@pytest.mark.parametrize("form", ["sparse", "dask", "anndata", "threads"])
def test_containers_and_workers_agree(cells, form):
    options = {"control": "ctrl", "n_resamples": 199, "rng": 0}
    expected = scan(cells, by="type", **options)[NUMBERS]
    values, labels = cells[GENES].to_numpy(), (cells.drug.to_numpy(), cells.type.to_numpy())
    if form == "anndata":
        obs = cells[["drug", "type"]].rename(str)
        values, labels = pytest.importorskip("anndata").AnnData(values, obs), ("drug", "type")
    elif form == "dask":
        values = pytest.importorskip("dask.array").from_array(values, chunks=50)
    elif form == "sparse":
        values = sparse.csr_array(values)
    from joblib import parallel_config

    with parallel_config("threading", n_jobs=2 if form == "threads" else 1):
        table = tmmd.scan(values, labels[0], by=labels[1], **options)
    pd.testing.assert_frame_equal(table[NUMBERS], expected)


def test_level_over_subgroups_and_a_lone_true_one_survives():
    rng = np.random.default_rng(0)
    by, groups = np.repeat(np.arange(300), 27), np.tile(np.repeat([0, 1, 2], [5, 9, 13]), 300)
    values = rng.normal(size=(len(by), 2)) * (1 + by[:, None] % 5)
    values[(by == 0) & (groups == 1)] += 8
    table = tmmd.scan(values, groups, by=by, correction="holm", rng=0)
    assert table.pvalue_adjusted[0] <= 0.05
    for level in (0.05, 0.3):
        low, high = stats.binom.interval(0.999, 299, level)
        assert low <= (table.pvalue.drop(0) <= level).sum() <= high
    assert table.n_resamples.median() == 99


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to scan"),
        ({"control": "none"}, r"one of the groups \('a', 'ctrl', 'z'\)"),
        ({"control": ["a"]}, "one of the groups"),
        ({"by": "kind"}, "kind"),
        ({"by": "type", "min_size": 10}, "no sets"),
        ({"by": "type", "correction": "BH"}, "fdr_bh"),
        ({"by": [None] + ["T"] * 143}, "label in by is missing"),
    ],
)
def test_bad_arguments(cells, options, message):
    with pytest.raises((ValueError, KeyError), match=message):
        scan(cells, **options)


@pytest.mark.parametrize("metric", ["braycurtis", "gower", "precomputed"])
def test_a_metric_is_that_of_the_single_test(cells, metric):
    values, groups = cells[GENES].abs().reset_index(drop=True), cells.drug.to_numpy()
    kept = (cells.type == "B").to_numpy() & (groups != "z")
    if metric == "gower":
        values["v"], values.loc[::7, "w"] = np.where(values.v > 1, "high", "low"), np.nan
    part = values[kept]
    if metric == "precomputed":
        values = squareform(pdist(values, "cityblock"))
        part = values[np.ix_(kept, kept)]
    options = {"metric": metric, "n_resamples": 99, "rng": 0}
    table = tmmd.scan(values, groups, by=cells.type.to_numpy(), control="ctrl", **options)
    single = tmmd.k_sample(part, groups[kept], **options)
    assert table.loc[("B", "a"), NUMBERS].tolist() == pytest.approx([*single, single.effect_size])
    whole = tmmd.k_sample(values, groups, **options)
    pairs = whole.pairwise()
    assert pairs.effect_size.mean() == pytest.approx(whole.effect_size)
    if metric == "precomputed":
        with pytest.raises(ValueError, match="no features"):
            tmmd.scan(values, groups, sets=SETS, **options)
    else:
        row = tmmd.scan(values, groups, sets=SETS, **options).loc["first"]
        expected = tmmd.k_sample(values[SETS["first"]], groups, **options).effect_size
        assert row.effect_size == pytest.approx(expected)


def test_positions_in_sets_count_the_columns_that_were_given(cells):
    table, options = cells[["batch", "drug", *GENES]], {"n_resamples": 199, "rng": 0}
    sets = {"positions": [2, 3, 0], "names": ["u", "v"]}
    x, y = (table[table.drug == drug].drop(columns="drug") for drug in ("a", "z"))
    for found in (
        tmmd.scan(table, "drug", strata="batch", sets=sets, **options),
        tmmd.scan(table, "drug", features=GENES[:3], sets=sets, **options),
        tmmd.two_sample_sets(x, y, sets | {"positions": [1, 2, 0]}, strata="batch", **options),
    ):
        assert found.loc["positions", "effect_size"] == found.loc["names", "effect_size"]
        assert found.loc["positions", "missing_features"] == (0,)
