"""How often the two checks of assumptions warn, and whether the manual's remedies hold the level.

    python benchmarks/assumptions.py {checks,remedies} [replications]

The remedies are the code of docs/assumptions.md itself.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
from csv_rows import print_row
from scipy import signal

import tmmd
from tmmd._design.reading import read_samples
from tmmd._inference.assumptions import about_dependence, about_depth

MANUAL = Path(__file__).parents[1] / "docs" / "assumptions.md"


def series(rng, n, q, rho):
    noise = rng.normal(size=(n + 200, q))
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise, axis=0)[200:]


def two_series(n, q, first, second):
    return lambda rng: (series(rng, n, q, first), series(rng, n, q, second))


def reads(n, q, ratio):
    """Overdispersed counts, about one to a column, whose totals vary by 30% within a group."""

    def draw(rng):
        means = rng.lognormal(-0.5, 1, q) * rng.gamma(2, 0.5, (2, n, q))
        means *= rng.lognormal(0, 0.3, (2, n, 1))
        return rng.poisson(ratio * means[0]), rng.poisson(means[1])

    return draw


def log_normalised(counts):
    return np.log1p(1e4 * counts / counts.sum(axis=1, keepdims=True))


def ratings(rng):
    liking = rng.normal(size=(2, 100, 1)) / 2 + np.reshape([0, 1], (2, 1, 1))
    return np.clip(np.rint(1.5 + liking + rng.normal(size=(2, 100, 30))), 0, 4)


CHECKED = {
    "normal, 15 v 15, 1 column": two_series(15, 1, 0, 0),
    "normal, 200 v 200, 1 column": two_series(200, 1, 0, 0),
    "normal, 30 v 30, 1,000 columns": two_series(30, 1000, 0, 0),
    "Cauchy, 100 v 100, 5 columns": lambda rng: rng.standard_cauchy((2, 100, 5)),
    "counts of equal depth, 50 v 50": reads(50, 200, 1),
    "30 ratings, higher in one group": ratings,
    "AR(1) of 0.5, 100 v 100, 1 column": two_series(100, 1, 0.5, 0.5),
    "AR(1) of 0.3, 200 v 200, 3 columns": two_series(200, 3, 0.3, 0.3),
    "AR(1) of 0.8 v independent, 100 v 100": two_series(100, 3, 0.8, 0),
    "twice the depth, 10 v 10": reads(10, 200, 2),
    "1.5 times the depth, 50 v 50": reads(50, 200, 1.5),
    "twice the depth, log-normalised, 50 v 50": (
        lambda rng: map(log_normalised, reads(50, 200, 2)(rng))
    ),
}


def checks(replications, rng):
    print_row("data", "dependence", "depth")
    for name, draw in CHECKED.items():
        warned = np.zeros(2)
        for _ in range(replications):
            sample = read_samples(*draw(rng))
            rows, design = sample.rows, sample.design
            found = (
                about_dependence(rows, design, False),
                about_depth(rows.subset, design, "xy", None),
            )
            warned += [len(each) for each in found]
        print_row(name, *(f"{rate:.3f}" for rate in warned / replications))


def remedies(replications, rng):
    manual = {}
    for code in re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, manual)

    def at_equal_depth(x, y, **options):
        depth = min(x.sum(axis=1).min(), y.sum(axis=1).min())
        return tmmd.two_sample(*(manual["downsampled"](z, depth, rng) for z in (x, y)), **options)

    in_blocks = manual["compare_in_blocks"]
    studies = {
        "AR(1) of 0.5, 150 v 150": (two_series(150, 3, 0.5, 0.5), in_blocks),
        "AR(1) of 0.8 v independent, 300 v 300": (two_series(300, 3, 0.8, 0), in_blocks),
        "twice the depth, 30 v 30": (reads(30, 100, 2), at_equal_depth),
    }
    print_row("nothing differs", "as given", "with the remedy")
    for name, (draw, remedy) in studies.items():
        rates = [
            np.mean(
                [test(*draw(rng), n_resamples=99, rng=rng).pvalue <= 0.05 for _ in range(count)]
            )
            for test, count in ((tmmd.two_sample, replications // 4), (remedy, replications))
        ]
        print_row(name, *(f"{rate:.3f}" for rate in rates))


if __name__ == "__main__":
    parts = {"checks": checks, "remedies": remedies}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("replications", type=int, nargs="?", default=400)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    parts[arguments.part](arguments.replications, np.random.default_rng(0))
