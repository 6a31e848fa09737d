"""A formula means what a model formula means, whatever its columns are called or hold."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import tmmd
from tmmd._design.reading import read_groups

N, RNG = 60, np.random.default_rng(0)
GROUPS, GRADES = np.arange(N) % 2, ["none", "mild", "severe"]
SITE, RANK, AGE = RNG.choice([1, 2, 10], N), RNG.integers(3, size=N), RNG.uniform(20, 70, N)
FLAG, OTHER = RNG.random((2, N)) < 0.5
FRAME = pd.DataFrame(
    {
        "y": RNG.normal(size=N),
        "age": AGE,
        "dose": AGE % 7 + 1,
        "id": np.arange(N) % 12,
        "site": pd.Categorical(SITE),
        "grade": pd.Categorical.from_codes(RANK, GRADES, ordered=True),
        "flag": FLAG,
        "other": pd.array(OTHER, "boolean"),
        "marked": pd.Categorical(FLAG),
        "day": np.datetime64("2020-01-01") + AGE.astype(int),
        **dict.fromkeys(["IL", "IL-1", "percent.mt", "µg", "body mass", "class", "16S"], AGE / 2),
    }
)


def names(formula):
    return read_groups(FRAME, GROUPS, covariates=formula, features="y").names


def matrix(formula):
    found = names(formula)
    return found.model_matrix[np.argsort(found.order)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("I(site == 2)", SITE == 2),
        ("site == '2'", SITE == 2),
        ("site != 2", SITE != 2),
        ("I(site > 2)", SITE > 2),
        ("np.isin(site, [1, 10])", SITE != 2),
        ("np.isin(site, ['1', '10'])", SITE != 2),
        ("C(site, Treatment(2))", np.c_[SITE == 1, SITE == 10]),
        ("C(site, levels=[10, 2, 1])", np.c_[SITE == 2, SITE == 1]),
        ("grade > 'none'", RANK > 0),
        ("I('mild' >= grade)", RANK < 2),
        ("grade", np.c_[RANK == 0, RANK == 2]),
        ("I(~flag)", ~FLAG),
        ("~ I(~marked)", ~FLAG),
        ("I(flag & ~other)", FLAG & ~OTHER),
        ("I((age > 40) | flag)", (AGE > 40) | FLAG),
        ("I(flag + other)", 1.0 * FLAG + OTHER),
        ("I(1 - flag)", ~FLAG),
        ("flag:age", FLAG * AGE),
        ("day >= '2020-02-10'", AGE >= 40),
        ("I(day - day.min())", AGE // 1 - AGE.min() // 1),
        ("age / dose", np.c_[AGE, AGE * FRAME.dose]),
        ("IL - 1", AGE / 2),
        *[(f"I(2 * {name})", AGE) for name in ("percent.mt", "µg", "μg", "body mass", "class")],
        *[(f"I(2 * {name})", AGE) for name in ("16S", "`IL-1`", "Q('IL-1')")],
        ("age + percent.mt + µg", np.c_[AGE, AGE / 2, AGE / 2]),
    ],
)
def test_the_columns_are_the_ones_meant(formula, expected):
    np.testing.assert_allclose(matrix(formula), np.c_[expected].astype(float))


def test_x_and_y_share_their_order():
    used, options = FRAME[["y", "grade"]], {"covariates": "grade > 'none'", "truncation": 1}
    apart = tmmd.two_sample(used[::2], used[1::2], **options)
    assert tuple(apart) == pytest.approx(tuple(tmmd.k_sample(used, GROUPS, **options)))


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("age + (1 | id)", "as clusters"),
        ("age + (age||id)", "as clusters"),
        ("age + Error(id)", "as clusters"),
        ("age + strata(site)", "as strata"),
        ("factor(id)", r"Write C\(\)"),
        ("IL-1 + age", r"write Q\('IL-1'\)"),
        ("age + log(IL-1)", r"write Q\('IL-1'\)"),
        ("age, dose", r"'age \+ dose'"),
        ("age and dose", r"'age \+ dose'"),
        (["age, dose"], r"list them: \['age', 'dose'\]"),
        ("log(site)", "here 'site', are not numbers"),
        ("I(2 * site)", "here 'site', are not numbers"),
        ("y ~ age", "only the right side"),
        ("age + ~flag", r"I\(~flag\)"),
        ("grade > 'moderate'", "not among the ordered levels"),
    ],
)
def test_a_slip_gets_its_remedy(formula, remedy):
    with pytest.raises(ValueError, match=remedy):
        names(formula)


@pytest.mark.parametrize("role", ["strata", "clusters"])
def test_nested_labels_are_a_list(role):
    with pytest.raises(ValueError, match=r"list them: \['site', 'id'\]"):
        tmmd.k_sample(FRAME, GROUPS, features="y", **{role: "site/id"})


@pytest.mark.parametrize("condition", ["grade == 'Mild'", "id == '2'"])
def test_a_condition_that_is_never_true_is_warned_of(condition):
    with pytest.warns(tmmd.TMMDWarning, match="never true"):
        tmmd.k_sample(FRAME, GROUPS, features="y", covariates=f"age + I({condition})", truncation=1)


def test_the_fitted_terms_are_kept():
    formula = "age * flag + log(dose) + log(percent.mt) + id - id"
    result = tmmd.k_sample(FRAME, GROUPS, features="y", covariates=formula, truncation=1)
    terms = pickle.loads(pickle.dumps(result))._outcome.sample.names.terms
    assert terms == ("age", "flag", "log(dose)", "log(percent.mt)", "age:flag")
    assert names(["age", "site"]).terms == ("age", "site")


@pytest.mark.parametrize(
    ("slip", "remedy"),
    [
        ("I(age^2)", "I(age**2)"),
        ("I(~id)", "I(flag == 0)"),
        ("I(id & (age > 40))", "I((flag == 1) & (age > 40))"),
        ("I(30 < age < 50)", "I((age > 30) & (age < 50))"),
        ("I(site in [1, 2])", "np.isin(site, [1, 2])"),
    ],
)
def test_code_that_numpy_refuses_gets_a_remedy_that_works(slip, remedy):
    with pytest.raises(ValueError, match=re.escape(remedy)):
        names(slip)
    assert np.ptp(matrix(remedy)) > 0


def test_categories_of_numbers_are_not_added_as_text():
    with pytest.raises(ValueError, match="Levels cannot be added"):
        names("I(site + site)")
    assert matrix("I(site + '_' + grade)").shape[1] == 8
