"""The warnings about dependent rows and sequencing depth, and the manual's remedies for them."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._design.design import Design
from tmmd._inference import run
from tmmd._inference.assumptions import about_dependence, about_depth
from tmmd._input.rows import Rows

DEPENDENT, DEEPER = "may not be independent", "sequencing depth"
QUICK = {"n_resamples": 99, "rng": 0}


def said(phrase, function, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*args, **QUICK | options)
    return [str(each.message) for each in caught if phrase in str(each.message)]


def series(rng, n, q=3, rho=0.8):
    noise = rng.normal(size=(n + 50, q))
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise, axis=0)[50:]


def reads(rng, depths, q=60):
    means = np.geomspace(0.1, 5, q) * rng.gamma(3, 1 / 3, (len(depths), q))
    return rng.poisson(means * (depths * rng.lognormal(0, 0.2, len(depths)))[:, None])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def chains(rng):
    return np.r_[series(rng, 120), series(rng, 120) + 2], np.repeat(["a", "b"], 120)


@pytest.fixture
def counts(rng):
    return reads(rng, np.repeat([1, 2], 40)), np.repeat(["low", "high"], 40)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (np.asarray, {}),
        (lambda values: values[:, 0], {}),
        (lambda values: values * [1e-100, 1, 1e100], {}),
        (lambda values: sparse.csr_array(values * (values > 0)), {}),
        (np.asarray, {"metric": "cityblock"}),
        (lambda values: squareform(pdist(values)), {"metric": "precomputed"}),
        (lambda values: pd.DataFrame(values).mask(np.eye(240, 3) > 0), {"metric": "gower"}),
        (np.asarray, {"strata": np.tile([0, 1], 120)}),
        (np.asarray, {"strata": np.tile(np.arange(120), 2)}),
        (np.asarray, {"covariates": np.cos(np.arange(240.0) ** 2)}),
    ],
)
def test_a_series_is_noticed_and_shuffled_rows_are_not(chains, rng, form, options):
    values, groups = chains
    (text,) = said(DEPENDENT, tmmd.k_sample, form(values), groups, **options)
    assert "clusters" in text
    assert "sorted by a feature" in text
    shuffled = values[np.r_[rng.permutation(120), 120 + rng.permutation(120)]]
    assert not said(DEPENDENT, tmmd.k_sample, form(shuffled), groups, **options)


def test_dependence_is_in_the_summary_only_if_p_is_small(chains):
    x, y = np.split(chains[0], 2)
    with pytest.warns(tmmd.TMMDWarning, match=DEPENDENT):
        result = tmmd.two_sample(x, y, **QUICK)
    assert DEPENDENT in " ".join(str(result.summary()).split())
    assert not said(DEPENDENT, tmmd.two_sample, x, x[::-1] + 1e-3)


def test_the_column_that_a_table_is_sorted_by_is_passed_over(rng):
    x, y = np.sort(rng.normal(size=(2, 100, 1)), axis=1)
    assert not said(DEPENDENT, tmmd.two_sample, x, y + 1)
    assert said(DEPENDENT, tmmd.two_sample, *(np.c_[z, series(rng, 100)] for z in (x, y + 1)))


def test_what_the_design_accounts_for_is_not_dependence(rng):
    batch, groups = np.arange(40).repeat(6), np.arange(2).repeat(120)
    values = rng.normal(size=(240, 4)) + groups[:, None] * 3
    in_batches = values + 2 * rng.normal(size=(40, 4))[batch]
    assert said(DEPENDENT, tmmd.k_sample, in_batches, groups)
    assert not said(DEPENDENT, tmmd.k_sample, in_batches, groups, clusters=batch)
    time = np.tile(np.arange(120), 2)
    drifting = values + time[:, None] / 20
    assert said(DEPENDENT, tmmd.k_sample, drifting, groups)
    for design in {"covariates": time}, {"strata": time}, {"strata": time // 8}:
        assert not said(DEPENDENT, tmmd.k_sample, drifting, groups, **design)


def test_clusters_that_are_too_short_for_the_dependence_are_noticed(rng):
    values, groups = np.r_[series(rng, 200, rho=0.95), series(rng, 200, rho=0.95) + 3], [0, 1]
    blocks = np.arange(400) // 4
    (text,) = said(DEPENDENT, tmmd.k_sample, values, np.repeat(groups, 200), clusters=blocks)
    assert text.startswith("The clusters")


@pytest.mark.parametrize("shape", [(16, 1), (200, 1), (24, 300), (100, 20)])
@pytest.mark.parametrize("kind", ["plain", "pairs", "covariates"])
def test_independent_rows_seldom_raise_an_alarm(rng, shape, kind):
    size, alarms = shape[0], 0
    z = np.sort(rng.normal(size=(2, size // 2))).reshape(-1, 1)
    strata = np.arange(size) % (size // 2 if kind == "pairs" else 1)
    design = Design(np.arange(size) * 2 // size, strata, None, z if kind == "covariates" else None)
    for _ in range(20):
        heavy = rng.standard_t(2, shape) * np.exp(z * (kind == "covariates"))
        for values in heavy, 1.0 * rng.poisson(0.05, shape):
            alarms += len(about_dependence(Rows(values), design, False))
    assert alarms <= 1


def test_only_a_few_blocks_of_dask_data_are_read(rng):
    da = pytest.importorskip("dask.array")
    size, read = 24 * 2**16, []

    def block(values, block_id):
        read.append(block_id)
        return np.random.default_rng(block_id).poisson(3, values.shape).astype(float)

    blank = da.zeros((size, 16), chunks=(2**16, -1))
    rows = Rows(blank.map_blocks(block, meta=np.empty((0, 0))))
    design = Design.of_sizes(size // 2, size // 2)
    assert not about_dependence(rows, design, False)
    assert not about_depth(rows.subset, design, "xy", None)
    assert 0 < len(read) <= 12


def test_a_short_chain_beside_many_rows_is_noticed(rng):
    values = np.r_[rng.normal(size=(3000, 3)), series(rng, 200), rng.normal(size=(9000, 3))]
    assert about_dependence(Rows(values), Design.of_sizes(3000, 200, 9000), False)


def annotated(values):
    anndata = pytest.importorskip("anndata")
    return anndata.AnnData(sparse.csr_matrix(values, dtype=np.float32))


def log_normalised(values, log=np.log):
    return log(1 + 1e4 * values / values.sum(axis=1, keepdims=True))


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        sparse.csc_array,
        pd.DataFrame,
        annotated,
        lambda values: pytest.importorskip("dask.array").from_array(values, (30, -1)),
        log_normalised,
        lambda values: annotated(log_normalised(values, np.log2).round(3)),
    ],
)
def test_uneven_depth_is_noticed_in_any_container(counts, rng, form):
    values, groups = counts
    (text,) = said(DEEPER, tmmd.k_sample, form(values), groups)
    assert re.search(r"group 'high' have (1\.[89]|2\.[012]) times .* group 'low'", text)
    assert not said(DEEPER, tmmd.k_sample, form(values), rng.permutation(groups))


def by_shares(a, b):
    return np.abs(a / a.sum() - b / b.sum()).sum()


@pytest.mark.parametrize("metric", ["hellinger", "cosine", by_shares, "braycurtis", "jaccard"])
def test_depth_is_no_matter_to_a_metric_that_ignores_totals(counts, metric):
    warned = said(DEEPER, tmmd.k_sample, *counts, metric=metric)
    assert len(warned) == (metric in ("braycurtis", "jaccard"))


def test_other_whole_numbers_are_not_taken_for_reads(counts, rng):
    values, groups = counts
    higher = (groups == "high")[:, None]
    latent = rng.normal(size=(80, 30)) + higher
    tables = {
        "ratings": np.clip(np.rint(2.5 + latent), 1, 5),
        "symptoms": np.clip(np.rint(latent), 0, 3),
        "pixels": np.clip(np.rint(100 * latent), 0, 255),
        "presences": 1 * (values > 0),
        "a few counts": values[:, -6:],
        "one abundant column": np.c_[rng.poisson(2, (80, 30)), rng.poisson(100 + 200 * higher)],
        "heights": np.rint(150 + 5 * latent + 40 * higher) // 20,
        "proportions": values / values.sum(axis=1, keepdims=True),
        "amounts": np.maximum(latent, 0),
    }
    assert [
        name for name, each in tables.items() if said(DEEPER, tmmd.k_sample, each, groups)
    ] == []


def test_depth_must_differ_materially_between_clusters_and_within_strata(rng):
    donor = np.arange(6).repeat(30)
    values = reads(rng, np.array([0.5, 1, 2, 1, 2, 3])[donor])
    assert said(DEEPER, tmmd.k_sample, values, donor > 2)
    assert not said(DEEPER, tmmd.k_sample, values, donor > 2, clusters=donor)
    site, groups = np.arange(2).repeat(90), np.repeat([0, 1, 0, 1], [75, 15, 15, 75])
    values = reads(rng, 1 + 2 * site)
    assert said(DEEPER, tmmd.k_sample, values, groups)
    assert not said(DEEPER, tmmd.k_sample, values, groups, strata=site)
    assert not said(DEEPER, tmmd.k_sample, values, groups, covariates=site)
    for ratio in 1.1, 1.4:
        rows = Rows(1.0 * reads(rng, np.repeat([1, ratio], 3000)))
        assert len(about_depth(rows.subset, Design.of_sizes(3000, 3000), "xy", None)) == (
            ratio > 1.2
        )


def test_a_scan_warns_once(chains, counts):
    values, groups = counts
    (text,) = said(DEEPER, tmmd.scan, values, groups, by=np.tile(["B", "T"], 40))
    assert re.search("seen in '[BT]'", text)
    sets = {"first": [0, 1, 2], "second": [57, 58, 59]}
    x, y = np.split(values, 2)
    assert len(said(DEEPER, tmmd.two_sample_sets, x, sparse.coo_array(y), sets)) == 1
    sets = {"first": [0, 1], "second": [1, 2]}
    assert len(said(DEPENDENT, tmmd.two_sample_sets, *np.split(chains[0], 2), sets)) == 1


def test_a_set_that_rises_is_not_taken_for_depth(rng):
    x, y = rng.poisson(3, (2, 40, 300))
    y[:, :20] *= 2
    assert not said(DEEPER, tmmd.two_sample_sets, x, y, {"risen": list(range(20))})


def test_simulations_of_power_check_nothing(rng, monkeypatch):
    result = tmmd.two_sample(*rng.normal(size=(2, 40, 2)), **QUICK)
    monkeypatch.setattr(run, "about_assumptions", pytest.fail)
    assert result.simulate_power(8, n_simulations=3, rng=0).item() <= 1


@pytest.fixture(scope="module")
def manual():
    page, names = Path(__file__).parents[2] / "docs" / "assumptions.md", {}
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    return names


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_the_manuals_blocks_restore_the_level(manual, rng):
    pairs = [(series(rng, 250), series(rng, 250)) for _ in range(30)]
    plain, blocked = (
        sum(test(x, y, truncation="full", **QUICK).pvalue <= 0.05 for x, y in pairs)
        for test in (tmmd.two_sample, manual["compare_in_blocks"])
    )
    assert plain > 20
    assert blocked <= 5


def test_the_manuals_downsampling_restores_the_level(manual, rng):
    rejections = 0
    for _ in range(30):
        values = reads(rng, np.repeat([1, 2], 15))
        even = manual["downsampled"](values, values.sum(axis=1).min(), rng)
        rejections += tmmd.two_sample(even[:15], even[15:], **QUICK).pvalue <= 0.05
    assert rejections <= 5
