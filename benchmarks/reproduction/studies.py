"""The simulations. All draw the same data sets, of 200 v 200 rows; each test takes its part."""

import warnings
from dataclasses import dataclass
from functools import partial

import pandas as pd

import tmmd
from tmmd import baselines
from tmmd.simulation import paper_designs, run_study

from . import departures, variants
from .run import SEED
from .variants import RESAMPLES

DIMENSIONS = (50, 100, 500, 1000)
QUICK_DESIGNS = ("size: t5", "mixture: a=0, b=1.1", "location: mu=0.6")
KEYS = ["study", "method", "design"]

COMPARATORS = {
    "MMD": partial(baselines.mmd, n_resamples=RESAMPLES),
    "MMD-Oracle": partial(baselines.mmd_split, n_resamples=RESAMPLES),
    "MMDAgg": partial(baselines.mmd_agg, n_resamples=RESAMPLES),
    "MMDAggInc": baselines.mmd_agg_inc,
    "MMD-FUSE": partial(baselines.mmd_fuse, n_resamples=RESAMPLES),
    "Mahalanobis-MMD": partial(baselines.mahalanobis_mmd, n_resamples=RESAMPLES),
    "Martingale-MMD": baselines.martingale_mmd,
    "BMMD": baselines.block_mmd,
    "xMMD": baselines.cross_mmd,
    "SpectrumMMD": baselines.spectrum_mmd,
    "LinearTimeMMD": baselines.linear_mmd,
}
UNBALANCED = ("MMD", "MMD-Oracle", "MMDAgg", "MMDAggInc", "MMD-FUSE", "Mahalanobis-MMD")
SLOW = {"SpectraRegu": baselines.spectral_regularized_mmd}
AUTO = {"TMMD(auto)": partial(tmmd.two_sample, truncation="auto")}
# A test's name keys its random numbers, and the kept rates were drawn under these names.
DRAWN_AS = {
    "balanced/TMMD(auto)": "balanced/default",
    "unbalanced/TMMD(auto)": "unbalanced/default",
}


def on_first_rows(test, n, m, x, y, rng):
    return test(x[:n], y[:m], rng=rng)


def in_study(study, tests):
    """The tests by "study/method", each on its rows. An oracle gets twice as many."""
    named = {}
    for method, test in tests.items():
        factor = 2 if "Oracle" in method else 1
        sizes = 100 * factor, (10 if study == "unbalanced" else 100) * factor
        named[f"{study}/{method}"] = partial(on_first_rows, test, *sizes)
    return named


@dataclass(frozen=True)
class Study:
    name: str
    tests: dict
    replications: int
    designs: tuple[str, ...] = tuple(paper_designs())
    dimensions: tuple[int, ...] = DIMENSIONS

    def run(self, run):
        designs = QUICK_DESIGNS if run.quick else self.designs
        result = run_study(
            {DRAWN_AS.get(name, name): test for name, test in self.tests.items()},
            {name: paper_designs()[name] for name in designs},
            grid={"q": self.dimensions[: 2 if run.quick else None], "n": 200, "m": 200},
            n_replications=run.replications or self.replications,
            rng=SEED,
            n_jobs=run.jobs,
            checkpoint=run.checkpoints / f"{self.name}.jsonl",
        )
        rates = result.rate.isel(n=0, m=0).to_series().unstack("q", sort=False).rename(columns=str)
        rates = rates.rename({drawn: name for name, drawn in DRAWN_AS.items()}, level="test")
        rates.index = pd.MultiIndex.from_tuples(
            [(*test.split("/"), design) for test, design in rates.index], names=KEYS
        )
        rates.insert(0, "replications", result.sizes["replication"])
        print(f"Mean rate over {len(designs)} designs:")
        print(rates.groupby(KEYS[:2], sort=False).mean().round(3).to_string())
        if (kept := run.load("rates", index_col=KEYS)) is not None:
            rates = pd.concat([kept[~kept.index.isin(rates.index)], rates])
        columns = [name for name in ["replications", *map(str, DIMENSIONS)] if name in rates]
        rates = rates[columns].sort_values(KEYS[:2], kind="stable")
        run.save("rates", rates, show=False)


def quietly(test, x, y, rng):
    """The paper's fixed bandwidths are far too small in some designs, and tmmd says so."""
    with warnings.catch_warnings(action="ignore", category=tmmd.TMMDWarning):
        return test(x, y, rng=rng)


def fixed_bandwidth(sigma):
    test = partial(COMPARATORS["MMD"], kernel=tmmd.Gaussian(sigma**0.5))
    return in_study(f"bandwidth-{sigma}", {"MMD": partial(quietly, test)})


def through_ties(sigma):
    test = partial(departures.through_ties, sigma)
    return in_study(f"bandwidth-{sigma}", {"TMMD(d=1): any eigenvector": test})


STUDIES = {
    study.name: study
    for study in [
        Study("variants", {"balanced": variants.balanced, "unbalanced": variants.unbalanced}, 1000),
        # The same name gives the same splits as above.
        Study("kernels", {"balanced": variants.other_kernels}, 1000),
        Study("auto", in_study("balanced", AUTO) | in_study("unbalanced", AUTO), 200),
        Study(
            "comparators",
            in_study("balanced", COMPARATORS)
            | in_study("unbalanced", {name: COMPARATORS[name] for name in UNBALANCED})
            | fixed_bandwidth(100)
            | fixed_bandwidth(200),
            200,
        ),
        Study("slow", in_study("balanced", SLOW), 50),
        Study(
            "departures",
            in_study("balanced", departures.BALANCED)
            | in_study("unbalanced", departures.UNBALANCED),
            200,
            designs=(
                "size: normal",
                "t: df=5",
                "mixture: a=0, b=1.1",
                "scale: sd=0.8",
                "location: mu=0.6",
            ),
            dimensions=(50, 1000),
        ),
        # Where the unbalanced rates of these two are furthest from the published ones.
        Study(
            "unbalanced-departures",
            in_study("unbalanced", departures.SOFTER),
            200,
            designs=("t: df=3", "location-scale: mu=0.05, sd=0.5"),
        ),
        Study(
            "ties",
            through_ties(100) | through_ties(200),
            200,
            designs=("size: t5", "size: chi2"),
            dimensions=(500, 1000),
        ),
    ]
}
