import numpy as np
import pandas as pd
import pytest
from routes import normals, quiet_test
from scipy import sparse

from tmmd._analysis.features import columns, partners

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("adjusted", [False, True])
def test_blocks_of_columns_give_the_same_contributions(monkeypatch, container, adjusted):
    x, y = (np.maximum(each - 1, 0) for each in normals(q=101))
    y[:, [3, 70]] += 2
    options = {"standardize": True, "strata": ([0, 1, 2] * 10,) * 2} if adjusted else {}
    result = quiet_test(container(x), container(y), **options)
    monkeypatch.setattr(partners, "MOST_FEATURES", 5)
    whole = result.feature_contributions()
    monkeypatch.setattr(columns, "BLOCK_COLUMNS", 16)
    assert set(whole.index[:2]) == {3, 70}
    pd.testing.assert_frame_equal(result.feature_contributions(), whole, rtol=1e-9, atol=1e-13)


def test_a_block_is_too_wide_to_be_searched_for_partners():
    assert columns.BLOCK_COLUMNS // 2 > partners.MOST_FEATURES


@pytest.mark.parametrize("truncation", ["auto", 1, "full", "split"])
@pytest.mark.parametrize("scale", [1e-100, 1e60])
def test_extreme_units_give_the_rescaled_effect(truncation, scale):
    x, y = normals(n=40, m=40)
    plain, scaled = (
        quiet_test(x * unit, (y + 1) * unit, kernel=lambda a, b: a @ b.T, truncation=truncation)
        for unit in (1, scale)
    )
    np.testing.assert_allclose(
        np.array([*scaled.conf_int(), scaled.effect_size_se]) / scale**2,
        [*plain.conf_int(), plain.effect_size_se],
    )
    assert "the groups' centres differ" in " ".join(str(scaled.summary()).split())
