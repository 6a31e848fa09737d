"""The default takes categories, text, ordered factors, dates and gaps."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import tmmd

GRADES = ["low", "mid", "high"]
FAST = {"n_resamples": 99, "rng": 0}
KEEP = FAST | {"nan_policy": "keep"}


def table(size, seed, gaps=False):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "income": rng.lognormal(size=size),
            "state": rng.choice(["TX", "CA", "NY"], size, p=[0.5, 0.3, 0.2]),
            "plane": [f"N{code}" for code in rng.zipf(1.4, size) % 60],
            "sex": rng.choice(["f", "m"], size),
            "grade": pd.Categorical(rng.choice(GRADES, size), GRADES, ordered=True),
            "smoker": rng.random(size) < 0.3,
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 90, size), "D"),
        }
    )
    for name in ("income", "state", "sex", "grade", "day") if gaps else ():
        frame.loc[rng.random(size) < 0.1, name] = None
    return frame


X, Y = table(90, 0), table(70, 1)
XG, YG = table(90, 0, gaps=True), table(70, 1, gaps=True)


def pooled(gaps=True):
    frame = table(240, 2, gaps)
    return frame.assign(arm=np.tile(["a", "b", "c"], 80), site=np.repeat(["u", "v"], 120))


def sample_of(result):
    return result._outcome.sample


def assert_same(first, second):
    assert tuple(first) == pytest.approx(tuple(second), rel=1e-9)
    tables = [each.feature_tests().select_dtypes("number") for each in (first, second)]
    pd.testing.assert_frame_equal(*tables, check_index_type=False, rtol=1e-5)


def test_it_is_the_test_of_the_numbers_that_the_manual_describes():
    def by_hand(frame):
        income = frame.income.fillna(pd.concat([XG, YG]).income.median())
        states = [frame.state == level for level in ("TX", "CA", "NY")]
        ranks, days = frame.grade.cat.codes, (frame.day - pd.Timestamp("1970-01-01")).dt.days
        others = [frame.sex == "m", ranks, frame.smoker, days, frame.income.isna()]
        return np.column_stack([income, *states, *others]).astype(float)

    x, y = (a.drop(columns="plane").assign(income=b.income) for a, b in ((X, XG), (Y, YG)))
    expected = tmmd.two_sample(by_hand(x), by_hand(y), **FAST)
    assert tuple(tmmd.two_sample(x, y, **KEEP)) == tuple(expected)


def test_many_levels_make_a_narrow_table_that_hides_none():
    """Stored results are encoded again, so the order of tied levels must never change."""
    counts = {f"L{code}": max(20 - code, 2) for code in range(500)}
    levels = np.random.default_rng(0).permutation(np.repeat(list(counts), list(counts.values())))
    result = tmmd.two_sample(levels[::2], levels[1::2], **FAST)
    names, values = sample_of(result).names, sample_of(result).rows.take()
    assert values.shape[1] == 13
    assert len(np.unique(values, axis=0)) == 500
    said = [names.describe_value(12, rank) for rank in (1, 6, 7, 8, 488)]
    assert [text.split('"')[1] for text in said] == ["L12", "L17", "L369", "L134", "L277"]


def test_serial_numbers_are_not_ranked_in_their_order():
    x, y = ([f"P{code:04}" for code in [start, *range(start, start + 99)]] for start in (0, 99))
    assert tmmd.two_sample(x, y, **FAST).pvalue > 0.05


def test_neither_the_labels_nor_the_order_of_the_rows_change_the_encoding():
    whole = pd.concat([XG, YG], ignore_index=True)
    order = np.random.default_rng(0).permutation(len(whole))
    first = sample_of(tmmd.two_sample(XG, YG, **KEEP)).rows.take()
    second = sample_of(tmmd.two_sample(whole.iloc[order[:30]], whole.iloc[order[30:]], **KEEP))
    np.testing.assert_array_equal(first[order], second.rows.take())


def in_polars(frame):
    pl = pytest.importorskip("polars")
    found = pl.from_pandas(frame.astype({"grade": object}))
    return found.with_columns(pl.col("grade").cast(pl.Enum(GRADES)), pl.col("day").cast(pl.Date))


CONTAINERS = {
    "polars": in_polars,
    "arrow": lambda frame: pytest.importorskip("pyarrow").table(frame.copy()),
    "dask": lambda frame: pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=2),
    "categories": lambda frame: frame.assign(
        state=pd.Categorical(frame.state, ["unused", "TX", "NY", "CA"])
    ),
    "nullable": lambda frame: frame.convert_dtypes(),
    "bytes": lambda frame: frame.assign(state=frame.state.str.encode("ascii")),
    "dates as text": lambda frame: frame.assign(day=frame.day.dt.strftime("%Y-%m-%d")),
    "blanks": lambda frame: frame.assign(state=frame.state.fillna(" ")),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_the_container_changes_nothing(name):
    found = tmmd.two_sample(CONTAINERS[name](XG), CONTAINERS[name](YG[YG.columns[::-1]]), **KEEP)
    assert_same(found, tmmd.two_sample(XG, YG, **KEEP))


@pytest.mark.parametrize("form", ["objects", "records", "structured", "xarray"])
def test_containers_without_categoricals(form):
    x, y = (each[["income", "state", "sex"]] for each in (X, Y))
    convert = {
        "objects": lambda frame: frame.to_numpy(),
        "records": lambda frame: frame.to_dict("records"),
        "structured": lambda frame: frame.to_records(index=False),
        "xarray": lambda frame: frame.astype({"state": object, "sex": object}).to_xarray(),
    }[form]
    expected = tmmd.two_sample(x, y, **FAST)
    assert tuple(tmmd.two_sample(convert(x), convert(y), **FAST)) == tuple(expected)


@pytest.mark.parametrize("convert", [sparse.csr_array, np.ma.masked_invalid, "dask"])
def test_a_matrix_keeps_its_gaps(convert):
    convert = pytest.importorskip("dask.array").from_array if convert == "dask" else convert
    x, y = np.random.default_rng(0).normal(size=(2, 60, 4))
    y[::3, 1:3] = np.nan
    found = tmmd.two_sample(convert(x), convert(y), **KEEP)
    assert_same(found, tmmd.two_sample(x, y, **KEEP))
    assert sample_of(found).rows.n_features == 5
    assert found.pvalue == 0.01
    assert set(found.feature_contributions().index[:2]) == {1, 2}


def test_sparse_data_with_gaps_are_not_made_dense_beyond_the_limit():
    values = sparse.eye_array(400, 400_000, format="csr")
    values.data[0] = np.nan
    with pytest.raises(ValueError, match="made dense, and the limit"):
        tmmd.k_sample(values, np.arange(400) % 2, **KEEP)


def test_without_gaps_keep_changes_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 30, 4))
    assert_same(tmmd.two_sample(x, y, **KEEP), tmmd.two_sample(x, y, **FAST))


def test_omitted_rows_play_no_part_and_are_not_stored():
    x = XG.assign(plane=XG.plane.where(XG.income.notna(), "secret"))
    found = tmmd.two_sample(x, YG, nan_policy="omit", **FAST)
    assert_same(found, tmmd.two_sample(x.dropna(), YG.dropna(), **FAST))
    assert b"secret" not in pickle.dumps(found)
    assert_same(found, pickle.loads(pickle.dumps(found)))
    assert np.isnan(tmmd.two_sample(x, YG, nan_policy="propagate").pvalue)


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_a_column_that_one_sample_lacks_is_a_finding():
    result = tmmd.two_sample(X, Y.assign(state=None, income=np.nan), **KEEP)
    found = result.feature_tests().iloc[:2]
    assert set(found.index) == {"state", "income"}
    assert found.gap_share_difference.tolist() == pytest.approx([1, 1])
    assert found.pvalue.tolist() == [1, 1]
    assert sample_of(result).names.describe_value(-1, 1) == "income and state are missing"


def test_the_encoded_columns_in_the_users_terms():
    names = sample_of(tmmd.two_sample(XG, YG, **KEEP)).names
    columns = {names.describe_column(j): j for j in range(len(names.encoding.parts))}
    fill = names.encoding.parts[0].fill
    assert fill == pd.concat([XG, YG]).income.median()
    said = {
        ("income", 0): "income = 0",
        ("income", -999.5): "income = -999.5",
        ('state = "TX"', 1): 'state = "TX"',
        ('plane = "N1"', 0): 'plane is not "N1"',
        ('state = "TX"', 0): 'state is not "TX" or is missing',
        ("the rarer levels of plane", 0): "plane is one of its 12 commonest levels",
        ("sex", 1): 'sex = "m"',
        ("sex", 0.5): "sex is missing",
        ("grade", 2): 'grade = "high"',
        ("grade", 1): 'grade = "mid" or is missing',
        ("day", 18262): "day = 2020-01-01",
        ("day", 18262.75): "day = 2020-01-01 18:00:00",
        ("day", 2932896): "day = 9999-12-31",
        ("the gaps in income", 1): "income is missing",
        ("the gaps in income", 0): "income is not missing",
    }
    assert {key: names.describe_value(columns[key[0]], key[1]) for key in said} == said
    assert names.feature_of(columns["the gaps in day"]) == 6


def test_plain_numbers_and_durations_in_the_users_terms():
    x, y = np.random.default_rng(0).normal(size=(2, 20, 2))
    names = sample_of(tmmd.two_sample(x, y, **FAST)).names
    assert names.describe_value(1, 0.1) == "column 1 (counting from 0) = 0.1"
    x, y = (pd.DataFrame({"wait": pd.to_timedelta(each[:, 0], "D")}) for each in (x, y + 9))
    names = sample_of(tmmd.two_sample(x, y, **FAST)).names
    assert [names.describe_value(0, days) for days in (2, 0.25)] == [
        "wait = 2 days",
        "wait = 06:00:00",
    ]


def test_reports_speak_of_the_users_columns():
    x, y = (each.rename(columns={"state": "<b>$a_1$"}) for each in (XG, YG.assign(sex="f")))
    result = tmmd.two_sample(x, y, **KEEP)
    text = " ".join(str(result.summary(detail=True)).split())
    assert (
        "Features 7 features Categories <b>$a_1$, plane and sex Ordered grade In days day" in text
    )
    assert f"{x.isna().sum().sum() + y.isna().sum().sum()} missing values; the test comp" in text
    for summary in result.summary(), result.summary(detail=True):
        assert "<b>$" not in summary.as_html()
        assert "$a_1$" not in summary.as_latex()
    assert "on 7 features" in result.methods()
    assert "plane and sex as unordered categories" in result.methods()
    shares = result.feature_contributions()
    assert sorted(shares.index) == sorted(x.columns)
    assert shares.index[0] == "sex"
    assert shares.contribution.sum() == pytest.approx(1)
    for kind in ("features", "feature_tests", "witness"):
        result.plot(kind).figure.canvas.draw()


def test_the_column_that_dominates_is_named():
    x, y = (each.assign(cents=each.income * 1e6) for each in (X, Y))
    assert "column 'cents' has 100%" in " ".join(
        str(tmmd.two_sample(x, y, **FAST).summary(detail=True)).split()
    )


def test_a_result_is_stored_and_replayed():
    result = tmmd.two_sample(XG, YG, **KEEP)
    opened = pickle.loads(pickle.dumps(result))
    assert_same(opened, result)
    assert str(opened.summary()) == str(result.summary())
    pd.testing.assert_frame_equal(opened.witness(YG), result.witness(YG))
    assert tuple(tmmd.two_sample(XG, YG, **opened.settings)) == tuple(result)


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_the_other_follow_ups_work():
    result = tmmd.two_sample(XG, YG.assign(state=YG.state.replace("NY", "TX")), **KEEP)
    assert np.isfinite([result.effect_size, result.auc, result.r_squared]).all()
    assert str(result.perturbation().summary())
    assert result.components.scores.shape
    assert np.isfinite(result.simulate_power(30, n_simulations=5, rng=0)).all()


def test_new_rows_are_encoded_as_the_tested_ones():
    result = tmmd.two_sample(XG, YG.assign(state="NY"), **KEEP)
    alone = result.witness(XG.iloc[[5], ::-1].assign(other="text"))
    assert alone.witness.item() == pytest.approx(result.witness(XG).witness.iloc[5])
    new = XG.iloc[[5] * 3].assign(state=["TX", "NY", "WA"], plane="new", sex="x", smoker=None)
    texas, new_york, unseen = result.witness(new).witness
    assert min(texas, unseen) > new_york
    as_text = XG.assign(day=XG.day.dt.strftime("%Y-%m-%d"))
    pd.testing.assert_frame_equal(result.witness(as_text), result.witness(XG))
    with pytest.raises(TypeError, match="column 'day' must hold dates"):
        result.witness(XG.assign(day=43831))
    with pytest.raises(TypeError, match="column 'income' must hold numbers"):
        result.witness(XG.assign(income="n/a"))
    with pytest.raises(ValueError, match="holds 'top', but its ordered levels"):
        result.witness(XG.assign(grade="top"))
    with pytest.raises(ValueError, match="new lacks 'state'"):
        result.witness(XG.drop(columns="state"))
    with pytest.raises(ValueError, match="new has missing"):
        tmmd.two_sample(X, Y, **FAST).witness(XG)


@pytest.mark.parametrize("policy", ["keep", "omit"])
def test_a_scans_tests_are_those_of_their_own_rows_and_columns(policy):
    frame, options = pooled(), FAST | {"nan_policy": policy}
    sets = {"who": ["plane", "sex", "grade"], "what": ["income", "state"]}
    found = tmmd.scan(frame, "arm", by="site", sets=sets, **options)
    for (site, name), row in found.iterrows():
        alone = tmmd.k_sample(frame[frame.site == site], "arm", features=sets[name], **options)
        assert row.statistic == pytest.approx(alone.statistic)
        assert row.n_features == len(sets[name])
        assert set(row.leading_features) <= set(sets[name])


def test_sets_go_by_the_users_columns():
    y = YG.assign(state=YG.state.replace("TX", "CA"))
    found = tmmd.two_sample_sets(XG, y, {"a": ["income", "state"], "b": [1, 2], "c": [5]}, **KEEP)
    assert [found.leading_features[name][0] for name in "ab"] == ["state", "state"]
    assert found.direction["b"] is None


def test_pairs_are_tested_on_their_own_rows():
    frame = pooled()
    found = tmmd.k_sample(frame, "arm", **KEEP).pairwise()
    alone = tmmd.k_sample(frame[frame.arm != "c"], "arm", **KEEP)
    assert found.loc[("a", "b"), "n_resamples"] == 99
    assert all(set(names) <= set(frame.columns) for names in found.leading_features)
    assert found.loc[("a", "b"), "statistic"] == pytest.approx(alone.statistic)


def test_terms_take_the_table_too():
    frame = pooled().assign(dose=np.random.default_rng(0).normal(size=240))
    frame.loc[frame.dose > 0.8, "state"] = "NY"
    result = tmmd.manova(frame, "arm * site + dose", **KEEP)
    assert result["dose"].feature_tests().level.iloc[0] == "NY"
    assert "state, plane and sex" in str(result.summary())
    for term in ("dose", "arm:site"):
        assert_same(pickle.loads(pickle.dumps(result))[term], result[term])
    assert tuple(tmmd.manova(pooled(), "arm", **KEEP)["arm"]) == pytest.approx(
        tuple(tmmd.k_sample(pooled(), "arm", **KEEP))
    )


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_gaps_that_follow_one_factor_make_no_interaction_with_another():
    rng, pvalues = np.random.default_rng(0), []
    factors = {"a": np.repeat(["p", "q"], 60), "b": np.tile(["r", "s"], 60)}
    for seed in range(40):
        values = rng.normal(size=(120, 2)) + 3 * (factors["b"] == "s")[:, None]
        values[(factors["a"] == "q") & (rng.random(120) < 0.5)] = np.nan
        result = tmmd.manova(values, "a * b", factors, **KEEP | {"rng": seed})
        pvalues.append(result["a:b"].pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.125


@pytest.mark.parametrize(
    "options", [{"truncation": 2}, {"truncation": "auto"}, {"kernel": "imq"}, {"metric": "cosine"}]
)
def test_other_tests_point_to_the_default_and_to_gower(options):
    with pytest.raises(TypeError, match=r"'state', .* not numeric.*default test.*\"gower\""):
        tmmd.two_sample(X, Y, **options)
    with pytest.raises(ValueError, match='"keep" is for the default test'):
        tmmd.two_sample(X.income, Y.income, nan_policy="keep", **options)


def test_what_keep_refuses():
    with pytest.raises(ValueError, match="passes over them"):
        tmmd.two_sample(XG, YG, metric="gower", **KEEP)
    with pytest.raises(ValueError, match="keeps gaps in the features only"):
        tmmd.k_sample(pooled(), "sex", **KEEP)
    with pytest.raises(ValueError, match="column 'big' is infinite"):
        tmmd.two_sample(
            XG.assign(big=np.where(XG.income.isna(), np.inf, 1)), YG.assign(big=1), **KEEP
        )
    with pytest.raises(ValueError, match=r"column 'day' is missing.*nan_policy=\"keep\""):
        tmmd.two_sample(XG[["day"]], YG[["day"]])
    with pytest.raises(ValueError, match='"propagate", "keep", not'):
        tmmd.two_sample(X, Y, nan_policy="kept")


ROWS = np.arange(160)
IN_Y = ROWS >= 90


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([f"P{row}" for row in ROWS], "has a different value in every row, so"),
        (pd.Categorical(ROWS), "has a different value in every row, so"),
        ([f"P{row % 90}" for row in ROWS], "has a different value in every row of a group"),
        (np.where(IN_Y, "treated", "control"), "determines the group"),
        (pd.Categorical(IN_Y * 1, ordered=True), "determines the group"),
        ([f"batch {row // 10}" for row in ROWS], "determines the group"),
        (pd.date_range("2020", periods=160), "determines the group: the groups' dates"),
    ],
)
def test_a_column_that_gives_the_rows_or_the_groups_away_is_named(values, message):
    frame = pd.concat([X, Y], ignore_index=True).assign(odd=values)
    for call in (
        lambda: tmmd.two_sample(frame[~IN_Y], frame[IN_Y]),
        lambda: tmmd.k_sample(frame, IN_Y),
        lambda: tmmd.scan(frame, IN_Y, by="sex"),
        lambda: tmmd.manova(frame, "arm", {"arm": IN_Y}),
    ):
        with pytest.raises(ValueError, match="Column 'odd' " + message):
            call()


def test_a_category_called_an_identifier_gives_no_warning_and_a_number_still_does():
    x, y = (each.rename(columns={"plane": "plane_id"}) for each in (X, Y))
    tmmd.two_sample(x, y, **FAST)
    with pytest.warns(tmmd.TMMDWarning, match="'row' looks like a row number"):
        tmmd.two_sample(x.assign(row=ROWS[~IN_Y]), y.assign(row=ROWS[IN_Y]), **FAST)


FRACTIONS = [f"{value:.2f}" for value in np.linspace(1, 9, 30)]


def both(entries):
    frame = pd.DataFrame({"dose": np.resize(np.fromiter(entries, object), 120)})
    return frame.assign(age=np.random.default_rng(0).normal(size=120)), np.arange(120) // 60


@pytest.mark.parametrize(
    ("entries", "shown"),
    [
        ([*FRACTIONS, "1,5"], "'1,5'"),
        ([*FRACTIONS, "n/a"], "'n/a'"),
        ([*FRACTIONS, "<0.1"], "'<0.1'"),
        (["<0.1"] * 20 + ["0.2", "0.3"], "'<0.1'"),
        (["n/a"] * 20 + ["1", "2", "3"], "'n/a'"),
        (["1", "2", "3"] * 9 + ["?", "-", "n/a", "refused"], "'-', '\\?'"),
        ([1.5, 2.5, "n/a"], "'n/a'"),
        (FRACTIONS, "'1.00'"),
        ([text.replace(".", ",") for text in FRACTIONS], "'1,00'"),
        ([f"{text} kg" for text in FRACTIONS], "'1.00 kg'"),
        ([f"EUR {text}" for text in FRACTIONS], "'EUR 1.00'"),
        (["$1,200", "$950", "($30)"], "'\\$1,200'"),
        (["1 200", "950", "\N{MINUS SIGN}30"], "'1 200'"),
        (["12%", "15%", "9%"], "'12%'"),
    ],
)
def test_numbers_as_text_are_not_taken_for_categories(entries, shown):
    with pytest.raises(
        TypeError, match=f"'dose' is not numeric: .* numbers as text, such as {shown}"
    ):
        tmmd.k_sample(*both(entries))


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([f"{day}/02/2020" for day in range(1, 20)], "dates or times as text"),
        ([f"{day:02}.02.2020" for day in range(1, 20)], "dates or times as text"),
        ([f"Feb {day}, 2020" for day in range(1, 20)], "dates or times as text"),
        (["2020-02-01", "2020-02-02", "unknown"], "as text, such as 'unknown'"),
        ([pd.Timestamp("2020-02-01"), "unknown"], "as text, such as 'unknown'"),
        ([[1, 2], [3]], "values of type list"),
        ([1j, 2j], "values of type complex"),
    ],
)
def test_nor_are_other_things(entries, message):
    with pytest.raises(TypeError, match=message):
        tmmd.k_sample(*both(entries))


@pytest.mark.parametrize(
    "entries",
    [
        ["1", "2", "3"],
        [f"0{code}" for code in range(2100, 2120)],
        ["<18", "18-24", "25-64", "65+"],
        ["<50", ">=50"],
        ["36 months", "60 months"],
        ["1st", "2nd", "3rd"],
        [f"site {code}" for code in range(20)],
        ["0", "few", "many"],
    ],
)
@pytest.mark.filterwarnings("ignore:The column 'dose' holds numbers as text")
def test_codes_and_classes_are_categories(entries):
    found = tmmd.k_sample(*both(entries), **FAST).feature_tests()
    assert found.level["dose"] in [*entries, "(rare levels)"]


def test_a_stray_entry_in_one_sample_is_shown():
    x, y = pd.DataFrame({"n": [1, 2, 3] * 5, "a": 1}), pd.DataFrame({"n": ["1", "?"] * 5, "a": 1})
    with pytest.raises(TypeError, match=r"'n' .* such as '\?'"):
        tmmd.two_sample(x, y)


def test_levels_that_are_numbers_in_one_sample_and_text_in_the_other_are_refused():
    with pytest.raises(TypeError, match="such as '1', '2', but categories that are numbers in y"):
        tmmd.two_sample(pd.Categorical(["1", "2"] * 9), pd.Categorical([1, 2] * 9))


def test_a_declared_category_is_taken_with_a_warning_if_it_looks_like_numbers():
    frame, groups = both([*FRACTIONS, "n.d."])
    with pytest.warns(tmmd.TMMDWarning, match="holds numbers as text, because of 'n.d.'"):
        tmmd.k_sample(frame.astype({"dose": "category"}), groups, **FAST)
