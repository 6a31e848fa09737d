"""Error rates, power and cost of feature_tests, witness and auc, for docs/benchmarks.md.

    python benchmarks/discoveries.py [genes] [tails] [rows] [cost] [--rscript PATH]

TMMD_DATA must name a folder with gordon.RData and pbmc68k_reduced.h5ad. limma is run
by any Rscript that has it, and is left out otherwise.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, stats

import tmmd

DATA = Path(os.environ.get("TMMD_DATA", "no such folder"))
GENES, PLANTED, RUNS = 4000, 100, 100
LIMMA = """
arguments <- commandArgs(TRUE); n <- as.integer(arguments[2]); genes <- as.integer(arguments[3])
source <- file(arguments[1], "rb"); sink <- file(paste0(arguments[1], ".p"), "wb")
while (length(values <- readBin(source, "double", 2 * n * genes))) {
  fit <- limma::lmFit(matrix(values, genes), cbind(1, rep(0:1, each = n)))
  writeBin(unname(limma::eBayes(fit)$p.value[, 2]), sink)
}
close(sink)
"""


def has(*files):
    absent = [file for file in files if not (DATA / file).exists()]
    if absent:
        print(f"Skipped: the folder TMMD_DATA has no {absent[0]}.\n")
    return not absent


def show(rows):
    print(pd.DataFrame(rows).round(3).to_csv(index=False), flush=True)


def quick(data, groups, seed, **options):
    """The tables do not depend on which overall test was run, so the cheapest is."""
    return tmmd.k_sample(data, groups, truncation=1, rng=seed, method="permutation", **options)


def limma_pvalues(rscript, tables):
    """A row for each table, whose two halves are the groups; None if no Rscript has limma."""
    folders = os.get_exec_path()
    found = [rscript] if rscript else [shutil.which("Rscript", path=each) for each in folders]
    for each in filter(None, dict.fromkeys(found)):
        with tempfile.TemporaryDirectory() as folder:
            path, script = Path(folder, "values"), Path(folder, "limma.R")
            np.array(tables).tofile(path)
            script.write_text(LIMMA)
            command = [each, script, path, str(len(tables[0]) // 2), str(GENES)]
            if subprocess.run(command, capture_output=True, check=False).returncode == 0:
                return np.fromfile(f"{path}.p").reshape(len(tables), GENES)
    return None


def genes(options):
    """Random halves of 50 of Gordon's adenocarcinomas, with 100 genes shifted and 100 rescaled."""
    if not has("gordon.RData"):
        return
    tumours = tmmd.datasets.load("gordon").groups("adenocarcinoma", "mesothelioma")[0]
    tumours = np.arcsinh(np.asarray(tumours) / 20)  # a logarithm that allows negative values
    for factor in (4, 1):
        print(f"Spread multiplied by {factor}:")
        planted(tumours, factor, options.rscript)


def planted(tumours, factor, rscript):
    rng, groups, tables, found = np.random.default_rng(0), np.arange(50) >= 25, [], {}
    misnamed = []
    for seed in range(RUNS):
        data = tumours[rng.permutation(150)[:50]][:, rng.permutation(tumours.shape[1])[:GENES]]
        shifted, rescaled = data[:, :PLANTED], data[:, PLANTED : 2 * PLANTED]
        shifted[groups] += shifted.std(axis=0) * rng.choice([-1, 1], PLANTED)
        rescaled[groups] += (factor - 1) * (rescaled[groups] - np.median(rescaled, axis=0))
        tables.append(data)
        table = quick(data, groups, seed).feature_tests().sort_index()
        found.setdefault("`pvalue_adjusted`", []).append(table.pvalue_adjusted <= 0.05)
        found.setdefault("`pvalue_fwer`", []).append(table.pvalue_fwer <= 0.05)
        shifts = table.iloc[:PLANTED].query("pvalue_adjusted <= 0.05")
        misnamed += shifts.change.isin(["wider", "narrower"]).tolist()
    print(f"Shifts found and called a change of spread: {sum(misnamed)} of {len(misnamed)}")
    peers = {
        "Wilcoxon + BH": [stats.mannwhitneyu(t[~groups], t[groups]).pvalue for t in tables],
        "limma + BH": limma_pvalues(rscript, tables),
    }
    for name, pvalues in peers.items():
        if pvalues is not None:
            found[name] = stats.false_discovery_control(pvalues, axis=1) <= 0.05
    show([discoveries(name, np.array(each), factor) for name, each in found.items()])


def discoveries(name, found, factor):
    false = found[:, PLANTED * (1 + (factor != 1)) :].sum(axis=1)
    shares = false / np.maximum(found.sum(axis=1), 1)
    return {
        "at 0.05": name,
        "shifted found": found[:, :PLANTED].mean(),
        "rescaled found": found[:, PLANTED : 2 * PLANTED].mean(),
        "false discovery rate": f"{shares.mean():.3f} ± {stats.sem(shares):.3f}",
        "any false discovery": (false > 0).mean(),
    }


def tails(_):
    """How often a null feature's p-value is below α, as a multiple of α."""
    rng, row, width, rows = np.random.default_rng(0), np.arange(60), 60_000, []
    age = rng.normal(size=60) + (row < 30)
    designs = {
        "12 v 48": (row < 12, {}),
        "three groups": (row % 3, {}),
        "30 pairs": (row % 2, {"strata": row // 2}),
        "3 batches": (row % 2, {"strata": row // 20}),
        "10 v 10 clusters": (row < 30, {"clusters": row // 3}),
        "a confounder": (row < 30, {"covariates": age}),
    }
    for name, (groups, design) in designs.items():
        nuisance = age[:, None] * ("covariates" in design)
        for labels in (design[key] for key in ("strata", "clusters") if key in design):
            nuisance = rng.normal(size=(60, width))[labels]
        kinds = {
            "normal": rng.normal(size=(60, width)) + nuisance,
            "counts": rng.poisson(np.exp(rng.uniform(-3, 1, width) + nuisance / 2)),
        }
        rows.append({"design": name})
        for kind, data in kinds.items():
            pvalues = quick(data, groups, 0, **design).feature_tests().pvalue
            for alpha in (0.05, 0.0005):
                rows[-1][f"{kind}, {alpha}"] = round((pvalues <= alpha).mean() / alpha, 2)
    show(rows)


def rows(_):
    """Eight B cells among 27 T cells, against 35 T cells; and T cells alone."""
    if not has("pbmc68k_reduced.h5ad"):
        return
    import anndata

    cells, rng = anndata.read_h5ad(DATA / "pbmc68k_reduced.h5ad"), np.random.default_rng(0)
    counts, kinds = cells.raw.X.toarray(), cells.obs.bulk_labels.astype(str)
    b, t = (np.flatnonzero(kinds.str.match(kind)) for kind in (r"CD19\+", r"CD[48]\+"))
    ranked, flagged, null = [], [], []
    for seed in range(200):
        mixed = np.r_[rng.permutation(b)[:8], rng.permutation(t)[:62]]
        table = quick(counts[mixed], np.arange(70) >= 35, seed).witness()
        witness = table.witness.to_numpy()
        ranked.append((witness[:8, None] > witness[8:35]).mean())
        flagged.append(table.flagged.iloc[:8].mean())
    for seed in range(1000):
        n, m = (35, 35) if seed % 2 else (5, 30)
        result = quick(counts[rng.permutation(t)[: n + m]], np.arange(n + m) >= n, seed)
        null.append((result.witness().flagged.any(), result.auc))
    print(f"B cells ranked with AUC {np.mean(ranked):.3f}; at least 0.9 in", end=" ")
    print(f"{np.mean(np.array(ranked) >= 0.9):.3f} of runs; {np.mean(flagged):.3f} flagged")
    print(
        "Null: any flag, mean auc =", np.mean(null, axis=0).round(3), "±", stats.sem(null).round(3)
    )


def cost(_):
    """Seconds of processor time, and the most memory that was allocated."""
    rng, cases, found = np.random.default_rng(0), {}, []
    if has("gordon.RData"):
        cases["Gordon"] = tmmd.datasets.load("gordon").groups("adenocarcinoma", "mesothelioma")
    cases["200,000 × 20"] = rng.normal(size=(2, 100_000, 20))
    shape = 100_000, 500
    cases["200,000 × 500, 2% non-zero"] = [
        sparse.random_array(shape, density=0.02, format="csr", rng=rng) for _ in "xy"
    ]
    for name, (x, y) in cases.items():
        # The first call also pays for imports.
        for _ in range(2 if name == "Gordon" else 1):
            result, test = measured(tmmd.two_sample, x, y, rng=0)
            calls = {"`feature_tests`": result.feature_tests, "`witness`": result.witness}
            row = {key: measured(call)[1] for key, call in calls.items()}
            row["`auc`"] = measured(getattr, result, "auc")[1]
        found.append({"data": name, "default test": test, **row})
    show(found)


def measured(function, *arguments, **options):
    tracemalloc.start()
    start = time.process_time()
    value = function(*arguments, **options)
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return value, f"{seconds:.2f} s, {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (genes, tails, rows, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--rscript")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in options.parts:
        parts[part](options)
