"""R² against least squares, against enumeration, and against vegan and cluster."""

import shutil
import subprocess
from itertools import combinations, product

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._analysis.r_squared import chance_r_squared, r_squared_is_estimate

IN_R = """
if (!requireNamespace("vegan", quietly = TRUE)) quit(status = 3)
data(list = c("dune", "dune.env", "mite", "mite.env"), package = "vegan")
for (name in ls()) write.csv(get(name), paste0(name, ".csv"), row.names = FALSE)
r2 <- \\(formula, data) vegan::adonis2(formula, data, permutations = 0, by = "terms")$R2
cat(sprintf("%.15g", c(
  r2(dune ~ Management, dune.env)[1],
  r2(mite ~ Shrub, mite.env)[1],
  r2(mite ~ Topo + WatrCont + Shrub, mite.env)[3],
  r2(cluster::daisy(mite.env[-5], "gower") ~ Topo, mite.env)[1]
)))
"""


# The cores of mite are listed along a transect.
@pytest.mark.filterwarnings("ignore:The rows may not be independent")
def test_it_is_that_of_adonis2(tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    (tmp_path / "r2.R").write_text(IN_R)
    done = subprocess.run(["Rscript", "r2.R"], cwd=tmp_path, capture_output=True, check=False)
    if done.returncode == 3:
        pytest.skip("needs vegan")
    assert done.returncode == 0, done.stderr
    dune, meadows, mite, cores = (
        pd.read_csv(tmp_path / f"{name}.csv", keep_default_na=False)
        for name in ("dune", "dune.env", "mite", "mite.env")
    )
    cores["Shrub"] = pd.Categorical(cores["Shrub"], ["None", "Few", "Many"], ordered=True)
    adjusted = {"strata": cores["Topo"], "covariates": cores["WatrCont"]}
    results = [
        tmmd.k_sample(dune, meadows["Management"], metric="braycurtis"),
        tmmd.k_sample(mite, cores["Shrub"], metric="braycurtis"),
        tmmd.k_sample(mite, cores["Shrub"], metric="braycurtis", **adjusted),
        tmmd.k_sample(cores, "Topo", metric="gower"),
    ]
    expected = list(map(float, done.stdout.split()))
    assert [result.r_squared for result in results] == pytest.approx(expected, rel=1e-10)


def sequential(values, groups, *others):
    def left(*terms):
        model = np.column_stack([np.ones(len(values)), *terms])
        return np.square(values - model @ np.linalg.lstsq(model, values)[0]).sum()

    return (left(*others) - left(*others, np.eye(groups.max() + 1)[groups])) / left()


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, da.from_array])
def test_without_a_metric_it_is_that_of_least_squares(form, standardize):
    rng = np.random.default_rng(0)
    groups, age = np.arange(60) % 3, rng.normal(size=60)
    values = rng.poisson(0.15, (60, 20)) * np.arange(1.0, 21)
    result = tmmd.k_sample(
        form(values), groups, covariates=age, standardize=standardize, truncation=2
    )
    tested = values / values.std(axis=0) if standardize else values
    assert result.r_squared == pytest.approx(sequential(tested, groups, age))


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
@pytest.mark.parametrize("metric", [None, "precomputed"])
@pytest.mark.parametrize("design", ["plain", "strata", "clusters"])
def test_its_value_by_chance_is_its_mean_over_the_arrangements(design, metric):
    size = 16 if design == "clusters" else 8
    values = np.random.default_rng(0).normal(size=(size, 3)) * np.arange(1, size + 1)[:, None]
    units, strata = np.arange(size) % 8, np.arange(8) // 4
    if design == "strata":
        firsts = [
            a + b for a, b in product(combinations(range(4), 2), combinations(range(4, 8), 1))
        ]
    else:
        firsts = list(combinations(range(8), 3))
    labellings = [np.isin(units, first).astype(int) for first in firsts]
    options = {"plain": {}, "strata": {"strata": strata}, "clusters": {"clusters": units}}[design]
    mean = np.mean([sequential(values, g, *[strata] * (design == "strata")) for g in labellings])
    data = values if metric is None else pdist(values)
    result = tmmd.k_sample(data, labellings[0], metric=metric, truncation="full", **options)
    assert chance_r_squared(result._outcome) == pytest.approx(mean)


def test_with_landmarks_it_is_an_estimate_and_says_so():
    rng = np.random.default_rng(0)
    groups, strata = np.arange(2400) % 2, np.arange(2400) // 600
    values = rng.gamma(1 + groups[:, None] * np.arange(5) / 4 + strata[:, None])
    options = {"metric": "braycurtis", "truncation": 1, "rng": 0}
    result = tmmd.k_sample(values, groups, n_landmarks=30, strata=strata, **options)
    squares = squareform(pdist(values, "braycurtis")) ** 2
    contrast = groups - 0.5
    exact = -(contrast @ squares @ contrast) / (contrast @ contrast) / (squares.sum() / 2400)
    assert r_squared_is_estimate(result._outcome)
    assert result.r_squared == pytest.approx(exact, rel=0.1)
    assert 0.2 / 2400 < chance_r_squared(result._outcome) < 1 / 2400
    assert "estimated" in str(result.summary())
