"""What release 0.3.0 added: the recipes "omnibus-2" and "distance-2", on each of their routes.

That release made numbers-0.3.0.json. Never rewrite it with later code. To make it again, from a
checkout of that release:

    PYTHONPATH=. python tests/release/recipe_cases.py OUTPUT_FOLDER
"""

import sys
import warnings
from pathlib import Path

import design_cases
import numpy as np
import release_cases as earlier

import tmmd

NUMBERS = "numbers-0.3.0.json"
# Its format is 3, whose specimens test_format_3.py opens.
STORED = ()


def slight(n_rows, width, n_groups=2):
    """So slight a difference that the p-value is above the least possible."""
    groups = np.arange(n_rows) % n_groups
    values = np.random.default_rng(4).normal(size=(n_rows, width))
    values[:, 0] = np.round(values[:, 0] + 3 * (groups == 1) / np.sqrt(n_rows), 1)
    return values, groups


def cases():
    """Names to data, groups and options."""
    table, labels = design_cases.study()
    two, visit = labels.arm == "top", np.arange(72) % 4
    mixed = table.assign(kind=np.where(table.a > 0, "p", "q"), b=table.b.where(table.c < 1.5))
    distance = {"truncation": "distance-2", "metric": "cityblock"}
    return {
        "small": (*slight(24, 6), {}),
        "wide": (*slight(24, 400), {}),
        "large": (*slight(200, 400), {}),
        "medium": (*slight(160, 8, 3), {}),
        "long": (*slight(800, 8), {}),
        "piled": (*slight(1500, 8), {}),
        "binned": (*slight(2000, 4, 20), {}),
        "with-landmarks": (*slight(6000, 4), {}),
        "in-strata": (table, two, {"strata": labels.site}),
        "adjusted": (table, two, {"clusters": labels.donor, "covariates": labels[["age"]]}),
        "visits": (table, visit, {"clusters": labels.donor}),
        "visits-by-distance": (table, visit, distance | {"clusters": labels.donor}),
        "mixed": (mixed, two, {"nan_policy": "keep"}),
    }


def result_of(name):
    data, groups, options = cases()[name]
    return tmmd.k_sample(
        data, groups, n_resamples=99, rng=7, **{"truncation": "omnibus-2"} | options
    )


FOLLOW_UPS = {key: earlier.FOLLOW_UPS[key] for key in ("outcome", "summary_frame")}

if __name__ == "__main__":
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    results = {name: result_of(name) for name in cases()}
    earlier.write_numbers(Path(sys.argv[1], NUMBERS), earlier.followed_up(results, FOLLOW_UPS))
