"""`two_sample_sets` against an R loop over `energy::eqdist.etest`, on the same sets.

    python benchmarks/gene_sets.py [--sets 2000] [--rounds 3]

There are 20 v 20 rows of independent normal columns with no difference, and each set is 25 columns
of its own. Both sides look the columns up by name and adjust their p-values; neither is charged
for starting up.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import tmmd

R_LOOP = """
paths <- commandArgs(TRUE)
genes <- readLines(paths[5])
values <- readBin(paths[1], "double", file.size(paths[1]) / 8)
z <- matrix(values, ncol = length(genes), byrow = TRUE)
sets <- lapply(strsplit(readLines(paths[2]), "\t"), `[`, -(1:2))
sizes <- as.integer(paths[3:4])
test <- function(columns) energy::eqdist.etest(z[, columns], sizes, R = 999)$p.value
invisible(test(1:25))
spent <- system.time({
  places <- split(match(unlist(sets), genes), rep(seq_along(sets), lengths(sets)))
  p.adjust(vapply(places, test, 0), "BH")
})
cat(spent[["elapsed"]])
"""


def time_python(x, y, sets, seed):
    wall = time.perf_counter()
    tmmd.two_sample_sets(x, y, sets, rng=seed)
    return time.perf_counter() - wall


def time_r(x, y, sets):
    with tempfile.TemporaryDirectory() as folder:
        script, data, gmt, genes = (
            Path(folder, n) for n in ("loop.R", "data", "sets.gmt", "genes")
        )
        genes.write_text("\n".join(x.columns) + "\n")
        script.write_text(R_LOOP)
        np.vstack([x, y]).tofile(data)
        gmt.write_text("".join("\t".join([k, "na", *genes]) + "\n" for k, genes in sets.items()))
        command = ["Rscript", script, data, gmt, str(len(x)), str(len(y)), genes]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return float(output)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    genes = np.array([f"g{i}" for i in range(25 * arguments.sets)])
    sets = {f"set{i}": each.tolist() for i, each in enumerate(genes.reshape(-1, 25))}
    rows = []
    for seed in range(arguments.rounds):
        values = np.random.default_rng(seed).normal(size=(2, 20, len(genes)))
        x, y = (pd.DataFrame(each, columns=genes) for each in values)
        tmmd.two_sample_sets(x, y, {"warm-up": sets["set0"]}, rng=0)
        rows.append([time_python(x, y, sets, seed), time_r(x, y, sets)])
    seconds = pd.DataFrame(rows, columns=["default", "R"])
    seconds.loc["median"] = seconds.median()
    seconds["R / default"] = seconds.R / seconds.default
    print(f"Seconds for {len(sets):,} sets\n{seconds.round(2).to_string()}")


if __name__ == "__main__":
    main()
