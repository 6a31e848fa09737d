"""Studies in which nothing differs, but which tempt a test to say otherwise.

A study takes a generator and whether a real effect is there, and gives the arguments of
``tmmd.k_sample``. error_rates.py measures them.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

import tmmd


@cache
def gene_factors():
    """The loadings that give simulated rows the correlations of Khan's first 400 genes."""
    genes = np.asarray(tmmd.datasets.load("khan").data)[:, :400]
    return (genes - genes.mean(axis=0)) / np.sqrt(len(genes))


def values(kind, rng, signal, spread=1):
    """Rows around `signal`, which is on the log scale for counts and for skewed values."""
    if kind == "sparse":
        return rng.poisson(0.08 * np.exp(signal))
    if kind == "counts":
        return rng.poisson(2 * np.exp(signal) * rng.gamma(2, 1 / 2, signal.shape))
    if kind == "genes":
        return signal + spread * rng.normal(size=(len(signal), 63)) @ gene_factors()
    noise = rng.standard_t(3, signal.shape) if kind == "heavy" else rng.normal(size=signal.shape)
    return np.exp(signal + spread * noise) if kind == "skewed" else signal + spread * noise


def moved(where, width, size):
    """A shift of a third of the columns, in the rows `where`."""
    return size * np.outer(where, np.arange(width) < width / 3)


def donors(rng, effect, sizes, kind, width, size, between=0.4, age=0.0):
    """`sizes` lists each group's donors. Older donors are likelier to be in the later groups."""
    group = np.repeat(range(len(sizes)), list(map(len, sizes)))
    donor = np.repeat(range(len(group)), np.concatenate(sizes))
    years = rng.normal(size=len(group)) + group
    signal = between * rng.normal(size=(len(group), width))
    signal += age * np.outer(years, rng.normal(size=width))
    signal += moved(effect * (group == 1), width, size)
    study = {"data": values(kind, rng, signal[donor]), "groups": group[donor], "clusters": donor}
    return study | ({"covariates": years[donor]} if age else {})


def visits(rng, effect, n_donors, sizes, kind, width, size, response=0.4, depth=0.0):
    """Each donor has `sizes` rows at two visits, and responds to the second in their own way."""
    visit = np.repeat(range(2 * n_donors), np.tile(sizes, n_donors))
    donor, later = np.divmod(visit, 2)
    signal = 0.5 * rng.normal(size=(n_donors, width))[donor] + moved(effect * later, width, size)
    signal += response * rng.normal(size=(2 * n_donors, width))[visit]
    quality = (rng.normal(size=2 * n_donors) + 0.5 * (np.arange(2 * n_donors) % 2))[visit]
    signal += depth * quality[:, None]
    study = {"data": values(kind, rng, signal), "groups": later, "clusters": donor}
    return study | ({"covariates": quality} if depth else {})


def cell_types(rng, effect):
    """Two types of cell, given as strata. Cases have more of the second, which is more skewed."""
    donor = np.repeat(range(14), 40)
    case = donor >= 7
    second = np.arange(len(donor)) % 40 < np.where(case, 30, 8)
    signal = 0.3 * rng.normal(size=(14, 30))[donor] + moved(effect * case, 30, 0.5)
    data = np.where(second[:, None], values("skewed", rng, signal), values("normal", rng, signal))
    return {"data": data, "groups": case, "clusters": donor, "strata": second}


def confounded(rng, effect, sizes, kind, width, size, mean=0.7, spread=0.0, n_covariates=1):
    """The covariates rise with the group, and move the rows' mean and their spread."""
    group = np.repeat(range(len(sizes)), sizes)
    z = rng.normal(size=(len(group), n_covariates)) + group[:, None] / np.sqrt(n_covariates)
    total = z.sum(axis=1, keepdims=True) / np.sqrt(n_covariates) - 0.5
    slopes = 1 if kind in ("sparse", "counts") else rng.normal(size=width)
    signal = mean * total * slopes + moved(effect * (group == 1), width, size)
    data = values(kind, rng, signal, np.exp(spread * total))
    return {"data": data, "groups": group, "covariates": z}


def sites(rng, effect, n_sites, each, kind, width, size, also=()):
    """Sites differ in their level, their spread and their share of cases."""
    site = np.repeat(range(n_sites), each)
    level = rng.normal(size=n_sites)[site]
    z = pd.DataFrame({"age": rng.normal(size=len(site)), "sex": rng.random(len(site)) < 0.5})
    acting = level + z[list(also)].astype(float).sum(axis=1).to_numpy() / 2
    case = acting + rng.logistic(size=len(site)) > 0.7
    signal = 0.6 * acting[:, None] + moved(effect * case, width, size)
    data = values(kind, rng, signal, np.exp(0.4 * level)[:, None])
    return {"data": data, "groups": case, "covariates": z[list(also)].assign(site=site.astype(str))}


def factorial(rng, effect, cells, kind, width, size, spread=1.0, blocks=False):
    """The interaction of a 2 x 2 experiment. The first factor multiplies the noise by `spread`."""
    a, b = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], cells, axis=1)
    signal = np.column_stack([a, b]) @ rng.normal(size=(2, width))
    noise = values(kind, rng, np.zeros_like(signal))
    noise = noise * np.where(a, spread, 1)[:, None]
    factors = pd.DataFrame({"a": a == 1, "b": b == 1})
    if blocks:
        factors["block"] = (np.arange(len(a)) % cells[0]).astype(str)
    data = signal + noise + moved(effect * a * b, width, size)
    return {"data": data, "groups": a & b, "covariates": factors}


def repeated(rng, effect, subjects, given):
    """Two arms, one twice as noisy, are each measured twice. Their changes are compared."""
    subject, later = np.divmod(np.arange(4 * subjects), 2)
    arm = subject % 2
    signal = np.column_stack([arm, later]) @ rng.normal(size=(2, 60))
    signal += rng.normal(size=(2 * subjects, 60))[subject] + moved(effect * arm * later, 60, 2)
    data = values("normal", rng, signal, 1 + arm[:, None])
    factors = pd.DataFrame({"arm": arm == 1, "visit": later == 1, "subject": subject.astype(str)})
    design = {what: subject for what in ("clusters", "strata") if what in given}
    return {"data": data, "groups": arm ^ later, "covariates": factors.filter(given), **design}


def within_donors(rng, effect):
    """All four cells of a 2 x 2 experiment in each donor. One factor doubles the noise."""
    donor, cell = np.divmod(np.arange(40).repeat(3), 4)
    a, b = np.divmod(cell, 2)
    signal = np.column_stack([a, b]) @ rng.normal(size=(2, 40)) + rng.normal(size=(10, 40))[donor]
    data = values("normal", rng, signal + moved(effect * a * b, 40, 1), 1 + a[:, None])
    return {"data": data, "groups": a ^ b, "covariates": np.c_[a, b], "clusters": donor}


def study(make, *arguments, options=None, **keywords):
    def draw(rng, effect):
        return make(rng, effect, *arguments, **keywords) | (options or {})

    return draw


def gaussian(a, b):
    squares = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T
    return np.exp(-squares / (2 * a.shape[1]))


UNEVEN = [[2, 5, 9, 14, 20, 30], [12, 20, 35, 50, 60, 70]]
BRAY = {"metric": "braycurtis"}
CLUSTERS = {
    "7 donors of 6 v 7 of 40, 200 normal": study(donors, [[6] * 7, [40] * 7], "normal", 200, 0.4),
    "4 of 4 v 12 of 30, 10 skewed": study(donors, [[4] * 4, [30] * 12], "skewed", 10, 1.2),
    "6 of 2 to 30 v 6 of 12 to 70, 400 genes": study(donors, UNEVEN, "genes", 400, 0.5),
    "9 of 8 v 9 of 40, 300 sparse": study(donors, [[8] * 9, [40] * 9], "sparse", 300, 0.5),
    "4 of 5 v 4 of 40, 50 heavy-tailed": study(donors, [[5] * 4, [40] * 4], "heavy", 50, 1.3),
    "three groups, of 3, 10 and 30 rows a donor, 60 counts": study(
        donors, [[3] * 6, [10] * 6, [30] * 6], "counts", 60, 0.8
    ),
    "8 of 3 v 8 of 25, Bray-Curtis on 40 counts": study(
        donors, [[3] * 8, [25] * 8], "counts", 40, 0.6, options=BRAY
    ),
    "10 donors, 5 rows before and 30 after, 100 normal": study(
        visits, 10, (5, 30), "normal", 100, 0.35
    ),
    "12 donors, 4 before and 30 after, 200 sparse": study(visits, 12, (4, 30), "sparse", 200, 0.6),
    "12 donors, 1 before and 20 after, 3 skewed": study(visits, 12, (1, 20), "skewed", 3, 1.5),
    "8 donors, 2 before and 40 after, 5 sparse": study(visits, 8, (2, 40), "sparse", 5, 3),
    "20 donors, 10 before and 60 after, 2 sparse": study(visits, 20, (10, 60), "sparse", 2, 1.2),
    "cell types as strata, one more abundant in cases": cell_types,
}
BOTH = {
    "7 of 8 v 7 of 40 and age, 80 normal": study(
        donors, [[8] * 7, [40] * 7], "normal", 80, 0.6, age=0.4
    ),
    "10 of 10 v 10 of 30 and age, 150 sparse": study(
        donors, [[10] * 10, [30] * 10], "sparse", 150, 0.7, age=0.4
    ),
    "5 of 10 v 5 of 10 and age, 30 skewed": study(donors, [[10] * 5] * 2, "skewed", 30, 1, age=0.4),
    "12 donors, 6 before and 20 after, and depth, 80 counts": study(
        visits, 12, (6, 20), "counts", 80, 0.5, depth=0.5
    ),
}
spreading = partial(study, confounded, spread=0.5)
COVARIATES = {
    "8 v 8, 1,000 normal": study(confounded, (8, 8), "normal", 1000, 0.8),
    "24 v 8, 400 genes": study(confounded, (24, 8), "genes", 400, 0.8),
    "spread, 20 v 20, 500 normal": spreading((20, 20), "normal", 500, 0.6),
    "spread, 90 v 15, 30 heavy-tailed": spreading((90, 15), "heavy", 30, 1.5),
    "spread, 15 v 90, 100 normal": spreading((15, 90), "normal", 100, 0.5),
    "spread, three groups of 30, 40 normal": spreading((30, 30, 30), "normal", 40, 0.6),
    "spread, 60 v 30, Manhattan on 20 normal": spreading(
        (60, 30), "normal", 20, 1.0, options={"metric": "cityblock"}
    ),
    "depth, 90 v 30, 300 sparse": study(confounded, (90, 30), "sparse", 300, 0.5),
    "depth, 90 v 10, 100 sparse": study(confounded, (90, 10), "sparse", 100, 1.0),
    "depth, 40 v 20, 300 counts": study(confounded, (40, 20), "counts", 300, 0.35),
    "depth, 40 v 40, Bray-Curtis on 60 counts": study(
        confounded, (40, 40), "counts", 60, 0.35, options=BRAY
    ),
    "four covariates, 40 v 20, 50 skewed": study(
        confounded, (40, 20), "skewed", 50, 0.9, mean=0.4, n_covariates=4
    ),
    "two covariates, 150 v 50, a kernel function": study(
        confounded, (150, 50), "normal", 10, 0.7, n_covariates=2, options={"kernel": gaussian}
    ),
    "15 sites of 6, 150 sparse": study(sites, 15, 6, "sparse", 150, 0.7),
    "6 sites of 15 and sex, 200 normal": study(sites, 6, 15, "normal", 200, 0.4, also=["sex"]),
    "12 sites of 4 and sex, 150 sparse": study(sites, 12, 4, "sparse", 150, 1, also=["sex"]),
    "15 sites of 8 and age, 60 counts": study(sites, 15, 8, "counts", 60, 0.4, also=["age"]),
}
INTERACTIONS = {
    "3 a cell, 2,000 normal": study(factorial, [3] * 4, "normal", 2000, 1.2),
    "5 a cell in blocks, 400 genes": study(factorial, [5] * 4, "genes", 400, 1.2, blocks=True),
    "cells of 12, 9, 4 and 5, unequal spread, 500 normal": study(
        factorial, [12, 9, 4, 5], "normal", 500, 1.5, spread=2.5
    ),
    "cells of 4, 5, 12 and 9, unequal spread, 400 genes": study(
        factorial, [4, 5, 12, 9], "genes", 400, 1.5, spread=2.5
    ),
    "cells of 20, 15, 6 and 8, unequal spread, 20 skewed": study(
        factorial, [20, 15, 6, 8], "skewed", 20, 4, spread=2
    ),
    "5 a cell, unequal spread, 500 normal": study(factorial, [5] * 4, "normal", 500, 1.2, spread=3),
    "cells of 40, 30, 8 and 10, 200 sparse": study(factorial, [40, 30, 8, 10], "sparse", 200, 0.1),
    "arm by visit, 8 v 8 subjects as clusters": study(repeated, 8, ["visit", "clusters"]),
    "arm by visit, 8 v 8 subjects as strata": study(repeated, 8, ["arm", "visit", "strata"]),
    "arm by visit, 8 v 8 subjects as a factor": study(repeated, 8, ["arm", "visit", "subject"]),
    "all four cells in each of 10 donors": within_donors,
    "8 a cell, unequal spread, Euclidean on 50 heavy-tailed": study(
        factorial, [8] * 4, "heavy", 50, 3, spread=2, options={"metric": "euclidean"}
    ),
}


def long_table(kind, odds, rng, effect, by="covariates"):
    """800 rows, for the searches. A number predicts the group, and moves the columns' values."""
    z = rng.normal(size=800)
    store = np.argsort(np.argsort(z)) // 20
    if by == "clusters":
        z = rng.normal(size=40)[store]
    groups = store < 8 if by == "clusters" else rng.logistic(size=800) < 1.5 * z + odds
    data = 1.0 * (rng.logistic(size=(800, 6)) < 2 * z[:, None] - 2)
    if kind == "zeros":
        data *= rng.poisson(np.exp(0.7 * z[:, None] + 1), data.shape)
    data[groups & (rng.random(800) < 0.2 * effect), 0] = 0.5
    return {"data": data, "groups": groups, by: z if by == "covariates" else store}


LONG_TABLES = {
    "55 of 800 by a covariate, binary": partial(long_table, "binary", -3.5),
    "55 of 800 by a covariate, many zeros": partial(long_table, "zeros", -3.5),
    "25 of 800 by a covariate, many zeros": partial(long_table, "zeros", -4.5),
    "half of 800 by a covariate, many zeros": partial(long_table, "zeros", 0),
    "8 v 32 stores, many zeros": partial(long_table, "zeros", 0, by="clusters"),
}
FAMILIES = {
    "Clusters": CLUSTERS,
    "Clusters and covariates": BOTH,
    "Covariates": COVARIATES,
    "Interactions": INTERACTIONS,
    "Long tables": LONG_TABLES,
}
STUDIES = {name: draw for family in FAMILIES.values() for name, draw in family.items()}
