"""The default test on distances beside vegan's adonis2: power, time, and levels.

    python benchmarks/distance_power.py [power] [time] [levels]

Both tests get the same matrices and the same number of permutations. It needs Rscript and vegan,
which also supplies the real data.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
from csv_rows import print_row
from scipy.spatial.distance import pdist

import tmmd

REPEATS, PERMUTATIONS, ALPHA = 200, 199, 0.05
TAXA = 150

# Each record is the number of rows, their groups, and their condensed distances.
ADONIS = """
numbers <- readBin(commandArgs(TRUE)[1], "double", file.size(commandArgs(TRUE)[1]) / 8)
set.seed(0)
at <- 0
while (at < length(numbers)) {
  n <- numbers[at + 1]
  group <- factor(numbers[at + 1 + seq_len(n)])
  d <- structure(numbers[at + 1 + n + seq_len(choose(n, 2))], Size = n, class = "dist")
  at <- at + 1 + n + choose(n, 2)
  start <- proc.time()
  p <- adonis2(d ~ group, permutations = as.integer(commandArgs(TRUE)[2]))[1, "Pr(>F)"]
  cat(p, sum((proc.time() - start)[1:2]), "\\n")
}
"""


def in_r(code, *arguments):
    command = ["Rscript", "-e", "suppressMessages(library(vegan))", "-e", f"{{{code}}}", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def adonis2(cases, permutations):
    """A row for each (distances, groups), with the p-value and the CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder) / "cases", Path(folder) / "adonis.R"
        np.concatenate([np.r_[len(groups), groups, d] for d, groups in cases]).tofile(data)
        script.write_text(ADONIS)
        output = in_r("source(commandArgs(TRUE)[3])", str(data), str(permutations), str(script))
    return np.loadtxt(StringIO(output), ndmin=2)


def community(name, factor):
    code = f"data({name}, {name}.env); write.csv(cbind({name}, group = {name}.env${factor}))"
    table = pd.read_csv(StringIO(in_r(code)), index_col=0, keep_default_na=False)
    return table.drop(columns="group").to_numpy(float), table["group"].astype(str).to_numpy()


def subsample(data, size, levels, rng):
    """`size` random sites of each of the `levels`, or of every level."""
    counts, labels = data
    levels = levels or np.unique(labels)
    rows = [rng.choice(np.flatnonzero(labels == level), size, replace=False) for level in levels]
    return counts[np.concatenate(rows)], np.arange(len(levels)).repeat(size)


def simulated(rng, sizes=(30, 30), taxa=slice(0), fold=1.0, spread=1.0, gradient=0.0, effects=0.0):
    """Multinomial counts of log-normal abundances that follow two gradients.

    In the last group, `taxa` (commonest first) go up or down by `fold`, the noise is multiplied
    by `spread`, and the sites move along the first gradient.
    """
    groups = np.arange(len(sizes)).repeat(sizes)
    changed = groups == groups[-1]
    sites = rng.normal(size=(len(groups), 2))
    sites[changed, 0] += gradient
    logs = sites @ rng.normal(0, 0.5, (2, TAXA)) + rng.normal(size=(len(groups), TAXA))
    logs[changed] *= spread
    logs[changed, taxa] += np.log(fold) * rng.choice([-1, 1], TAXA)[taxa]
    shares = np.exp(logs + effects) / np.arange(1, TAXA + 1)
    return rng.multinomial(2000, shares / shares.sum(axis=1, keepdims=True)), groups


def problems():
    dune, bci = community("dune", "Management"), community("BCI", "Habitat")
    topography, shrubs = community("mite", "Topo"), community("mite", "Shrub")
    real = {
        "dune, management, 4 x 3": partial(subsample, dune, 3, None),
        "mite, topography, 2 x 8": partial(subsample, topography, 8, None),
        "mite, shrubs, 3 x 5": partial(subsample, shrubs, 5, None),
        "mite, few or many shrubs, 2 x 15": partial(subsample, shrubs, 15, ["Few", "Many"]),
        "BCI, low or high plateau, 2 x 5": partial(subsample, bci, 5, ["OldLow", "OldHigh"]),
        "BCI, low plateau or slope, 2 x 6": partial(subsample, bci, 6, ["OldLow", "OldSlope"]),
    }
    changes = {
        "composition: along a gradient": {"gradient": 0.8},
        "composition: 5 commonest taxa": {"taxa": slice(5), "fold": 1.7},
        "composition: all taxa": {"taxa": slice(None), "fold": 1.35},
        "dispersion": {"spread": 1.2},
        "rare taxa": {"taxa": slice(50, None), "fold": 2.0},
        "no difference": {},
    }
    return real | {name: partial(simulated, **change) for name, change in changes.items()}


def power(rng):
    rates = {}
    print_row("data, groups × rows", "tmmd", "adonis2")
    for name, draw in problems().items():
        drawn = (draw(rng) for _ in range(REPEATS))
        cases = [(pdist(counts, "braycurtis"), groups) for counts, groups in drawn]
        ours = [
            tmmd.k_sample(*case, metric="precomputed", n_resamples=PERMUTATIONS, rng=rng).pvalue
            for case in cases
        ]
        theirs = adonis2(cases, PERMUTATIONS)[:, 0]
        rates[name] = np.mean(np.array([ours, theirs]) <= ALPHA, axis=1)
        print_row(name, *(f"{rate:.2f}" for rate in rates[name]))
    mean = np.mean([rate for name, rate in rates.items() if name != "no difference"], axis=0)
    print_row("mean power", *(f"{rate:.2f}" for rate in mean))


def timing(rng):
    counts, groups = simulated(rng, (250, 250))
    distances, ours = pdist(counts, "braycurtis"), []
    for _ in range(3):
        start = time.process_time()
        tmmd.k_sample(distances, groups, metric="precomputed", rng=rng)
        ours.append(time.process_time() - start)
    theirs = adonis2([(distances, groups)] * 3, 999)[:, 1]
    print(f"500 samples, CPU seconds: tmmd {np.median(ours):.3f}, adonis2 {np.median(theirs):.2f}")


def confounded(n_covariates, size, rng):
    """Covariates that each differ by one standard deviation between the groups, and move taxa."""
    covariates = (
        rng.normal(size=(2 * size, n_covariates)) + np.arange(2).repeat(size)[:, None] - 0.5
    )
    effects = covariates @ rng.normal(0, n_covariates**-0.5, (n_covariates, TAXA))
    return simulated(rng, (size, size), effects=effects), {"covariates": covariates}


def levels(rng):
    def plain(rng, **options):
        return simulated(rng), options

    designs = {
        "limit law, truncation 5": partial(plain, truncation=5, n_resamples=None),
        "20 landmarks": partial(plain, n_landmarks=20),
        "one confounder, 2 x 30": partial(confounded, 1, 30),
        "three confounders, 2 x 30": partial(confounded, 3, 30),
        "three confounders, 2 x 100": partial(confounded, 3, 100),
    }
    for name, draw in designs.items():
        pvalues = [
            tmmd.k_sample(
                *data, metric="braycurtis", rng=rng, **{"n_resamples": 99} | options
            ).pvalue
            for data, options in (draw(rng) for _ in range(2 * REPEATS))
        ]
        print_row(name, f"{np.mean(np.array(pvalues) <= ALPHA):.3f}")


if __name__ == "__main__":
    parts = {"power": power, "time": timing, "levels": levels}
    with warnings.catch_warnings(action="ignore", category=tmmd.TMMDWarning):
        for part in sys.argv[1:] or parts:
            parts[part](np.random.default_rng(0))
