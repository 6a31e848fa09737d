"""A new predictor, or a new way to draw the null, needs no change to the rest of the package."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np
import pytest
from scipy import sparse, stats

import tmmd
from tmmd._analysis.features.tests import feature_tests
from tmmd._design.design import Design
from tmmd._design.model import Model
from tmmd._design.nuisance import Nuisance
from tmmd._design.schemes import Permutation, Scheme
from tmmd._inference.options import resolve
from tmmd._inference.run import run
from tmmd._input.rows import Rows
from tmmd._statistics.linear import Linear
from tmmd._statistics.quadratic import gram_terms
from tmmd._statistics.terms import observed


def dose_model(dose, strata=None):
    values, groups = np.unique(dose, return_inverse=True)
    return Model(groups, 0 * groups if strata is None else strata, coding=values[None])


@dataclass(frozen=True, eq=False)
class DoseDesign(Design):
    dose: np.ndarray = None

    @cached_property
    def model(self):
        return dose_model(self.dose)


def dose_response(data, dose, seed=0):
    halves = np.arange(len(data)) >= len(data) / 2
    sample = tmmd.k_sample(data, halves, truncation=1)._outcome.sample
    design = DoseDesign(sample.design.groups, sample.design.strata, dose=dose)
    return run(resolve(n_resamples=199), replace(sample, design=design), seed)


def test_a_continuous_predictor_goes_through_the_members_and_the_tests_of_features():
    rng = np.random.default_rng(0)
    dose, data = rng.normal(size=120), rng.normal(size=(120, 8))
    data[:, 2] -= dose
    data[:, 5] *= np.exp(dose)
    outcome = dose_response(data, dose)
    assert outcome.calibration.pvalue == 1 / 200
    tests = feature_tests(outcome)
    found = np.flatnonzero(tests.pvalue_adjusted < 0.01)
    assert dict(zip(found.tolist(), tests.change[found], strict=True)) == {2: "down", 5: "wider"}


def test_a_skewed_continuous_predictor_holds_its_level():
    rng = np.random.default_rng(0)
    outcomes = (
        dose_response(rng.lognormal(size=(16, 60)), rng.lognormal(size=16), rng) for _ in range(150)
    )
    assert stats.kstest([each.calibration.pvalue for each in outcomes], "uniform").pvalue > 0.001


def test_z_is_standardised_by_its_variance_over_every_permutation():
    rng = np.random.default_rng(0)
    dose, values = rng.normal(size=7), rng.poisson(1.0, (7, 3)) + np.eye(7, 3)
    strata = np.array([0, 0, 0, 0, 1, 1, 1])
    orders = np.array([a + b for a in permutations(range(4)) for b in permutations(range(4, 7))])
    sums = dose[orders] @ values
    model, expected = dose_model(dose, strata), (sums[0] - sums.mean(axis=0)) / sums.std(axis=0)
    for table in values, sparse.csr_array(values):
        np.testing.assert_allclose(Linear(table, model).z[0], expected)
    listed = np.concatenate(list(Permutation(model).every(50)), axis=1)[0] @ values
    np.testing.assert_allclose(np.sort(listed, axis=0), np.sort(sums - sums.mean(axis=0), axis=0))


def test_pooled_z_is_the_partial_correlation_times_the_root_of_its_degrees_of_freedom():
    rng = np.random.default_rng(0)
    dose, strata = rng.normal(size=12), np.repeat([0, 1, 2], [7, 4, 1])
    values = rng.poisson(1.0 + 5 * strata[:, None], (12, 3)).astype(float)
    z, both = np.eye(3)[strata], np.column_stack([dose, values])
    partial = np.corrcoef((both - z @ np.linalg.lstsq(z, both)[0]).T)[0, 1:]
    for table in values, sparse.csr_array(values):
        found = Linear(table, dose_model(dose, strata), pooled=True).z[0]
        np.testing.assert_allclose(found, np.sqrt(12 - 3) * partial)


def test_the_quadratic_statistic_is_unbiased_for_a_squared_slope_whatever_each_rows_variance():
    rng = np.random.default_rng(0)
    dose, strata = rng.normal(size=9), np.repeat([0, 1], [4, 5])
    means = 0.7 * dose + 5 * strata
    expected_gram = np.outer(means, means) + np.diag(rng.lognormal(size=9))
    model = dose_model(dose, strata)
    assert observed(gram_terms(expected_gram, model), model) == pytest.approx(9 * 0.7**2)


@pytest.mark.parametrize("n_strata", [1, 4])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_residuals_are_those_of_least_squares_in_every_form(n_strata, container):
    rng = np.random.default_rng(0)
    strata, covariates = np.arange(40) % n_strata, rng.normal(size=(40, 3))
    z = np.column_stack([np.eye(n_strata)[strata], covariates])
    maker, values = np.eye(40) - z @ np.linalg.pinv(z), rng.poisson(0.1, (40, 6)).astype(float)
    nuisance, rows = Nuisance(strata, covariates[:, [0, 1, 2, 0]]), Rows(container(values))
    gram = values @ values.T * (1 - np.eye(40))
    within = (gram * (strata[:, None] == strata)).sum(axis=1)
    for found, expected in [
        (nuisance.residuals(values), maker @ values),
        (rows.detrended(nuisance.detrending(rows)).take(), maker @ values),
        (nuisance.kept, maker.diagonal()),
        (nuisance.residual_gram(gram), maker @ gram @ maker),
        (nuisance.residual_diagonal(within, gram @ nuisance.basis), np.diag(maker @ gram @ maker)),
        (nuisance.inverse_projection(np.arange(5)), np.linalg.inv(maker[:5, :5])),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-10)


class Rotation(Scheme):
    """The labels move round a circle, as a time series' might."""

    resamples = "rotation"

    def draw(self, count, rng):
        steps = (rng.random((count, 1)) * self.model.size).astype(int)
        return self.model.contrasts[:, (np.arange(self.model.size) + steps) % self.model.size]


def test_a_new_scheme_goes_through_a_whole_test(monkeypatch):
    x, y = np.split(np.random.default_rng(0).normal(size=(30, 4)), [12])
    y[:, 1] += 3
    pooled = np.vstack([x, y])
    possible = [
        tmmd.two_sample(*np.split(np.roll(pooled, step, axis=0), [12]), truncation="full").statistic
        for step in range(30)
    ]
    monkeypatch.setattr(Design, "scheme_for", staticmethod(Rotation))
    null = tmmd.two_sample(x, y, truncation="full", rng=0).null_distribution
    np.testing.assert_allclose(np.unique(null.round(8)), np.sort(possible), atol=1e-8)

    result = tmmd.two_sample(x, y, rng=0)
    strongest = result.feature_tests().iloc[0]
    # However large the shift, one rotation in 30 is the real labelling again.
    assert [result.pvalue, strongest.pvalue] == pytest.approx([1 / 30] * 2, abs=0.02)
    assert strongest.name == 1
    assert "999 rotations" in str(result.summary())
    assert len(result.witness()) == 30
