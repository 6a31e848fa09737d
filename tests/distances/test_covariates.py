"""Covariates under a metric, against a literal dense version and in simulation."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

import tmmd
from tmmd._design.reading import read_groups
from tmmd._geometry import landmarks, partialling
from tmmd._geometry.adjust import regressed

QUICK = {"method": "permutation", "n_resamples": 39, "rng": 0}


def confounded(seed, size=80):
    """A null whose two covariates are 1.5 higher in a quarter of the rows, and correlated there."""
    rng = np.random.default_rng(seed)
    groups = np.arange(size) % 4 == 0
    z = rng.normal(size=(size, 2)) + 1.5 * groups[:, None]
    z[groups, 1] = 0.8 * z[groups, 0] + 0.6 * z[groups, 1] - 0.6
    return rng.normal(size=(size, 6)) + z[:, :1] + 0.5 * z[:, 1:], groups, z


VALUES, GROUPS, Z = confounded(0)


def result_of(values=VALUES, metric="cityblock", **options):
    return tmmd.k_sample(values, GROUPS, covariates=Z, metric=metric, **QUICK, **options)


def table_of(result):
    return result._outcome.geometry.table(result._outcome.plan.distance)


def test_distances_are_those_of_the_literal_formula():
    result = result_of()
    outcome = result._outcome
    model = np.column_stack([np.ones(80), outcome.design.covariates])
    rest = np.eye(80) - model @ np.linalg.pinv(model)
    rest /= np.sqrt(rest.diagonal())[:, None]
    inner = rest @ (squareform(pdist(outcome.sample.rows.take(), "cityblock")) ** 2 / -2) @ rest.T
    squares = np.add.outer(inner.diagonal(), inner.diagonal()) - 2 * inner
    np.testing.assert_allclose(table_of(result) ** 2, np.maximum(squares, 0), atol=1e-7)


@pytest.mark.parametrize("options", [{}, {"n_landmarks": 20}, {"kernel": "imq"}])
def test_the_euclidean_metric_agrees_with_regressing_the_rows(options):
    named, plain = (result_of(metric=m, truncation="full", **options) for m in ("euclidean", None))
    assert tuple(named) == pytest.approx(tuple(plain), rel=1e-6)
    assert named.r_squared == pytest.approx(plain.r_squared)


def test_a_split_agrees_with_regressing_the_rows():
    named, plain = (result_of(metric=m, truncation="split") for m in ("euclidean", None))
    assert tuple(named) == pytest.approx(tuple(plain), rel=1e-6)


@pytest.mark.parametrize("options", [{}, {"n_landmarks": 20}, {"clusters": np.arange(80) % 40}])
def test_every_route_gives_the_same_test(options, monkeypatch):
    expected = pytest.approx(tuple(result_of(**options)), rel=1e-6)
    assert tuple(result_of(pdist(VALUES, "cityblock"), "precomputed", **options)) == expected
    assert tuple(result_of(sparse.csr_array(VALUES), **options)) == expected
    monkeypatch.setattr(landmarks, "KEPT_CELLS", 0)
    assert tuple(result_of(**options)) == expected


def test_a_fit_on_some_rows_is_near_the_full_one_and_keeps_rare_levels(monkeypatch):
    monkeypatch.setattr(partialling, "FITTED_ROWS", 400)
    values, groups, z = confounded(1, 1200)
    rare = np.arange(1200) < 3
    z, values = np.column_stack([z, rare]), values + 30 * rare[:, None]
    sample = read_groups(values, groups, covariates=z)
    distance, nuisance = partialling.Dissimilarity("euclidean"), sample.design.nuisance
    terms = partialling.partialled(sample.rows, distance, nuisance, None).partialling
    found = partialling.residual_distances(squareform(pdist(sample.rows.take())), terms, terms)
    errors = np.abs(found - squareform(pdist(regressed(sample.rows, nuisance).take())))
    assert 0 < errors.mean() < 0.1 * found.mean()
    assert errors.max() < found.mean()


def test_r_squared_is_that_of_the_distances_as_given():
    center = np.eye(80) - 1 / 80
    gram = center @ squareform(pdist(VALUES, "cityblock")) ** 2 @ center

    def explained(*columns):
        model = np.column_stack([np.ones(80), *columns])
        return np.trace(model @ np.linalg.pinv(model) @ gram) / gram.trace()

    assert result_of().r_squared == pytest.approx(explained(Z, GROUPS) - explained(Z))


@pytest.mark.parametrize("options", [{}, {"n_landmarks": 20}, {"truncation": "split"}])
def test_a_stored_result_keeps_its_adjustment(options):
    result = result_of(**options)
    again = pickle.loads(pickle.dumps(result))
    assert again.effect_size == pytest.approx(result.effect_size)
    assert str(again.summary()) == str(result.summary())
    assert again.witness().equals(result.witness())


def test_rows_that_the_covariates_account_for_leave_nothing_to_test():
    with pytest.warns(tmmd.TMMDWarning, match="covariates account for"):
        assert result_of(Z @ [[1, 2], [3, -1]], "euclidean").pvalue == 1


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_the_level_holds_and_a_shift_is_found():
    def rate(shift, count):
        pvalues = []
        for seed in range(count):
            values, groups, z = confounded(seed, 120)
            options = {"covariates": z, "metric": "cityblock", "n_resamples": 39, "rng": seed}
            values[groups, 0] += shift
            pvalues.append(tmmd.k_sample(values, groups, **options).pvalue)
        return np.mean(np.array(pvalues) <= 0.05)

    assert rate(0, 150) <= 0.11
    assert rate(2.5, 20) >= 0.8


def test_a_kernel_function_warns_of_covariates_that_predict_the_group():
    with pytest.warns(tmmd.TMMDWarning, match="may reject even if the groups do not differ"):
        result_of(metric=None, kernel=lambda a, b: np.exp(-cdist(a, b, "sqeuclidean") / 20))
