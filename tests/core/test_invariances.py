import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from routes import normals, quiet_test
from scipy import stats

import tmmd

samples = st.builds(
    normals, st.integers(0, 999), st.integers(4, 90), st.integers(4, 90), st.integers(2, 12)
)
kernels = st.sampled_from(["gaussian", "laplacian", "imq"])
truncations = st.sampled_from([1, 3, "full"])


def statistic(x, y, truncation, kernel):
    result = tmmd.two_sample(x, y, truncation=truncation, kernel=kernel, rng=0)
    return pytest.approx(result.statistic, rel=1e-6, abs=1e-9)


@given(samples, truncations, kernels)
def test_the_samples_can_be_swapped(sample, truncation, kernel):
    x, y = sample
    assert statistic(x, y, truncation, kernel).expected == statistic(y, x, truncation, kernel)


@given(samples, truncations, kernels, st.integers(0, 99))
def test_order_of_rows_and_columns_does_not_matter(sample, truncation, kernel, seed):
    rng = np.random.default_rng(seed)
    columns = rng.permutation(sample[0].shape[1])
    shuffled = [rng.permutation(each)[:, columns] for each in sample]
    assert statistic(*shuffled, truncation, kernel).expected == statistic(
        *sample, truncation, kernel
    )


@given(samples, truncations, kernels, st.floats(-1e3, 1e3), st.floats(1e-3, 1e3))
def test_origin_and_unit_do_not_matter(sample, truncation, kernel, origin, unit):
    moved = [unit * (each + origin) for each in sample]
    assert statistic(*moved, truncation, kernel).expected == statistic(*sample, truncation, kernel)


@given(samples, truncations, st.sampled_from(["gaussian", "imq"]))
def test_euclidean_kernels_ignore_rotation(sample, truncation, kernel):
    rotation = stats.ortho_group.rvs(sample[0].shape[1], random_state=0)
    turned = [each @ rotation for each in sample]
    assert statistic(*turned, truncation, kernel).expected == statistic(*sample, truncation, kernel)


@given(samples, kernels)
def test_scores_do_not_depend_on_the_labels(sample, kernel):
    pooled = np.vstack(sample)
    first, second = (
        quiet_test(pooled[:n], pooled[n:], truncation=2, kernel=kernel).components.scores
        for n in (2, len(sample[0]))
    )
    np.testing.assert_array_equal(first, second)
