"""A blank is missing, and text that was meant as a gap, a number or a date is pointed out."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._input.coded import coded_table
from tmmd._input.containers import container_of

pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")

N, RNG = 48, np.random.default_rng(0)
X, GROUPS = RNG.normal(size=(N, 3)), np.array(["a", "b"] * 24, dtype=object)
LABELS = {
    "groups": GROUPS,
    "strata": np.repeat(["u", "v"], 24).astype(object),
    "clusters": np.array([f"d{i % 12}" for i in range(N)], dtype=object),
    "covariates": RNG.choice(["f", "m"], N).astype(object),
}
HOLES = np.isin(np.arange(N), [0, 3, 10, 25, 30, 41])
QUICK = {"truncation": "full", "n_resamples": 99, "rng": 0}
VECTORS = {
    "list": list,
    "array": lambda values: values.astype(str),
    "series": pd.Series,
    "categorical": pd.Categorical,
    "polars": lambda values: pl.Series(list(values)),
    "polars categorical": lambda values: pl.Series(list(values), dtype=pl.Categorical),
    "enum": lambda values: pl.Series(list(values), dtype=pl.Enum(sorted(set(values)))),
    "arrow": lambda values: pa.array(pd.Categorical(values)),
}


def run(data=X, **options):
    return tmmd.k_sample(data, **{"groups": GROUPS} | QUICK | options)


def holed(role, mark):
    return np.where(HOLES, mark, LABELS[role])


@pytest.mark.parametrize("role", LABELS)
@pytest.mark.parametrize("vector", VECTORS.values(), ids=VECTORS)
@pytest.mark.parametrize("blank", ["", " \t\xa0"])
def test_a_blank_label_is_missing(role, vector, blank):
    given = {role: vector(holed(role, blank))}
    with pytest.raises(ValueError, match=r"row 0 .*is missing"):
        run(**given)
    expected = run(X[~HOLES], **{"groups": GROUPS[~HOLES], role: LABELS[role][~HOLES]})
    assert tuple(run(**given, nan_policy="omit")) == pytest.approx(tuple(expected))


def test_blanks_are_missing_on_the_other_routes():
    pair = tuple(np.split(holed("strata", ""), 2))
    for call in (
        lambda: tmmd.scan(X, GROUPS, by=holed("strata", " ")),
        lambda: tmmd.two_sample(X[:24], X[24:], strata=pair),
        lambda: tmmd.two_sample_sets(X[:24], X[24:], {"s": [0]}, strata=pair),
        lambda: tmmd.compare([1, 2, "", 4], [3, 4, 5]),
        lambda: run(pd.DataFrame({"v": X[:, 0], "s": holed("strata", "")}), groups=["s", "s"]),
    ):
        with pytest.raises(ValueError, match="is missing"):
            call()


def test_a_blank_is_a_gap_to_gower():
    blank, gap = (pd.DataFrame({"v": X[:, 0], "s": holed("strata", m)}) for m in ("", None))
    found, expected = run(blank, metric="gower"), run(gap, metric="gower")
    assert tuple(found) == tuple(expected)
    pd.testing.assert_frame_equal(found.witness(blank[:4]), expected.witness(gap[:4]))


@pytest.mark.parametrize("role", LABELS)
@pytest.mark.parametrize("word", ["nan", "NA", "None", "<NA>", "NaT"])
def test_a_gap_as_text_is_quoted(role, word):
    with pytest.warns(tmmd.TMMDWarning, match=f"text '{word}' was taken for a label, in 6 rows"):
        run(**{role: holed(role, word)})


def test_a_gap_as_text_is_found_wherever_it_is():
    frame = pd.DataFrame({"v": X[:, 0], "s": holed("strata", "nan"), "t": GROUPS})
    for call in (
        lambda: run(frame, groups=["s", "t"]),
        lambda: run(frame, groups="t", metric="gower"),
        lambda: tmmd.scan(frame, "t", by="s", **QUICK),
    ):
        with pytest.warns(tmmd.TMMDWarning, match="'nan"):
            call()


def test_real_levels_are_not_taken_for_gaps():
    run(groups=holed("groups", "none"))
    run(groups=pd.Categorical(holed("groups", "None"), ["None", "a", "b"], ordered=True))


def test_labels_that_differ_by_spaces_are_quoted():
    with pytest.warns(tmmd.TMMDWarning, match="'a ', 'a' differ only by spaces"):
        run(groups=holed("groups", "a "))


AGES = 20 + np.arange(N) * 7 % 15
AS_TEXT = {
    "whole": AGES.astype(str),
    "fractions": (AGES % 4 / 2).astype(str),
    "decimal commas": np.char.replace((AGES / 10).astype(str), ".", ","),
    "a stray word": np.where(HOLES, "unknown", AGES.astype(str)),
    "a stray word in a factor": pd.Categorical(np.where(HOLES, "unknown", AGES.astype(str))),
    "a row of types": pd.Categorical(["numeric", *AGES.astype(str)])[1:],
    "numbers among words": np.where(HOLES, "unknown", AGES.astype(object)),
    "dates": (np.datetime64("2020-01-01") + AGES).astype(str),
}


@pytest.mark.parametrize("age", AS_TEXT.values(), ids=AS_TEXT)
@pytest.mark.parametrize("given", ["age", "age + v", ["age"]])
def test_a_measurement_as_text_is_named(age, given):
    frame = pd.DataFrame({"u": X[:, 0], "v": X[:, 1], "age": age})
    with pytest.warns(tmmd.TMMDWarning, match="covariate 'age' holds .* as text"):
        run(frame, covariates=given)


def test_in_a_small_study_fewer_numbers_are_a_measurement():
    with pytest.warns(tmmd.TMMDWarning, match="holds numbers as text"):
        run(X[:20], groups=GROUPS[:20], covariates=(np.arange(20) % 7 + 30).astype(str))


def test_codes_and_declared_factors_are_not_measurements():
    frame = pd.DataFrame({"u": X[:, 0], "age": AS_TEXT["whole"]})
    run(frame, covariates="C(age)")
    run(frame.astype({"age": "category"}), covariates="age")
    run(covariates=(AGES % 5).astype(str))


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": "log(age)"},
        {"covariates": "age > 40"},
        {"covariates": "age", "clusters": "age"},
    ],
)
def test_an_error_that_text_causes_says_so(options):
    frame = pd.DataFrame({"u": X[:, 0], "age": (20 + np.arange(N) % 12).astype(str)})
    with pytest.raises(ValueError, match="covariate 'age' holds numbers as text"):
        run(frame, **options)


def test_dates_as_text_are_named_under_gower():
    with pytest.warns(tmmd.TMMDWarning, match="column 'day' holds dates or times as text"):
        run(pd.DataFrame({"v": X[:, 0], "day": AS_TEXT["dates"]}), metric="gower")


@pytest.mark.parametrize("vector", [list, pd.Series, pl.Series, pa.array])
def test_a_time_of_day_is_a_quantity(vector):
    times = [datetime.time(int(age) - 15, 30) for age in AGES]
    assert tuple(run(covariates=vector(times))) == pytest.approx(tuple(run(covariates=AGES)))


SECRET = 12345.678


def holds_secret(stored):
    return np.float64(SECRET).tobytes() in stored or b"secret" in stored


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("as_pair", [False, True])
def test_a_pickle_holds_no_omitted_row(form, as_pair):
    values = form(np.where(HOLES[:, None], [SECRET, np.nan, SECRET], X))
    labels = {"clusters": holed("clusters", "secret"), "covariates": np.where(HOLES, SECRET, AGES)}
    test, data = tmmd.k_sample, (values, GROUPS)
    if as_pair:
        test, data = tmmd.two_sample, (values[:24], values[24:])
        labels = {role: tuple(np.split(each, 2)) for role, each in labels.items()}
    result = test(*data, **labels, **QUICK, nan_policy="omit")
    stored = pickle.dumps(result)
    assert not holds_secret(stored)
    opened = pickle.loads(stored)
    assert str(opened.summary()) == str(result.summary())
    pd.testing.assert_frame_equal(opened.witness(), result.witness())
    assert tuple(test(*data, **opened.settings)) == pytest.approx(tuple(result))
    assert pickle.loads(pickle.dumps(opened)).effect_size == pytest.approx(result.effect_size)


@pytest.mark.parametrize("role", ["groups", "strata"])
def test_a_pickle_holds_no_distance_to_an_omitted_row(role):
    matrix = np.where(HOLES | HOLES[:, None], SECRET, squareform(pdist(X))) * (1 - np.eye(N))
    result = run(matrix, **{role: holed(role, None)}, metric="precomputed", nan_policy="omit")
    stored = pickle.dumps(result)
    assert not holds_secret(stored)
    opened = pickle.loads(stored)
    assert opened.r_squared == result.r_squared
    pd.testing.assert_frame_equal(opened.witness(), result.witness())


def test_none_is_a_level_of_a_declared_trait():
    exercise = np.where(HOLES, "None", np.where(X[:, 1] > 0, "Some", "Freq"))
    frame = pd.DataFrame({"v": X[:, 0], "exercise": pd.Categorical(exercise)})
    for options in ({"metric": "gower"}, {"covariates": "exercise"}):
        run(frame, **options)
        with pytest.warns(tmmd.TMMDWarning, match="text 'None'"):
            run(frame.astype({"exercise": object}), **options)


@pytest.mark.parametrize("label", ["nan_u", "u nan", "NA u", "u_<NA>"])
def test_a_gap_pasted_to_a_label_is_quoted(label):
    with pytest.warns(tmmd.TMMDWarning, match=f"text '{label}' was taken for a label"):
        run(strata=holed("strata", label))


@pytest.mark.parametrize("label", ["p53 null", "NA_01", "RNA seq", "banana_split"])
def test_labels_that_resemble_pasted_gaps_are_real(label):
    run(strata=holed("strata", label))


def test_a_label_that_is_both_a_number_and_text_is_quoted():
    donors = np.arange(24) // 3
    with pytest.warns(tmmd.TMMDWarning, match="'0', '1', '2'.* is text in some rows"):
        tmmd.two_sample(X[:24], X[24:], clusters=(donors, donors.astype(str)), **QUICK)
    with pytest.warns(tmmd.TMMDWarning, match="'1' is text in some rows"):
        run(groups=np.where(HOLES, "1", (np.arange(N) % 2).astype(object)))
    run(groups=np.where(HOLES, "control", (np.arange(N) % 2).astype(object)))


@pytest.mark.parametrize("form", ["${}.50", "{},5", "{} €", "{}%"])
def test_numbers_that_need_more_than_converting_are_shown(form):
    with pytest.warns(tmmd.TMMDWarning, match="holds numbers as text.* once values like '.?20"):
        run(covariates=[form.format(age) for age in AGES])


def test_dates_are_not_compared_with_a_spreadsheets_serial_numbers():
    x = pd.DataFrame({"v": X[:, 0], "day": np.datetime64("2020-01-01") + AGES})
    with pytest.raises(TypeError, match="'day' holds dates in one sample, and numbers"):
        tmmd.two_sample(x, x.assign(day=43831 + AGES), metric="gower")
    with pytest.raises(TypeError, match="'day' holds dates in one sample, and numbers"):
        tmmd.two_sample(X, -X, covariates=(x["day"], 43831 + AGES))


def test_an_empty_column_is_named_when_it_leaves_no_row():
    frame = pd.DataFrame({"v": X[:, 0], "Unnamed: 1": np.nan})
    with pytest.raises(ValueError, match="'Unnamed: 1' has no value, so no row is complete"):
        run(frame, nan_policy="omit")


def test_gaps_that_are_commoner_in_one_group_are_noted():
    def summary(gaps):
        frame = pd.DataFrame({"v": X[:, 0], "w": np.where(gaps, np.nan, X[:, 1])})
        return " ".join(str(run(frame, metric="gower").summary()).split())

    first = np.arange(N) < 24
    assert "differ in how often they lack 'w'" in summary(first & (GROUPS == "a"))
    assert "how often" not in summary(first)


def test_a_new_row_must_share_a_column_with_every_tested_one():
    frame = pd.DataFrame({"v": X[:, 0], "w": np.where(HOLES, np.nan, X[:, 1])})
    result = run(frame, metric="gower")
    assert result.witness(frame[:4])["witness"].notna().all()
    with pytest.raises(ValueError, match="so many gaps in 2 rows"):
        result.witness(frame[1:3].assign(v=np.nan))


def test_new_dates_find_the_levels_of_a_result_that_took_dates_for_categories():
    days = (datetime.date(2020, 1, 1), datetime.date(2020, 1, 2))
    new = container_of(pl.DataFrame({"day": [days[1], None, days[0]]}), "new")
    found = coded_table(new, pd.Index(["day"]), {"day": days}).values
    np.testing.assert_array_equal(found.ravel(), [1, np.nan, 0])
