"""How often the 95% intervals of `feature_tests()` cover the true difference in means.

    python benchmarks/interval_coverage.py

Each of 100 data sets has 40 independent columns, and the second group's mean is twice the first's.
It writes data/cases/interval-coverage.csv.
"""

import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import tmmd

N_COLUMNS, MEAN = 40, 3
LAWS = {
    "normal": lambda rng, means: rng.normal(means, means),
    "Poisson": lambda rng, means: rng.poisson(means),
    "lognormal": lambda rng, means: means * rng.lognormal(-0.5, 1, means.shape),
    "skewed counts": lambda rng, means: rng.negative_binomial(0.3, 0.3 / (0.3 + means)),
}
# The units of each group, the rows of a unit, and what is said of the units.
DESIGNS = {
    "5 v 5": ((5, 5), 1, None),
    "30 v 5": ((30, 5), 1, None),
    "5 v 30": ((5, 30), 1, None),
    "100 v 15": ((100, 15), 1, None),
    "30 v 30": ((30, 30), 1, None),
    "8 pairs": ((8, 8), 1, "strata"),
    "4 v 4 donors": ((4, 4), 20, "clusters"),
}


def coverage(law, sizes, n_rows, role, seed):
    rng, units = np.random.default_rng(seed), np.arange(sum(sizes)).repeat(n_rows)
    groups = 1 * (units >= sizes[0])
    labels = units % sizes[0] if role == "strata" else units
    # The rows of a pair or a donor share a factor whose mean is 1.
    factors = rng.gamma(10, 0.1, (sum(sizes), N_COLUMNS))[labels]
    data = law(rng, MEAN * (1 + groups[:, None]) * factors)
    design = {role: labels} if role else {}
    result = tmmd.k_sample(data, groups, truncation="full", n_resamples=99, rng=rng, **design)
    table = result.feature_tests().dropna(subset="mean_difference_low")
    return np.mean((table.mean_difference_low <= MEAN) & (table.mean_difference_high >= MEAN))


if __name__ == "__main__":
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    rates = {
        (law, design): np.mean([coverage(LAWS[law], *DESIGNS[design], seed) for seed in range(100)])
        for law, design in product(LAWS, DESIGNS)
    }
    table = pd.Series(rates, name="coverage").rename_axis(["law", "design"]).round(3)
    table.to_csv(Path(__file__).parents[1] / "data" / "cases" / "interval-coverage.csv")
