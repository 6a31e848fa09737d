"""Samples find their rows of a sheet, however the sheet was read and whichever it lacks."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import tmmd

skbio = pytest.importorskip("skbio")

N, RNG = 30, np.random.default_rng(0)
GROUPS = np.repeat(["a", "b"], 15)
X, MIXED = RNG.normal(size=(N, 3)) + (GROUPS == "b")[:, None], RNG.permutation(N)
SQUARE = squareform(pdist(X))
NAMES, PADDED = [f"s{i}" for i in range(N)], [f"0{101 + i}" for i in range(N)]
QUICK = {"truncation": "full", "n_resamples": 99, "rng": 0}


def numbers(data, groups, **options):
    return pytest.approx(tuple(tmmd.k_sample(data, groups, **QUICK, **options)))


@pytest.mark.parametrize(
    ("rows", "read_back"),
    [
        (PADDED, np.arange(101, 131)),
        (PADDED, pd.Index(np.arange(101, 131), name="id")),
        (PADDED, np.arange(101.0, 131)),
        (PADDED, np.arange(101, 131).astype(str)),
        (np.arange(101, 131), PADDED),
        ([f"{i:03}" for i in range(1, 31)], np.arange(1, 31)),
        ([f"10317.{i:02}" for i in range(N)], [float(f"10317.{i:02}") for i in range(N)]),
        (["X" + name for name in PADDED], np.arange(101, 131)),
    ],
)
def test_identifiers_that_lost_their_zeros_are_matched(rows, read_back):
    sheet = pd.Series(GROUPS, read_back)
    for labels in (sheet, sheet.iloc[MIXED]):
        assert tuple(tmmd.k_sample(pd.DataFrame(X, rows), labels, **QUICK)) == numbers(X, GROUPS)


def test_a_sheet_may_have_more_identifiers():
    sheet = pd.Series([*GROUPS, "c", "c"], range(101, 133)).iloc[::-1]
    found = tmmd.k_sample(skbio.DistanceMatrix(SQUARE, PADDED), sheet, **QUICK)
    assert tuple(found) == numbers(SQUARE, GROUPS, metric="precomputed")


def test_a_header_finds_the_rows_that_lost_their_zeros():
    matrix = pd.DataFrame(SQUARE, range(101, 131), PADDED).iloc[:, MIXED]
    found = tmmd.k_sample(matrix, pd.Series(GROUPS, PADDED), metric="precomputed", **QUICK)
    assert tuple(found) == numbers(SQUARE, GROUPS, metric="precomputed")


def test_identifiers_that_differ_only_in_zeros_are_not_merged():
    rows = ["0" + PADDED[1], *PADDED[1:]]
    with pytest.raises(ValueError, match="missing from groups"):
        tmmd.k_sample(
            pd.DataFrame(X, rows), pd.Series(GROUPS, range(101, 131)).rename_axis("id")[1:]
        )


@pytest.mark.parametrize(
    "data",
    [
        skbio.DistanceMatrix(SQUARE, NAMES),
        skbio.DistanceMatrix(SQUARE, list(map(str, range(101, 131)))),
        pd.DataFrame(X, NAMES),
        pd.DataFrame(X, pd.RangeIndex(101, 131, name="id")),
    ],
)
def test_identifiers_left_in_a_column_are_warned_of(data):
    with pytest.warns(tmmd.TMMDWarning, match="by position.*set_index"):
        found = tmmd.k_sample(data, pd.Series(GROUPS), **QUICK)
    for plain in (GROUPS, list(GROUPS)):
        assert tuple(found) == numbers(data, plain)


def test_default_identifiers_are_only_positions():
    tmmd.k_sample(skbio.DistanceMatrix(SQUARE), pd.Series(GROUPS), **QUICK)


@pytest.mark.parametrize("role", ["groups", "strata", "clusters", "covariates"])
@pytest.mark.parametrize(("rows", "names"), [(NAMES, NAMES), (PADDED, range(101, 131))])
def test_samples_that_the_sheet_lacks_are_omitted_on_request(role, rows, names):
    labels = {"groups": GROUPS, role: GROUPS if role == "groups" else np.arange(N) % 6}
    sheet, kept = pd.Series(labels[role], names).iloc[MIXED[3:]], np.sort(MIXED[3:])
    matrix = skbio.DistanceMatrix(SQUARE, rows)
    with pytest.raises(ValueError, match=r'3 names missing.*nan_policy="omit"'):
        tmmd.k_sample(matrix, **labels | {role: sheet})
    found = tmmd.k_sample(matrix, **labels | {role: sheet}, nan_policy="omit", **QUICK)
    rest = {what: values[kept] for what, values in labels.items()}
    assert tuple(found) == numbers(SQUARE[np.ix_(kept, kept)], **rest, metric="precomputed")
    assert sum(found.nobs) == N - 3
    assert "3 names missing" in " ".join(str(found.summary()).split())


def test_a_scan_omits_them_too():
    data, sheet = pd.DataFrame(X, NAMES), pd.Series(GROUPS, NAMES)[3:]
    with pytest.raises(ValueError, match="3 names missing"):
        tmmd.scan(data, sheet, control="a")
    assert tmmd.scan(data, sheet, control="a", nan_policy="omit", **QUICK).n_reference.item() == 12


def test_a_name_that_may_be_misspelt_is_not_omitted_in_silence():
    sheet = pd.Series(GROUPS, ["S0", *NAMES[1:]]).iloc[MIXED]
    with pytest.warns(tmmd.TMMDWarning, match="'s0'. Only in groups: 'S0'"):
        tmmd.k_sample(pd.DataFrame(X, NAMES), sheet, nan_policy="omit", **QUICK)
