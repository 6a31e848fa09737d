"""A screen: groups of 100 cells against one control, in 50 columns. One group in ten differs.

    python benchmarks/scan.py [energy] [guides]

"energy" times 60 groups against 2,000 controls, beside a NumPy energy test of each; run it on one
thread. "guides" times 1,000 groups against 5,000 controls. shortcuts.py has the power.
"""

import resource
import sys
from time import perf_counter

import numpy as np
from scipy.spatial.distance import pdist, squareform

import tmmd

N_CELLS, N_COLUMNS = 100, 50


def shift(cells, rng):
    cells[:, rng.choice(N_COLUMNS, 5, replace=False)] += 0.5


def nothing(cells, rng):
    pass


def screen(n_groups, n_controls, changes, seed=0):
    """Group 0 is the control. The others take the `changes` in turn."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(n_groups + 1), [n_controls] + [N_CELLS] * n_groups)
    values = rng.standard_normal((len(groups), N_COLUMNS))
    for place, cells in enumerate(np.split(values[n_controls:], n_groups)):
        changes[place % len(changes)](cells, rng)
    return values, groups


def energy(x, y, rng, n_resamples=999):
    """All the permutations are one matrix product."""
    distances = squareform(pdist(np.vstack([x, y])))
    labels = np.repeat([1 / len(x), -1 / len(y)], [len(x), len(y)])
    contrasts = np.vstack([labels, rng.permuted(np.tile(labels, (n_resamples, 1)), axis=1)])
    statistics = -np.vecdot(contrasts @ distances, contrasts)
    return np.mean(statistics >= statistics[0])


def timed_scan(n_groups, n_controls):
    values, groups = screen(n_groups, n_controls, [shift] + 9 * [nothing])
    tmmd.scan(values[-300:], groups[-300:], control=n_groups, rng=0)  # imports
    start = perf_counter()
    table = tmmd.scan(values, groups, control=0, rng=0)
    seconds, found = perf_counter() - start, table.index[table.pvalue_adjusted <= 0.05]
    print(
        f"{n_groups:,} groups: {seconds:.1f} s, or {seconds / n_groups:.3f} s each; found", end=" "
    )
    print(f"{sum(found % 10 == 1)} of {n_groups // 10}, and {sum(found % 10 != 1)} others")
    return values, groups, seconds / n_groups


def against_energy():
    values, groups, ours = timed_scan(60, 2000)
    rng, start = np.random.default_rng(0), perf_counter()
    for group in range(1, 21):
        energy(values[groups == 0], values[groups == group], rng)
    theirs = (perf_counter() - start) / 20
    print(f"energy: {theirs:.3f} s each, {theirs / ours:.1f} times as long")


def guides():
    timed_scan(1000, 5000)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB")


if __name__ == "__main__":
    PARTS = {"energy": against_energy, "guides": guides}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
