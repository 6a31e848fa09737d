"""The level and power of `dispersion()`, beside betadisper's analysis of the plain distances.

    python benchmarks/dispersion.py

There are 8 columns and 400 data sets. The first group is multiplied by each factor. It writes
data/cases/dispersion.csv.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import tmmd

SIZES = {"20 v 20": (20, 20), "5 v 30": (5, 30), "4 groups of 5": (5,) * 4, "6 of 3": (3,) * 6}
FACTORS = {"null": 1, "a third": 1 / 3, "twice": 2}


def rejections(law, sizes, factor, seed):
    rng, groups = np.random.default_rng(seed), np.arange(len(sizes)).repeat(sizes)
    data = getattr(rng, law)(size=(len(groups), 8))
    data[groups == 0] *= factor
    result = tmmd.k_sample(data, groups, truncation="full", n_resamples=199, rng=rng)
    parts = np.split(data, np.cumsum(sizes)[:-1])
    plain = stats.f_oneway(*(np.linalg.norm(part - part.mean(axis=0), axis=1) for part in parts))
    return result.dispersion().pvalue <= 0.05, plain.pvalue <= 0.05


if __name__ == "__main__":
    rates = {
        (law, design, change): np.mean(
            [rejections(law, SIZES[design], FACTORS[change], seed) for seed in range(400)], axis=0
        )
        for law, design, change in product(("normal", "lognormal"), SIZES, FACTORS)
    }
    table = pd.DataFrame(rates, ["tmmd", "distances"]).T.rename_axis(["law", "groups", "change"])
    table.round(3).to_csv(Path(__file__).parents[1] / "data" / "cases" / "dispersion.csv")
    print(table.round(3).to_string())
