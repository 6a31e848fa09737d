"""Pickles from each released format keep opening. Never rewrite a specimen."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tmmd

SPECIMENS = Path(__file__).with_name("results-v1.pickle")


def specimen_inputs():
    """What the stored results were computed from."""
    values = np.sin(np.arange(96.0) ** 2).reshape(24, 4) + (np.arange(24) >= 12)[:, None]
    values[3, 1] = np.nan
    frame = pd.DataFrame(values, [f"s{i}" for i in range(24)], list("abcd"))
    options = {
        "default": {"n_resamples": 99},
        "summed": {"truncation": [1, 2], "kernel": ["imq", tmmd.Laplacian(3)]},
        "split": {"truncation": tmmd.Split(2), "method": "bootstrap", "n_resamples": 99},
        "strata": {"strata": (["u", "v"] * 6,) * 2, "standardize": True, "n_resamples": 99},
        "landmarks": {"truncation": "full", "n_landmarks": 8, "n_resamples": 99},
    }
    return frame[:12], frame[12:], options


@pytest.mark.parametrize("name", specimen_inputs()[2])
def test_format_1_opens_whole(name):
    result, stored = pickle.loads(SPECIMENS.read_bytes())[name]
    assert tuple(result) == stored["outcome"]
    assert (result.nobs, result.n_omitted) == ((11, 12), (1, 0))
    assert result.summary_frame().pvalue.tolist() == stored["member_pvalues"]
    assert result.components.observation.values.tolist() == stored["observations"]
    np.testing.assert_allclose(result.components.component, stored["components"], rtol=1e-6)
    np.testing.assert_allclose(result.null_distribution[::50], stored["null"], rtol=1e-6)
    assert set(result.feature_contributions().index) == set("abcd")
    assert f"{result.pvalue:.3g}" in str(result.summary())
    assert result.settings["rng"] == 7


def test_a_replay_that_fails_under_another_numpy_says_so(monkeypatch):
    result = tmmd.two_sample(
        *np.random.default_rng(0).normal(size=(2, 20, 3)), n_resamples=9999, rng=1
    )
    stored = pickle.dumps(result)
    monkeypatch.setattr(np, "__version__", "9.0")
    assert pickle.loads(stored).settings["rng"] == 1
    real = np.random.default_rng
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed: real(seed + 1 if isinstance(seed, int) else seed)
    )
    with pytest.warns(tmmd.TMMDWarning, match="not the stored .* this is 9.0"):
        assert pickle.loads(stored).settings["rng"] == 1
    assert "A replay of this result" in str(pickle.loads(stored).summary())
