import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import tmmd
from tmmd._design.reading import read_groups

RNG = np.random.default_rng(0)
N, FEATURES = 72, ["u", "v", "w"]
DONOR = RNG.permutation(np.arange(N) % 24)
FRAME = pd.DataFrame(RNG.normal(size=(N, 3)), columns=FEATURES).assign(
    kind=np.array(["b", "a", "c"])[DONOR % 3],
    donor=DONOR + 100,
    batch=np.where(DONOR < 12, "early", "late"),
    age=RNG.uniform(20, 70, N),
    sex=RNG.choice(["f", "m"], N),
)
VALUES, KIND = FRAME[FEATURES].to_numpy(), FRAME.kind.to_numpy()
QUICK = {"truncation": 2, "method": "permutation", "n_resamples": 99, "rng": 0}
NAMED = {"strata": "batch", "clusters": "donor", "covariates": ["age", "sex"]}
OPTIONS = [{}, *({key: value} for key, value in NAMED.items()), NAMED]


def numbers(data, groups="kind", **options):
    return tuple(tmmd.k_sample(data, groups, **QUICK | options))


def adjusted(covariates, data=VALUES, **options):
    return numbers(data, KIND, covariates=covariates, **options)


def notes(data, groups, **options):
    return " ".join(caveat.text for caveat in read_groups(data, groups, **options).caveats)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("truncation", ["default", 3])
def test_two_groups_give_exactly_the_two_sample_test(options, truncation):
    two = FRAME[FRAME.kind != "c"]
    x, y = two[two.kind == "a"], two[two.kind == "b"]
    pairs = {key: (x[value], y[value]) for key, value in options.items()}
    shared = {"truncation": truncation, "rng": 1}
    apart = tmmd.two_sample(x[FEATURES], y[FEATURES], **pairs, **shared)
    together = tmmd.k_sample(two, "kind", features=FEATURES, **options, **shared)
    assert tuple(together) == tuple(apart)
    assert tuple(tmmd.two_sample(x[FEATURES], y[FEATURES], **apart.settings)) == tuple(apart)


def test_two_sample_takes_the_names_of_columns():
    two = FRAME[FRAME.kind != "c"]
    x, y = (two[two.kind == kind].drop(columns="kind") for kind in "ab")
    result = tmmd.two_sample(x, y, **NAMED | {"covariates": "age + sex"}, **QUICK)
    assert tuple(result) == pytest.approx(numbers(two, **NAMED))
    assert tuple(tmmd.two_sample(x, y, **result.settings)) == tuple(result)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_design_of_some_rows_is_that_of_those_rows_read_alone(options):
    whole = read_groups(FRAME, "kind", features=FEATURES, **options)
    part = whole.design_among(np.flatnonzero(whole.design.groups != 1))[0]
    alone = read_groups(FRAME[FRAME.kind != "b"], "kind", features=FEATURES, **options).design
    np.testing.assert_array_equal(part.strata, alone.strata)
    np.testing.assert_array_equal(part.model.row_contrasts, alone.model.row_contrasts)


def as_anndata(frame):
    anndata = pytest.importorskip("anndata")
    obs = frame.drop(columns=FEATURES).rename(index="cell {}".format)
    return anndata.AnnData(sparse.csr_matrix(VALUES), obs, pd.DataFrame(index=FEATURES))


def as_xarray(frame):
    import xarray as xr

    coords = {name: ("row", frame[name].to_numpy()) for name in frame.drop(columns=FEATURES)}
    return xr.DataArray(VALUES.T, coords | {"feature": FEATURES}, ("feature", "row"))


CONTAINERS = {
    "polars": lambda frame: pytest.importorskip("polars").from_pandas(frame),
    "lazy polars": lambda frame: pytest.importorskip("polars").from_pandas(frame).lazy(),
    "arrow": lambda frame: pytest.importorskip("pyarrow").table(frame.to_dict("list")),
    "arrow from pandas": lambda frame: pytest.importorskip("pyarrow").table(frame),
    "dask": lambda frame: pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=3),
    "anndata": as_anndata,
    "data array": as_xarray,
    "data set": lambda frame: frame.to_xarray(),
    "index": lambda frame: frame.set_index(["kind", "donor"]),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_columns_are_found_by_name_in_any_container(container):
    data = CONTAINERS[container](FRAME)
    assert numbers(data, **NAMED) == pytest.approx(numbers(FRAME, **NAMED))
    assert numbers(data, features=["w", "u"]) == pytest.approx(numbers(VALUES[:, ::2], KIND))


def test_a_variable_on_another_dimension_is_no_label():
    data = FRAME[["kind", *FEATURES]].to_xarray().assign(length=("gene", np.arange(100) % 2))
    with pytest.raises(ValueError, match="72 rows, but its strata have 100 labels"):
        numbers(data, strata="length")


def test_positions_in_sets_count_every_column_that_was_given():
    options = {"features": ["v", "w"], "truncation": 2, "rng": 0}
    for data in (FRAME, as_anndata(FRAME), as_xarray(FRAME)):
        table = tmmd.scan(data, "kind", sets={"by place": [1], "by name": ["v"]}, **options)
        assert table.statistic["by place"] == table.statistic["by name"]


def test_a_column_given_as_a_vector_is_no_feature_and_settings_replay():
    vectors = {key: FRAME[value] for key, value in NAMED.items()}
    result = tmmd.k_sample(FRAME, FRAME.kind, **vectors, **QUICK)
    assert tuple(result) == numbers(FRAME, **NAMED)
    restored = pickle.loads(pickle.dumps(result))
    assert tuple(tmmd.k_sample(FRAME, FRAME.kind, **restored.settings)) == tuple(result)
    assert (restored.groups, restored.nobs) == (("a", "b", "c"), (24, 24, 24))


def test_two_sample_drops_the_columns_that_it_adjusts_for():
    two = FRAME[FRAME.kind != "c"].drop(columns=["batch", "sex"])
    x, y = (two[two.kind == kind].drop(columns="kind") for kind in "ab")
    result = tmmd.two_sample(x, y, clusters=(x.donor, y.donor), covariates=(x.age, y.age), **QUICK)
    assert tuple(result) == numbers(two, clusters="donor", covariates="age")
    assert tuple(tmmd.two_sample(x, y, **result.settings)) == tuple(result)


def test_a_list_of_names_stands_for_their_combinations():
    joined = FRAME.batch.to_numpy() + FRAME.sex.to_numpy()
    crossed = numbers(FRAME, strata=["batch", "sex"], features=FEATURES)
    assert crossed == numbers(VALUES, KIND, strata=joined)
    result = tmmd.k_sample(FRAME, ["batch", "sex"], features=FEATURES, **QUICK)
    assert result.groups == ("early, f", "early, m", "late, f", "late, m")


def test_settings_name_the_recipe():
    assert tmmd.k_sample(VALUES, KIND, n_resamples=19).settings["truncation"] == "omnibus-2"


def test_labels_are_matched_by_name():
    frame = FRAME.rename(index="row {}".format)
    shuffled = {key: frame[value].iloc[::-1] for key, value in NAMED.items()}
    assert numbers(frame[FEATURES], frame.kind[::-1], **shuffled) == numbers(FRAME, **NAMED)


def test_layers_representations_and_features_of_anndata():
    data = as_anndata(FRAME)
    data.layers["cubed"], data.obsm["X_pca"] = VALUES**3, VALUES[:, :2]
    data.var["chosen"] = [True, True, False]
    assert numbers(data, layer="cubed") == numbers(VALUES**3, KIND)
    for options in ({"use_rep": "X_pca"}, {"features": "chosen"}, {"features": slice(2)}):
        assert numbers(data, **options) == pytest.approx(numbers(VALUES[:, :2], KIND))
    with pytest.raises(ValueError, match=r"not in the data's obsm\. It has 'X_pca'"):
        numbers(data, use_rep="pca")


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (pd.Categorical(KIND, ["z", "c", "a", "b"]), ("c", "a", "b")),
        (np.array([10, 9, 100])[DONOR % 3], ("9", "10", "100")),
        (DONOR % 2 == 0, ("False", "True")),
    ],
)
def test_groups_keep_their_names_and_order(labels, names):
    assert tmmd.k_sample(VALUES, labels, **QUICK).groups == names


def test_a_number_and_its_text_are_two_groups():
    labels = np.array([1, "1", "x"], dtype=object)[np.arange(N) % 3]
    with pytest.warns(tmmd.TMMDWarning, match="taken for two labels"):
        assert tmmd.k_sample(VALUES, labels, **QUICK).groups == ("1", "'1'", "'x'")


@pytest.mark.parametrize("column", ["kind", "batch", "donor", "age", "sex", "v"])
def test_missing_entries_follow_the_policy(column):
    frame = FRAME.assign(**{column: FRAME[column].mask(FRAME.index == 7)})
    with pytest.raises(ValueError, match=r"In data, row 7 .* is missing"):
        numbers(frame, **NAMED)
    result = tmmd.k_sample(frame, "kind", **NAMED, **QUICK, nan_policy="omit")
    assert tuple(result) == pytest.approx(numbers(FRAME.drop(7), **NAMED))
    assert tuple(tmmd.k_sample(frame, "kind", **result.settings)) == tuple(result)
    assert np.isnan(numbers(frame, **NAMED, nan_policy="propagate")).all()


def test_covariates_count_by_their_span_and_not_their_coding():
    expected = pytest.approx(adjusted(FRAME[["age", "sex", "batch"]]))
    matrix = np.column_stack([np.ones(N), -12 * FRAME.age, FRAME.sex == "f", DONOR < 12])
    dates = pd.Timestamp("2000-01-01") + pd.to_timedelta(FRAME.age * 365, "D")
    assert adjusted(matrix) == expected
    assert adjusted([FRAME.age, FRAME.sex, FRAME.batch]) == expected
    assert adjusted(np.column_stack([matrix, matrix[:, 1] + 3, 1 - matrix[:, 2]])) == expected
    assert adjusted({"born": dates, "male": FRAME.sex == "m", "batch": FRAME.batch}) == expected
    assert adjusted("~ scale(age) + C(sex) + Q('batch')", FRAME, features=FEATURES) == expected


def test_polynomial_contrasts_of_a_factor_are_not_continuous():
    level = np.arange(N) % 4
    contrasts = np.column_stack([FRAME.age, level, level**2, level**3])
    factor = {"age": FRAME.age, "level": pd.Categorical(level)}
    assert adjusted(contrasts) == pytest.approx(adjusted(factor))


def test_splines_grow_with_the_sample():
    def width(n):
        z = RNG.normal(size=n)
        sample = read_groups(RNG.normal(size=n), np.arange(n) % 2, covariates=z)
        return sample.design.nuisance.rank

    assert [width(n) for n in (8, 15, 50, 200, 10_000)] == [1, 3, 4, 4, 7]


def test_constant_covariates_change_nothing():
    assert adjusted(np.ones(N)) == adjusted([]) == numbers(VALUES, KIND)
    assert "nothing was adjusted" in notes(VALUES, KIND, covariates=np.ones(N))


LONE = np.where(np.arange(N) == 0, "d", KIND)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": "kinds"}, "no such column. Did you mean 'kind'"),
        ({"groups": np.zeros(N)}, "only one group"),
        ({"groups": LONE}, "group 'd' has 1 row"),
        ({"groups": "age"}, "continuous measurement"),
        ({"groups": KIND[1:]}, "72 rows, but its groups have 71"),
        ({"groups": VALUES}, "use tmmd.two_sample"),
        ({"data": VALUES.T, "groups": KIND, "features": None}, "transpose"),
        ({"features": ["u", "t"]}, "cannot be found .* 't'"),
        ({"features": [True, False]}, "mask of length 2"),
        ({"features": ["kind"]}, "no columns to test"),
        ({"features": None}, "'batch', 'sex' are not numeric"),
        ({"layer": "counts"}, "AnnData"),
        ({"data": VALUES}, "no named columns"),
        ({"strata": "donor"}, "give them as clusters"),
        ({"clusters": KIND == "a"}, "are in one cluster"),
        ({"clusters": "donor", "strata": "donor"}, "nothing can be permuted"),
        ({"clusters": np.where(KIND == "a", DONOR, DONOR % 2 - 2)}, "permuted: group 'a' has 0"),
        ({"covariates": "kind"}, "determine the group"),
        ({"covariates": DONOR % 3}, "determine the group"),
        ({"covariates": "C(donor)"}, "determine the group"),
        ({"covariates": RNG.normal(size=(N, 68))}, "Too many covariates for 72 rows"),
        ({"covariates": RNG.normal(size=(N, 20)), "clusters": "donor"}, "for 24 clusters"),
        ({"covariates": "age + N"}, "names 'N', but data has no such column"),
        ({"covariates": "read_groups(age)"}, "cannot be evaluated"),
        ({"covariates": "u ~ age"}, "only the right side"),
        ({"covariates": "log(age - age)"}, "infinite"),
        ({"covariates": FRAME.age.astype(str)}, "numbers or dates as text"),
    ],
)
def test_errors_name_the_cause(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        numbers(**{"data": FRAME, "features": FEATURES} | options)


def test_doubtful_designs_are_pointed_out():
    values, row = RNG.normal(size=(240, 2)), np.arange(240)
    assert "give them as clusters" in notes(values, row % 2, strata=row // 40)
    assert (
        notes(values, row % 2, strata=row // 120) == notes(values, row % 2, strata=row // 4) == ""
    )
    assert "numbered afresh" in notes(values, row % 2, clusters=row // 40 + 1)
    assert "share no stratum" in notes(values, row % 4, strata=row % 2)
    assert "almost determine" in notes(values, row % 2, covariates=row % 2 + values[:, 0] / 10)


def test_few_clusters_warn_of_the_floor():
    row = np.arange(60)
    with pytest.warns(tmmd.TMMDWarning, match=r"3 and 3 clusters .* below 0\.1"):
        tmmd.k_sample(VALUES[:60], row // 30, clusters=row // 10)


def test_real_studies_take_one_line(shared):
    khan = tmmd.datasets.load("khan")
    assert tmmd.k_sample(khan, "labels", rng=0).pvalue == 0.001
    anndata = pytest.importorskip("anndata")
    cells = anndata.read_h5ad(shared / "data" / "pbmc68k_reduced.h5ad")
    result = tmmd.k_sample(cells, "bulk_labels", use_rep="X_pca", n_resamples=99, rng=0)
    assert (result.groups, result.pvalue) == (tuple(cells.obs.bulk_labels.cat.categories), 0.01)


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_an_undefined_formula_is_not_a_missing_value(nan_policy):
    with pytest.raises(ValueError, match=f"undefined in {(FRAME.age < 40).sum()} rows"):
        numbers(FRAME, features=FEATURES, covariates="log(age - 40)", nan_policy=nan_policy)


def test_labels_that_fit_the_columns_or_the_pairs_say_so():
    named = FRAME.rename(index="s{}".format)
    with pytest.raises(ValueError, match="transpose the data"):
        numbers(named[FEATURES].T, named.kind)
    with pytest.raises(ValueError, match='metric="precomputed"'):
        numbers(np.ones(N * (N - 1) // 2), KIND)


def test_features_that_could_be_misread_are_pointed_out():
    numbered = FRAME[["kind", *FEATURES]].set_axis(["kind", 0, 1, 2], axis=1)
    with pytest.warns(tmmd.TMMDWarning, match="names or their positions"):
        assert numbers(numbered, features=[1, 2]) == numbers(VALUES[:, 1:], KIND)
    misspelt = pd.Series({"w": True, "v": False, "U": False})
    with pytest.raises(ValueError, match="by name, but it lacks 'u'"):
        numbers(FRAME[FEATURES], KIND, features=misspelt)
