"""What the default's shortcuts cost in power, on the same data sets with and without them.

    python benchmarks/shortcuts.py [stages] [small] [large] [guides] [equal] [--data-sets 400]

Rows have 20 columns that share four factors. Each group is tested alone without any shortcut, in a
screen with its stages, and in two studies also alone, folded. "small" and "large" have 90 groups of
100, against 850 and 2,000 controls. "guides" has 900 against 2,000, and "equal" has 90 groups of
1,000 against 1,000. Each writes its rows of data/cases/shortcuts.csv. "stages" simulates the
default's short late stages.

The lone tests are kept in build/shortcuts, so that a run resumes. Delete that if they change.
"""

import argparse
import warnings
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Memory
from scipy import stats

import tmmd
from tmmd._design.reading import read_samples
from tmmd._inference.options import resolve
from tmmd._inference.run import run
from tmmd._scan.stages import OF_FEW_MEMBERS, THRESHOLDS, stages_up_to

N_COLUMNS, N_FACTORS = 20, 4
ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "data" / "cases" / "shortcuts.csv"


class Study(NamedTuple):
    """A change touches `few` rows, or a small multiple, or else every row by about `slight`."""

    n_controls: int
    n_cells: int
    few: int
    slight: float
    copies: int = 10
    also_alone: bool = False


STUDIES = {
    "small": Study(850, 100, 4, 0.2),
    "large": Study(2000, 100, 4, 0.2, also_alone=True),
    "guides": Study(2000, 100, 4, 0.2, copies=100),
    "equal": Study(1000, 1000, 12, 0.1, also_alone=True),
}


def shift(cells, study, rng):
    cells[:, rng.integers(N_COLUMNS)] += study.slight


def spread(cells, study, rng):
    cells[:, rng.integers(N_COLUMNS)] *= 1 + study.slight


def dependence(cells, study, rng):
    first, second = rng.choice(N_COLUMNS, 2, replace=False)
    cells[:, first] += 1.5 * study.slight * cells[:, second]


def tight_cluster(cells, study, rng):
    cells[: 2 * study.few] = cells[0] + 0.1 * rng.normal(size=(2 * study.few, N_COLUMNS))


def loose_cluster(cells, study, rng):
    cells[: 3 * study.few] = 0.85 * cells[0] + 0.5 * cells[1 : 3 * study.few + 1]


def far_cluster(cells, study, rng):
    cells[: study.few] += rng.normal(scale=0.7, size=N_COLUMNS)


def default_value(cells, study, rng):
    """Each row has it by chance. With a fixed number of them, power would jump from 0 to 1."""
    struck = rng.random(len(cells)) < (2 + study.few // 2) / len(cells)
    cells[struck, rng.integers(N_COLUMNS)] = rng.normal()


def broken_relation(cells, study, rng):
    cells[: 3 * study.few, rng.integers(N_COLUMNS)] = rng.normal(size=3 * study.few)


def nothing(cells, study, rng):
    pass


CHANGES = [nothing, shift, spread, dependence, tight_cluster, loose_cluster, far_cluster]
CHANGES += [default_value, broken_relation]


def data_set(study, seed):
    """Group 0 is the control. The others take the changes in turn."""
    rng, count = np.random.default_rng(seed), study.copies * len(CHANGES)
    groups = np.arange(count + 1).repeat([study.n_controls] + count * [study.n_cells])
    loadings = rng.normal(size=(N_FACTORS, N_COLUMNS))
    loadings *= 0.9 / np.linalg.norm(loadings, axis=0)
    values = rng.normal(size=(len(groups), N_FACTORS)) @ loadings
    values += np.sqrt(1 - 0.9**2) * rng.normal(size=values.shape)
    for change, cells in zip(cycle(CHANGES), np.split(values[study.n_controls :], count)):
        change(cells, study, rng)
    return values, groups


@Memory(ROOT / "build" / "shortcuts", verbose=0).cache
def lone_pvalues(name, seed, coarse):
    (values, groups), plan = data_set(STUDIES[name], seed), replace(resolve(), coarse=coarse)
    pairs = (read_samples(values[groups == 0], values[groups == g]) for g in np.unique(groups)[1:])
    rng = np.random.default_rng([seed, 1])
    return [run(plan, sample, rng, check=False).calibration.pvalue for sample in pairs]


def rejections(name, seed):
    """A row for each group."""
    screen = tmmd.scan(*data_set(STUDIES[name], seed), control=0, n_resamples=999, rng=seed)
    pvalues = {
        "no shortcut": lone_pvalues(name, seed, coarse=False),
        "screen": screen.pvalue.sort_index().to_numpy(),
    }
    if STUDIES[name].also_alone:
        pvalues["alone"] = lone_pvalues(name, seed, coarse=True)
    names = [change.__name__.replace("_", " ") for change in CHANGES]
    return pd.DataFrame(pvalues, STUDIES[name].copies * names) <= 0.05


def compare(name, n_data_sets):
    seeds = range(n_data_sets // STUDIES[name].copies)
    found = pd.concat(rejections(name, seed) for seed in seeds).astype(float)
    table = found.groupby(level=0, sort=False).mean()
    for way in found.columns[1:]:
        losses = found["no shortcut"] - found[way]
        table[f"standard error of the loss, {way}"] = losses.groupby(level=0).sem()
    table = pd.concat({name: table}, names=["study", "change"]).round(3)
    print(table.to_string())
    if RESULTS.exists():
        others = pd.read_csv(RESULTS, index_col=[0, 1]).drop(index=name, errors="ignore")
        table = pd.concat([others, table])
    table.to_csv(RESULTS)


def staged(pvalues, stages, rng):
    """What tests would report, if they had these p-values with unlimited labellings."""
    reported, going = np.ones(len(pvalues)), np.ones(len(pvalues), dtype=bool)
    reached, drawn = np.ones(len(pvalues), dtype=int), 0
    for count, lowest, highest in stages:
        reached, drawn = reached + rng.binomial(count - drawn, pvalues), count
        reported[going] = (reached / (count + 1)).clip(lowest, highest)[going]
        going &= reached / (count + 1) <= lowest
    return reported


def compare_stages(n_tests=200_000):
    rng, losses = np.random.default_rng(0), {}
    for level in 1e-3, 5e-4, 2e-4, 1e-4, 5e-5:
        # A z-test whose power at this level is a half, where it is most sensitive.
        pvalues = stats.norm.sf(stats.norm.isf(level) + rng.normal(size=n_tests))
        whole, short = (
            np.mean(staged(pvalues, stages_up_to(299_999, np.inf, early), rng) <= level)
            for early in (tuple((round(10 / t), t) for t in THRESHOLDS), OF_FEW_MEMBERS)
        )
        losses[level] = round(float(whole - short), 3)
    print("The power that shorter stages lose, by level:", losses)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["stages", *STUDIES])
    parser.add_argument("--data-sets", type=int, default=400)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    for part in arguments.parts:
        compare_stages() if part == "stages" else compare(part, arguments.data_sets)
