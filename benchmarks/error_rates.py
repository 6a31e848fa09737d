"""How often the test and its follow-ups find something where nothing differs.

    python benchmarks/error_rates.py [--replications 400] [--only PATTERN] [--output FILE]

Each study's row is added to the output as it ends, and a study that is there is not run again.
Every rate is at a level of 5%. The studies are those of hard_nulls.py, which also have an effect
to find in a quarter as many data sets, and those of ordinary_nulls.py.
"""

import warnings
from functools import partial
from pathlib import Path

import hard_nulls
import numpy as np
import ordinary_nulls
import pandas as pd
from resumable import measured

import tmmd

LEVEL, RESAMPLES = 0.05, 199
OUTPUT = Path(__file__).parents[1] / "data" / "error_rates.csv"


def findings(study, rng):
    """Under a null, each but the AUC is a false one. Any false feature makes the FDR 1."""
    result = tmmd.k_sample(**study, n_resamples=RESAMPLES, rng=rng)
    found = {
        "test": result.pvalue <= LEVEL,
        "limit_law": np.nan,
        "features_fdr": np.nan,
        "features_fwer": np.nan,
        "witness": result.witness().flagged.any(),
        "auc": result.auc,
        "pairwise": np.nan,
    }
    if study.get("metric") != "precomputed":
        features = result.feature_tests()
        found["features_fdr"] = features.pvalue_adjusted.min() <= LEVEL
        found["features_fwer"] = features.pvalue_fwer.min() <= LEVEL
    if result.truncation != "means":
        found["limit_law"] = tmmd.k_sample(**study, truncation=2, rng=rng).pvalue <= LEVEL
    if len(result.groups) > 2:
        found["pairwise"] = result.pairwise().pvalue_adjusted.min() <= LEVEL
    return found


def measure(family, draw, replications):
    has_effect = family in hard_nulls.FAMILIES
    rngs = list(map(np.random.default_rng, range(replications)))
    null = partial(draw, effect=False) if has_effect else draw
    rates = pd.DataFrame([findings(null(rng), rng) for rng in rngs]).astype(float).mean()
    if not has_effect:
        return {**rates, "power": np.nan}
    pvalues = [
        tmmd.k_sample(**draw(rng, True), n_resamples=RESAMPLES, rng=rng).pvalue
        for rng in rngs[: replications // 4]
    ]
    return {**rates, "power": np.mean(np.array(pvalues) <= LEVEL)}


def main():
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    table = measured(hard_nulls.FAMILIES | ordinary_nulls.FAMILIES, measure, __doc__, OUTPUT)
    table = table.drop(columns=["study", "replications"])
    print(table.groupby("family", sort=False).agg(["mean", "max"]).round(3).T.to_string())


if __name__ == "__main__":
    main()
