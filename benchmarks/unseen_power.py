"""The default test beside its rivals, on real tables that played no part in choosing its recipe.

    python benchmarks/unseen_power.py [--replications 40] [--checkpoints FOLDER]

A damaged data set is 400 v 400 rows of a random table, in which between 2% and all of y's rows
have one kind of damage, evenly on the log scale. The small tables have their own groups. The
rivals get standardised columns, as a careful user would give them.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from damaged_tables import DAMAGES, damaged
from default_power import arguments, power, report
from real_problems import from_table
from scipy import stats
from sklearn.ensemble import HistGradientBoostingClassifier

import tmmd
from tmmd import baselines

LONG = [
    "AER/Medicaid1986",
    "causaldata/abortion",
    "causaldata/black_politicians",
    "crch/RainIbk",
    "Ecdat/Benefits",
    "Ecdat/BudgetItaly",
    "Ecdat/Cigar",
    "Ecdat/Fishing",
    "Ecdat/Heating",
    "Ecdat/UnempDur",
    "HistData/Pollen",
    "ISLR/Weekly",
    "mlmRev/egsingle",
    "modeldata/hpc_data",
    "modeldata/Sacramento",
    "mosaicData/SaratogaHouses",
    "nlme/Remifentanil",
    "openintro/satgpa",
    "plm/Snmesp",
    "Stat2Data/GrinnellHouses",
    "stevedata/pwt_sample",
    "wooldridge/airfare",
    "wooldridge/elem94_95",
    "wooldridge/recid",
]
# As in real_problems.py, but with six or more numeric columns.
SMALL = [
    ("AER", "Affairs", "gender", 12),
    ("AER", "Medicaid1986", "married", 16),
    ("causaldata", "social_insure", "takeup_survey", 48),
    ("Ecdat", "Hdma", "pbcr", 12),
    ("Ecdat", "UnempDur", "censor1", 96),
    ("Ecdat", "Workinghours", "nonwhite", 48),
    ("KMsurv", "std", "race", 96),
    ("MASS", "Pima.te", "type", 8),
    ("modeldata", "credit_data", "Status", 24),
    ("nlme", "Quinidine", "Smoke", 32),
    ("pscl", "UKHouseOfCommons", "coninc", 6),
    ("Stat2Data", "Hawks", "Age", 64),
    ("stevedata", "wvs_usa_abortion", "collegeed", 48),
    ("survival", "cancer", "status", 24),
    ("survival", "cgd", "treat", 48),
    ("wooldridge", "gpa2", "athlete", 16),
    ("wooldridge", "recid", "black", 64),
    ("wooldridge", "twoyear", "female", 12),
]


def boosting(x, y, rng, n_resamples, **_):
    """Trees are fitted to half of each sample, and their scores on the rest are permuted."""
    (x_fit, x_rest), (y_fit, y_rest) = (np.array_split(rng.permutation(s), 2) for s in (x, y))
    leaf = min(20, len(x_fit) // 3)
    trees = HistGradientBoostingClassifier(max_iter=50, min_samples_leaf=leaf, random_state=0)
    trees.fit(np.vstack([x_fit, y_fit]), np.repeat([1, 0], [len(x_fit), len(y_fit)]))
    scores = [trees.predict_proba(rest)[:, 1] for rest in (x_rest, y_rest)]
    options = {"alternative": "greater", "n_resamples": n_resamples, "rng": rng}
    return stats.permutation_test(scores, lambda a, _, axis: a.mean(axis), **options).pvalue


RIVALS = {
    "boosting": boosting,
    "MMD-FUSE": baselines.mmd_fuse,
    "max-t": baselines.max_t,
    "edge count": baselines.edge_count,
}


def with_damage(damage, rng):
    return damaged(rng.choice(LONG), damage, np.exp(rng.uniform(np.log(0.02), 0)), rng)


def main():
    options = arguments(__doc__, replications=40)
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    tests = {
        "default": tmmd.two_sample,
        '"omnibus"': partial(tmmd.two_sample, truncation="omnibus"),
    }
    tests |= {name: partial(test, standardize=True) for name, test in RIVALS.items()}
    families = {
        "damaged": {damage: partial(with_damage, damage) for damage in DAMAGES},
        "small": {f"{row[1]} by {row[2]}": partial(from_table, *row) for row in SMALL},
    }
    report(pd.concat({k: power(k, tests, each, options) for k, each in families.items()}), RIVALS)


if __name__ == "__main__":
    main()
