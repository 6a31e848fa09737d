"""An AnnData that is still in its file gives the answer of the loaded one."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import tmmd

anndata = pytest.importorskip("anndata")
pytestmark = pytest.mark.skipif(
    not hasattr(anndata.experimental, "read_lazy"), reason="needs anndata 0.12"
)
pytest.importorskip("dask")
pytest.importorskip("zarr")

QUICK = {"truncation": "full", "n_resamples": 19, "nan_policy": "omit", "rng": 0}
CALLS = {
    "X": lambda data: tmmd.k_sample(data, "arm", **QUICK),
    "a mask": lambda data: tmmd.k_sample(data, "arm", features="chosen", layer="log", **QUICK),
    "obsm": lambda data: tmmd.k_sample(data, "arm", use_rep="table", covariates="visits", **QUICK),
    "raw": lambda data: tmmd.k_sample(data.raw, data.obs["arm"], **QUICK),
    "columns of obs": lambda data: tmmd.k_sample(
        data, data.obs["arm"], covariates=data.obs[["visits"]], **QUICK
    ),
    "two slices": lambda data: tmmd.two_sample(data[:20], data[20:], **QUICK),
}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    rng, cells = np.random.default_rng(0), [f"cell {i}" for i in range(40)]
    obs = {
        "arm": pd.Categorical(["b", "a"] * 20, ["b", "a"]),
        "visits": pd.array([1, 2, None, 3, 7] * 8, "Int64"),
    }
    data = anndata.AnnData(
        sparse.csr_matrix(rng.poisson(3, (40, 6)).astype(float)),
        pd.DataFrame(obs, cells),
        pd.DataFrame({"chosen": [True, False] * 3}, list("uvwxyz")),
        layers={"log": rng.normal(size=(40, 6))},
        obsm={"table": pd.DataFrame(rng.normal(size=(40, 2)), cells, ["p", "q"])},
    )
    data.raw = data
    data.write_zarr(path := tmp_path_factory.mktemp("lazy") / "cells.zarr")
    return data, anndata.experimental.read_lazy(path)


# anndata and zarr warn of their own formats.
@pytest.mark.filterwarnings("ignore", "error::tmmd.TMMDWarning")
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_answer_is_the_loaded_one(both, call):
    expected, found = map(call, both)
    assert tuple(found) == pytest.approx(tuple(expected))
    pd.testing.assert_frame_equal(found.witness(), expected.witness())
    if call is CALLS["X"]:
        pd.testing.assert_frame_equal(*(expected.witness(data[:3]) for data in both))
