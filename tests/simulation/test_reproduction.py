from pathlib import Path

import numpy as np
import pytest

import tmmd
from tmmd._design.design import Design
from tmmd._inference.selection import split_rows
from tmmd.simulation import paper_designs

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def variants(monkeypatch):
    if not BENCHMARKS.is_dir():
        pytest.skip("needs benchmarks/, which the source distribution leaves out")
    monkeypatch.syspath_prepend(BENCHMARKS)
    return pytest.importorskip("reproduction.variants")


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
@pytest.mark.parametrize(
    ("design", "m", "q"),
    [
        ("size: normal", 200, 50),
        ("size: chi2", 200, 1000),  # the fixed bandwidths give tied eigenvalues
        ("t: df=10", 200, 100),
        ("location: mu=0.6", 20, 50),
    ],
)
def test_the_shared_work_gives_the_pvalues_of_two_sample(variants, design, m, q):
    x, y = paper_designs()[design](0, n=200, m=m, q=q)
    table = variants.UNBALANCED if m == 20 else variants.BALANCED | variants.OTHER_KERNELS
    outcomes = variants.tmmd_variants(table, x, y, np.random.default_rng(1))
    for name, (kernels, ceiling) in table.items():
        rng = np.random.default_rng(1)
        options = {"kernel": kernels, "method": "bootstrap", "n_resamples": 500, "rng": rng}
        if ceiling:
            result = tmmd.two_sample(x, y, truncation=tmmd.Split(ceiling), **options)
        else:
            rows = np.vstack([x, y])[split_rows(Design.of_sizes(200, m), tmmd.Split(), rng)[1]]
            result = tmmd.two_sample(rows[:100], rows[100:], truncation=1, **options)
        assert outcomes[name] == result.pvalue, name
