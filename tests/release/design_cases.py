"""What release 0.2.0 added: its recipes, designs and distances, and the follow-ups to them.

That release made numbers-0.2.0.json and results-0.2.0.pickle.gz, the specimen of format 2. Never
rewrite them with later code. To make them again, from a checkout of that release:

    PYTHONPATH=. python tests/release/design_cases.py OUTPUT_FOLDER
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import release_cases as earlier
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd

NUMBERS = "numbers-0.2.0.json"
SPECIMENS = "results-0.2.0.pickle.gz"


def study():
    """Three arms of six donors, with four rows from each."""
    rng = np.random.default_rng(3)
    donor = np.repeat(np.arange(18), 4)
    arm, age = donor % 3, rng.normal(size=18)[donor]
    values = rng.normal(size=(72, 5)) + 0.4 * rng.normal(size=(18, 5))[donor] + 0.5 * age[:, None]
    values[:, 0] += 0.8 * (arm == 2)
    table = pd.DataFrame(values, [f"cell{i}" for i in range(72)], list("abcde"))
    labels = {"arm": np.array(["low", "mid", "top"])[arm], "donor": donor, "age": age}
    return table, pd.DataFrame(labels | {"site": donor // 9}, table.index)


def cases():
    """Names to data, groups and options."""
    table, labels = study()
    counts, arm, two = np.round(np.exp(table / 2) * 3), labels.arm, labels.arm == "top"
    mixed = table.assign(kind=np.where(table.a > 0, "p", "q"), b=table.b.where(table.c < 1.5))
    omnibus, distance = {"truncation": "omnibus"}, {"truncation": "distance"}
    return {
        "two-groups": (table, two, omnibus),
        "groups": (table, arm, omnibus),
        "groups-auto": (table, arm, {"truncation": "auto"}),
        "groups-d2": (table, arm, {"truncation": 2, "method": "bootstrap"}),
        "sparse": (sparse.csr_array(table.where(table.abs() > 0.8, 0)), arm.to_numpy(), omnibus),
        "landmarks": (table, arm, omnibus | {"n_landmarks": 16}),
        "strata": (table, arm, omnibus | {"strata": labels.site}),
        "clusters": (table, arm, omnibus | {"clusters": labels.donor}),
        "covariates": (table, two, omnibus | {"covariates": labels[["age"]]}),
        "both": (table, arm, omnibus | {"clusters": labels.donor, "covariates": labels[["age"]]}),
        "bray-curtis": (counts, arm, distance | {"metric": "braycurtis"}),
        "precomputed": (squareform(pdist(table)), [*arm], distance | {"metric": "precomputed"}),
        "gower": (mixed, two, distance | {"metric": "gower"}),
    }


STORED = list(cases())


def result_of(name):
    data, groups, options = cases()[name]
    return tmmd.k_sample(data, groups, n_resamples=199, rng=7, **options)


FOLLOW_UPS = {
    **{key: earlier.FOLLOW_UPS[key] for key in ("outcome", "summary_frame", "null_distribution")},
    "effect": lambda r, _: {"size": r.effect_size, "r_squared": r.r_squared, "auc": r.auc},
    "pairwise": lambda r, _: earlier.columns(r.pairwise().sort_index()),
    "feature_tests": lambda r, _: earlier.columns(r.feature_tests().sort_index()),
    "witness": lambda r, _: earlier.columns(r.witness()),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    results = {name: result_of(name) for name in cases()}
    earlier.write_specimens(Path(sys.argv[1], SPECIMENS), results)
    earlier.write_numbers(Path(sys.argv[1], NUMBERS), earlier.followed_up(results, FOLLOW_UPS))
