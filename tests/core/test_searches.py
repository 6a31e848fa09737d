"""The default's searches: their formulas, their level, and the damage that each is there to see."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from routes import noise
from scipy import optimize, sparse, stats

import tmmd
from tmmd._design.design import Design
from tmmd._geometry.candidates import FAMILIES, relations
from tmmd._geometry.candidates.base import tails
from tmmd._input.rows import Rows
from tmmd._statistics.search import SOUGHT, Ratios
from tmmd._statistics.terms import SumTerms

ALL = slice(None)
pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def sought_tilt(values, count):
    def excess(t):
        powers = np.exp(t * values)
        return count * (t * values @ powers / powers.sum() - np.log(powers.mean())) - SOUGHT

    steepest = 5 / np.ptp(values)
    return steepest if excess(steepest) < 0 else optimize.brentq(excess, 0, steepest)


def search_of(candidates, *sizes):
    scheme = Design.of_sizes(*sizes).scheme
    return SumTerms([Ratios(candidates, scheme)], scheme)


def orders(rng, n):
    """A table with the units, ties and relations of a real one."""
    price, count = rng.lognormal(3, 0.6, n).round(2), rng.poisson(3, n) + 1.0
    columns = {"price": price, "count": count, "total": price * count + rng.normal(0, 1, n)}
    columns["weight"] = rng.gamma(3, 2, n)
    columns["postage"] = 4 + 0.8 * columns["weight"] + rng.normal(0, 0.05, n)
    columns |= {"age": rng.integers(18, 80, n) + 0.0, "lat": rng.normal(size=n)}
    return pd.DataFrame(columns | {"long": rng.normal(size=n)})


def default_value(y, rng):
    y.loc[:29, "price"] = 19.99


def added_noise(y, rng):
    y.loc[:19, "age"] += rng.normal(0, 1, 20)


def bad_join(y, rng):
    y.loc[:19, "postage"] = orders(rng, 20).postage


def wild_values(y, rng):
    y.loc[:13, "lat"] = 30 * rng.choice([-1, 1], 14) + y.lat[:14]


def dependence(y, rng):
    y.loc[:199, "long"] = y.long[:200].abs() * np.sign(y.lat[:200])


def segment(y, rng):
    y.loc[:44] = y.iloc[-1].to_numpy() + 0.2 * rng.normal(size=(45, 8)) * (y.nunique() > 99).values


def damaged(damage, seed=0):
    rng = np.random.default_rng(seed)
    x, y = orders(rng, 400), orders(rng, 400)
    damage(y, rng)
    return x, y


def said(result):
    return " ".join(str(result.summary()).split())


def searches(result):
    return result.summary_frame().query("kernel == 'search'").set_index("view")


@pytest.mark.parametrize("sizes", [(150, 150), (260, 40), (150, 100, 50)])
def test_the_ratio_is_its_definition(sizes):
    rng, model = np.random.default_rng(0), Design.of_sizes(*sizes).model
    candidates = FAMILIES["values"].learn(Rows(rng.poisson(6, (300, 3)) + 0.0), ALL)
    total = 0
    for column, weight in zip(candidates.rows.take().T + 0.0, candidates.weights, strict=True):
        residual = column - column.mean(dtype=float)
        count = np.sum(residual**2) ** 2 / np.sum(residual**4)
        lean = np.sum(residual**3) * np.sqrt(count) / np.sum(residual**2) ** 1.5
        signs = np.clip([(1 + lean) / 2, (1 - lean) / 2], 0, 1)
        for contrast, share in zip(model.contrasts, model.shares, strict=True):
            for values in contrast / contrast.std(), -contrast / contrast.std():
                z = values @ residual / residual.std(ddof=1) / np.sqrt(300)
                t = signs @ [sought_tilt(values, count), sought_tilt(-values, count)]
                cumulant = signs @ np.log(np.exp(np.outer([t, -t], values)).mean(axis=1))
                total += weight * share * np.exp(t * np.sqrt(count) * z - count * cumulant)
    expected = np.log(total / 2 / candidates.weights.sum() / model.shares.sum())
    found = search_of(candidates, *sizes)(model.contrasts[:, None])
    assert found.item() == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("n", [500, 100])
def test_a_rare_sets_ratio_has_a_mean_of_about_one(n):
    values = np.zeros((1000, 1))
    values[:12] = 1
    candidates = FAMILIES["values"].learn(Rows(values), ALL)
    # A labelling for each number of the set's rows that the first group could have.
    labels = np.array([np.r_[np.arange(12) < k, np.arange(988) < n - k] for k in range(13)])
    ratios = np.exp(search_of(candidates, n, 1000 - n)(labels[None] - n / 1000))
    assert stats.hypergeom.pmf(range(13), 1000, 12, n) @ ratios[0] == pytest.approx(1, abs=0.15)


def test_values_and_ties_are_what_counting_gives():
    table = orders(np.random.default_rng(0), 300)
    copies = table.apply(lambda column: column.map(column.value_counts())).to_numpy()
    values = FAMILIES["values"].learn(Rows(table.to_numpy()), ALL)
    common = {(j, table.iat[i, j]) for i, j in np.argwhere(copies >= 6)}
    assert set(zip(values.which, values.low, strict=True)) == common
    ties = FAMILIES["ties"].learn(Rows(table.to_numpy()), ALL)
    assert_array_equal(ties.rows.take(), copies[:, ties.features[0]] <= ties.high)
    assert set(ties.features[0]) == {0, 1, 5}


def test_a_misfit_is_a_residual_on_the_other_columns(monkeypatch):
    monkeypatch.setattr(relations, "TRUSTED", 1)  # so that every row has one weight
    rng = np.random.default_rng(0)
    table = rng.normal(size=(500, 4)) @ rng.normal(size=(4, 4))
    for name, terms in {"misfits": [table], "rank misfits": [table, np.abs(table)]}.items():
        found = FAMILIES[name].learn(Rows(table), ALL).measures.take()
        others = np.column_stack([np.ones(500), *(each[:, 1:] for each in terms)])
        residual = table[:, 0] - others @ np.linalg.lstsq(others, table[:, 0])[0]
        expected = np.abs(residual - np.median(residual)) / table[:, 0].std()
        assert_allclose(found[:, 0], expected, atol=2e-3)


def test_pairs_are_all_the_products():
    scores = np.random.default_rng(0).normal(size=(50, 4))
    sides = np.tanh(2.5 * scores) - np.tanh(2.5 * scores).mean(axis=0)
    expected = np.column_stack([a * b for a, b in combinations(sides.T, 2)])
    assert_allclose(FAMILIES["pairs"].learn(Rows(scores), ALL).rows.take(), expected, atol=1e-6)


def test_a_tail_ends_at_its_gap_and_gains_weight_there():
    measure = np.random.default_rng(0).exponential(size=(400, 1))
    measure[:11] += 50
    sets = tails(np.asarray, Rows(measure), ALL, np.zeros(1, dtype=int))
    assert_array_equal(sets.rows.take()[:, sets.weights.argmax()], np.arange(400) < 11)
    assert np.log2(sets.rows.take().sum(axis=0)).astype(int).tolist() == [2, 3, 4, 5, 6]


def test_rounding_error_makes_no_set():
    measure = 1 + 1e-13 * np.arange(400.0)[:, None]
    assert not len(tails(np.asarray, Rows(measure), ALL, np.zeros(1, dtype=int)))


@settings(max_examples=5)
@given(st.integers(0, 100))
def test_the_order_of_rows_and_the_units_of_columns_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    x, y = (orders(rng, 150).to_numpy() for _ in range(2))
    units = 2.0 ** rng.integers(-20, 20, 8)
    first = searches(tmmd.two_sample(x, y, n_resamples=1))
    second = tmmd.two_sample(rng.permutation(x) * units, rng.permutation(y) * units, n_resamples=1)
    assert len(first) == 7
    assert_allclose(searches(second).statistic, first.statistic, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"n_landmarks": 50}])
def test_sparse_and_dask_tables_give_the_dense_answer(options):
    da = pytest.importorskip("dask.array")
    rng = np.random.default_rng(0)
    x, y = rng.poisson(0.15, (2, 200, 6)) * rng.normal(size=(2, 200, 6)).round(1)
    options = options | {"n_resamples": 1, "rng": 0}
    expected = searches(tmmd.two_sample(x, y, **options)).statistic
    for convert in sparse.csr_array, da.from_array:
        found = searches(tmmd.two_sample(convert(x), convert(y), **options)).statistic
        assert_allclose(found, expected, atol=1e-3)


def sorted_counts(rng):
    """Ties everywhere, and an order that would give away the groups."""
    values, groups = rng.poisson(0.7, (260, 4)), np.arange(260) < 30
    order = np.lexsort((*values.T, groups))
    return values[order], groups[order], {}


def rare_group_with_a_covariate(rng):
    table = orders(rng, 260)
    groups = rng.logistic(size=260) < (table.age - 80) / 10
    flags = rng.logistic(size=(260, 4)) < (table.age.to_numpy()[:, None] - 65) / 8
    return np.column_stack([table["count"], flags]), groups, {"covariates": table[["age"]]}


def stores_with_their_own_defaults(rng):
    table, store = orders(rng, 260), np.arange(260) // 26
    table.loc[rng.random(260) < 0.2, "price"] = pd.Series(store + 0.99)
    return table, store < 4, {"clusters": store}


@pytest.mark.parametrize(
    "draw", [sorted_counts, rare_group_with_a_covariate, stores_with_their_own_defaults]
)
def test_each_search_holds_its_level(draw):
    found = []
    for rng in map(np.random.default_rng, range(100)):
        data, groups, design = draw(rng)
        result = tmmd.k_sample(data, groups, n_resamples=49, rng=rng, **design)
        found.append(searches(result).pvalue <= 0.1)
    rates = pd.DataFrame(found).astype(float).mean()
    assert rates.max() <= 0.1 + noise(100, 0.1)
    assert rates.mean() <= 0.13


@pytest.mark.parametrize(
    ("damage", "words", "features"),
    [
        (default_value, "In 30 rows, price = 19.99. Of these, y has 30", {"price"}),
        (added_noise, "the value of age is", {"age"}),
        (bad_join, "lie farthest from what the other features predict for", {"postage", "weight"}),
        (
            wild_values,
            "Some 14 rows lie farthest from what the other features predict for lat",
            {"lat"},
        ),
        (dependence, "The dependence between lat and long differs", {"lat", "long"}),
        (segment, "rows resemble the one at y", None),
    ],
)
def test_damage_is_found_and_named(damage, words, features):
    result = tmmd.two_sample(*damaged(damage), rng=0)
    assert result.pvalue <= 0.01
    assert words in said(result)
    assert features is None or result.feature_contributions().index[0] in features
    assert said(pickle.loads(pickle.dumps(result))) == said(result)


@pytest.mark.parametrize(
    "options",
    [
        {"strata": np.arange(1200) % 3},
        {"clusters": np.arange(1200) // 20},
        {"covariates": np.sin(np.arange(1200.0))},
        {"n_landmarks": 64},
    ],
    ids=list,
)
def test_a_default_value_is_named_in_any_design(options):
    rng = np.random.default_rng(0)
    table, groups = orders(rng, 1200), np.repeat(list("abc"), 400)
    table.loc[400:799:8, "price"] = 19.99
    result = tmmd.k_sample(table, groups, n_resamples=199, rng=0, **options)
    assert result.pvalue <= 0.01
    assert "rows, price = 19.99. Of these, b has 50" in said(result)


@pytest.mark.parametrize("digits", [2, 9], ids=["thousands of common values", "no ties"])
def test_a_default_in_one_row_of_200_is_found_among_thousands(digits):
    x, y = np.random.default_rng(0).lognormal(size=(2, 8000, 8)).round(digits)
    y[:40, 2] = y[:, 2].mean()
    result = tmmd.two_sample(x, y, n_resamples=199, rng=0)
    assert result.pvalue <= 0.01
    assert searches(result).pvalue["values"] == 0.005


def test_the_witness_sees_a_broken_relation_and_its_auc_holds_on_fresh_rows():
    def unjoined(y, rng):
        y["postage"] += rng.normal(0, 0.5, len(y))

    result = tmmd.two_sample(*damaged(unjoined), rng=0)
    fresh = result.witness(pd.concat(damaged(unjoined, seed=1), ignore_index=True)).witness
    fresh_auc = stats.mannwhitneyu(fresh[:400], fresh[400:]).statistic / 400**2
    assert fresh_auc > 0.8
    assert result.auc == pytest.approx(fresh_auc, abs=0.04)
    assert tmmd.two_sample(*damaged(unjoined), truncation="omnibus", rng=0).auc < 0.6


def test_a_new_level_is_named_even_in_a_lone_column():
    x = pd.DataFrame({"kind": np.random.default_rng(0).choice(list("abc"), 450)})
    y = x.mask(x.index.to_series() < 30, "z", axis=0)
    text = said(tmmd.k_sample(pd.concat([x, y], ignore_index=True), np.repeat([1, 2], 450), rng=0))
    assert 'In 30 rows, kind = "z". Of these, group 2 has 30' in text
    assert "spread:" not in text


def test_the_witness_flags_the_damaged_rows():
    flagged = tmmd.two_sample(*damaged(default_value), rng=0).witness().flagged.to_numpy()
    assert flagged[400:430].all()
    assert flagged.sum() <= 33
