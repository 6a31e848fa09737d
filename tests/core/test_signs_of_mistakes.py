"""Data that are probably not what the user meant, and ordinary data that resemble them."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from routes import normals
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._design.reading import read_samples

POOLED = np.vstack(normals())
MIXED = np.random.default_rng(0).permutation(60)
DISTANCES = squareform(pdist(POOLED))
STORAGES = {"dense": np.asarray, "sparse": sparse.csr_array, "dask": da.from_array}
every_storage = pytest.mark.parametrize("stored", STORAGES.values(), ids=STORAGES)


def warned(x, y, **options):
    return " ".join(c.text for c in read_samples(x, y, **options).caveats if c.urgent)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("Unnamed: 0", np.arange(60)),
        ("X", 1 + 7 * np.arange(60)),
        ("n", 1001 + MIXED),
        ("n", np.r_[:30, :30]),
        ("n", np.r_[:30, 500:530]),
        ("patient_id", 977 * (MIXED // 3)),
        ("treated", np.repeat([0, 1], 30)),
    ],
)
@pytest.mark.parametrize("place", [0, 3, 5])
def test_a_column_that_measures_nothing(name, column, place):
    frame = pd.DataFrame(POOLED, columns=list("abcde"))
    frame.insert(place, name, column)
    assert warned(frame[:30], frame[30:]).startswith(f"Column {name!r}")


@every_storage
def test_a_counter_among_many_counts(stored):
    values = np.c_[:60, np.random.default_rng(0).poisson(1, (60, 500))].astype(float)
    values[3, 9] = np.nan
    found = warned(stored(values[:30]), stored(values[30:]), nan_policy="omit")
    assert found.startswith("Column 0 (counting from 0) looks like a row number")


@every_storage
@pytest.mark.parametrize("values", [POOLED, np.random.default_rng(0).poisson(2, (60, 20))])
def test_shared_rows_are_counted(stored, values):
    assert warned(stored(values[:30]), stored(values[20:])).startswith("10 rows are in more than")


def test_one_shared_row_is_a_note_unless_its_name_is_shared_too():
    (note,) = read_samples(POOLED[:30], POOLED[29:]).caveats
    assert not note.urgent
    frame = pd.DataFrame(POOLED)
    assert warned(frame[:30], frame[29:]).startswith("1 row is in more than")


def test_one_sample_twice():
    assert warned(POOLED[:, 0], POOLED[:, 0]).startswith("60 rows")


ORDINARY = {
    "binary": lambda rng, n: rng.integers(2, size=(n, 7)),
    "likert": lambda rng, n: rng.integers(5, size=(n, 3)),
    "correlated": lambda rng, n: rng.normal(size=(n, 1)) + 0.3 * rng.normal(size=(n, 20)) > 0,
    "rounded": lambda rng, n: rng.normal(size=(n, 1)).round(1),
    "rare counts": lambda rng, n: rng.poisson(0.02, (n, 100)),
    "one-hot": lambda rng, n: np.eye(100)[rng.permutation(100)[:n]],
    "sorted": lambda rng, n: np.c_[np.sort(rng.integers(18, 90, n)), np.sort(rng.normal(size=n))],
    "library sizes": lambda rng, n: np.c_[np.sort(rng.integers(10**6, size=n)), rng.random(n)],
    "ranks": lambda rng, n: rng.random((n, 6)).argsort(axis=0),
}


@pytest.mark.parametrize("draw", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_data_get_no_warning(draw):
    rng = np.random.default_rng(0)
    samples = (np.split(draw(rng, n), 2) for n in (8, 20, 60) for _ in range(40))
    assert [text for x, y in samples if (text := warned(x, y))] == []


@every_storage
@pytest.mark.parametrize(
    ("x", "y"),
    [
        (DISTANCES[MIXED[:25]], DISTANCES[MIXED[25:]]),
        (DISTANCES[:10].astype(np.float32), DISTANCES[40:].astype(np.float32)),
        (DISTANCES[:25, :25], DISTANCES[25:, 25:]),
        (DISTANCES, np.arange(60)[:, None] % 2),
        np.split(1 - np.corrcoef(POOLED), 2),
        np.split(np.corrcoef(POOLED), 2),
        np.split(squareform(pdist(POOLED > 0, "hamming")), 2),
    ],
)
def test_distances_given_as_data(stored, x, y):
    with pytest.raises(ValueError, match=r'between observations.*k_sample.*metric="precomputed"'):
        read_samples(stored(x), stored(y))


def test_a_stored_result_on_distances_still_opens():
    assert len(read_samples(DISTANCES[:30], DISTANCES[30:], stored=True).rows) == 60


def test_a_distance_matrix_by_type():
    skbio = pytest.importorskip("skbio")
    with pytest.raises(ValueError, match="x holds distances"):
        tmmd.two_sample(skbio.DistanceMatrix(DISTANCES[:3, :3]), POOLED)


@pytest.mark.parametrize("convert", [np.asarray, list, pd.Series, pd.Categorical, pd.DataFrame])
@pytest.mark.parametrize("labels", [[0, 1] * 30, ["a", "b"] * 30])
def test_labels_given_as_a_sample(convert, labels):
    for pair in ((POOLED, convert(labels)), (convert(labels), pd.DataFrame(POOLED))):
        with pytest.raises((TypeError, ValueError), match=r"labels.*k_sample\(data, groups\)"):
            tmmd.two_sample(*pair)


def test_one_measurement_and_its_codes():
    assert "k_sample" in warned(POOLED[:, 0], MIXED % 2)
    assert warned(MIXED % 3, MIXED % 2) == ""


def test_omitting_most_of_a_group():
    x, y = normals()
    y[:15, 0] = np.nan
    assert warned(x, y, nan_policy="omit") == ""
    y[15, 0] = np.nan
    assert warned(x, y, nan_policy="omit").startswith("y lost 16 of its 30 rows")


def test_a_sparse_frame_that_fills_with_nan():
    x, y = normals()
    gappy = pd.DataFrame(np.where(x > 0, x, np.nan)).astype(pd.SparseDtype(float))
    with pytest.raises(ValueError, match="fill value is NaN"):
        tmmd.two_sample(gappy, y, nan_policy="omit")
    assert warned(gappy.fillna(0), y) == ""
    x[3, 1] = np.nan
    one_gap = pd.DataFrame(x).astype(pd.SparseDtype(float))
    with pytest.raises(ValueError, match="fill value is NaN"):
        tmmd.two_sample(one_gap, y)
    assert "fill value is NaN" in warned(one_gap, y, nan_policy="omit")


def test_control_characters_in_names_are_spelt_out():
    x, y = (pd.DataFrame(each, columns=["a\n\x1b[0m", *"bcde"]) for each in normals())
    x.iloc[0, 0] = np.nan
    for other in (y, y.set_axis(list("abcde"), axis=1)):
        with pytest.raises(ValueError, match=r"a\\n\\x1b") as caught:
            tmmd.two_sample(x, other)
        assert str(caught.value).isprintable()


@pytest.mark.parametrize("q", [1, 5, 100])
def test_the_missing_value_of_r_raises_no_warning_from_numpy(q):
    x, y = np.random.default_rng(0).integers(2, size=(2, 30, q)).astype(float)
    x.view(np.uint64)[[0, 3], 0] = 0x7FF00000000007A2
    assert read_samples(x, y, nan_policy="omit").n_omitted == (2, 0)
