import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from result_kinds import KINDS, every_kind, planted, polynomial, result_of, untested_results
from scipy import stats

import tmmd
from tmmd._analysis.perturbation import tables as perturbation
from tmmd._analysis.perturbation.bounds import null_quantiles, wasserstein
from tmmd._design import folding


def nearly(result, factor=1 + 1e-8):
    """The first built-in kernel's name, and a bandwidth so near its own that ranks stay put."""
    kernel = next(k for k in result.kernels if hasattr(k, "bandwidth"))
    return {type(kernel).__name__.lower(): [kernel.bandwidth * factor]}


@every_kind
def test_the_test_is_replayed_in_every_kind_of_result(kind):
    change, options = KINDS.get(kind, KINDS["landmarks"])
    # Without a difference, p-values depend on which resamples were drawn.
    x, y = np.random.default_rng(1).normal(size=(2, 60, 4))
    result = tmmd.two_sample(change(x), change(y), rng=np.random.default_rng(2), **options)
    if kind == "unpickled":
        result = pickle.loads(pickle.dumps(result))
    table = result.perturbation(nearly(result)).table
    assert table["factor"].nunique() == 2
    assert_allclose(table["pvalue"], result.pvalue, rtol=1e-5)
    assert_allclose(table["statistic"], result.statistic, rtol=1e-4)


@pytest.mark.parametrize("options", [{}, {"truncation": 2, "method": "permutation"}])
def test_the_test_is_replayed_on_folded_and_sampled_rows(options, monkeypatch):
    monkeypatch.setattr(folding, "FOLD_ABOVE", 10)
    monkeypatch.setattr(perturbation, "MATRIX_ROWS", 50)
    x, y = np.random.default_rng(0).normal(size=(2, 60, 3))
    result = tmmd.two_sample(x, y, n_landmarks=20, **options)
    check = result.perturbation(nearly(result))
    assert (check.table["pvalue"] == result.pvalue).all()
    assert "from 50 rows" in " ".join(check.summary().as_text().split())


@pytest.mark.parametrize("truncation", ["auto", "full", 2])
def test_another_bandwidth_gives_what_a_new_test_would(truncation):
    x, y = np.random.default_rng(0).normal(size=(2, 20, 3))
    options = {"truncation": truncation, "rng": 5}
    first = tmmd.two_sample(x, y, kernel=["gaussian", "laplacian"], **options)
    second = tmmd.two_sample(x, y, kernel=["gaussian", tmmd.Laplacian(0.7)], **options)
    rows = first.perturbation({"laplacian": [0.7]}).table.loc["laplacian", 0.7]
    assert_allclose(rows[["statistic", "pvalue"]].iloc[0], tuple(second))
    members = second.summary_frame().query("kernel == 'laplacian'").set_index("truncation")
    for cut, member in members.drop("capped", errors="ignore").iterrows():
        name, row = ("full", rows.loc[1]) if cut == "full" else ("truncated", rows.loc[cut])
        assert row[f"{name}_statistic"] == pytest.approx(member["statistic"])
        assert row[f"{name}_pvalue"] == pytest.approx(member["pvalue"])


def test_moving_all_bandwidths_together():
    x, y = np.random.default_rng(0).normal(size=(2, 20, 3))
    result = tmmd.two_sample(x, y, truncation=1, kernel=["gaussian", "imq"])
    doubled = [type(kernel)(2 * kernel.bandwidth) for kernel in result.kernels]
    joint = result.perturbation().table.query("factor == 2")["joint_pvalue"]
    assert_allclose(joint, [tmmd.two_sample(x, y, truncation=1, kernel=doubled).pvalue] * 2)


@pytest.mark.parametrize("size", [20, 80])
def test_movements_match_dense_matrices(size):
    x, y = planted(size=size)
    result, pooled = tmmd.two_sample(x, y, truncation=3), np.r_[x, y]
    (kernel,) = result.kernels
    moved = tmmd.Gaussian(kernel.bandwidth * 1.1)
    check = result.perturbation([moved.bandwidth])
    before, after = (k(pooled, pooled) / len(pooled) for k in (kernel, moved))
    (values, u), (new_values, v) = np.linalg.eigh(before), np.linalg.eigh(after)
    norm = np.linalg.norm(after - before, 2)
    for d, row in check.table.loc["gaussian", moved.bandwidth].iterrows():
        gap = values[-d] - values[-d - 1]
        projector = np.linalg.norm(u[:, -d:] @ u[:, -d:].T - v[:, -d:] @ v[:, -d:].T, 2)
        r = 2 * norm / gap
        expected = {
            "gram_change": norm,
            "half_gap": gap / 2,
            "condition_holds": r < 1,
            "eigenvalue_change": abs(values[-d] - new_values[-d]),
            "projector_change": projector,
            "projector_bound": r / (1 - r) if r < 1 else np.nan,
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
        lemma = check.sampling_error.loc["gaussian", d]
        assert lemma["nobs_needed"] == pytest.approx(128 * np.log(40) / gap**2, abs=1)
        assert lemma["squared_error_bound"] == pytest.approx(16 * np.log(40) / size / gap**2)


@given(st.integers(0, 1000), st.sampled_from(["gaussian", "laplacian", "imq"]), st.integers(1, 6))
def test_movements_stay_within_their_bounds(seed, kernel, width):
    x, y = np.random.default_rng(seed).standard_t(4, size=(2, 15, width))
    result = tmmd.two_sample(x, y[:9] + 1, truncation=3, kernel=kernel)
    table = result.perturbation(result.kernels[0].bandwidth * np.array([0.5, 0.97, 1.003, 3])).table
    holds = table[table["condition_holds"]]
    assert (holds["factor"] != 1).any()
    assert (holds["projector_change"] <= holds["projector_bound"]).all()
    assert (table["eigenvalue_change"] <= table["eigenvalue_bound"] + 1e-14).all()
    assert (table["wasserstein"] <= table["wasserstein_bound"]).all()


def test_wasserstein_distance_against_a_closed_form_and_draws():
    def distance(first, second):
        return wasserstein(null_quantiles(np.array(first)), null_quantiles(np.array(second)))

    mean_deviation = 4 * stats.norm.pdf(1)  # E|χ² − 1|
    assert distance([3.0], [1.0]) == pytest.approx(2 * mean_deviation, rel=2e-3)
    first, second = [2.0, 0.5, 0.1], [1.0, 0.9, 0.8]
    draws = np.random.default_rng(0).chisquare(1, (200_000, 3)) - 1
    expected = stats.wasserstein_distance(draws @ first, draws @ second)
    assert distance(first, second) == pytest.approx(expected, rel=0.03)


def test_the_stable_range_ends_where_the_conclusion_changes():
    x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    check = tmmd.two_sample(x, y, truncation=1).perturbation()
    own = check.stable_range().loc["gaussian", "this test"]
    assert own[["significant", "changes_below", "changes_above"]].tolist() == [False, True, False]
    assert own["upper_factor"] == 4
    edge, beyond = (
        tmmd.two_sample(x, y, truncation=1, kernel=tmmd.Gaussian(length)).pvalue
        for length in (own["lower"], own["lower"] * 2**-0.25)
    )
    assert beyond <= 0.05 < edge
    text = " ".join(check.summary().as_text().split())
    assert f"stands from {own['lower']:.3g} to {own['upper']:.3g}" in text
    assert "and changes just below." in text
    assert "Do not pick the bandwidth with the smallest p-value" in text
    assert check.stable_range(alpha=0.5).loc[("gaussian", "this test"), "significant"]


def test_it_is_repeatable_and_pickles_and_leaves_the_result_alone():
    result = tmmd.two_sample(*planted(size=10), truncation=2)
    cached = set(result._outcome.geometry._spectra)
    first = result.perturbation()
    pd.testing.assert_frame_equal(result.perturbation().table, first.table)
    assert repr(pickle.loads(pickle.dumps(first))) == repr(first)
    assert set(result._outcome.geometry._spectra) == cached


@pytest.mark.parametrize("options", [{}, {"truncation": 2}, {"n_landmarks": 10}])
def test_extreme_bandwidths_and_low_rank(options):
    binary = np.arange(30) % 3 == 0, np.arange(30) % 2 == 0
    for x, y in (binary, planted(size=10)):
        check = tmmd.two_sample(x, y, rng=0, **options).perturbation([1e-200, 1e200])
        assert check.table["pvalue"].between(0, 1, inclusive="right").all()
        assert "this test" in check.summary().as_html().lower()


@pytest.mark.parametrize(
    "bandwidths", [[], [0], [np.nan], [[1, 2]], "median", [True], {}, {"imq": [1]}]
)
def test_bad_bandwidths_are_refused(bandwidths):
    with pytest.raises(ValueError, match="bandwidth"):
        result_of("integer").perturbation(bandwidths)


def test_results_without_a_bandwidth_are_refused():
    custom = tmmd.two_sample(*planted(), truncation=1, kernel=polynomial), "no bandwidth"
    for result, reason in [custom, *untested_results()]:
        with pytest.raises(ValueError, match=reason):
            result.perturbation()


def test_a_stored_specimen_still_opens():
    stored = pickle.loads(Path(__file__).with_name("perturbation_format_1.pickle").read_bytes())
    fresh = tmmd.two_sample([0, 1, 2, 4], [3, 5, 6, 9], truncation=1).perturbation([1, 10])
    pd.testing.assert_frame_equal(stored.table, fresh.table[stored.table.columns])
    assert "TMMD(d = 1)" in stored.summary().as_text()
