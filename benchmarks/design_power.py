"""Power at 5% with clusters and with several groups, beside what is usually done instead.

    python benchmarks/design_power.py [--replications 200] [--only TEXT] [--checkpoint FILE]

Donors: the test with `clusters` against the same test on each donor's mean. Several groups: the
default against R's energy::eqdist.etest and vegan::adonis2 (Euclidean), through rpy2. Every test
has 199 permutations, and all see the same data sets.
"""

import argparse
import json
import zlib
from functools import cache, partial
from pathlib import Path

import numpy as np
from csv_rows import print_row

import tmmd

PERMUTATIONS = 199
RIVALS = """function(x, sizes, count, seed) {
    set.seed(seed)
    distances <- dist(matrix(x, sum(sizes), byrow = TRUE))
    group <- factor(rep(seq_along(sizes), sizes))
    c(energy::eqdist.etest(distances, sizes, distance = TRUE, R = count)$p.value,
      vegan::adonis2(distances ~ group, permutations = count)[1, "Pr(>F)"])
}"""


def rare_type(rng, rows):
    """One cell in ten is of another type, and the rest move so that the mean does not."""
    rows[:, :2] += 4 * ((rng.random((len(rows), 1)) < 0.1) - 0.1)
    return rows


def unbalanced_rare_type(rng, rows):
    rows[:, :2] += 5 * (rng.random((len(rows), 1)) < 0.05)
    return rows


CELL_CHANGES = {
    "donors: none": lambda rng, rows: rows,
    "donors: shift": lambda rng, rows: rows + 0.22,
    "donors: spread": lambda rng, rows: rows * 1.15,
    "donors: rare type": unbalanced_rare_type,
    "donors: rare type, same mean": rare_type,
}


def donor_pvalues(change, rng):
    """Eight donors a group, with 30 to 90 cells each, 10 features, and a mean of their own."""
    donors = np.repeat(np.arange(16), rng.integers(30, 91, 16))
    cells, groups = rng.normal(size=(len(donors), 10)), donors // 8
    cells[groups == 1] = change(rng, cells[groups == 1])
    cells += 0.3 * rng.normal(size=(16, 10))[donors]
    means = [cells[donors == donor].mean(axis=0) for donor in range(16)]
    test = partial(tmmd.k_sample, n_resamples=PERMUTATIONS, rng=rng)
    return [test(cells, groups, clusters=donors).pvalue, test(means, np.arange(16) // 8).pvalue]


def normal(rng, group, q):
    return rng.normal(size=(len(group), q))


def correlated(rng, group):
    rows = normal(rng, group, 5)
    rho = 0.8 * (group[:, 0] == 0)
    rows[:, 1] = rho * rows[:, 0] + np.sqrt(1 - rho**2) * rows[:, 1]
    return rows


def tails(rng, group):
    return np.where(group == 0, rng.laplace(0, 0.5**0.5, (len(group), 20)), normal(rng, group, 20))


# Each takes a column of group codes, for groups of 15, 20, 25 and 30.
GROUP_CHANGES = {
    "groups: none": lambda rng, g: normal(rng, g, 20),
    "groups: one shifted, all features": lambda rng, g: normal(rng, g, 20) + 0.27 * (g == 0),
    "groups: a trend, all features": lambda rng, g: normal(rng, g, 200) + 0.05 * g,
    "groups: each shifted in its own feature": lambda rng, g: (
        normal(rng, g, 10) + 0.6 * (g == np.arange(10))
    ),
    "groups: one shifted, 3 features of 200": lambda rng, g: (
        normal(rng, g, 200) + 1.0 * (g == 1) * (np.arange(200) < 3)
    ),
    "groups: shift beside a common factor": lambda rng, g: (
        normal(rng, g, 20) + 1.5 * normal(rng, g, 1) + 0.6 * (g == 2) * (np.arange(20) < 5)
    ),
    "groups: spread": lambda rng, g: normal(rng, g, 20) * (1 + 0.05 * g),
    "groups: correlation": correlated,
    "groups: tails": tails,
    "groups: counts": lambda rng, g: rng.poisson(2 + 0.4 * (g == 3), (len(g), 20)).astype(float),
    "groups: log-normal": lambda rng, g: np.exp(normal(rng, g, 20) + 0.25 * (g == 1)),
}


@cache
def rivals():
    from rpy2 import robjects

    function = robjects.r(RIVALS)
    return lambda rows, sizes, seed: function(
        robjects.FloatVector(rows.ravel()), robjects.IntVector(sizes), PERMUTATIONS, seed
    )


def group_pvalues(make, rng):
    sizes = [15, 20, 25, 30]
    groups = np.repeat(np.arange(4), sizes)
    rows = make(rng, groups[:, None])
    ours = tmmd.k_sample(rows, groups, n_resamples=PERMUTATIONS, rng=rng).pvalue
    return [ours, *rivals()(rows, sizes, int(rng.integers(2**31)))]


def replicate(pvalues, name, problem, replication):
    return pvalues(problem, np.random.default_rng([zlib.crc32(name.encode()), replication]))


def resumed(checkpoint, name, count, compute):
    """`compute(replication)` for each of `count`, less those that the checkpoint already holds."""
    done = json.loads(checkpoint.read_text()) if checkpoint and checkpoint.exists() else {}
    values = done.setdefault(name, [])
    values += map(compute, range(len(values), count))
    if checkpoint:
        checkpoint.write_text(json.dumps(done))
    return np.array(values[:count])


def arguments(description, replications):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--replications", type=int, default=replications)
    parser.add_argument("--only", default="", help="run the designs whose names contain this")
    parser.add_argument("--checkpoint", type=Path, help="a file to resume from, and to add to")
    return parser.parse_args()


def main():
    options = arguments(__doc__, 200)
    for problems, pvalues, tests in (
        (CELL_CHANGES, donor_pvalues, ["clusters", "donor means"]),
        (GROUP_CHANGES, group_pvalues, ["tmmd", "energy", "adonis2"]),
    ):
        print()
        print_row("difference", *tests)
        powers = []
        for name in (name for name in problems if options.only in name):
            compute = partial(replicate, pvalues, name, problems[name])
            found = resumed(options.checkpoint, name, options.replications, compute)
            rates = np.mean(found <= 0.05, axis=0)
            powers += [] if name.endswith("none") else [rates]
            print_row(name, *(f"{rate:.2f}" for rate in rates))
        if powers:
            print_row("mean power", *(f"{p:.2f}" for p in np.mean(powers, axis=0)))


if __name__ == "__main__":
    main()
