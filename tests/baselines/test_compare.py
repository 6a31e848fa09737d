import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import tmmd
from tmmd import _compare

X, Y = np.random.default_rng(0).normal(size=(2, 30, 5))


def test_each_row_is_its_test_with_the_recorded_seed():
    table = tmmd.compare(X, Y, standardize=True)
    tests = _compare.all_tests()
    assert {getattr(tmmd.baselines, name) for name in tmmd.baselines.__all__[1:]} < {
        *tests.values()
    }
    for name, row in table.iterrows():
        expected = tests[name](X, Y, standardize=True, rng=table.attrs["seed"])
        assert (row.statistic, row.pvalue) == tuple(expected)
    assert list(table.index) == list(tests)
    assert (table.seconds > 0).all()


def test_tests_that_cannot_run_say_why():
    table = tmmd.compare(X[:3], Y[:2], rng=0)
    failed = table[table.pvalue.isna()]
    splitting = {"TMMD(split)", "MMD(split)", "xMMD", "SpectraRegu"}
    assert set(failed.index) == splitting | {"BMMD", "LinearTimeMMD"}
    assert failed.note.str.match("Not run: .*rows").all()


def test_warnings_become_notes():
    table = tmmd.compare(np.ones(9), np.ones(9))
    assert (table.pvalue == 1).all()
    assert table.note.str.contains("Every row is the same").all()


def test_quadratic_tests_run_on_many_rows_only_by_name(monkeypatch):
    monkeypatch.setattr(_compare, "EXACT_ROWS", 50)
    table = tmmd.compare(X, Y, rng=0)
    assert "Name it in tests" in table.note["MMD"]
    assert table.pvalue.notna().sum() == 8
    assert tmmd.compare(X, Y, tests="MMD").pvalue.notna().all()


def test_bad_input_is_an_error_and_not_a_note():
    with pytest.raises(ValueError, match="missing"):
        tmmd.compare(X * np.nan, Y)
    with pytest.raises(ValueError, match="MMD-FUSE"):
        tmmd.compare(X, Y, tests=["fuse"])


def test_threads_give_the_serial_tables_and_leave_the_filters():
    def table(data):
        return tmmd.compare(*data, tests=["TMMD", "MMD", "xMMD"], rng=0).drop(columns="seconds")

    inputs = [(np.ones(9), np.ones(9)), (X, Y)] * 6
    filters = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(table, inputs))
    assert warnings.filters == filters
    for found, data in zip(tables, inputs, strict=True):
        pd.testing.assert_frame_equal(found, table(data))


def test_a_warning_about_the_input_comes_once():
    frame = pd.DataFrame(np.vstack([X, Y]), index=[f"s{i}" for i in range(60)])
    with pytest.warns(tmmd.TMMDWarning, match="10") as caught:
        table = tmmd.compare(frame[:30], frame[20:], tests=["TMMD", "MMD"], rng=0)
    assert len(caught) == 1
    assert (table.note == "").all()
