"""Time and memory on large samples, beside scikit-learn's Nystroem.

    python benchmarks/scale.py [--rounds 3] [JOB ...]

Each job runs in a process of its own, and the jobs take turns. Seconds are the call's alone; the
peak is the whole process's, data included. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

import tmmd


def normal_rows(n_rows):
    return np.random.default_rng(0).normal(size=(n_rows, 50))


def sparse_counts(n_rows, n_columns, density, rng):
    """Built in strips, so that making the data does not set the peak."""
    strips = [
        sparse.csr_array((rng.random((500, n_columns), dtype=np.float32) < density), dtype=float)
        for _ in range(n_rows // 500)
    ]
    counts = sparse.vstack(strips, format="csr")
    del strips
    counts.data += rng.poisson(1, counts.nnz)
    return counts


def nystroem():
    from sklearn.kernel_approximation import Nystroem

    return partial(Nystroem(n_components=256, random_state=0).fit_transform, normal_rows(10**6))


def dense_test(n_rows, **options):
    return partial(tmmd.two_sample, *np.split(normal_rows(n_rows), 2), rng=0, **options)


def donors():
    """The rows of the job "default-200k", from 40 donors."""
    (x, y), donor = np.split(normal_rows(200_000), 2), np.arange(100_000) // 5000
    return partial(tmmd.two_sample, x, y, clusters=(donor, donor + 20), rng=0)


def groups(count):
    return partial(tmmd.k_sample, normal_rows(100_000), np.arange(100_000) % count, rng=0)


def sparse_test():
    rng = np.random.default_rng(0)
    x, y = (sparse_counts(25_000, 20_000, 0.05, rng) for _ in range(2))
    return partial(tmmd.two_sample, x, y, rng=0)


JOBS = {
    "nystroem": nystroem,
    "truncation=5": partial(dense_test, 10**6, truncation=5),
    "default": partial(dense_test, 10**6),
    "auto": partial(dense_test, 10**6, truncation="auto"),
    "default-200k": partial(dense_test, 200_000),
    "donors-200k": donors,
    "sparse": sparse_test,
    "default-5k": partial(dense_test, 5000),
    "10-groups": partial(groups, 10),
    "100-groups": partial(groups, 100),
}
RATIOS = [
    ("truncation=5", "nystroem"),
    ("default", "nystroem"),
    ("donors-200k", "default-200k"),
    ("100-groups", "10-groups"),
]


def measure(job):
    call = JOBS[job]()
    wall, processor = time.perf_counter(), time.process_time()
    call()
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gibibytes = peak / (2**30 if sys.platform == "darwin" else 2**20)
    return {"job": job, "seconds": wall, "processor seconds": processor, "peak GiB": gibibytes}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", default=list(JOBS), help=", ".join(JOBS))
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        runs = pd.DataFrame(pool.map(measure, arguments.jobs * arguments.rounds))
    table = runs.groupby("job", sort=False).median()
    print(table.round(2).to_string())
    for first, second in RATIOS:
        if {first, second} <= set(table.index):
            print(f"{first} / {second}: {table.seconds[first] / table.seconds[second]:.2f}")


if __name__ == "__main__":
    main()
