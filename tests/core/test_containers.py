import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from routes import assert_same, every_route, normals, quiet_test
from scipy import sparse

import tmmd
from tmmd._input import rows

GENES = [f"g{i}" for i in range(40)]


def sparse_values():
    x, y = normals(1, 36, 28, 40)
    return x * (abs(x) > 1.6), 1.4 * y * (abs(y) > 1.6)


def annotated(values):
    anndata = pytest.importorskip("anndata")
    return anndata.AnnData(sparse.csr_matrix(values), var=pd.DataFrame(index=GENES))


CONTAINERS = {
    "list": np.ndarray.tolist,
    "frame": pd.DataFrame,
    "sparse-frame": lambda a: pd.DataFrame(a).astype(pd.SparseDtype(float, 0)),
    "xarray": xr.DataArray,
    "csr": sparse.csr_array,
    "csc-matrix": sparse.csc_matrix,
    "coo": sparse.coo_array,
    "anndata": annotated,
    "dask": lambda a: da.from_array(a, chunks=(7, 11)),
    "dask-sparse": lambda a: da.from_array(a, chunks=(9, -1)).map_blocks(sparse.csr_matrix),
    "xarray-dask": lambda a: xr.DataArray(a).chunk(10),
    "images": lambda a: a.reshape(-1, 5, 8),
}


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_every_container_gives_the_same_answer(container):
    x, y = sparse_values()
    result, expected = quiet_test(container(x), container(y)), quiet_test(x, y)
    np.testing.assert_allclose(result.summary_frame().statistic, expected.summary_frame().statistic)
    assert_same(result, expected)


@every_route
@pytest.mark.parametrize("container", ["csr", "dask"])
@pytest.mark.parametrize("strata", [None, (np.arange(36) % 2, np.arange(28) % 2)])
def test_small_blocks_give_the_same_answer(monkeypatch, route, container, strata):
    x, y = sparse_values()
    x[5, 3] = np.nan
    options = route | {"strata": strata, "nan_policy": "omit"}
    expected = quiet_test(x, y, **options)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 25)
    convert = CONTAINERS[container]
    assert_same(quiet_test(convert(x), convert(y), **options), expected, rtol=1e-6)


@pytest.mark.parametrize("container", ["csr", "dask"])
def test_a_missing_cell_is_found_in_any_storage(container):
    x, y = sparse_values()
    y[17, 4] = np.nan
    with pytest.raises(ValueError, match=r"In y, row 17 .*column 4 "):
        tmmd.two_sample(x, CONTAINERS[container](y))


@pytest.mark.parametrize("options", [{}, {"standardize": True}, {"n_landmarks": 10}])
def test_sparse_data_stay_sparse(monkeypatch, options):
    densified, toarray = [], sparse.csr_array.toarray

    def spy(self, *args, **kwargs):
        densified.append(self.shape)
        return toarray(self, *args, **kwargs)

    monkeypatch.setattr(sparse.csr_array, "toarray", spy)
    narrow = list(map(sparse.csr_array, sparse_values()))
    # The default's searches read a narrow table densely, a block at a time. It has none if wide.
    quiet_test(*narrow, truncation="omnibus", **options)
    quiet_test(*(sparse.hstack([each] * 3, format="csr") for each in narrow), **options)
    assert max(n_rows for n_rows, n_columns in densified if n_columns in (40, 120)) <= 2


def test_anndata_genes_are_matched_by_name():
    x, y = sparse_values()
    first, second = annotated(x), annotated(y)
    first.obs_names = [f"cell{i}" for i in range(36)]
    result = quiet_test(first, second[:, ::-1])
    assert_same(result, quiet_test(x, y))
    assert result.components.observation.values[0] == "cell0"
    assert set(result.feature_contributions().index) == set(GENES)


def test_xarray_is_aligned_by_dimension_and_coordinate():
    x, y = sparse_values()
    coords = {"tissue": list("abcde"), "gene": GENES[:8]}
    first = xr.DataArray(x.reshape(-1, 5, 8), coords, ("mouse", "tissue", "gene"))
    second = xr.DataArray(y.reshape(-1, 5, 8), coords, ("rat", "tissue", "gene"))
    shuffled = second.transpose("gene", "rat", "tissue").isel(gene=slice(None, None, -1))
    result = quiet_test(first, shuffled)
    assert_same(result, quiet_test(x, y))
    assert result.feature_contributions().index.names == ["tissue", "gene"]
    with pytest.raises(ValueError, match="feature dimensions of x"):
        tmmd.two_sample(first, second.rename(gene="probe"))
    with pytest.raises(ValueError, match="Missing from y"):
        tmmd.two_sample(first, second.isel(gene=slice(7)))


def test_one_dimensional_samples():
    x, y = normals(q=1)
    expected = quiet_test(x, y)
    assert_same(quiet_test(x[:, 0].tolist(), tuple(y[:, 0])), expected)
    named = quiet_test(pd.Series(x[:, 0], name="before"), pd.Series(y[:, 0], name="after"))
    assert_same(named, expected)
    assert "before v after" in str(named.summary())


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        ([[1, 2], [3]], ValueError, "differ in length"),
        ([[1, "a"], [2, "b"]], TypeError, "Column 1 holds categories in x, such as 'a', 'b', but"),
        (np.ones((3, 2)) * 1j, TypeError, "real numbers"),
        ("data.csv", TypeError, "must be an array or a table"),
        ({"a": [1, 2]}, TypeError, "must be an array or a table"),
        (np.ones((0, 2)), ValueError, "0 rows"),
        (np.ones((5, 3)), ValueError, "x has 3 columns and y has 2"),
    ],
)
def test_what_is_not_a_sample(x, error, message):
    with pytest.raises(error, match=message):
        tmmd.two_sample(x, np.eye(2))


def test_other_named_containers_are_matched_by_name():
    x, y = (pd.DataFrame(values, columns=GENES) for values in sparse_values())
    expected, reversed_y = quiet_test(x, y), y[GENES[::-1]]
    rows = [[row for _, row in frame.iterrows()] for frame in (x, reversed_y)]
    assert_same(quiet_test(*rows), expected)
    arrays = [
        xr.DataArray(f.values, {"symbol": ("gene", f.columns)}, ("cell", "gene"))
        for f in (x, reversed_y)
    ]
    assert_same(quiet_test(*arrays), expected)
    arrow = pytest.importorskip("pyarrow")
    assert_same(quiet_test(arrow.table(x), arrow.table(reversed_y)), expected)


@pytest.mark.parametrize("kind", ["polars", "lazy", "arrow", "batch"])
def test_polars_and_arrow(kind):
    pl, _ = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    convert = {
        "polars": lambda frame: frame,
        "lazy": pl.DataFrame.lazy,
        "arrow": pl.DataFrame.to_arrow,
        "batch": lambda frame: frame.rechunk().to_arrow().to_batches()[0],
    }[kind]
    x, y = (
        pl.DataFrame(values, GENES).with_columns(pl.col("g0") > 0, pl.col("g1").cast(pl.Int8))
        for values in sparse_values()
    )
    expected = quiet_test(x.to_pandas(), y.to_pandas())
    assert_same(quiet_test(convert(x), convert(y.select(GENES[::-1]))), expected)
    with pytest.raises(TypeError, match="In x, column 'label' is not numeric"):
        tmmd.two_sample(convert(x.with_columns(label=pl.lit("1"))), convert(y), truncation=1)
    y[2, "g1"] = None
    with pytest.raises(ValueError, match=r"In y, row 2 .*column 'g1' is missing"):
        tmmd.two_sample(convert(x), convert(y))


def test_row_names_that_pandas_stored_in_arrow_are_not_data():
    arrow = pytest.importorskip("pyarrow")
    x, y = (pd.DataFrame(v, np.arange(len(v)) ** 2, GENES) for v in sparse_values())
    assert_same(quiet_test(arrow.table(x), arrow.table(y)), quiet_test(x, y))


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning:anndata")
def test_raw_and_backed_anndata(tmp_path, storage):
    anndata = pytest.importorskip("anndata")
    x, y = sparse_values()
    cells = anndata.AnnData(storage(np.vstack([x, y])))
    cells.raw = cells.copy()
    cells.write_h5ad(tmp_path / "cells.h5ad")
    backed, in_x = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r"), np.arange(64) < 36
    expected = quiet_test(x, y)
    for data in (cells, backed):
        assert_same(quiet_test(data[in_x], data[~in_x]), expected)
        assert_same(quiet_test(data[in_x].raw, data[~in_x].raw), expected)
        assert_same(quiet_test(data.raw[in_x], data.raw[~in_x]), expected)
    whole = quiet_test(np.vstack([x, y]), x + 1)
    for data in (backed, backed.raw, backed.X):
        assert_same(quiet_test(data, x + 1), whole)
    backed.file.close()


@pytest.mark.parametrize("lazy", ["dask", "dask-sparse"])
@pytest.mark.parametrize("other", ["coo", "csc-matrix", "frame", "dask"])
def test_dask_beside_any_other_storage(lazy, other):
    x, y = sparse_values()
    assert_same(quiet_test(CONTAINERS[lazy](x), CONTAINERS[other](y)), quiet_test(x, y))


class Tensor:
    """Refuses conversion where a PyTorch tensor does."""

    def __init__(self, values, dtype="torch.bfloat16", requires_grad=True):
        self.values, self.dtype, self.requires_grad = values, dtype, requires_grad

    def detach(self):
        return Tensor(self.values, self.dtype, False)

    def float(self):
        return Tensor(self.values, "torch.float32", self.requires_grad)

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad or self.dtype == "torch.bfloat16":
            raise RuntimeError("cannot convert")
        return self.values


def test_tensors():
    x, y = sparse_values()
    assert_same(quiet_test(Tensor(x), [Tensor(row) for row in y]), quiet_test(x, y))


@pytest.mark.parametrize("convert", [np.asarray, list, np.ndarray.tolist, da.from_array, Tensor])
def test_axes_in_another_order(convert):
    x, y = (values.reshape(-1, 2, 4, 5) for values in sparse_values())
    with pytest.raises(ValueError, match=r"shape \(2, 4, 5\), and each of y \(4, 5, 2\)"):
        tmmd.two_sample(convert(x), convert(np.moveaxis(y, 1, -1)))
    assert_same(quiet_test(convert(x), convert(y[..., None])), quiet_test(x, y))
