import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tmmd
from tmmd._scan.resolve import resolve_sets

GENES = list("abcd")
BACKWARDS = [4, 3, 2, 1, 0]


def found(features, labels, match_by="auto", origin=0):
    (only,) = resolve_sets({"s": features}, pd.Index(labels), len(labels), match_by, origin)
    return only.columns.tolist()


def samples(columns):
    values = np.random.default_rng(0).standard_normal((2, 12, len(columns)))
    return [pd.DataFrame(each, columns=columns) for each in values]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Actb", "ACTB"),
        ("HLA.A", "HLA-A"),
        ("NKX2_1", "Nkx2-1"),
        ("ENSG00000075624.17", "ENSG00000075624"),
        ("NM_001101.5", "NM_001101.3"),
        (11.0, "11"),
        ("1e+05", "100000"),
        ("X1007_s_at", "1007_s_at"),
        (" TP53", "TP53"),
    ],
)
def test_another_spelling_matches_with_one_warning(one, other):
    for column, feature in [(one, other), (other, one)]:
        with pytest.warns(tmmd.TMMDWarning, match="^1 feature .* taken for") as caught:
            assert found(["a", feature], ["a", "b", column]) == [0, 2]
        assert len(caught) == 1


@pytest.mark.parametrize(
    ("feature", "labels"),
    [
        ("KRTAP1-11", ["KRTAP11-1"]),
        ("AL627309.1", ["AL627309.5"]),
        ("CD4-", ["CD4+"]),
        ("DL", ["Dl", "dl"]),
    ],
)
def test_other_genes_do_not_match(feature, labels):
    assert found(["a", feature], ["a", *labels]) == [0]


def test_an_exact_match_comes_first():
    assert found(["dl"], ["Dl", "dl"]) == [1]


def test_most_features_unmatched():
    with pytest.warns(tmmd.TMMDWarning, match=r"1 of the sets' 4 features \(25.0%\)"):
        assert found(["a", "u", "v", "w"], GENES) == [0]


@pytest.mark.parametrize("labels", [BACKWARDS, list(map(str, BACKWARDS))])
def test_numbers_that_could_be_either(labels):
    with pytest.warns(tmmd.TMMDWarning, match='taken as names.*match_by="position"'):
        assert found([0, 1], labels) == [3, 4]
    assert found([0, 1], labels, "name") == [3, 4]
    assert found([0, 1], labels, "position") == [0, 1]
    assert found([1, 2], labels, "position", origin=1) == [0, 1]


def test_numbers_that_are_no_columns_name():
    assert found(np.array([1, 3]), GENES) == [1, 3]
    assert found([7157, 1], [1, 7157, 324]) == [0, 1]
    with pytest.warns(tmmd.TMMDWarning, match="taken as positions"):
        assert found([0, 1], [4193, 7157, 324]) == [0, 1]
    with pytest.raises(ValueError, match="No feature"):
        found([1, 3], GENES, "name")


def test_masks():
    mask = pd.Series([True, False, False, False], list("bcda"))
    assert found(mask.to_numpy(), GENES) == found(mask.reset_index(drop=True), GENES) == [0]
    assert found(mask, GENES) == found(xr.DataArray(mask), GENES) == [1]
    with pytest.raises(ValueError, match="pair off: 'z', 'a'"):
        found(mask.rename({"a": "z"}), GENES)


def test_a_repeated_column_matters_only_to_a_set_that_names_it():
    x, y = samples(["a", "MARCH1", "b", "MARCH1"])
    expected = tmmd.two_sample_sets(x[["a", "b"]], y[["a", "b"]], {"s": ["a", "b"]}, rng=0)
    for second in (y, y.iloc[:, ::-1]):
        table = tmmd.two_sample_sets(x, second, {"s": ["a", "b"]}, rng=0)
        pd.testing.assert_frame_equal(table, expected)
    assert tmmd.two_sample_sets(x, y, {"s": [1, 3]}, rng=0).n_features.tolist() == [2]
    with pytest.raises(ValueError, match="more than one column: 'MARCH1'"):
        tmmd.two_sample_sets(x, y, {"s": ["a", "MARCH1"]})


def test_sets_of_one_name_are_numbered(tmp_path):
    path = tmp_path / "sets.gmt"
    path.write_text("S\tna\ta\nS\tna\tb\nS\tna\ta\nS (2)\tna\tc\n")
    series = pd.Series([["a"], ["b"], ["a"], ["c"]], ["S", "S", "S", "S (2)"])
    x, y = samples(GENES)
    expected = tmmd.two_sample_sets(x, y, {"S": ["a"], "S (3)": ["b"], "S (2)": ["c"]}, rng=0)
    for sets in (path, series):
        with pytest.warns(tmmd.TMMDWarning, match=r"numbered: 'S \(3\)'"):
            pd.testing.assert_frame_equal(tmmd.two_sample_sets(x, y, sets, rng=0), expected)


def test_sets_outside_the_sizes_are_noted_and_do_not_count():
    x, y = samples([*GENES, "gap"])
    x["gap"] = np.nan
    kept = {"two": ["a", "b"], "three": ["b", "c", "d", "absent"]}
    sets = {"one": ["a", "absent"], **kept, "four": ["a", "b", "c", "gap"]}
    table = tmmd.two_sample_sets(x, y, sets, min_size=2, max_size=3, rng=0)
    pd.testing.assert_frame_equal(table[:2], tmmd.two_sample_sets(x, y, kept, rng=0))
    assert table.loc[["one", "four"], ["pvalue", "direction"]].isna().all(axis=None)
    assert "below min_size=2" in table.note["one"]
    assert "above max_size=3" in table.note["four"]


@pytest.mark.parametrize("lone", [np.array(1), xr.DataArray(1), xr.DataArray("ab")])
def test_an_array_without_dimensions_is_a_lone_feature(lone):
    with pytest.raises(TypeError, match="Put a lone feature in a list"):
        resolve_sets({"s": lone}, pd.Index(["a", "b", "ab"]), 3, "auto", 0)
