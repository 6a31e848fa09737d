"""The default test beside its rivals, on simulated data, microarrays and real tables.

    python benchmarks/default_power.py [--replications 100] [--checkpoints FOLDER]

Each simulated data set has a strength t between 0.6 and 1.5, so that few problems are all hit or
all miss. On the tables the rivals get standardised columns, as a careful user would give them.
The default's members were chosen on problems that include these: see unseen_power.py for others.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from real_problems import EXPRESSION, REAL_TABLES

import tmmd
from tmmd import baselines
from tmmd.simulation import run_study

# The problems' fixed parts.
SPREADS = np.random.default_rng(2).lognormal(0, 0.7, 200)


def noise(rng, *shape):
    return rng.normal(size=shape)


def changed(rows, count, shift=0.0, scale=1.0):
    """The rows, with their first `count` columns moved."""
    return np.hstack([scale * rows[:, :count] + shift, rows[:, count:]])


def factors(rng, n, q, strength=1.5):
    loadings = noise(np.random.default_rng(1), 5, q) / np.sqrt(5)
    return strength * noise(rng, n, 5) @ loadings + noise(rng, n, q)


def equicorrelated(rng):
    return noise(rng, 50, 10) + 2 * noise(rng, 50, 1)


def correlated(rng, n, rho):
    rows = noise(rng, n, 5)
    rows[:, 1] = rho * rows[:, 0] + np.sqrt(1 - rho**2) * rows[:, 1]
    return rows


def cell_types(rng, n, q, count):
    return 4 * noise(np.random.default_rng(3), count, q)[rng.integers(0, count, n)]


def clusters(rng, surplus):
    chosen = np.where(rng.random(60) < surplus, 0, rng.integers(0, 6, 60))
    return noise(rng, 60, 20) + 4 * np.eye(20)[chosen]


def student(rng):
    return noise(rng, 50, 50) / np.sqrt(rng.chisquare(3, (50, 1)) / 3)


def counts(rng, fold):
    return np.log1p(rng.poisson(changed(SPREADS[None], 20, scale=fold), (30, 200)))


def binary(rng, extra):
    return rng.random((50, 40)) < changed(np.full((1, 40), 0.2), 8, extra)


def sphere(rng, radius):
    rows = noise(rng, 50, 3)
    return radius * rows / np.linalg.norm(rows, axis=1, keepdims=True) + 0.15 * noise(rng, 50, 3)


def spiral(rng, width):
    angle = rng.uniform(2, 10, (80, 1))
    return angle * np.hstack([np.cos(angle), np.sin(angle)]) / 3 + width * noise(rng, 80, 2)


def skewed(rng, t):
    return (
        (rng.gamma(2 / t**2, size=(60, 8)) - 2 / t**2) * t / np.sqrt(2) if t else noise(rng, 60, 8)
    )


def bimodal(rng, t, gap):
    return noise(rng, 60, 1) * np.sqrt(1 + 4 * t**2 - gap**2) + gap * rng.choice([-1, 1], (60, 1))


def alike(sample):
    """A problem in which x is `sample` at strength 0, and y is `sample` at strength t."""
    return lambda rng, t: (sample(rng, 0), sample(rng, t))


PROBLEMS = {
    "shift, q=1": alike(lambda r, t: noise(r, 30, 1) + 0.75 * t),
    "shift, q=5": alike(lambda r, t: noise(r, 50, 5) + 0.33 * t),
    "shift, q=200": alike(lambda r, t: noise(r, 40, 200) + 0.16 * t),
    "shift, unequal variances": alike(lambda r, t: noise(r, 40, 200) * SPREADS + 0.22 * t),
    "shift, 90 v 12": lambda r, t: (noise(r, 90, 40), noise(r, 12, 40) + 0.3 * t),
    "shift, Cauchy": alike(lambda r, t: r.standard_cauchy((50, 10)) + 0.7 * t),
    "shift, multivariate t": alike(lambda r, t: student(r) + 0.25 * t),
    "shift, log-normal": alike(lambda r, t: np.exp(noise(r, 40, 50) + 0.12 * t)),
    "shift, counts": alike(lambda r, t: counts(r, 1 + 0.5 * t)),
    "shift, binary": alike(lambda r, t: binary(r, 0.15 * t)),
    "shift under one factor": alike(lambda r, t: changed(equicorrelated(r), 2, 0.9 * t)),
    "shift under factors": alike(lambda r, t: changed(factors(r, 40, 200), 20, 1.1 * t)),
    "shift under factors, 12 v 12": alike(lambda r, t: changed(factors(r, 12, 1000), 100, 1.8 * t)),
    "shift within cell types": alike(
        lambda r, t: cell_types(r, 60, 10, 6) + changed(noise(r, 60, 10), 3, 0.8 * t)
    ),
    "scale": alike(lambda r, t: noise(r, 40, 30) * (1 + 0.08 * t)),
    "scale, 90 v 12": lambda r, t: (noise(r, 90, 40), noise(r, 12, 40) * (1 + 0.1 * t)),
    "scale, both ways": lambda r, t: (
        changed(noise(r, 60, 10), 5, scale=1 + 0.5 * t),
        changed(noise(r, 60, 10), 5, scale=1 + 0.5 * t)[:, ::-1],
    ),
    "scale of factors": alike(lambda r, t: factors(r, 40, 200, 1.5 + 0.45 * t)),
    "scale under factors": alike(lambda r, t: factors(r, 40, 200) + 0.9 * t * noise(r, 40, 200)),
    "scale within cell types": alike(
        lambda r, t: cell_types(r, 70, 4, 5) + noise(r, 70, 4) * (1 + 0.4 * t)
    ),
    "correlation": alike(lambda r, t: correlated(r, 60, min(0.7 * t, 0.95))),
    "correlation within cell types": alike(
        lambda r, t: cell_types(r, 80, 5, 4) + correlated(r, 80, min(0.85 * t, 0.98))
    ),
    "skewness": alike(skewed),
    "two modes": lambda r, t: (bimodal(r, t, 0), bimodal(r, t, 2 * t)),
    "subpopulation": alike(lambda r, t: noise(r, 60, 30) + (r.random((60, 1)) < 0.15 * t)),
    "cluster shares": alike(lambda r, t: clusters(r, 0.3 * t)),
    "radius of a sphere": alike(lambda r, t: sphere(r, 1 + 0.12 * t)),
    "width of a spiral": alike(lambda r, t: spiral(r, 0.1 + 0.2 * t)),
}
RESAMPLES = 499
OURS = {"default": "default", '"auto"': "auto"}
RIVALS = {
    "TMMD(d=1)": partial(tmmd.two_sample, truncation=1, method="permutation"),
    "MMD": baselines.mmd,
    "MMDAgg": baselines.mmd_agg,
    "MMD-FUSE": baselines.mmd_fuse,
    "max-t": baselines.max_t,
    "edge count": baselines.edge_count,
}


def draw(name, rng):
    return PROBLEMS[name](rng, np.exp(rng.uniform(np.log(0.6), np.log(1.5))))


def arguments(description, replications):
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--replications", type=int, default=replications)
    parser.add_argument("--checkpoints", type=Path, help="a folder, to resume from")
    return parser.parse_args()


def power(family, tests, designs, options):
    study = run_study(
        {name: partial(test, n_resamples=RESAMPLES) for name, test in tests.items()},
        designs,
        n_replications=options.replications,
        rng=0,
        checkpoint=options.checkpoints and options.checkpoints / f"power-{family}.jsonl",
    )
    return study.rate.to_pandas().T


def report(table, rivals):
    summary = table.groupby(level=0, sort=False).mean()
    summary.loc["all"] = table.mean()
    shortfall = table.rsub(table[list(rivals)].max(axis=1), axis=0)
    summary.loc["worst shortfall from the best rival"] = shortfall.max()
    summary.loc["problems over 0.2 behind it"] = (shortfall > 0.2).sum()
    print(table.round(2).to_csv(), summary.round(3).to_csv(), sep="\n")


def tests_for(family):
    tests = {name: partial(tmmd.two_sample, truncation=recipe) for name, recipe in OURS.items()}
    return tests | {name: partial(f, standardize=family == "tables") for name, f in RIVALS.items()}


def main():
    options = arguments(__doc__, replications=100)
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    families = {
        "simulated": {name: partial(draw, name) for name in PROBLEMS},
        "expression": EXPRESSION,
        "tables": REAL_TABLES,
    }
    table = pd.concat({k: power(k, tests_for(k), each, options) for k, each in families.items()})
    report(table, RIVALS)


if __name__ == "__main__":
    main()
