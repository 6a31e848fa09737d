"""The specimen of format 3 opens with the numbers that it was stored with.

Never rewrite it. It was made by running this file, with the output's path as its argument.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import design_cases
import numpy as np
import pytest
import release_cases

import tmmd

SPECIMENS = Path(__file__).with_name("results-format-3.pickle.gz")
NAMES = ("thinned", "paired", "cells", "flips", "interaction", "terms")


def results():
    table, labels = design_cases.study()
    top, later, options = labels.arm == "top", np.arange(72) % 4 > 0, {"n_resamples": 99, "rng": 7}
    larger, factors = top | (np.arange(72) % 4 < 2), labels[["site"]].assign(later=later)
    return {
        "thinned": tmmd.k_sample(
            table[larger], top[larger], clusters=labels.donor[larger], **options
        ),
        "paired": tmmd.k_sample(table, later, clusters=labels.donor, **options),
        "cells": tmmd.k_sample(table, top, covariates=factors, **options),
        "flips": tmmd.k_sample(table, top, covariates=labels[["age"]], **options),
        "interaction": tmmd.k_sample(table, labels.site ^ later, covariates=factors, **options),
        "terms": tmmd.manova(table, "arm * age", labels, **options),
    }


def numbers(name, result):
    each = result["age"] if name == "terms" else result
    features = each.feature_tests().sort_index()
    return [each.statistic, each.pvalue, each.r_squared, *features.effect_size, *features.pvalue]


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
@pytest.mark.parametrize("name", NAMES)
def test_a_result_of_format_3_opens_whole(name):
    result, expected = pickle.loads(pickle.loads(gzip.decompress(SPECIMENS.read_bytes()))[name])
    assert numbers(name, result) == pytest.approx(expected, rel=1e-4)
    assert str(result.summary())


if __name__ == "__main__":
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    stored = {
        name: (each, list(map(float, numbers(name, each)))) for name, each in results().items()
    }
    release_cases.write_specimens(Path(sys.argv[1]), stored)
