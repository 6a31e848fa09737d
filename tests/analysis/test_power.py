import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import tmmd
from tmmd._analysis.planning.subsampling import subsample_rows
from tmmd._design.design import Design
from tmmd.power import fixed_power, local_power

SUPPORT = np.array([0, 1, 2, 3.5])
P, Q = np.array([0.55, 0.25, 0.1, 0.1]), np.array([0.3, 0.1, 0.5, 0.1])
KERNEL = tmmd.Gaussian(bandwidth=1.5**0.5)
quiet = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def normal(n, q, shift=0.0, scale=1.0, seed=0):
    x, y = np.random.default_rng(seed).standard_normal((2, n, q))
    y *= scale
    y[:, 0] += shift
    return x, y


def pilot(x, y, **options):
    return tmmd.two_sample(x, y, rng=0, **options)


@pytest.fixture(scope="module")
def check_case():
    x, y = (np.repeat(SUPPORT, np.round(20_000 * weights).astype(int)) for weights in (P, Q))
    return pilot(x, y, truncation=1, kernel=KERNEL, n_landmarks=100)


def first_direction(share):
    mass, gram = share * P + (1 - share) * Q, KERNEL(SUPPORT[:, None], SUPPORT[:, None])
    values, vectors = np.linalg.eigh(gram * np.sqrt(np.outer(mass, mass)))
    function = vectors[:, -1] * np.sqrt(values[-1] / mass)
    return (P - Q) @ function, mass @ function**2 - (mass @ function) ** 2


@quiet
@pytest.mark.parametrize("ratio", [None, 0.25, 3])
def test_local_power_of_a_large_pilot_is_the_populations(check_case, ratio):
    component, variance = first_direction(1 / (1 + (ratio or 1)))
    expected = local_power(component, variance, [20, 60], ratio=ratio or 1, alpha=0.01)
    assert_allclose(check_case.local_power([20, 60], ratio=ratio, alpha=0.01)[0], expected, 0.003)


@quiet
def test_fixed_power_of_a_large_pilot_is_the_populations(check_case):
    expected = fixed_power(0.024866, 0.064112, first_direction(0.5)[1], [40, 100])
    assert_allclose(check_case.fixed_power([40, 100])[0], expected, rtol=0.003)


@pytest.mark.parametrize(
    ("data", "options", "ratio"),
    [
        (normal(500, 20, scale=0.93), {"truncation": 1}, 1),
        (normal(500, 1, shift=0.5), {"truncation": 2}, 2),
        (normal(500, 5, scale=0.85), {"truncation": 1, "kernel": ["gaussian", "imq"]}, 1),
        (normal(500, 1, 0.5), {"truncation": 2, "strata": (np.arange(500) % 2,) * 2}, 1),
    ],
)
def test_without_a_warning_the_formula_matches_simulation(data, options, ratio):
    result = pilot(*data, **options)
    simulated = result.simulate_power(30, ratio=ratio, n_simulations=400, rng=0).item()
    assert 0.15 < simulated < 0.9
    assert result.local_power(30, ratio=ratio).item() == pytest.approx(simulated, abs=0.08)


def test_a_shift_in_high_dimension_is_warned_about():
    result = pilot(*normal(500, 100, shift=1.2), truncation="full", n_resamples=99)
    for formula in result.local_power, result.fixed_power:
        with pytest.warns(tmmd.TMMDWarning, match="eigengap .* d = 2, 3, 4, 5"):
            curves = formula(50)
        assert curves.reliable.values.ravel().tolist() == [True] + [False] * 4


def test_unequal_groups_of_unequal_spread_are_warned_about():
    result = pilot(*normal(1500, 1, scale=1.7), truncation=1, n_landmarks=50)
    with pytest.warns(tmmd.TMMDWarning, match="both size and spread"):
        predicted = result.local_power(200, ratio=0.1)
    assert not predicted.reliable
    simulated = result.simulate_power(200, ratio=0.1, rng=0)
    assert predicted.item() > simulated.item() + 0.05
    assert result.local_power(40).reliable
    with pytest.warns(tmmd.TMMDWarning, match="both size and spread"):
        assert not result.sample_size(0.9, ratio=0.1, truncation=1).reliable
    assert result.sample_size(0.9, ratio=0.1).truncation == "full"


@quiet
def test_the_plug_in_bias_is_removed():
    # Plugged in, squared components would give a study five times as large a power near 0.6.
    powers = [pilot(*normal(40, 1, seed=seed), truncation=3).local_power(200) for seed in range(40)]
    assert np.median(powers) == pytest.approx(0.05)


@quiet
@pytest.mark.parametrize(
    ("options", "formulas", "simulated"),
    [
        ({}, [1, 2, 3, 4, 5], "auto"),
        ({"truncation": "full"}, [1, 2, 3, 4, 5], "full"),
        ({"truncation": 2}, [2], 2),
        ({"truncation": [1, 3], "kernel": ["gaussian", "imq"]}, ["1+3"], "1+3"),
        ({"truncation": tmmd.Split(max_components=1)}, [1], "split"),
        ({"n_landmarks": 30}, [1, 2, 3, 4, 5], "auto"),
        ({"strata": (np.arange(40),) * 2}, [1, 2, 3, 4, 5], "auto"),
    ],
)
def test_every_result_gives_the_same_labelled_layout(options, formulas, simulated):
    options = {"truncation": "auto", **options}
    result = pilot(*normal(40, 3, shift=1, scale=0.5), **options)
    tables = result.local_power([10, 20]), result.fixed_power([10, 20])
    assert all(table.truncation.values.tolist() == formulas for table in tables)
    simulation = result.simulate_power([10, 20], n_simulations=3, rng=0)
    assert simulation.truncation.item() == simulated
    for table in *tables, simulation:
        assert table.dims == ("truncation", "nobs1")
        assert list(table.to_dataframe()) == ["nobs2", "test", "mc_error", "reliable", "power"]
        assert all("gaussian" in name for name in table.test.values)
        assert ((table >= 0) & (table <= 1)).all()
    size = result.sample_size()
    assert size.nobs1_low <= size.nobs1 <= size.nobs1_high


def test_shuffled_labels_give_the_level():
    result = pilot(*normal(200, 200), n_resamples=39)
    power = result.simulate_power(15, n_simulations=200, rng=0)
    assert power.item() < 0.11
    assert power.mc_error.item() == pytest.approx(np.sqrt(0.05 * 0.95 / 200), rel=0.5)


@pytest.mark.filterwarnings("ignore:The rows may not be independent")
def test_simulation_respects_a_confounded_batch():
    x, y = normal(200, 3)
    strata = np.arange(200) < 150, np.arange(200) < 50
    x, y = x + 4 * strata[0][:, None], y + 4 * strata[1][:, None]
    options = {"truncation": "full", "n_resamples": 39}
    assert pilot(x, y, **options).simulate_power(40, n_simulations=20, rng=0) == 1
    assert pilot(x, y, strata=strata, **options).simulate_power(40, n_simulations=60, rng=0) < 0.2


def test_subsamples_keep_pairs_whole_and_batches_in_proportion():
    rng, in_x = np.random.default_rng(0), np.arange(120) < 60
    pairs = Design(1 - in_x, np.arange(120) % 60)
    drawn = pairs.subset(subsample_rows(pairs, (10, 10), rng))
    assert drawn.counts.tolist() == [[1] * 10] * 2
    batches = Design(1 - in_x, np.repeat([0, 1, 0, 1], [45, 15, 30, 30]))
    rows = subsample_rows(batches, (20, 20), rng)
    assert len(set(rows)) == 40
    assert batches.subset(rows).counts.tolist() == [[15, 5], [10, 10]]


def test_simulation_is_reproducible_from_any_storage():
    da = pytest.importorskip("dask.array")
    x, y = normal(100, 4, scale=0.7)
    results = [pilot(f(x), f(y), truncation=1) for f in (np.asarray, sparse.csr_array, da.asarray)]
    powers = [result.simulate_power([6, 10], n_simulations=25, rng=1) for result in results]
    assert 0 < powers[0].min() < 1
    assert all(power.equals(powers[0]) for power in powers)


def test_most_of_the_pilot_is_warned_about():
    with pytest.warns(tmmd.TMMDWarning, match="nobs1=18 on, a subsample is most of the pilot"):
        power = pilot(*normal(20, 2), truncation=1).simulate_power([10, 18], n_simulations=2)
    assert power.reliable.values.tolist() == [[True, False]]


@pytest.mark.parametrize(
    ("data", "truncation", "expected"),
    [
        (normal(400, 30, shift=1.2), "auto", "full"),
        (normal(400, 30, shift=1.2), 1, "full"),
        (normal(400, 30, shift=1.2), 3, "full"),
        (normal(400, 30, scale=0.92), "auto", "1"),
        (normal(400, 1, shift=0.6), 3, "3"),
    ],
)
def test_sample_size_names_a_test_that_has_that_power(data, truncation, expected):
    size = pilot(*data, truncation=truncation).sample_size(0.8)
    assert size.truncation == expected
    assert size.nobs1_low < size.nobs1 == size.nobs2 < size.nobs1_high
    assert size.test.item() in size.message
    options = {"n_resamples": 99} if expected == "full" else {}
    named = pilot(*data, truncation="full" if options else int(expected), **options)
    assert named.simulate_power(size.nobs1, rng=0).item() == pytest.approx(0.8, abs=0.1)


def test_sample_size_inverts_local_power():
    result = pilot(*normal(200, 5, scale=0.85), truncation=1)
    size = result.sample_size(0.9, ratio=2, alpha=0.01)
    below, at = result.local_power([size.nobs1 - 1, size.nobs1], ratio=2, alpha=0.01)[0]
    assert below < 0.9 <= at
    assert size.nobs2 == 2 * size.nobs1


@pytest.mark.parametrize(("shift", "truncation"), [(0, None), (0, "full"), (1, 1)])
def test_no_signal_gives_no_number(shift, truncation):
    result = pilot(*normal(60, 5, shift))
    with pytest.warns(tmmd.TMMDWarning, match="no signal"):
        size = result.sample_size(truncation=truncation)
    assert np.isnan([size.nobs1, size.nobs2, size.nobs1_low, size.nobs1_high]).all()
    assert "no signal" in size.message


def test_a_named_test_with_a_small_eigengap_is_warned_about():
    with pytest.warns(tmmd.TMMDWarning, match="eigengap"):
        assert not pilot(*normal(300, 50, shift=1.5)).sample_size(truncation=2).reliable


@quiet
@pytest.mark.parametrize("truncation", [1, 3, "auto", "full"])
@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([0] * 20, [1] * 25),
        ([0] * 18 + [1] * 2, [0] * 5 + [1] * 15),
        ([0, 1.0], [5, 7.0]),
        ([0] * 20, np.arange(20)),
    ],
)
def test_degenerate_pilots_give_probabilities(x, y, truncation):
    result = pilot(x, y, truncation=truncation)
    for table in result.local_power([2, 1e9]), result.fixed_power([2, 1e20]):
        assert ((table >= 0) & (table <= 1)).all()
    assert 0 <= result.simulate_power(2, n_simulations=3, rng=0) <= 1
    assert result.pvalue > 0.01 or 5 <= result.sample_size().nobs1 < 40


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("local_power", {"nobs1": 1}, "at least 2 rows"),
        ("local_power", {"nobs1": []}, "nobs1"),
        ("local_power", {"nobs1": [10, np.inf]}, "nobs1"),
        ("fixed_power", {"nobs1": 10, "ratio": 0}, "ratio"),
        ("fixed_power", {"nobs1": 10, "ratio": 2}, "With strata"),
        ("fixed_power", {"nobs1": 10, "alpha": 5}, "alpha"),
        ("simulate_power", {"nobs1": 21}, "larger than the pilot"),
        ("simulate_power", {"nobs1": 5.5}, "whole number"),
        ("simulate_power", {"nobs1": 5, "alpha": 1e-4}, "n_resamples"),
        ("simulate_power", {"nobs1": 5, "n_simulations": 0}, "n_simulations"),
        ("sample_size", {"power": 80}, "power"),
        ("sample_size", {"power": 0.01}, "above alpha"),
        ("sample_size", {"truncation": "auto"}, 'whole number or "full"'),
        ("sample_size", {"truncation": 500}, "rank"),
    ],
)
def test_bad_arguments_are_explained(method, arguments, message):
    result = pilot(*normal(20, 2, shift=2), strata=(np.arange(20) % 2,) * 2)
    with pytest.raises(ValueError, match=message):
        getattr(result, method)(**arguments)


def test_a_result_without_a_test_is_refused():
    with warnings.catch_warnings(action="ignore", category=tmmd.TMMDWarning):
        result = tmmd.two_sample([1, 1, 1], [1, 1, 1])
    for method in result.local_power, result.fixed_power, result.simulate_power:
        with pytest.raises(ValueError, match="do not vary"):
            method(2)
    with pytest.raises(ValueError, match="do not vary"):
        result.sample_size()
