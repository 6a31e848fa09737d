"""How often a term of a formula, or one of its features, is found where it does nothing.

    python benchmarks/term_error_rates.py [--replications 400] [--only PATTERN] [--output FILE]

Each study's row is added to the output as it ends, and a study that is there is not run again.
Rates are at a level of 5%. The studies are those of term_nulls.py, and power is measured on an
eighth as many data sets.
"""

from pathlib import Path

import numpy as np
from resumable import measured
from term_nulls import FAMILIES

from tmmd import TwoSampleResult
from tmmd._design.terms import TermReader
from tmmd._inference.options import resolve
from tmmd._inference.run import run
from tmmd._input.factorial import read_factorial

LEVEL, RESAMPLES = 0.05, 199
OUTPUT = Path(__file__).parents[1] / "data" / "term_error_rates.csv"
UNUSED = dict.fromkeys(("strata", "clusters", "covariates", "layer", "use_rep", "metric"))


def result_of(term, study, rng):
    """``tmmd.manova(**study)[term]``, without the time that the other terms would take."""
    study = UNUSED | study
    truncation = study.pop("truncation", "default")
    sample = TermReader(read_factorial(**study), "raise").read(tuple(term.split(":")))[0]
    plan = resolve(truncation=truncation, n_resamples=RESAMPLES, metric=study["metric"])
    return TwoSampleResult(run(plan, sample, rng, check=False))


def findings(draw, rng):
    """Under a null, any feature that is found makes the false discovery rate 1."""
    result = result_of(*draw(rng, False), rng)
    features = result.feature_tests()
    return result.pvalue, features.pvalue_adjusted.min(), features.pvalue_fwer.min()


def measure(_family, draw, replications):
    rngs = list(map(np.random.default_rng, range(replications)))
    rates = np.mean(np.array([findings(draw, rng) for rng in rngs]) <= LEVEL, axis=0)
    found = [result_of(*draw(rng, True), rng).pvalue <= LEVEL for rng in rngs[: replications // 8]]
    names = ("test", "features_fdr", "features_fwer")
    return dict(zip(names, rates, strict=True)) | {"power": np.mean(found)}


def main():
    table = measured(FAMILIES, measure, __doc__, OUTPUT)
    print(table.drop(columns="family").to_string(index=False))


if __name__ == "__main__":
    main()
