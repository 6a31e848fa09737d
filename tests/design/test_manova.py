"""`manova`: its table, each kind of term, its schemes for clusters, and what it refuses."""

import pickle
from dataclasses import replace
from importlib import import_module
from itertools import permutations, product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._design.weighting import weighted_fit

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def manova(data, formula, variables=None, **options):
    return tmmd.manova(data, formula, variables, **{"n_resamples": 199, "rng": 0} | options)


@pytest.fixture(scope="module")
def mice():
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame(
        {
            "genotype": rng.choice(["ko", "wt"], 72, p=[0.4, 0.6]),
            "diet": rng.choice(["chow", "fat", "lean"], 72),
            "age": rng.uniform(8, 80, 72),
            "stage": pd.Categorical.from_codes(rng.integers(4, size=72), [*"dbca"], ordered=True),
        },
        index=[f"m{i}" for i in range(72)],
    )
    genes = pd.DataFrame(rng.normal(size=(72, 8)), sheet.index, [*"ABCDEFGH"])
    genes["A"] += sheet.age / 15
    genes["B"] += 4 * ((sheet.genotype == "wt") & (sheet.diet == "fat"))
    genes["C"] += (sheet.age - 44) ** 2 / 250
    return genes, sheet


@pytest.fixture(scope="module")
def trial():
    rng = np.random.default_rng(1)
    patient, visit = np.divmod(np.arange(60), 3)
    arm = np.where(patient < 8, "drug", "placebo")
    sheet = pd.DataFrame({"patient": patient, "visit": visit.astype(str), "week": 4.0 * visit})
    data = rng.normal(size=(60, 5)) + 3 * rng.normal(size=(20, 5))[patient]
    data[:, 2] += 2 * visit * (arm == "drug")
    return data, sheet.assign(arm=arm)


def explained(distances, *columns):
    """The sum of squares that some columns fit, as a share of the total, and their rank."""
    design = np.column_stack([np.ones(len(distances)), *columns]).astype(float)
    centring = np.eye(len(design)) - 1 / len(design)
    gram = centring @ (distances**2 / -2) @ centring
    hat = design @ np.linalg.pinv(design, rtol=1e-10)
    return np.array([np.linalg.matrix_rank(design), np.trace(hat @ gram) / np.trace(gram)])


@pytest.mark.parametrize("metric", [None, "cityblock"])
@pytest.mark.parametrize("empty", [False, True])
def test_the_table_is_that_of_a_linear_model(mice, metric, empty):
    kept = ~((mice[1].genotype == "ko") & (mice[1].diet == "lean") & empty)
    genes, sheet = (each[kept] for each in mice)
    table = manova(genes, "genotype * diet + age + stage", sheet, metric=metric).table
    assert table.columns.tolist() == ["df", "r_squared", "pvalue", "exact"]
    blocks = {name: pd.get_dummies(sheet[name]) for name in ("genotype", "diet", "stage")}
    blocks |= {"age": sheet.age, "genotype:diet": pd.get_dummies(sheet.genotype + sheet.diet)}
    assert table.index.tolist() == ["genotype", "diet", "age", "stage", "genotype:diet"]
    distances = squareform(pdist(genes, metric or "euclidean"))
    for term, block in blocks.items():
        given = [each for name, each in blocks.items() if term not in [name, *name.split(":")]]
        expected = explained(distances, *given, block) - explained(distances, *given)
        assert table.loc[term, ["df", "r_squared"]].tolist() == pytest.approx(expected, rel=1e-9)
    assert table.df["genotype:diet"] == 2 - empty


@pytest.mark.parametrize("options", [{}, {"metric": "cityblock"}, {"strata": "genotype"}])
def test_a_lone_factor_is_k_sample(mice, options):
    table = mice[0].join(mice[1][["diet", "genotype"] if "strata" in options else ["diet"]])
    ours = manova(table, "diet", **options)["diet"]
    theirs = tmmd.k_sample(table, "diet", n_resamples=199, rng=0, **options)
    assert (*ours, ours.effect_size, ours.groups) == (*theirs, theirs.effect_size, theirs.groups)
    pd.testing.assert_frame_equal(ours.feature_tests(), theirs.feature_tests())
    assert tuple(tmmd.k_sample(table, "diet", **ours.settings)) == tuple(ours)


@pytest.mark.parametrize(
    "options",
    [
        {"clusters": "patient", "covariates": ["noise"], "strata": "site"},
        {"clusters": np.arange(60) // 3, "covariates": np.arange(60.0) % 7, "metric": "cityblock"},
        {"clusters": pd.DataFrame({"cage": [*"abcde"] * 12, "pup": np.arange(60) % 20})},
        {"clusters": ["site", "patient"], "truncation": 2, "n_resamples": None},
        {"strata": np.arange(60) // 3 % 2, "kernel": lambda a, b: a @ b.T, "nan_policy": "omit"},
    ],
)
@pytest.mark.parametrize("term", ["week", "arm:week"])
def test_a_gradients_or_an_interactions_settings_replay_it(trial, term, options):
    data = pd.DataFrame(trial[0], columns=[*"ABCDE"]).assign(week=trial[1].week)
    sheet = trial[1].drop(columns="week").assign(noise=np.sin(range(60)), site=trial[1].patient % 2)
    if "nan_policy" in options:
        data.loc[7, "A"] = np.nan
    result = manova(data, "arm * week", sheet, **options | {"rng": None})[term]
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert tuple(tmmd.manova(data, "arm * week", sheet, **each.settings)[term]) == tuple(result)


def test_an_interaction_of_constant_data_has_settings(trial):
    assert manova(0 * trial[0], "arm * week", trial[1])["arm:week"].settings["kernel"] == "auto"


def test_features_follow_their_terms(mice):
    result = manova(mice[0], "genotype * diet + age", mice[1])
    assert result.table.exact.tolist() == [False, False, True, False]
    by_age = result["age"].feature_tests().query("pvalue_adjusted < 0.01")
    assert by_age.contrast.to_dict() == {"A": "trend", "C": "curve"}
    assert set(by_age.change) == {"up"}
    both = result["diet : genotype"].feature_tests().query("pvalue_adjusted < 0.01")
    assert both.contrast.to_dict() == {"B": "genotype[wt]:diet[fat]"}


def test_sizes_of_change_are_slopes_and_differences_of_differences(mice):
    genes, sheet = mice
    slope = manova(genes, "age", sheet)["age"].feature_tests().mean_difference["A"]
    assert slope == pytest.approx(stats.linregress(sheet.age, genes.A).slope)
    genes, sheet = (each[sheet.diet != "lean"] for each in mice)
    cells = genes.B.groupby([sheet.genotype, sheet.diet]).mean().to_numpy()
    found = manova(genes, "genotype * diet", sheet)["genotype:diet"].feature_tests()
    assert found.mean_difference["B"] == pytest.approx(cells @ [1, -1, -1, 1])


@pytest.mark.parametrize("shape", ["trend", "u", "spread"])
def test_a_gradient_sees(shape):
    rng = np.random.default_rng(0)
    dose, data = rng.uniform(-1, 1, (80, 1)), rng.normal(size=(80, 6))
    changed = {"trend": data + dose / 2, "u": data + 1.5 * dose**2, "spread": data * 2**dose}
    assert manova(changed[shape], "dose", {"dose": dose[:, 0]}).table.pvalue["dose"] <= 0.01


def test_a_gradient_alone_is_exact():
    """Over all the orders of the rows, p is at most α for at most that share of them."""
    data, dose = np.random.default_rng(0).normal(size=(6, 2)), np.array([0, 0, 1, 1, 3, 3.0])
    orders = sorted(set(permutations(dose)))
    tables = [manova(data, "dose", {"dose": each}, truncation="full").table for each in orders]
    pvalues = np.array([table.pvalue["dose"] for table in tables])
    assert tables[0].exact["dose"]
    assert pvalues.min() <= 2 / len(orders)
    assert all(np.mean(pvalues <= p) <= p + 1e-9 for p in pvalues)


def test_a_gradient_has_no_units_and_an_ordered_factor_is_one(mice):
    genes, sheet = mice
    sheet = sheet.assign(
        tiny=sheet.age * -1e-12,
        born=pd.Timestamp("2020-01-01") + pd.to_timedelta(sheet.age, "D"),
        rank=sheet.stage.cat.codes,
    )
    found = {name: manova(genes[[*"DEFG"]], name, sheet)[name] for name in sheet.columns[2:]}
    assert found["born"].pvalue == found["age"].pvalue
    assert found["tiny"].r_squared == pytest.approx(found["age"].r_squared)
    assert found["stage"].pvalue == found["rank"].pvalue


def test_variables_are_matched_by_name_or_are_the_datas_own(mice):
    genes, sheet = mice
    expected = manova(genes, "diet * log(age)", sheet).table
    pd.testing.assert_frame_equal(manova(genes, "diet * log(age)", sheet[::-1]).table, expected)
    own = manova(genes.join(sheet[["diet", "age"]]), "~ diet * log(age)").table
    pd.testing.assert_frame_equal(own, expected)
    adjusted = manova(genes, "age", sheet, covariates=["diet"]).table
    pd.testing.assert_frame_equal(adjusted, manova(genes, "age + diet", sheet).table[:1])


def test_a_power_beside_its_number_is_a_test_of_means(mice):
    result = manova(mice[0], "age + I(age**2)", mice[1])
    assert result.table.index.tolist() == ["age", "I(age**2)"]
    assert result["I(age**2)"].truncation == "means"
    assert result["I(age**2)"].feature_tests().index[0] == "C"


def test_each_term_of_a_trial_has_its_scheme(trial):
    result = manova(trial[0], "arm * visit", trial[1], clusters="patient")
    models = {term: each._outcome.design.model for term, each in result.items()}
    assert [(m.size, m.n_strata) for m in models.values()] == [(20, 1), (60, 20), (60, 20)]
    assert result.table.exact.tolist() == [True, False, False]
    assert result["arm:visit"].pvalue <= 0.01
    assert result["arm:visit"].feature_tests().index[0] == 2


@pytest.mark.parametrize("term", ["arm:visit", "arm:week", "visit", "week"])
def test_a_patients_visits_flip_together(trial, term):
    formula = "arm * visit" if "visit" in term else "arm * week"
    design = manova(trial[0], formula, trial[1], clusters="patient")[term]._outcome.design
    model, drawn = design.model, design.scheme.draw(20, np.random.default_rng(0))
    signs = np.sign((drawn * model.contrasts[:, None]).sum(axis=0))
    signs = pd.DataFrame(signs.T)[np.abs(model.contrasts).sum(axis=0) > 1e-9]
    assert (signs.groupby(model.owners[signs.index]).nunique() == 1).all(axis=None)
    assert signs.nunique(axis=1).min() == 2


def test_visits_that_drift_are_no_effect():
    """The middle visits lie nearest their patient's mean, though all have the same law."""
    patient, visit = np.divmod(np.arange(80), 4)
    sheet = {"arm": patient < 8, "visit": visit.astype(str), "patient": patient}
    root = np.linalg.cholesky(0.85 ** np.abs(np.subtract.outer(range(4), range(4))))
    noise = root @ np.random.default_rng(0).normal(size=(8, 20, 4, 400))
    found = [
        manova(each.reshape(80, -1), "arm + visit", sheet, clusters="patient", n_resamples=99)
        for each in noise
    ]
    assert sum(each["visit"].pvalue <= 0.05 for each in found) <= 2


@pytest.mark.parametrize("recipe", ["omnibus", "omnibus-2", "distance", "distance-2"])
def test_only_older_recipes_permute_lone_visits_and_they_have_a_note(trial, recipe):
    options = {"truncation": recipe, "metric": "euclidean" if "distance" in recipe else None}
    result = manova(trial[0], "visit", trial[1], clusters="patient", **options)
    theirs = tmmd.k_sample(
        trial[0], trial[1].visit, clusters=trial[1].patient, n_resamples=199, rng=0, **options
    )
    assert tuple(result["visit"]) == tuple(theirs)
    stored = pickle.loads(pickle.dumps(result))
    noted = "If they are visits" in " ".join(str(stored.summary()).split())
    assert noted == result.table.exact["visit"] == (not recipe.endswith("-2"))
    assert "tmmd.manova" not in str(stored.summary())


def test_few_patients_signs_are_all_listed():
    patient, visit = np.divmod(np.arange(21), 3)
    data = np.random.default_rng(0).normal(size=(21, 1)) + visit[:, None] / 2
    result = tmmd.k_sample(
        data, visit, clusters=patient, metric="euclidean", n_resamples=np.inf, rng=0
    )
    design, profiles = (
        result._outcome.design,
        data.reshape(7, 3) - data.reshape(7, 3).mean(1)[:, None],
    )
    sums = np.concatenate(list(design.scheme.every(50)), axis=1) @ design.model.pooled(
        data[np.argsort(visit, kind="stable")]
    )
    expected = np.array(list(product((1, -1), repeat=7))) @ profiles
    assert np.sort(sums[..., 0].T, axis=0) == pytest.approx(np.sort(expected, axis=0))
    assert len(result.null_distribution) == 2**7
    assert result.pvalue * 2**6 == round(result.pvalue * 2**6)


def test_three_groups_in_a_few_donors_are_permuted_with_a_note():
    donor, visit = np.divmod(np.arange(12), 3)

    def result(seed, shift=0):
        noise = np.random.default_rng(seed).normal(size=(4, 4, 20))
        data = (noise[:, 1:] + noise[:, :-1]).reshape(12, 20) + shift * visit[:, None]
        return tmmd.k_sample(data, visit, clusters=donor, n_resamples=199, rng=seed)

    assert result(0, shift=3).pvalue <= 0.02
    assert "somewhat too small" in " ".join(str(result(0).summary()).split())
    # The manual allows such visits up to 9%.
    assert np.mean([result(seed).pvalue <= 0.05 for seed in range(300)]) <= 0.12


def test_too_few_blocks_are_told_the_remedy():
    block, treatment = np.divmod(np.arange(16), 4)
    data = np.random.default_rng(0).normal(size=(16, 5)) + 9 * treatment[:, None]
    options = {"truncation": "omnibus-2", "rng": 0}
    with pytest.warns(tmmd.TMMDWarning, match="below 0.12.*give the blocks as strata"):
        assert tmmd.k_sample(data, treatment, clusters=block, **options).pvalue == 2 / 2**4
    assert tmmd.k_sample(data, treatment, strata=block, **options).pvalue <= 0.01


def test_lone_visits_that_drift_are_no_effect():
    """Permuted within patients, about a third of these would be rejected."""
    patient, visit = np.divmod(np.arange(80), 4)
    root = np.linalg.cholesky(0.85 ** np.abs(np.subtract.outer(range(4), range(4))))
    rngs, found = map(np.random.default_rng, range(40)), []
    for rng in rngs:
        data = root @ rng.normal(size=(20, 4, 200)) + rng.normal(size=(20, 1, 200))
        options = {"clusters": patient, "truncation": "omnibus-2", "n_resamples": 99, "rng": rng}
        found.append(tmmd.k_sample(data.reshape(80, -1), visit, **options).pvalue <= 0.05)
    assert sum(found) < 7


@pytest.mark.parametrize("strata", [None, np.arange(72) % 3])
def test_a_weighted_fit_is_weighted_least_squares(mice, strata):
    genes, sheet = mice
    result = manova(genes, "genotype * diet + age", sheet, strata=strata, n_resamples=9)
    design = result["genotype:diet"]._outcome.design
    model, variances = design.model, 1.5**design.groups
    fit = weighted_fit(model, model.nuisance.residuals(np.eye(72)) ** 2 @ variances)
    variances = np.maximum(variances / np.sort(variances)[35], 1)
    assert 1 / fit.weights[:, 0] == pytest.approx(variances)
    z = np.column_stack([np.eye(3)[design.strata], design.covariates])
    roots, scheme = np.sqrt(fit.weights), replace(design.scheme, fit=fit)
    maker = np.eye(72) - z @ np.linalg.pinv(z * roots, rtol=1e-9) * roots.T
    assert fit.residuals(np.eye(72)) == pytest.approx(maker, abs=1e-9)
    drawn = design.scheme.draw(3, np.random.default_rng(0))
    noise = (model.contrasts**2 @ variances)[:, None] / ((drawn @ maker) ** 2 @ variances)
    assert scheme.readjusted(drawn) == pytest.approx(drawn @ maker * np.sqrt(noise)[..., None])
    assert scheme.readjusted(model.contrasts[:, None])[:, 0] == pytest.approx(model.contrasts)


@pytest.mark.parametrize("width", [9, 10])
def test_a_small_cell_with_few_features_is_a_warning(width):
    cells = {"a": np.arange(12) % 2, "b": np.arange(12) < 6}
    result = manova(np.random.default_rng(0).normal(size=(12, width)), "a * b", cells)["a:b"]
    found = [urgent for text, urgent in result._outcome.caveats if "smallest cell" in text]
    assert found == [width < 10]


def test_which_arm_is_last_sets_no_floor():
    patient, after = np.divmod(np.arange(40), 2)
    data = np.random.default_rng(0).normal(size=(40, 5)) + 9 * (after * (patient < 4))[:, None]
    found = [
        manova(data, "arm * after", {"arm": arm, "after": after}, clusters=patient)["arm:after"]
        for arm in (patient < 4, patient >= 4)
    ]
    assert [each._outcome.design.scheme.floor for each in found] == [2 / 2**20] * 2
    assert found[0].pvalue == found[1].pvalue


@pytest.mark.parametrize("clusters", [None, np.arange(72)])
def test_an_interaction_sees_each_units_own_variance(mice, clusters):
    result = manova(mice[0], "genotype * age", mice[1], clusters=clusters)
    model = result["genotype:age"]._outcome.design.model
    variances = np.exp(mice[1].age.to_numpy() / 20)[:, None]
    expected_squares = model.nuisance.residuals(np.eye(72)) ** 2 @ variances
    assert model.variances(expected_squares) == pytest.approx(variances)


@pytest.mark.parametrize(
    ("formula", "n_rows", "words"),
    [
        ("genotype / diet", 72, "lacks 'diet', whose effect counts as part of this term"),
        ("genotype * diet", 24, "The smallest cell has"),
        ("poly(age, 2)", 72, "any change along its columns"),
    ],
)
def test_the_summary_says_what_was_tested(mice, formula, n_rows, words):
    def said(*arguments):
        return words in " ".join(str(manova(*arguments).summary()).split())

    assert said(mice[0][:n_rows], formula, mice[1][:n_rows])
    assert not said(mice[0], "diet * genotype", mice[1])


@pytest.mark.parametrize("clusters", [["litter", "pup"], "litter/place", ["pup", "litter"]])
@pytest.mark.parametrize("n_litters", [5, 6])
def test_a_term_takes_the_outermost_level_that_it_needs(clusters, n_litters):
    row = np.arange(8 * n_litters)
    sheet = {"litter": row // 8, "pup": row // 2, "place": row // 2 % 4}
    sheet |= {"diet": row < 24, "sex": row // 2 % 2 == 0, "later": row % 2 == 0}
    data = np.random.default_rng(0).normal(size=(len(row), 3))
    result = manova(data, "diet * later + sex * later", sheet, clusters=clusters, n_resamples=9)
    by_pup = {"later", "sex", "sex:later"} if n_litters == 5 else set()
    for term, each in result.items():
        assert each._outcome.design.clusters.max() + 1 == n_litters * (4 if term in by_pup else 1)
        warned = any(urgent and "inner clusters" in text for text, urgent in each._outcome.caveats)
        assert warned == (term in by_pup)
    assert result["sex"]._outcome.design.model.n_strata == n_litters


def test_distances_sparse_data_and_landmarks(mice):
    genes, sheet = mice[0].clip(0), mice[1]
    formula, calls = "genotype * diet + age", []

    def manhattan(a, b):
        calls.append(1)
        return np.abs(a - b).sum()

    named = manova(genes, formula, sheet, metric=manhattan).table
    assert len(calls) < 1.2 * 72 * 71 / 2  # one table serves every term
    for data in (pdist(genes, "cityblock"), squareform(pdist(genes, "cityblock"))):
        pd.testing.assert_frame_equal(
            manova(data, formula, sheet, metric="precomputed").table, named
        )
    dense = manova(genes, formula, sheet).table
    for data, options in [(sparse.csr_array(genes), {}), (genes, {"n_landmarks": 40})]:
        table = manova(data, formula, sheet, **options).table
        assert table.r_squared.tolist() == pytest.approx(dense.r_squared.tolist())
        assert (table.pvalue[["age", "genotype:diet"]] <= 0.01).all()


def test_many_rows_each_with_a_dose_of_its_own():
    rng = np.random.default_rng(0)
    sheet = {"dose": rng.normal(size=12_000), "sex": rng.random(12_000) < 0.5}
    data = rng.normal(size=(12_000, 2)) + 0.06 * sheet["dose"][:, None]
    result = manova(data, "dose * sex", sheet, n_resamples=99, n_landmarks=20)
    assert (result.table.pvalue <= 0.01).tolist() == [True, False, False]
    assert result["dose"].feature_tests().mean_difference.tolist() == pytest.approx(
        [0.06] * 2, abs=0.03
    )


def test_a_row_with_a_gap_is_omitted_for_every_term(mice):
    genes, sheet = (each.copy() for each in mice)
    genes.iloc[3, 0], sheet.loc["m5", "age"], sheet.loc["m9", "diet"] = np.nan, np.nan, None
    with pytest.raises(ValueError, match=r"row 9.*diet is missing"):
        manova(genes, "diet * log(age)", sheet)
    result = manova(genes, "diet * log(age)", sheet, nan_policy="omit")
    complete = manova(genes.drop(["m3", "m5", "m9"]), "diet * log(age)", sheet)
    pd.testing.assert_frame_equal(result.table, complete.table)
    assert "omitted 3 observations" in result.methods()
    stored = pickle.loads(pickle.dumps(result))["log(age)"]
    pd.testing.assert_frame_equal(stored.feature_tests(), complete["log(age)"].feature_tests())
    for data in (genes, mice[0]):
        propagated = manova(data, "diet * age", sheet, nan_policy="propagate")
        assert propagated.table.pvalue.isna().all()
        assert "missing values" in propagated.summary().as_text()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("arm + C(patient)", r"'arm' cannot be tested. It is aliased.*clusters"),
        ("week + visit", "'week' cannot be tested. It is aliased"),
        ("C(patient) * visit", "0 degrees of freedom"),
        ("arm:visit", r"Write 'arm \* visit'"),
        ("arm + I(0 * week)", "same value in every row"),
        ("arm + vist", "variables has no such column"),
        ("arm + (1 | patient)", "formula is .* as clusters instead"),
        ("y ~ arm", "only the right side"),
        ("log(week)", "infinite"),
        ("log(week - 1)", "undefined in 20 rows"),
        ("1", "no terms"),
    ],
)
def test_what_cannot_be_tested_says_why(trial, formula, message):
    with pytest.raises(ValueError, match=message):
        manova(trial[0], formula, trial[1])


def test_a_factor_that_is_partly_aliased_keeps_the_rest(mice):
    sheet = mice[1].assign(fed=np.where(mice[1].diet == "fat", "much", "little"))
    table = manova(mice[0], "diet", sheet, covariates="fed").table
    assert table.df["diet"] == 1
    assert 0 < table.pvalue["diet"] <= 1


def test_a_level_with_one_row_counts_in_the_table(mice):
    sheet = mice[1].assign(diet=["rare", *mice[1].diet[1:]])
    result = manova(mice[0], "diet", sheet)
    expected = explained(squareform(pdist(mice[0])), pd.get_dummies(sheet.diet))
    assert result.table.loc["diet", ["df", "r_squared"]].tolist() == pytest.approx([3, expected[1]])
    features = result["diet"].feature_tests()
    assert features.index[0] == "B"
    assert set(features.contrast) <= {"diet[chow]", "diet[fat]", "diet[lean]"}


def test_reports_and_pickles(mice):
    result = manova(mice[0], "genotype * diet + age", mice[1])
    stored = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(stored.table, result.table)
    assert stored.methods() == result.methods()
    assert "genotype:diet: a test of means on the scale given" in stored.summary().as_text()
    labels = stored.plot().get_yticklabels()
    assert [label.get_text() for label in labels] == list(result)
    plt.close()
    for term, each in stored.items():
        assert each.summary().as_text() == result[term].summary().as_text()
        pd.testing.assert_frame_equal(each.feature_tests(), result[term].feature_tests())
    with pytest.raises(KeyError, match="The terms are"):
        result["sex"]


@pytest.mark.parametrize(
    "ask",
    [
        *(lambda r: r.effect_size, lambda r: r.conf_int(), lambda r: r.auc, lambda r: r.witness()),
        *(lambda r: r.pairwise(), lambda r: r.feature_contributions(), lambda r: r.sample_size()),
        *(lambda r: r.local_power([20]), lambda r: r.simulate_power([20])),
    ],
)
def test_what_compares_groups_is_refused_for_a_gradient(mice, ask):
    with pytest.raises(ValueError, match="Only a test of groups"):
        ask(manova(mice[0], "age", mice[1], n_resamples=9)["age"])


def test_k_sample_points_here(mice):
    table = mice[0].join(mice[1])
    for groups in ("age", "genotype * diet"):
        with pytest.raises(ValueError, match=r"tmmd\.manova"):
            tmmd.k_sample(table, groups, features=[*"AB"])
    doses = tmmd.k_sample(mice[0], mice[1].stage.cat.codes, n_resamples=9, rng=0)
    assert "tmmd.manova" in doses.summary().as_text()


@pytest.mark.parametrize(
    ("family", "name"),
    [
        ("gradients", "a dose beside a number"),
        ("factors", "a factor beside another, real arrays"),
        ("interactions", "2 x 2, skewed"),
        ("interactions", "a factor by a number that bends"),
        ("clusters", "time, 4 visits that drift"),
        ("clusters", "arm by visit, 3 visits, a metric"),
        ("clusters", "age of donors, who differ in size"),
        ("clusters", "treatment by sex"),
        ("clusters", "pups' sex, uneven over litters"),
        ("noisy cells", "2 x 2, a very noisy cell of 2"),
        ("noisy cells", "3 x 4, a noisy cell of 2, a metric"),
    ],
)
def test_a_term_holds_its_level_and_has_power(family, name, monkeypatch):
    """Quick versions of benchmarks/term_error_rates.py. At 5%, 8 of 50 has a chance of 0.003."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    rates = import_module("term_error_rates")
    draw = rates.FAMILIES[family][name]

    def rejections(effect, count):
        rngs = map(np.random.default_rng, range(count))
        return sum(rates.result_of(*draw(rng, effect), rng).pvalue <= 0.05 for rng in rngs)

    assert rejections(False, 50) < 8
    assert rejections(True, 10) >= 4
