"""The time of one test on small samples, beside the textbook test, energy and hyppo.

    python benchmarks/speed.py [PART ...]

Every figure is a median, and the calls being compared take turns, so that ratios hold on a
machine whose speed drifts. Set OMP_NUM_THREADS=1 for all but the part "cores". Gordon needs to be
at hand (see docs/datasets.md), and Singh is used if singh.RData is in the same folder.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import pdist, squareform
from threadpoolctl import threadpool_limits

import tmmd
from tmmd import baselines

ENERGY = """
arguments <- commandArgs(TRUE)
sizes <- as.integer(arguments[2:3])
z <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), sum(sizes), byrow = TRUE)
once <- function() {
  start <- Sys.time()
  energy::eqdist.etest(z, sizes, R = 999)
  as.numeric(Sys.time() - start, units = "secs")
}
if (sum(sizes) < 2000) invisible(once())
cat(median(replicate(as.integer(arguments[4]), once())))
"""


def textbook(x, y, rng):
    """TMMD(d = 1) as the paper describes it: pdist once, eigsh, and 500 draws."""
    n, m = len(x), len(y)
    squares = pdist(np.vstack([x, y]), "sqeuclidean")
    values, vectors = eigsh(np.exp(squareform(squares) / -np.median(squares)), k=1)
    scores = vectors[:, 0] * np.sqrt(values[0])
    a, b = scores[:n], scores[n:]
    statistic = (n + m) * ((a.mean() - b.mean()) ** 2 - a.var(ddof=1) / n - b.var(ddof=1) / m)
    weight = scores.var(ddof=1) * (n + m) ** 2 / (n * m)
    return np.mean(weight * (rng.standard_normal(500) ** 2 - 1) >= statistic)


def median_seconds(calls, rounds=7, budget=0.15):
    """Each call's median time. A turn repeats the call for about `budget` seconds."""
    times = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            turn, stop = [], time.perf_counter() + budget
            while not turn or time.perf_counter() < stop:
                start = time.perf_counter()
                call()
                turn.append(time.perf_counter() - start)
            times[name].append(np.median(turn))
    return pd.Series({name: np.median(each) for name, each in times.items()})


def microarrays():
    groups = {"khan": ("EWS", "RMS"), "gordon": ("adenocarcinoma", "mesothelioma")}
    return {
        name.title(): [np.ascontiguousarray(g) for g in tmmd.datasets.load(name).groups(*labels)]
        for name, labels in groups.items()
    }


def three_tests(x, y, **settings):
    rng = np.random.default_rng(0)
    calls = {
        "textbook": partial(textbook, x, y, rng),
        "truncation=1": partial(tmmd.two_sample, x, y, truncation=1),
        "default": partial(tmmd.two_sample, x, y, rng=rng),
    }
    return median_seconds(calls, **settings)


def against_textbook():
    rng = np.random.default_rng(0)
    data = {f"100 v 100, q = {q}": rng.normal(size=(2, 100, q)) for q in (100, 500, 1000)}
    table = 1e3 * pd.DataFrame({k: three_tests(*xy) for k, xy in (data | microarrays()).items()}).T
    table["textbook / truncation=1"] = table["textbook"] / table["truncation=1"]
    table["default / textbook"] = table["default"] / table["textbook"]
    table.loc["geometric mean"] = stats.gmean(table)
    return "Milliseconds", table


def growth():
    rng = np.random.default_rng(0)
    sizes = (625, 1250, 2500)
    times = {n: three_tests(*rng.normal(size=(2, n, 100)), rounds=3) for n in sizes}
    table = pd.DataFrame(times).T
    table.loc["exponent"] = np.polyfit(np.log(sizes), np.log(table), 1)[0]
    return "Seconds for n v n rows of 100 columns", table


def energy_seconds(x, y, repeats):
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "energy.R"), Path(folder, "data")
        script.write_text(ENERGY)
        np.vstack([x, y]).tofile(data)
        command = ["Rscript", script, data, str(len(x)), str(len(y)), str(repeats)]
        return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def seven_shapes():
    rng, arrays = np.random.default_rng(0), microarrays()
    shapes = {"Khan": arrays["Khan"]}
    singh = Path(os.environ.get("TMMD_DATA", ""), "singh.RData")
    if singh.exists():
        import rdata

        with warnings.catch_warnings(action="ignore"):
            study = rdata.read_rda(singh)["singh"]
        values, normal = np.asarray(study["x"], dtype=float), np.asarray(study["y"]) == "Normal"
        shapes["Singh"] = values[normal], values[~normal]
    shapes["Gordon"] = arrays["Gordon"]
    for n, m, q in (100, 100, 50), (100, 100, 1000), (1000, 1000, 50), (4000, 100, 384):
        shapes[f"{n:,} v {m:,} x {q:,}"] = rng.normal(size=(n, q)), rng.normal(size=(m, q))
    return shapes


def against_energy():
    rows = {}
    for name, (x, y) in seven_shapes().items():
        calls = {}
        for recipe in "auto", "omnibus-2":
            calls[recipe] = partial(tmmd.two_sample, x, y, truncation=recipe, rng=0)
        large = len(x) >= 1000
        repeats = 1 if large else 3 if x.size > 5e5 else 20
        turns = [
            [*median_seconds(calls, 3 if large else 1, 0.2), energy_seconds(x, y, repeats)]
            for _ in range(1 if large else 3)
        ]
        rows[name] = 1e3 * np.median(turns, axis=0)
    table = pd.DataFrame(rows, [*calls, "energy"]).T
    for recipe in "auto", "omnibus-2":
        table[f"energy / {recipe}"] = table["energy"] / table[recipe]
    table.loc["geometric mean"] = stats.gmean(table)
    return "Milliseconds", table


def against_adaptive_tests():
    rows = {}
    for name, (x, y) in seven_shapes().items():
        tests = {
            "default": tmmd.two_sample,
            "MMD-FUSE": baselines.mmd_fuse,
            "MMDAgg": baselines.mmd_agg,
        }
        calls = {key: partial(test, x, y, n_resamples=999, rng=0) for key, test in tests.items()}
        rows[name] = 1e3 * median_seconds(calls, 1 if len(x) >= 1000 else 3)
    table = pd.DataFrame(rows).T
    table.loc["geometric mean"] = stats.gmean(table)
    return "Milliseconds", table


def one_direction():
    x, y = microarrays()["Gordon"]
    z = np.vstack([x, y])
    calls = {
        "truncation=1": partial(tmmd.two_sample, x, y, truncation=1),
        "product": lambda: z @ z.T,
    }
    return "Milliseconds on Gordon", 1e3 * median_seconds(calls)


def two_cores():
    """Run it without a limit on the threads."""

    def on(threads, *arguments, **options):
        with threadpool_limits(threads):
            tmmd.two_sample(*arguments, **options)

    rows = {}
    for name, (x, y) in list(seven_shapes().items())[-2:]:
        for recipe in "auto", "omnibus-2":
            calls = {n: partial(on, n, x, y, truncation=recipe, rng=0) for n in (1, 2)}
            rows[f"{name}, {recipe}"] = median_seconds(calls, 5)
    table = pd.DataFrame(rows).T
    return "Seconds by number of threads", table.assign(gain=table[1] / table[2])


def against_hyppo():
    from hyppo.ksample import MMD

    rows = {}  # the median of three drops hyppo's first call, in which it compiles
    for name, (x, y) in microarrays().items():
        calls = {
            "default": partial(tmmd.two_sample, x, y, rng=0),
            "hyppo": partial(MMD().test, x, y, reps=1000, auto=False),
        }
        rows[name] = 1e3 * median_seconds(calls, rounds=3)
    table = pd.DataFrame(rows).T
    return "Milliseconds", table.assign(**{"hyppo / default": table.hyppo / table.default})


def importing():
    calls = {
        module: partial(subprocess.run, [sys.executable, "-c", f"import {module}"], check=True)
        for module in ("scipy.stats", "tmmd")
    }
    return "Seconds to start Python and import", median_seconds(calls)


PARTS = {
    "textbook": against_textbook,
    "growth": growth,
    "energy": against_energy,
    "adaptive": against_adaptive_tests,
    "direction": one_direction,
    "cores": two_cores,
    "hyppo": against_hyppo,
    "import": importing,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    for part in parser.parse_args().parts:
        title, table = PARTS[part]()
        print(f"{title}\n{table.round(2).to_string()}\n", flush=True)
