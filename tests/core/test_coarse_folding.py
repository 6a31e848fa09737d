"""The default's shortcuts on thousands of rows: folding, sparse sums and single precision."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import tmmd
from tmmd._design import folding
from tmmd._design.design import Design
from tmmd._design.schemes import Permutation
from tmmd._inference.options import resolve
from tmmd._inference.run import prepare
from tmmd._sorting import sorted_rows

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
MANY = tuple(range(40, 240, 10))


def design_of(sizes, n_strata=1):
    groups = np.arange(len(sizes)).repeat(sizes)
    return Design(groups, np.random.default_rng(0).integers(n_strata, size=len(groups)))


@pytest.mark.parametrize("n_strata", [1, 3])
@pytest.mark.parametrize("sizes", [(900, 800), (2000, 103), (103, 2000), (700, 300, 500), MANY])
def test_units_that_swap_labels_have_as_many_rows_of_one_stratum(sizes, n_strata):
    design = design_of(np.multiply(sizes, 10 if sizes is MANY else 1), n_strata)
    model = folding.fold(design, np.random.default_rng(0), coarse=True)
    codes = model.pooling.codes
    assert codes.min() == 0
    assert model.size < design.size / 2
    assert_array_equal(model.groups[codes], design.groups)
    by_stratum = model.pooling(np.eye(n_strata)[design.strata])
    assert_allclose(model.nuisance.less_stratum_means(by_stratum), 0, atol=1e-9)
    assert_array_equal(model.layers[model.strata], np.bincount(codes))


@pytest.mark.parametrize("sizes", [(900, 800), (1500, 103), (103, 1500)])
def test_one_of_each_pile_is_drawn_evenly(sizes):
    design = design_of(sizes, 2)
    model = folding.fold(design, np.random.default_rng(0), coarse=True)
    drawn = folding.scheme_of(model, design, coarse=True).draw(4000, np.random.default_rng(0))[0]
    in_order = np.sort(drawn + 3 * model.strata, axis=1)
    assert_allclose(in_order - np.sort(model.contrasts[0] + 3 * model.strata), 0, atol=1e-12)
    assert np.abs(drawn.mean(axis=0) / drawn.std(axis=0)).max() < 4.5 / np.sqrt(4000)


@pytest.mark.parametrize("sizes", [(300, 12), (12, 300), (30,) * 9])
def test_sparse_indicators_give_the_contrasts_own_sums(sizes):
    scheme, rng = Permutation(design_of(sizes, 7).model), np.random.default_rng(0)
    batch = scheme.draw(200, rng)
    residuals = scheme.model.nuisance.residuals(rng.normal(size=(sum(sizes), 3)))
    assert scheme.flattened(batch).nnz < batch.size / 8
    assert_allclose(scheme.flattened(batch) @ residuals, np.vstack(batch @ residuals), atol=1e-9)


@pytest.mark.parametrize("sizes", [(1000, 60), tuple(range(50, 70))])
def test_the_level_holds_on_sparse_counts(sizes):
    groups, pvalues = np.arange(len(sizes)).repeat(sizes), []
    for rng in map(np.random.default_rng, range(80)):
        data = rng.negative_binomial(0.2, 0.2, (len(groups), 2))
        pvalues.append(tmmd.k_sample(data, groups, n_resamples=19, n_landmarks=16, rng=rng).pvalue)
    assert np.sum(np.array(pvalues) <= 0.05) <= 9
    assert 0.43 < np.mean(pvalues) < 0.62


def test_one_shifted_group_among_many_is_found():
    groups = np.arange(len(MANY)).repeat(np.multiply(MANY, 3))
    data = np.random.default_rng(0).normal(size=(len(groups), 4)) + 0.4 * (groups == 0)[:, None]
    assert tmmd.k_sample(data, groups, n_resamples=199, n_landmarks=32, rng=0).pvalue <= 0.01


@pytest.mark.parametrize("scale", [1, 1e-30, 1e30])
def test_the_effect_size_is_exact_whatever_the_seed(scale):
    x, y = np.random.default_rng(0).normal(size=(2, 600, 8)) * scale + 1e4 * scale
    y[:, 0] += scale / 2
    whole = tmmd.two_sample(x, y, truncation="full", n_resamples=9).effect_size
    for seed in 0, 1:
        result = tmmd.two_sample(x, y, n_resamples=99, rng=seed)
        assert (result.pvalue, result.n_landmarks) == (0.01, None)
        assert result.effect_size == pytest.approx(whole, rel=1e-5)
    assert pickle.loads(pickle.dumps(result)).effect_size == result.effect_size


NEAR = st.sampled_from([0.0, -0.0, 1.0, np.nextafter(1, 2), -1.0, 5e-324, 1e300])


@given(
    arrays(float, st.tuples(st.integers(1, 3), st.integers(1, 9)), elements=NEAR | st.floats(-9, 9))
)
def test_rows_are_sorted_even_if_their_values_nearly_tie(values):
    ordered, order = sorted_rows(values)
    assert_array_equal(ordered, np.sort(values))
    assert_array_equal(values.take(order), ordered)
    assert_array_equal(np.sort(order).ravel(), np.arange(values.size))


@pytest.mark.parametrize("sizes", [(7, 6000, 6000), (7, 25_100, 25_000), (6, *[600] * 20)])
@pytest.mark.parametrize("coarse", [False, True])
def test_a_rare_group_is_not_folded_into_one_unit(sizes, coarse):
    model = folding.fold(Design.of_sizes(*sizes), np.random.default_rng(0), coarse=coarse)
    assert model.group_sizes[0] >= (4 if coarse else 2)


@pytest.mark.parametrize("sizes", [(30, 20), (9, 12, 15), (1500, 100)])
@pytest.mark.parametrize("shorter", [99, 499])
def test_a_resumed_run_is_the_longer_run(sizes, shorter):
    groups = np.arange(len(sizes)).repeat(sizes)
    data = np.random.default_rng(0).normal(size=(len(groups), 5))
    sample = tmmd.k_sample(data, groups, truncation=1)._outcome.sample
    resumed, fresh = (prepare(resolve(), sample, 0)[1] for _ in range(2))
    resumed(shorter)
    assert_array_equal(resumed(999).resamples, fresh(999).resamples)
