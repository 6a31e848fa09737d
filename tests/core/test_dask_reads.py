"""How often Dask data are read, and that their results are those of the same data in memory."""

import dask
import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import tmmd
from tmmd._input import rows
from tmmd._input.pooling import pool_rows

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
QUICK = {"n_landmarks": 32, "n_resamples": 99, "rng": 0}


@pytest.fixture(autouse=True)
def few_learning_rows(monkeypatch):
    monkeypatch.setattr("tmmd._geometry.landmarks.LEARNING_ROWS", 3000)


@pytest.fixture
def large(monkeypatch):
    """Thousands of rows then take the route of millions."""
    monkeypatch.setattr("tmmd._input.held.HELD_CELLS", 1000)
    monkeypatch.setattr("tmmd._geometry.landmarks.KEPT_CELLS", 0)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 1000)


def counted(values, counts, chunk=500):
    def read(block):
        counts.append(len(block))
        return block

    return da.from_array(values, chunks=(chunk, -1)).map_blocks(read, meta=values[:0])


@pytest.mark.parametrize(
    ("held", "design", "most"),
    [
        (2**24, {}, 2),
        (1000, {}, 3),
        (1000, {"standardize": True}, 4),
        (1000, {"strata": np.arange(8000) % 3}, 4),
        (1000, {"covariates": np.sin(np.arange(8000))}, 2),
        (1000, {"clusters": np.random.default_rng(0).integers(30, size=8000)}, 3),
    ],
)
def test_dask_data_are_read_at_most_five_times_and_not_by_the_summary(
    monkeypatch, held, design, most
):
    monkeypatch.setattr("tmmd._input.held.HELD_CELLS", held)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 1000)
    x, y = np.random.default_rng(0).normal(size=(2, 4000, 5)).round(2)
    y[:, 0] += 0.15
    counts = []
    lazy = [counted(each, counts) for each in (x, y)]
    design = {k: v if v is True else tuple(np.split(v, 2)) for k, v in design.items()}
    options = QUICK | design
    result = tmmd.two_sample(*lazy, **options)
    assert 8000 < (by_test := sum(counts)) <= most * 8000
    assert "differ" in str(result.summary())
    assert sum(counts) == by_test
    expected = tmmd.two_sample(x, y, **options).summary_frame()
    assert_allclose(result.summary_frame().statistic, expected.statistic, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(("strata", "most"), [(None, 3), (np.arange(12_000) % 3, 4)])
@pytest.mark.parametrize("chunk", [500, 700, 12_000])
def test_shuffled_groups_and_large_chunks_cost_no_more_reads(monkeypatch, strata, most, chunk):
    monkeypatch.setattr("tmmd._input.held.HELD_CELLS", 1000)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 500)
    rng, counts = np.random.default_rng(0), []
    data, groups = rng.normal(size=(12_000, 4)), rng.integers(5, size=12_000)
    data[7, 1] = np.nan
    options = {"n_landmarks": 32, "n_resamples": 99, "nan_policy": "omit", "strata": strata}
    found, expected = (
        tmmd.k_sample(each, groups, rng=0, **options).summary_frame().statistic
        for each in (counted(data, counts, chunk), data)
    )
    assert sum(counts) <= most * 12_000
    assert_allclose(found, expected, rtol=1e-3, atol=1e-3)


def test_a_formulas_terms_share_one_read_of_small_dask_data():
    data, counts = np.random.default_rng(0).normal(size=(60, 3)), []
    variables = {"a": ["x", "y"] * 30, "b": ["u", "v", "w"] * 20}
    lazy = counted(data, counts)
    found, expected = (tmmd.manova(each, "a * b", variables, rng=0) for each in (lazy, data))
    assert sum(counts) == 60
    assert_array_equal(found.table.pvalue, expected.table.pvalue)


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
@pytest.mark.parametrize("chunks", [(53,) * 10, (7, 0, 300, 1, 0, 222), (530,), (1,) * 530])
@pytest.mark.parametrize("step", [1, 37])
def test_a_pass_reads_each_chunk_once_wherever_blocks_end(monkeypatch, scheduler, chunks, step):
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 20)
    rng, counts = np.random.default_rng(0), []
    values, order = rng.normal(size=(530, 3)), rng.permutation(530)
    view = pool_rows(counted(values, counts, chunks), order).subset(np.arange(0, 530, step))
    with dask.config.set(scheduler=scheduler):
        assert_array_equal(view.by_row(np.negative), -values[order][::step])
    assert sum(counts) <= 530


def designs(size):
    rng = np.random.default_rng(1)
    groups, donors = rng.integers(2, size=size), np.minimum(rng.geometric(0.1, size), 20)
    adjusted = {"strata": donors % 3, "covariates": rng.normal(size=size), "standardize": True}
    return {
        "rows": (groups, adjusted),
        "thirty groups": (rng.integers(30, size=size), adjusted),
        "pairs": (np.arange(size) % 2, adjusted | {"strata": np.arange(size) // 2}),
        "clusters": (groups, adjusted | {"clusters": 2 * donors + groups}),
        # Rows are set aside, and one member uses them all the same.
        "donors in both groups": (groups, adjusted | {"clusters": donors, "covariates": None}),
    }


@pytest.mark.parametrize("name", designs(10))
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix])
def test_all_the_adjustments_together_take_five_reads(large, name, convert):
    data, counts = np.random.default_rng(0).poisson(0.2, (12_000, 4)) / 1, []
    groups, design = designs(12_000)[name]
    lazy = counted(data, counts, 700).map_blocks(convert, meta=convert(data[:0]))
    found, expected = (tmmd.k_sample(each, groups, **QUICK, **design) for each in (lazy, data))
    found.summary()
    assert sum(counts) <= 5 * 12_000
    statistics = (each.summary_frame().statistic for each in (found, expected))
    assert_allclose(*statistics, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(
    "options", [{"truncation": 2, "method": "permutation"}, {"metric": "braycurtis"}]
)
def test_other_tests_reads_do_not_grow_with_the_groups(large, options):
    rng, reads = np.random.default_rng(0), []
    data = rng.gamma(2, size=(12_000, 4))
    for groups in np.arange(12_000) // 6000, rng.integers(12, size=12_000):
        counts = []
        found = tmmd.k_sample(counted(data, counts), groups, **QUICK, **options)
        assert found.statistic == pytest.approx(
            tmmd.k_sample(data, groups, **QUICK, **options).statistic
        )
        reads.append(sum(counts) / 12_000)
    assert reads[1] < reads[0] + 1


def test_a_formulas_summary_reads_nothing(large):
    rng, counts = np.random.default_rng(0), []
    data, variables = rng.normal(size=(12_000, 4)), {"dose": rng.normal(size=12_000)}
    found = tmmd.manova(counted(data, counts), "dose", variables, **QUICK)
    assert "dose" in str(found.summary())
    assert sum(counts) == 4 * 12_000  # one of them is for R-squared
    assert_allclose(
        found.table.r_squared, tmmd.manova(data, "dose", variables, **QUICK).table.r_squared
    )
