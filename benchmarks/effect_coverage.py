"""How often `conf_int()` covers the true effect size, and how wide it is.

    python benchmarks/effect_coverage.py {two-groups,others,designs,covariates} [replications]

Each cell is the coverage in percent and, in brackets, the median width over that of the
shortest interval that an oracle could centre on the estimate and still cover 95% of the time.

The truth is a closed form or a quadrature, except for "others". There it is a literal computation
on 60 further studies, whose own error lowers the coverage shown.
"""

import argparse
import warnings
from functools import partial

import numpy as np
from csv_rows import print_row
from design_populations import Study
from normal_pairs import NormalPair
from scipy import linalg, stats
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import pdist

import tmmd

# Where there is no closed form, the truth comes from so many studies together.
REFERENCE_STUDIES = 60
NORMAL = [
    (NormalPair(2), 50, 50),
    (NormalPair(2, shift=0.5), 50, 50),
    (NormalPair(2, shift=2), 50, 50),
    (NormalPair(2, shift=1, first=0.75), 50, 50),
    (NormalPair(2, scale=0.6), 50, 50),
    (NormalPair(5, shift=1), 50, 150),
    (NormalPair(5, scale=0.7), 150, 50),
    (NormalPair(100), 50, 50),
    (NormalPair(100, shift=1.5), 50, 50),
    (NormalPair(100, shift=3), 50, 50),
    (NormalPair(100, scale=0.95), 50, 50),
    (NormalPair(100, scale=0.7), 50, 50),
    (NormalPair(500, shift=8), 50, 50),
    (NormalPair(20, shift=1), 150, 150),
]


def tests_for(pair):
    narrow = tmmd.Gaussian(bandwidth=pair.dimension**0.5)
    return {
        # The effect size does not depend on the resamples, and "full" has the same one.
        "default": {"n_resamples": 1},
        "d = 1": {"truncation": 1},
        "d = 2": {"truncation": 2},
        "d = 5": {"truncation": 5},
        "two kernels": {"truncation": [1, 3], "kernel": ["gaussian", narrow]},
        "split": {"truncation": "split"},
    }


def true_effect(pair, result):
    if isinstance(result.truncation, str):
        return pair.squared_mmd(result.kernels[0].bandwidth)
    share = result.nobs[0] / sum(result.nobs)
    cuts = zip(result.kernels, np.atleast_1d(result.truncation), strict=True)
    return sum(pair.truncated_mmd(kernel.bandwidth, share, d) for kernel, d in cuts)


def cell(estimate, low, high, truth):
    covered = np.mean((low <= truth + 1e-12) & (truth <= high))
    width = np.median(high - low) / (2 * np.quantile(np.abs(estimate - truth), 0.95))
    return f"{100 * covered:.1f} ({width:.1f})"


def normal_row(pair, n, m, replications, rng):
    found = {name: [] for name in tests_for(pair)}
    for _ in range(replications):
        x, y = pair.draw(n, m, rng)
        for name, options in tests_for(pair).items():
            result = tmmd.two_sample(x, y, rng=rng, **options)
            found[name].append((result.effect_size, *result.conf_int(), true_effect(pair, result)))
    return [cell(*np.transpose(values)) for values in found.values()]


def in_strata(size, shift, scale):
    """50 v 50 in strata of `size` v `size`, with batch effects three times the noise."""

    def draw(rng):
        strata = np.arange(50) // size
        batches = 3 * rng.standard_normal((50 // size, 5))[strata]
        x, y = NormalPair(5, shift, scale).draw(50, 50, rng)
        return {"x": x + batches, "y": y + batches, "strata": (strata, strata)}

    return draw


def unbalanced(rng):
    """Two batches, of 40 v 10 and 10 v 40."""
    strata = np.arange(50) // 40, np.minimum(np.arange(50) // 10, 1)
    batches, (x, y) = 3 * rng.standard_normal((2, 5)), NormalPair(5, 1.5).draw(50, 50, rng)
    return {"x": x + batches[strata[0]], "y": y + batches[strata[1]], "strata": strata}


def skewed(rng):
    x, y = np.exp(NormalPair(10, shift=1).draw(50, 50, rng))
    return {"x": x, "y": y, "kernel": "laplacian"}


def heavy_tailed(rng):
    return {"x": rng.standard_t(3, (50, 50)), "y": 1.3 * rng.standard_t(3, (50, 50))}


def with_factors(rng):
    spreads = 1 / np.sqrt(np.arange(1, 1001))
    x, y = rng.standard_normal((2, 50, 1000)) * spreads
    return {"x": x, "y": y + 0.05}


OTHERS = {
    "pairs, no effect": in_strata(1, 0, 1),
    "pairs, shift 1": in_strata(1, 1, 1),
    "strata of 2 v 2, shift 1": in_strata(2, 1, 1),
    "strata of 5 v 5, scale 0.6": in_strata(5, 0, 0.6),
    "two batches, shift 1.5": in_strata(25, 1.5, 1),
    "two unbalanced batches, shift 1.5": unbalanced,
    "log-normal, Laplacian kernel": skewed,
    "t(3), q = 50, scale 1.3": heavy_tailed,
    "q = 1000, variances 1/j, shift": with_factors,
}


def levelled(rows, strata):
    """Literally, as in the manual's derivations, for strata of one size."""
    parts = np.array([rows[strata == each] for each in np.unique(strata)])
    size, means = parts.shape[1], parts.mean(axis=1) - rows.mean(axis=0)
    within = parts.var(axis=1, ddof=1).sum(axis=1)
    slope = max(1 - within.mean() / (size * means.var(axis=0, ddof=1).sum()), 0)
    factors = (stats.gmean(within) / within) ** ((size - 2) / size / 2)
    return (rows - rows.mean(axis=0) - slope * means[strata]) * factors[strata, None]


def reference(draw, rng):
    """A kernel, and its true effects in full and at d = 1, from many independent studies."""
    studies, contrasts = [], []
    for data in (draw(rng) for _ in range(REFERENCE_STUDIES)):
        rows, in_x = np.r_[data["x"], data["y"]], np.arange(100) < 50
        strata = np.concatenate(data["strata"]) if "strata" in data else np.zeros(100, int)
        contrast = in_x - (np.bincount(strata, in_x) / np.bincount(strata))[strata]
        studies.append(levelled(rows, strata) if "strata" in data else rows)
        contrasts.append(contrast / (contrast @ contrast))
    if "kernel" in data:
        kernel = tmmd.Laplacian(bandwidth=np.median(pdist(studies[0], "cityblock")))
    else:
        kernel = tmmd.Gaussian(bandwidth=np.median(pdist(studies[0])))
    rows, contrasts = np.concatenate(studies), linalg.block_diag(*contrasts)
    gram, apart = kernel(rows, rows), ~np.eye(REFERENCE_STUDIES, dtype=bool)
    value, vector = eigsh(gram, 1, v0=np.ones(len(gram)))
    components = contrasts @ vector * np.sqrt(value)
    products = contrasts @ gram @ contrasts.T, components @ components.T
    return kernel, [max(each[apart].mean(), 0) for each in products]


def other_row(draw, replications, rng):
    kernel, truths = reference(draw, rng)
    found = {"full": [], 1: []}
    for _ in range(replications):
        data = draw(rng) | {"kernel": kernel}
        for truncation, values in found.items():
            result = tmmd.two_sample(
                **data, truncation=truncation, method="permutation", n_resamples=1, rng=rng
            )
            values.append((result.effect_size, *result.conf_int()))
    return [cell(*np.transpose(v), truth) for v, truth in zip(found.values(), truths, strict=True)]


DESIGNS = {
    "3 groups of 30": {"sizes": (30, 30, 30)},
    "groups of 10, 20, 40 and 60": {"sizes": (10, 20, 40, 60)},
    "5 groups of 8": {"sizes": (8,) * 5},
    "3 groups of 30, q = 100": {"sizes": (30, 30, 30), "dimension": 100},
    "4 v 4 clusters": {"sizes": (4, 4), "clustered": True},
    "6 v 12 clusters": {"sizes": (6, 12), "clustered": True},
    "20 v 20 clusters": {"sizes": (20, 20), "clustered": True},
    "4 clusters in both groups": {"sizes": (0, 0), "clustered": True, "crossed": 4},
    "12 clusters in both groups": {"sizes": (0, 0), "clustered": True, "crossed": 12},
    "6 v 6 clusters, and 6 in both": {"sizes": (6, 6), "clustered": True, "crossed": 6},
    "8 clusters in all of 3 groups": {"sizes": (0, 0, 0), "clustered": True, "crossed": 8},
}
COVARIATES = {
    "50 v 50, covariates": {"sizes": (50, 50), "confounding": 1},
    "150 v 150, one strong confounder": {"sizes": (150, 150), "confounding": 2, "n_covariates": 1},
    "50 v 50, a factor": {"sizes": (50, 50), "confounding": 1.5, "n_covariates": 1, "factor": True},
    "15 v 15, covariates": {"sizes": (15, 15), "confounding": 1},
    "40 v 80, 12 covariates": {"sizes": (40, 80), "confounding": 0.5, "n_covariates": 12},
    "50 v 50, covariates, q = 100": {"sizes": (50, 50), "confounding": 1, "dimension": 100},
    "3 groups of 30, covariates": {"sizes": (30, 30, 30), "confounding": 0.5},
    "12 v 12 clusters, covariates": {"sizes": (12, 12), "clustered": True, "confounding": 1},
}
EFFECTS = {
    "no effect": {},
    "shift 1": {"shift": 1},
    "shift 3": {"shift": 3},
    "scale 0.6": {"scale": 0.6},
}


def design_cell(study, replications, rng):
    found = []
    for _ in range(replications):
        result = tmmd.k_sample(**study.draw(rng), truncation="full", n_resamples=1, rng=rng)
        found.append((result.effect_size, *result.conf_int()))
    return cell(*np.transpose(found), study.effect())


def designs(table, replications, rng):
    print_row("design", *EFFECTS)
    for name, design in table.items():
        studies = (Study(**design, **effect) for effect in EFFECTS.values())
        print_row(name, *(design_cell(study, replications, rng) for study in studies))


def two_groups(replications, rng):
    names = list(tests_for(NormalPair(2)))
    print_row("populations", "sizes", *names)
    for pair, n, m in NORMAL:
        print_row(pair, f"{n} v {m}", *normal_row(pair, n, m, replications, rng))


def others(replications, rng):
    print_row("50 v 50", "full", "d = 1")
    for name, draw in OTHERS.items():
        print_row(name, *other_row(draw, replications, rng))


if __name__ == "__main__":
    parts = {
        "two-groups": two_groups,
        "others": others,
        "designs": partial(designs, DESIGNS),
        "covariates": partial(designs, COVARIATES),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("replications", type=int, nargs="?", default=400)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    parts[arguments.part](arguments.replications, np.random.default_rng(0))
