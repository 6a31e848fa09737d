"""Absurd sizes are refused at once, and a limit law claims no more than the arrangements allow."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from routes import normals, quiet_test

import tmmd
from tmmd._geometry import choose


@pytest.mark.parametrize("options", [{}, {"truncation": 1, "method": "bootstrap"}])
def test_a_billion_resamples_are_refused(options):
    with pytest.raises(ValueError, match="limit is 100,000,000"):
        tmmd.two_sample(*normals(), n_resamples=10**9, **options)


def test_the_comparators_and_gene_sets_have_the_same_limit():
    with pytest.raises(ValueError, match="limit is 100,000,000"):
        tmmd.baselines.mmd_fuse(*normals(), n_resamples=10**9)
    with pytest.raises(ValueError, match="limit is 100,000,000"):
        tmmd.two_sample_sets(*normals(), {"a": [0, 1]}, n_resamples=10**9)
    with pytest.raises(ValueError, match="limit is 100,000,000"):
        tmmd.scan(normals(0, 90)[0], [0, 1, 2] * 30, control=0, n_resamples=10**9)


def test_few_arrangements_are_listed_however_many_resamples_are_asked_for():
    assert len(quiet_test(*normals(0, 4, 4), n_resamples=10**9).null_distribution) == 70


def test_a_split_stops_at_the_rank():
    x, y = normals(0, 50, 50)
    huge, enough = (quiet_test(x, y, truncation=tmmd.Split(d)) for d in (10**6, 50))
    assert (huge.truncation, huge.pvalue) == (enough.truncation, pytest.approx(enough.pvalue))


def test_the_system_is_asked_for_its_memory(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=2**28))
    assert choose._available_bytes() == 2**28


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
@pytest.mark.parametrize("rare", [2, 3])
def test_rare_values_have_no_p_below_their_chance(method, rare):
    x, y = [1] * rare + [0] * (10 - rare), [0] * 40
    chance = np.mean([max(rows) < 10 for rows in combinations(range(50), rare)])
    with pytest.warns(tmmd.TMMDWarning, match="very few rows carry"):
        result = tmmd.two_sample(x, y, truncation=1, method=method, rng=0)
    assert result.pvalue == pytest.approx(chance)


@pytest.mark.parametrize("jitter", [0, 1e-3])
def test_a_lone_rare_value_is_warned_of(jitter):
    values = np.eye(160)[0] + jitter * np.sin(np.arange(160))
    kernel = tmmd.Gaussian(1)
    with pytest.warns(tmmd.TMMDWarning, match="very few rows carry"):
        result = tmmd.two_sample(values[:10], values[10:], truncation=1, kernel=kernel)
    assert jitter or result.components.pvalue.item() == pytest.approx(1 / 16)
