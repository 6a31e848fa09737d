import warnings
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse, stats

import tmmd
from tmmd._analysis.effect import estimate as effect_module
from tmmd._analysis.effect import untruncated as effect_untruncated
from tmmd._analysis.effect.estimate import describe_effect
from tmmd._analysis.effect.moments import Moments

SUPPORT = np.array([0, 1, 2, 3.5])
P, Q = np.array([0.55, 0.25, 0.1, 0.1]), np.array([0.3, 0.1, 0.5, 0.1])
KERNEL = tmmd.Gaussian(bandwidth=1.5**0.5)
GRID = np.linspace(-3, 3, 25)


def normal(n, m, q, seed=0):
    rows = np.random.default_rng(seed).standard_normal((n + m, q))
    return rows[:n], rows[n:]


def effect(x, y, alpha=0.05, **options):
    return describe_effect(tmmd.two_sample(x, y, rng=0, **options)._outcome, alpha)


def numbers(found):
    return [found.estimate, found.std_error, *found.interval]


def population_effect(support, p, q, share, kernels, cuts):
    root, total = np.sqrt(share * p + (1 - share) * q), 0
    for kernel, cut in zip(kernels, cuts, strict=True):
        gram = kernel(support[:, None], support[:, None])
        if cut == "full":
            return (p - q) @ gram @ (p - q)
        values, vectors = np.linalg.eigh(gram * np.outer(root, root))
        total += (((gram @ (p - q) * root) @ vectors[:, -cut:]) ** 2 / values[-cut:]).sum()
    return total


def delta_method_variance(support, p, q, share, kernels, cuts):
    """By numerical derivatives, so with no perturbation theory."""
    variance = 0
    for group, weights, part in (0, p, share), (1, q, 1 - share):
        for point, weight in zip(np.eye(len(p)), weights, strict=True):
            ends = []
            for step in -1e-5, 1e-5:
                moved = [p, q]
                moved[group] = weights + step * (point - weights)
                ends.append(population_effect(support, *moved, share, kernels, cuts))
            variance += weight * ((ends[1] - ends[0]) / 2e-5) ** 2 / part
    return variance


def in_proportion(support, weights, size):
    return np.repeat(support, np.round(weights * size).astype(int))


def test_the_check_case_has_the_corrected_sign():
    x, y = in_proportion(SUPPORT, P, 50_000), in_proportion(SUPPORT, Q, 50_000)
    result = tmmd.two_sample(x, y, truncation=1, kernel=KERNEL, n_landmarks=100, rng=0)
    assert result.effect_size == pytest.approx(0.024866, abs=5e-6)
    # The paper's sign gives 0.077187.
    assert result.effect_size_se**2 * 100_000 == pytest.approx(0.064112, abs=2e-5)


@pytest.mark.parametrize(
    ("kernels", "cuts"),
    [
        ([KERNEL], [2]),
        ([tmmd.Laplacian(bandwidth=0.7)], [1]),
        ([KERNEL, tmmd.Laplacian(bandwidth=2)], [1, 3]),
        ([KERNEL], ["full"]),
    ],
)
def test_standard_error_is_the_delta_method(kernels, cuts):
    x = in_proportion(GRID, np.exp(-(GRID**2) / 2), 40)
    y = in_proportion(GRID, np.exp(-((GRID - 1) ** 2)) + 0.02, 150)
    p, q = ((sample[:, None] == GRID).mean(axis=0) for sample in (x, y))
    size = len(x) + len(y)
    found = effect(x, y, kernel=kernels, truncation="full" if cuts == ["full"] else cuts)
    arguments = (GRID, p, q, len(x) / size, kernels, cuts)
    assert found.std_error**2 * size == pytest.approx(delta_method_variance(*arguments), rel=0.03)
    assert found.estimate == pytest.approx(population_effect(*arguments), abs=found.std_error / 2)


@pytest.mark.parametrize("truncation", ["auto", "full"])
def test_without_a_truncation_the_estimand_is_the_first_kernels_mmd(truncation):
    x, y = normal(20, 30, 3)
    kernel = tmmd.IMQ(bandwidth=2)
    found = effect(x, y + 1, truncation=truncation, kernel=[kernel, "gaussian"])
    within = sum((kernel(z, z).sum() - len(z)) / (len(z) * (len(z) - 1)) for z in (x, y))
    assert found.estimate == pytest.approx(within - 2 * kernel(x, y + 1).mean())
    assert found.estimand == "untruncated squared MMD (imq kernel)"


@pytest.mark.parametrize("shift", [0, 0.4, 1.5])
@pytest.mark.parametrize("cut", [1, 2, "full"])
def test_coverage_and_width(cut, shift):
    p, q = (w / w.sum() for w in np.exp(-(np.subtract.outer([0, shift], GRID) ** 2) / 2))
    truth = population_effect(GRID, p, q, 0.5, [KERNEL], [cut])
    rng = np.random.default_rng(0)
    options = {"truncation": cut, "kernel": KERNEL, "method": "permutation", "n_resamples": 1}
    estimate, _, low, high = np.transpose(
        [
            numbers(effect(rng.choice(GRID, 50, p=p), rng.choice(GRID, 50, p=q), **options))
            for _ in range(120)
        ]
    )
    assert np.mean((low <= truth + 1e-12) & (truth <= high)) >= 0.9
    assert np.median(high - low) < 2 * 3.92 * estimate.std()


def test_a_small_eigengap_widens_the_interval_and_warns():
    x, y = normal(50, 50, 100)
    y[:, 0] += 1.5
    result = tmmd.two_sample(x, y, truncation=2)
    with pytest.warns(tmmd.TMMDWarning, match="eigengap after direction 2"):
        low, high = result.conf_int()
    with pytest.warns(tmmd.TMMDWarning, match="eigengap"):
        assert result.effect_size_se > 0
    # In the population the second direction is the shift's, and carries all of the MMD.
    assert low == 0
    assert high == pytest.approx(effect(x, y, truncation="full").interval.high)


def test_the_bias_of_fitted_directions_is_allowed_for():
    x, y = normal(50, 50, 500)
    y[:, 0] += 8
    found, whole = effect(x, y, truncation=2), effect(x, y, truncation="full")
    assert found.interval.low < whole.estimate < found.estimate - 3 * found.std_error
    assert "biased" in found.caveats[0].text


def test_limits_for_one_direction_are_near_those_of_the_z_interval():
    moments = Moments(10**2 - 1, linear_variance=4 * 99, null_variance=2, widest=1, skewness=0)
    assert_allclose([moments.lower(2), moments.upper(2)], [8**2, 12**2], rtol=0.02)


@pytest.mark.parametrize(("skewness", "change"), [(0.3, [0, 9]), (-0.3, [-9, 0])])
def test_skewness_widens_one_limit_by_johnsons_term(skewness, change):
    even, skewed = (Moments(100, 400, 2, 1, each).widened(2) for each in (0, skewness))
    assert_allclose(np.subtract(skewed, even), change)


@given(st.integers(0, 10**6), st.sampled_from([1, 3, "full"]), st.floats(0, 1))
def test_order_and_units_do_not_matter_and_levels_nest(seed, truncation, shift):
    x, y = normal(22, 30, 3, seed)
    found = effect(x, y + shift, truncation=truncation)
    swapped = effect(7 * (y + shift)[::-1], 7 * x[::-1], truncation=truncation)
    assert_allclose(numbers(swapped), numbers(found), rtol=1e-6, atol=1e-12)
    wider = effect(x, y + shift, alpha=0.001, truncation=truncation).interval
    assert 0 <= wider.low <= found.interval.low <= max(found.estimate, 0) <= found.interval.high
    assert found.interval.high <= wider.high


@pytest.mark.parametrize("size", [1, 3, 60])
def test_strata_are_respected(size):
    strata = np.arange(120) // size
    rng = np.random.default_rng(0)
    found = []
    for _ in range(40):
        x, y = rng.standard_normal((2, 120, 3)) + 5 * rng.standard_normal((120, 3))[strata]
        found.append(effect(x, y + 0.4, strata=(strata, strata), truncation="full", n_resamples=1))
    estimate, std_error, low, _ = np.transpose(list(map(numbers, found)))
    assert 0.7 < std_error.mean() / estimate.std() < 1.4
    assert np.mean(low > 0) > 0.8
    assert "within strata" in found[0].estimand


def test_a_confounded_batch_is_no_effect():
    x, y = normal(100, 100, 3)
    strata = np.arange(100) < 80, np.arange(100) < 20
    x, y = x + 4 * strata[0][:, None], y + 4 * strata[1][:, None]
    with pytest.warns(tmmd.TMMDWarning, match="may not be independent"):
        assert effect(x, y).interval.low > 0.1
    assert effect(x, y, strata=strata).interval.high < 0.05


@pytest.mark.parametrize("size", [None, 1, 7, 300])
def test_a_sample_of_units_stands_for_all_of_them(size, monkeypatch):
    x, y = normal(900, 900 if size else 40, 10)
    strata = size and (np.arange(900) // size,) * 2
    errors = []
    for count in 300, 1000:
        monkeypatch.setattr(effect_untruncated, "SAMPLED_UNITS", count)
        # A new result each time, since a result remembers its effect size.
        result = tmmd.two_sample(x, y, truncation="full", n_resamples=1, strata=strata, rng=0)
        errors.append(describe_effect(result._outcome).std_error)
    assert errors[0] == pytest.approx(errors[1], rel=0.15)
    assert errors[0] != errors[1]


@pytest.mark.parametrize("truncation", [1, 3, "full"])
@pytest.mark.parametrize("paired", [False, True])
def test_landmarks_sparse_and_dask_agree_with_the_exact_answer(truncation, paired):
    da = pytest.importorskip("dask.array")
    x, y = normal(150, 150, 2)
    y = 1.4 * y + 0.3
    options = {"truncation": truncation, "strata": (np.arange(150),) * 2 if paired else None}
    options["kernel"] = tmmd.Gaussian(bandwidth=2)
    exact = numbers(effect(x, y, **options))
    for convert in np.asarray, sparse.csr_array, da.from_array:
        found = effect(convert(x), convert(y), n_landmarks=100, **options)
        assert_allclose(numbers(found), exact, rtol=0.02)
        assert "100 landmarks" in found.estimand


@pytest.mark.parametrize("truncation", [1, 4, "auto"])
@pytest.mark.parametrize(
    ("x", "y", "reason"),
    [
        ([0, 1.0], [0.5, 3], "only 2 rows"),
        ([0] * 30, [1] * 30, "do not vary"),
        ([0] * 30, [1] * 45, "do not vary"),
    ],
)
def test_degenerate_samples_are_warned_about(x, y, reason, truncation):
    with warnings.catch_warnings(action="ignore", category=tmmd.TMMDWarning):
        result = tmmd.two_sample(x, y, truncation=truncation, rng=0)
    with pytest.warns(tmmd.TMMDWarning) as caught:
        result.conf_int()
    assert reason in str(caught[0].message)


def test_results_without_a_test():
    missing = tmmd.two_sample([1, np.nan, 3], [1, 2, 4], nan_policy="propagate")
    assert np.isnan([missing.effect_size, missing.effect_size_se, *missing.conf_int()]).all()
    with pytest.warns(tmmd.TMMDWarning):
        constant = tmmd.two_sample([1, 1, 1], [1, 1, 1])
    assert constant.effect_size == 0
    assert np.isnan(constant.conf_int()).all()


@pytest.mark.parametrize("alpha", [0, 1, 95, "0.05", np.nan])
def test_a_bad_level_is_refused(alpha):
    with pytest.raises(ValueError, match="alpha"):
        tmmd.two_sample(*normal(5, 5, 2), truncation=1).conf_int(alpha)


def test_a_confidence_level_given_as_alpha_is_warned_about():
    result = tmmd.two_sample(*normal(30, 30, 2), rng=0)
    with pytest.warns(tmmd.TMMDWarning, match="5% interval. For a 95% interval, pass alpha=0.05"):
        result.conf_int(0.95)


def binary_effect(ones_in_x, ones_in_y):
    x, y = np.arange(50) < ones_in_x, np.arange(50) < ones_in_y
    return effect(x, y, truncation="full", n_resamples=1, kernel=tmmd.Gaussian(bandwidth=1))


def test_coverage_of_a_strong_effect_in_skewed_data_by_enumeration():
    truth = 2 * (1 - np.exp(-1)) * (0.9 - 0.05) ** 2
    chances = np.outer(*stats.binom.pmf(np.arange(51), 50, [[0.05], [0.9]]))
    coverage = 0
    for counts in np.argwhere(chances > 2e-4):
        low, high = binary_effect(*counts).interval
        coverage += chances[*counts] * (low <= truth <= high)
    assert coverage > 0.92


def test_an_error_that_rests_on_a_few_rows_is_warned_about():
    assert "few unusual rows" in binary_effect(1, 49).caveats[0].text
    assert not binary_effect(5, 40).caveats


def test_no_limit_exceeds_the_largest_squared_mmd():
    assert effect([0, 1.0], [0.5, 3]).interval.high == 2


def test_an_unsure_direction_is_warned_about_and_does_not_hide_a_later_one():
    x, y = (rows.clip(lower=0) for rows in tmmd.datasets.load("khan").groups("EWS", "RMS"))
    # The third eigenvalue is within error of the fifth. The fourth, which has the signal, is not.
    found = effect(x, y, truncation=4)
    assert 0.05 < found.interval.low < effect(x, y, truncation="full").estimate
    assert "eigengap" in found.caveats[0].text


def test_the_effect_is_worked_out_once_and_does_not_keep_the_result_alive(monkeypatch):
    result = tmmd.two_sample(*normal(30, 30, 2), rng=0)
    interval = result.conf_int()
    assert result.conf_int(0.01).high > interval.high
    monkeypatch.delattr(effect_module, "untruncated")
    assert result.effect_size_se > 0
    assert f"{interval.high:.2g}"[:-1] in str(result.summary(detail=True))
    outcome = weakref.ref(result._outcome)
    del result
    assert outcome() is None


def test_a_group_of_two_rules_nothing_out():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(900, 2)), rng.normal(size=(2, 2)) + 1.5
    result = tmmd.two_sample(x, y, truncation="full", n_landmarks=32, rng=0)
    with pytest.warns(tmmd.TMMDWarning):
        assert result.conf_int() == (0, 2)
