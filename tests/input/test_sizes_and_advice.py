"""A design that is too large is refused before it takes memory, and advice can be followed."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tmmd
from tmmd._input.limits import MOST_CELLS

ROWS = np.arange(200_000)
FRAME = pd.DataFrame({"y": np.sin(ROWS), "arm": ROWS % 2, "a": ROWS % 41, "b": ROWS % 43})
FRAME = FRAME.assign(clinic=pd.Categorical(ROWS % 1301), number=ROWS % 1301, guide=ROWS % 10_000)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"groups": "guide"}, "10,000 groups.*tmmd.scan"),
        ({"covariates": "clinic"}, "'clinic' has 1,301.*strata or clusters"),
        ({"covariates": "C(number) + a"}, r"'C\(number\)' has 1,301"),
        ({"covariates": "C(a) * C(b)"}, r"'C\(a\):C\(b\)' has 1,763"),
    ],
)
def test_too_many_levels_are_refused_at_once(options, remedy):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=remedy) as refusal:
            tmmd.k_sample(FRAME, **{"groups": "arm", "features": "y"} | options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert f"{MOST_CELLS:,}" in str(refusal.value)
    assert peak < 2**27


def test_a_scan_is_limited_test_by_test(monkeypatch):
    monkeypatch.setattr("tmmd._design.sample.MOST_CELLS", 100)
    values, groups = np.sin(np.arange(60)), np.arange(60) % 3
    assert tmmd.scan(values, groups, control=0, truncation=1).pvalue.notna().all()
    table = tmmd.scan(values, groups, by=np.arange(60) < 40, truncation=1)
    assert "limit on groups" in table.note[True]
    assert table.pvalue.notna().sum() == 1


def test_the_manual_and_r_have_the_same_limit():
    top = Path(__file__).parents[2]
    assert f"{MOST_CELLS:,}" in (top / "docs/limits.md").read_text(encoding="utf-8")
    assert f"<- {MOST_CELLS}\n" in (top / "r-wrapper/R/covariates.R").read_text(encoding="utf-8")


@pytest.mark.parametrize(("n_groups", "adjusted"), [(3, False), (2, True), (3, True)])
def test_the_advice_on_sample_size_works(n_groups, adjusted):
    rng, groups = np.random.default_rng(0), np.arange(91) % n_groups
    values = rng.normal(size=(91, 2)) + groups[:, None]
    options = {"truncation": "full", "n_resamples": 99, "rng": 0}
    pilot = tmmd.k_sample(
        values, groups, covariates=np.cos(range(91)) if adjusted else None, **options
    )
    with pytest.raises(ValueError, match="no formula") as no_formula:
        pilot.sample_size()
    with pytest.raises(ValueError, match="cannot be drawn") as too_large:
        pilot.simulate_power(500)
    for advice in map(str, (no_formula.value, too_large.value)):
        assert ("two groups" in advice, "without covariates" in advice) == (n_groups > 2, adjusted)
    largest = int(re.search(r"nobs1 up to (\d+)", str(no_formula.value))[1])
    assert pilot.simulate_power(largest, n_simulations=3, rng=0).reliable.all()
    pair = tmmd.two_sample(values[groups == 0], values[groups == 1], **options)
    assert pair.sample_size(0.99, effect_fraction=0.1).nobs1 > 91
