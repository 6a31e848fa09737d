"""How often the summary names each kind of difference, and how often it is wrong.

Run with ``python benchmarks/verdicts.py [runs]``. Every run counts, whether or not a test would
have rejected, so the summary itself makes no more claims than these.
"""

import csv
import sys
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from tmmd._analysis.difference.kinds import kind_of_difference
from tmmd._design.design import Design

KINDS = ("shift", "x wider", "y wider", "correlation")


def normal(rng, n, q, rho=0.0):
    return np.sqrt(1 - rho) * rng.normal(size=(n, q)) + np.sqrt(rho) * rng.normal(size=(n, 1))


def student(rng, n, q, df=3):
    return rng.normal(size=(n, q)) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def unit_student(rng, n, q):
    return rng.standard_t(3, (n, q)) / np.sqrt(3)


def lognormal(rng, n, q):
    return rng.lognormal(size=(n, q)) - np.exp(0.5)


def poisson(rng, n, q, mean=0.3):
    return rng.poisson(mean, (n, q)).astype(float)


def mixture(rng, n, q, bulk=0.8):
    return normal(rng, n, q) * np.where(np.arange(n) < n // 20, 4, bulk)[:, None]


def rho(value):
    return partial(normal, rho=value)


def two(n, m, q, first=normal, second=None, shift=0.0, scale=1.0):
    def draw(rng):
        values = np.vstack([first(rng, n, q), (second or first)(rng, m, q) * scale + shift])
        return values, {"groups": np.repeat([0, 1], [n, m])}

    return draw


def donors(n, m, q, crossed=False, shift=0.0, scale=1.0):
    """Donors of 5 to 40 rows, each with a mean, a scale and a correlation of its own."""

    def draw(rng):
        cells = np.repeat(np.arange(n + m), rng.integers(5, 41, n + m))
        groups, clusters = (cells >= n).astype(int), cells % n if crossed else cells
        values = normal(rng, len(cells), q)
        values += rng.normal(size=(len(cells), 1)) * rng.uniform(0, 1, n + m)[cells, None]
        values *= (rng.lognormal(0, 0.15, n + m)[cells] * scale**groups)[:, None]
        values += normal(rng, n + m, q)[clusters] + normal(rng, n + m, q)[cells] / 2
        return values + shift * groups[:, None], {"groups": groups, "clusters": clusters}

    return draw


def batches(sizes, q, shift=0.0, scale=1.0):
    """Strata with the given sizes of x and y, each with a mean and a scale of its own."""

    def draw(rng):
        strata, groups = np.divmod(np.repeat(np.arange(2 * len(sizes)), np.ravel(sizes)), 2)
        values = normal(rng, len(groups), q) * (scale**groups)[:, None]
        values *= rng.lognormal(0, 0.3, (len(sizes), 1))[strata]
        values += 3 * normal(rng, len(sizes), q)[strata] + shift * groups[:, None]
        return values, {"groups": groups, "strata": strata}

    return draw


def confounded(shift=0.0, scale=1.0):
    def draw(rng):
        values, design = two(60, 60, 10, shift=shift, scale=scale)(rng)
        age = rng.normal(size=120) * (1 + design["groups"]) + design["groups"]
        basis = np.linalg.qr(np.column_stack([np.ones(120), age]))[0]
        return values + age[:, None], design | {"covariates": basis}

    return draw


def five_groups(rng):
    return lognormal(rng, 150, 10), {"groups": np.repeat(range(5), [10, 20, 30, 40, 50])}


def bray_curtis(draw):
    def with_table(rng):
        values, design = draw(rng)
        return None, design | {"table": cdist(values, values, "braycurtis") ** 2}

    return with_table


def by_kernel(draw):
    def with_table(rng):
        values, design = draw(rng)
        return None, design | {"table": 2 - 2 * np.exp(-cdist(values, values, "sqeuclidean") / 30)}

    return with_table


S, Y, C = "shift", "y wider", "correlation"
# Each case has its draw and the claims that are true of it.
CASES = {
    "correlation 0 v 0.9, 300 v 300 × 20": (two(300, 300, 20, normal, rho(0.9)), [C]),
    "correlation 0 v 0.9, 30 v 30 × 20": (two(30, 30, 20, normal, rho(0.9)), [C]),
    "correlation 0 v 0.9, 150 v 15 × 20": (two(150, 15, 20, normal, rho(0.9)), [C]),
    "correlation 0 v 0.5, 60 v 60 × 10": (two(60, 60, 10, normal, rho(0.5)), [C]),
    "correlation 0 v 0.7, 100 v 100 × 2": (two(100, 100, 2, normal, rho(0.7)), [C]),
    "normal v t₃ of equal variance, 300 v 300 × 20": (two(300, 300, 20, normal, unit_student), []),
    "normal v t₃ of equal variance, 50 v 50 × 5": (two(50, 50, 5, normal, unit_student), []),
    "normal v t₃ of equal variance, 100 v 100 × 1": (two(100, 100, 1, normal, unit_student), []),
    "normal v multivariate t₃ of equal variance, 100 v 100 × 10": (
        two(100, 100, 10, normal, student, scale=3**-0.5),
        [],
    ),
    "t₃, shift 1, 100 v 30 × 10": (two(100, 30, 10, student, shift=1), [S]),
    "t₃, scale 2, 100 v 100 × 10": (two(100, 100, 10, student, scale=2), [Y]),
    "Cauchy, shift 2, 200 v 200 × 5": (two(200, 200, 5, partial(student, df=1), shift=2), [S]),
    "5% of y × 4, the rest × 0.8, 200 v 200 × 10": (two(200, 200, 10, normal, mixture), [Y]),
    "the same, 40 v 40 × 5": (two(40, 40, 5, normal, mixture), [Y]),
    "shift 1, 30 v 30 × 1": (two(30, 30, 1, shift=1), [S]),
    "shift 1.5, 8 v 8 × 5": (two(8, 8, 5, shift=1.5), [S]),
    "shift 0.5, 150 v 15 × 20": (two(150, 15, 20, shift=0.5), [S]),
    "shift 0.2, 50 v 50 × 500": (two(50, 50, 500, shift=0.2), [S]),
    "scale 2, 50 v 50 × 1": (two(50, 50, 1, scale=2), [Y]),
    "scale 1.5, 30 v 30 × 5": (two(30, 30, 5, scale=1.5), [Y]),
    "scale 2, 150 v 15 × 20": (two(150, 15, 20, scale=2), [Y]),
    "scale 2, 10 v 100 × 200": (two(10, 100, 200, scale=2), [Y]),
    "3 of 10 correlated columns × 3, 100 v 100": (
        two(100, 100, 10, rho(0.6), scale=np.repeat([3, 1], [3, 7])),
        [Y],
    ),
    "lognormal, shift 1, 150 v 15 × 5": (two(150, 15, 5, lognormal, shift=1), [S]),
    "lognormal, scale 2, 100 v 100 × 10": (two(100, 100, 10, lognormal, scale=2), [Y]),
    "lognormal, scale 2, 150 v 15 × 5": (two(150, 15, 5, lognormal, scale=2), [Y]),
    "lognormal, scale 2, 50 v 50 × 1": (two(50, 50, 1, lognormal, scale=2), [Y]),
    "lognormal, scale 3, 100 v 20 × 1": (two(100, 20, 1, lognormal, scale=3), [Y]),
    "Poisson 0.3, 150 v 15 × 20": (two(150, 15, 20, poisson), []),
    "Poisson 0.3 v 1, 50 v 50 × 20": (two(50, 50, 20, poisson, partial(poisson, mean=1)), [S, Y]),
    "Bray-Curtis, Poisson 1, 60 v 15 × 30": (
        bray_curtis(two(60, 15, 30, partial(poisson, mean=1))),
        [],
    ),
    "a Gaussian kernel's distances, t₃, 60 v 15 × 10": (by_kernel(two(60, 15, 10, student)), []),
    "five lognormal groups of 10 to 50": (five_groups, []),
    "30 pairs × 50, shift 0.3": (batches([(1, 1)] * 30, 50, shift=0.3), [S]),
    "20 strata of 4 v 2 × 50, scale 2": (batches([(4, 2)] * 20, 50, scale=2), [Y]),
    "2 unbalanced strata × 20, shift 0.5": (batches([(40, 10), (10, 40)], 20, shift=0.5), [S]),
    "4 v 4 donors × 20": (donors(4, 4, 20), []),
    "12 v 3 donors × 50": (donors(12, 3, 50), []),
    "10 v 10 donors × 10, shift 1.5": (donors(10, 10, 10, shift=1.5), [S]),
    "8 donors in both groups × 10, scale 2": (donors(8, 8, 10, crossed=True, scale=2), [Y]),
    "a confounder, 60 v 60 × 10": (confounded(), []),
    "a confounder, shift 0.5": (confounded(shift=0.5), [S]),
}


def claims(values, design):
    design = {"strata": np.zeros_like(design["groups"])} | design
    table = design.pop("table") if values is None else cdist(values, values, "sqeuclidean")
    found = kind_of_difference(table, Design(**design), values)
    wider = [a > b for a, b in found.spreads]
    return bool(found.shifts), False in wider, True in wider, bool(found.correlations)


def main(runs=1000):
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["case", "true", *KINDS, "wrong"])
    for name, (draw, true) in CASES.items():
        rng = np.random.default_rng(0)
        made = np.array([claims(*draw(rng)) for _ in range(runs)])
        wrong = made[:, [kind not in true for kind in KINDS]].any(axis=1).mean()
        percents = (f"{100 * rate:.1f}" for rate in (*made.mean(axis=0), wrong))
        table.writerow([name, " and ".join(kind for kind in KINDS if kind in true), *percents])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
