"""The paper's timing table: 12 cases of each of designs 1 to 3, on one thread."""

from functools import partial
from time import process_time

import numpy as np
import pandas as pd

import tmmd
from tmmd.simulation import paper_designs

from .run import SEED
from .studies import AUTO, COMPARATORS, DIMENSIONS, SLOW, in_study

SCENARIOS = ("location-scale", "t", "mixture")
ROUNDS = 5
TMMD = {
    "TMMD(d=1)": partial(tmmd.two_sample, truncation=1),
    "TMMD-Oracle": partial(tmmd.two_sample, truncation="split"),
}


def run(run):
    tests = in_study("balanced", TMMD | AUTO | COMPARATORS | SLOW)
    rng, times = np.random.default_rng(SEED), []
    for name, design in paper_designs().items():
        if (scenario := name.split(":")[0]) not in SCENARIOS:
            continue
        for q in DIMENSIONS[: 1 if run.quick else None]:
            x, y = design(rng, n=200, m=200, q=q)
            # The tests take turns, so that a busy moment slows them all alike.
            for key, test in list(tests.items()) * (1 if run.quick else ROUNDS):
                start = process_time()
                test(x, y, rng)
                times.append((key.split("/")[1], scenario, name, q, process_time() - start))
    table = pd.DataFrame(times, columns=["method", "scenario", "design", "q", "seconds"])
    medians = 1000 * table.groupby(["method", "scenario", "design", "q"]).seconds.median()
    means = medians.groupby(["method", "scenario"]).mean().unstack()[list(SCENARIOS)]
    means["mean"] = means.mean(axis=1)
    means["relative"] = means["mean"] / means.loc["TMMD(d=1)", "mean"]
    run.save("timing", means.sort_values("mean"))
