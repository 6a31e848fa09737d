"""`scan` against a loop of `two_sample`: groups of 100 cells against 2,000 controls, 50 columns.

Usage: python benchmarks/scan.py [number of groups]. One group in ten differs. Times are process
times, so run it on one thread.
"""

import sys
from time import process_time

import numpy as np

import tmmd
from tmmd._geometry.distances import within

N_CONTROLS, N_CELLS, N_COLUMNS = 2000, 100, 50


def timed(function):
    """The function's result, and the seconds that it took."""
    start = process_time()
    return function(), process_time() - start


def main(n_groups):
    """Print the seconds for each group."""
    groups = np.repeat(np.arange(n_groups + 1), [N_CONTROLS] + [N_CELLS] * n_groups)
    values = np.random.default_rng(0).standard_normal((len(groups), N_COLUMNS))
    values[groups % 10 == 1, :5] += 0.5
    control = values[groups == 0]
    tmmd.scan(values[-300:], groups[-300:], control=n_groups, rng=0)  # imports
    samples = [values[groups == group] for group in range(1, min(n_groups, 10) + 1)]
    _, seconds = timed(lambda: [tmmd.two_sample(control, each, rng=0) for each in samples])
    print(f"loop of two_sample: {seconds / len(samples):.3f} s a group")
    for options in ({}, {"n_landmarks": 128}):
        table, seconds = timed(lambda o=options: tmmd.scan(values, groups, control=0, rng=0, **o))
        found = table.index[table.pvalue_adjusted <= 0.05]
        print(
            f"scan {options}: {seconds / n_groups:.3f} s a group; found {sum(found % 10 == 1)} of "
            f"{-(-n_groups // 10)}, and {sum(found % 10 != 1)} others"
        )
    _, seconds = timed(lambda: within(control, "sqeuclidean"))
    print(f"the control's own distances, all that tests could share: {seconds:.3f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
