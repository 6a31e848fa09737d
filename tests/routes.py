"""Every way through two_sample, for tests that must hold on all of them."""

import warnings

import numpy as np
import pytest

import tmmd

ROUTES = {
    "default": {},
    "auto": {"truncation": "auto"},
    "default-own-kernel": {"kernel": "imq"},
    "d1": {"truncation": 1},
    "d3-bootstrap": {"truncation": 3, "method": "bootstrap"},
    "d2-laplacian-permutation": {"truncation": 2, "kernel": "laplacian", "method": "permutation"},
    "summed": {"truncation": [1, 2, 1], "kernel": ["gaussian", "laplacian", "imq"]},
    "split": {"truncation": "split"},
    "split-grid": {"truncation": "split", "kernel": ["gaussian", "imq"], "method": "permutation"},
    "full": {"truncation": "full"},
    "landmarks": {"n_landmarks": 20},
    "landmarks-d2": {"truncation": 2, "n_landmarks": 20},
    "standardized": {"standardize": True},
}

every_route = pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)


def normals(seed=0, n=30, m=30, q=5):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, q)), rng.normal(size=(m, q))


def quiet_test(x, y, rng=0, **options):
    """two_sample, where a changed truncation is not the point."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tmmd.TMMDWarning)
        return tmmd.two_sample(x, y, rng=rng, **options)


def assert_same(result, other, rtol=1e-7):
    np.testing.assert_allclose(tuple(result), tuple(other), rtol=rtol, atol=1e-12)


def rejection_rate(draw, replications, alpha=0.05, **options):
    """`draw(rng)` gives x, y and perhaps strata."""
    rejected = 0
    for rng in np.random.default_rng(0).spawn(replications):
        x, y, *strata = draw(rng)
        rejected += quiet_test(x, y, rng, strata=strata or None, **options).pvalue <= alpha
    return rejected / replications


def noise(replications, alpha=0.05):
    """Three and a half standard errors of a rejection rate at its level."""
    return 3.5 * np.sqrt(alpha * (1 - alpha) / replications)
