"""A column has one kind, so a table means the same in every container and in every role."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tmmd
from tmmd._design.reading import read_groups
from tmmd._input.containers import container_of

pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
anndata = pytest.importorskip("anndata")

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")

N, GRADES = 48, ["none", "mild", "severe"]
KINDS = {
    "weight": "number", "visits": "number", "smoker": "boolean", "day": "date", "time": "date",
    "stay": "date", "grade": "ordered", "site": "category", "ward": "text",
}  # fmt: skip
QUICK = {"truncation": "full", "n_resamples": 19, "nan_policy": "omit", "rng": 0}


def patients(seed, gaps):
    """In Arrow, whose types say the most. Each column has a gap in its own rows."""
    rng = np.random.default_rng(seed)

    def column(values):
        return pa.array(values, mask=rng.permutation(N) < gaps)

    def levels():
        return rng.permutation(N) % 3

    def factor(names, ordered):
        return pa.DictionaryArray.from_arrays(column(levels()), names, ordered=ordered)

    return pa.table(
        {
            "weight": column(rng.normal(size=N)),
            "visits": column(levels() ** 2),
            "smoker": column(levels() == 0),
            "day": column(np.datetime64("2020-01-01") + 10 ** levels()),
            "time": column(np.datetime64("2020-01-01", "us") + 10 ** (9 + levels())).cast(
                pa.timestamp("us", "Europe/Paris")
            ),
            "stay": column((10 ** (9 + levels())).astype("m8[us]")),
            "grade": factor(GRADES, True),
            "site": factor(["east", "north", "south"], False),
            "ward": column(np.array(["b", "c", "a"])[levels()]),
        }
    )


def in_numpy_types(table):
    return table.to_pandas(date_as_object=False)


def in_polars(table):
    return pl.from_arrow(table).with_columns(pl.col("grade").cast(pl.String).cast(pl.Enum(GRADES)))


def as_obs(table):
    return anndata.AnnData(obs=table.to_pandas().rename(index="cell {}".format)).obs


def in_r(table):
    """Through rpy2. The R package has the same test of its own reading, in test-columns.R."""
    r = pytest.importorskip("rpy2.robjects").r
    frame = in_numpy_types(table)

    def typed(values):
        text = (f"'{v}'" if isinstance(v, str) else str(v) for v in values.astype(object))
        return "c(" + ", ".join(np.where(values.isna(), "NA", list(text))) + ")"

    seconds = (frame.time - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    return r(f"""data.frame(
        weight = {typed(frame.weight)}, visits = as.integer({typed(frame.visits)}),
        smoker = as.logical({typed(frame.smoker.astype(float))}),
        day = as.Date({typed(frame.day.dt.strftime("%Y-%m-%d"))}),
        time = .POSIXct({typed(seconds)}, "Europe/Paris"),
        stay = as.difftime({typed(frame.stay.dt.total_seconds())} / 60, units = "mins"),
        grade = ordered({typed(frame.grade)}, {typed(pd.Series(GRADES))}),
        site = factor({typed(frame.site)}), ward = {typed(frame.ward)}
    )""")


def column_of(frame, name):
    return frame.rx2(name) if hasattr(frame, "rx2") else frame[name]


CONTAINERS = {
    "pandas, with dates as objects": pa.Table.to_pandas,
    "pandas, with nullable types": lambda table: in_numpy_types(table).convert_dtypes(),
    "pandas, with Arrow's types": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": in_polars,
    "arrow": lambda table: table,
    "obs": as_obs,
    "R": in_r,
}
every_container = pytest.mark.parametrize("convert", CONTAINERS.values(), ids=CONTAINERS)


def numbers(data, groups, **options):
    result = tmmd.k_sample(data, groups, **options, **QUICK)
    return result.statistic, result.pvalue, sum(result.nobs), result.nobs[0]


def outcomes(frame, name, annotated):
    """The test with the column `name` in each role: by its name, and by its values."""
    values, groups = np.random.default_rng(0).normal(size=(N, 2)), np.arange(N) % 2
    data, own = frame, {"features": ["visits" if name == "weight" else "weight"]}
    if annotated:
        data, own = anndata.AnnData(values, frame), {}
    calls = []
    for role in ("covariates",) if name == "weight" else ("groups", "strata", "covariates"):
        for table, given_as, options in ((data, name, own), (values, column_of(frame, name), {})):
            labels = {"groups": groups} | {role: given_as}
            calls.append((table, labels.pop("groups"), labels | options))
    return [numbers(table, labels, **options) for table, labels, options in calls]


@every_container
@settings(max_examples=3, derandomize=True, deadline=None)
@given(seed=st.integers(0, 2**32), gaps=st.integers(0, 2))
def test_a_table_gives_one_result_from_every_container(convert, seed, gaps):
    table, annotated = patients(seed, gaps), convert is as_obs
    frame, plain = convert(table), in_numpy_types(table)
    plain = plain.set_axis(frame.index) if annotated else plain
    assert {c.name: c.kind for c in container_of(frame, "data").to_columns()} == KINDS
    as_features = (numbers(each, np.arange(N) % 2, metric="gower") for each in (frame, plain))
    np.testing.assert_allclose(*as_features)
    for name in KINDS:
        found, expected = (outcomes(each, name, annotated) for each in (frame, plain))
        np.testing.assert_allclose(found, expected, err_msg=name)


@every_container
def test_ranks_are_those_declared_and_dates_are_days(convert):
    table = patients(0, 0)
    sample = read_groups(convert(table), np.arange(N) // 24, metric="gower")
    found = pd.DataFrame(sample.rows.take(), columns=sample.names.features)
    assert found.grade.tolist() == [GRADES.index(grade) for grade in table["grade"].to_pylist()]
    assert found.day.tolist() == table["day"].cast(pa.int32()).to_pylist()
    for name in ("time", "stay"):
        np.testing.assert_allclose(found[name], table[name].cast(pa.int64()).to_numpy() / 864e8)
    grades = column_of(convert(table), "grade")
    assert read_groups(np.arange(N) ** 0.5, grades).names.levels == tuple(GRADES)


def test_two_slices_of_a_polars_frame_share_its_order():
    frame = in_polars(patients(0, 1)).sort("grade", descending=True)
    apart = tmmd.two_sample(frame[:24], frame[24:], metric="gower", **QUICK)
    assert tuple(apart) == tuple(tmmd.k_sample(frame, np.arange(N) // 24, metric="gower", **QUICK))


def test_only_the_adapters_ask_what_a_container_is():
    folder = Path(tmmd.__file__).parent / "_input"
    asking = {
        file.parent.name
        for file in folder.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "is_instance"
    }
    assert asking == {"containers"}
