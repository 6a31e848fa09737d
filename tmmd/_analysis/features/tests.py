"""A permutation test of each feature, for a shift or a change of spread.

Each comparison of groups has two z statistics: of the feature's normal scores (van der Waerden's
test) and of their absolute values. A shift moves the absolute scores too, but never further than
the scores, so a change is one of spread only if they moved further.

Clusters enter by their mean scores. Strata and covariates are regressed out of the scores, and for
features with few ties also before ranking. An interaction tests the values in place of their ranks,
for a shift only. A feature with gaps is tested on the rows that have a value, and each pattern of
gaps gets its features' share of the family-wise rate.

A category's levels are 0/1 variables, with Bonferroni's correction for the choice among them. After
the default test that has a fifth of the error rate, and Pearson's chi-squared by permutation has
the rest. Beyond the twelfth, levels of under 6 rows count as one.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, stats

from ..._design.model import Model
from ..._geometry.adjust import column_moments, regressed, standardized
from ..._geometry.deflated import pooled_table
from ..._geometry.scores import distances_from, normal_scores
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._input.rows import Rows, is_sparse
from ..._statistics.linear import Linear
from ..._types import BoolArray, FloatArray, IntArray
from ..remember import once_per_outcome
from .levels import over_levels, pearson_pvalues
from .pvalues import evidence
from .ranks import aligned
from .shared import TIED, shared_permutations
from .variables import Observed, Variables, variables

# Up to this many values are ranked among themselves; more, among the test's reference rows.
RANKED_WHOLE = 2**24
# Scores that vary by less than this differ only by rounding.
CONSTANT = 1e-13
# The mean follows the ranks if its z is half of theirs, or at least this.
CLEAR_SHIFT = 3
# By the kind of change, then by its sign.
CHANGES = np.array(
    [["none", "up", "down"], ["none", "up in rank", "down in rank"], ["none", "wider", "narrower"]],
    dtype=object,
)


@dataclass(frozen=True, eq=False)
class FeatureTests:
    """An entry for each feature.

    Attributes
    ----------
    column : Which of the `variables` shows the change.
    group : Which group changed. Of two, it is the second. For a predictor, which contrast.
    effect_size : The difference in mean normal score, or in mean absolute score: y less x, or
        with several groups, the one that changed less the rest.
    shift_z, spread_z : That comparison's two statistics, with the sign of the change.
    of_spread : Whether the change is the second's.
    in_rank_only : Whether it is a shift of the ranks that the mean does not follow.
    """

    column: IntArray
    group: IntArray
    effect_size: FloatArray
    shift_z: FloatArray
    spread_z: FloatArray
    of_spread: BoolArray
    in_rank_only: BoolArray
    statistic: FloatArray
    pvalue: FloatArray
    pvalue_fwer: FloatArray

    @property
    def change(self) -> NDArray[np.object_]:
        kind = np.where(self.of_spread, 2, self.in_rank_only)
        words: NDArray[np.object_] = CHANGES[kind, np.sign(self.effect_size).astype(np.intp)]
        return words

    @cached_property
    def pvalue_adjusted(self) -> FloatArray:
        adjusted: FloatArray = stats.false_discovery_control(self.pvalue)
        return adjusted


def discovery_cut_off(pvalues: FloatArray, adjusted: FloatArray) -> float | None:
    """Benjamini and Hochberg's, if there is a discovery. Some of the features' tests suffice."""
    if not (found := adjusted <= CONVENTIONAL_LEVEL).any():
        return None
    # The weakest discovery's p-value was divided by the share of the features that are discoveries.
    weakest = pvalues[found].max()
    share = weakest / adjusted[found].max() if weakest > 1e-290 else found.mean()
    return CONVENTIONAL_LEVEL * float(share)


# What is said of a variable that has too few values to be tested.
UNTESTED = {
    "group": 1, "effect_size": 0.0, "shift_z": 0.0, "spread_z": 0.0, "of_spread": False,
    "in_rank_only": False, "statistic": 0.0, "pvalue": 1.0, "pvalue_fwer": 1.0,
}  # fmt: skip


@once_per_outcome
def feature_tests(outcome: Outcome) -> FeatureTests:
    outcome.tested.require_features("tests of single features")
    if outcome.status == "missing":
        outcome.require_tested("the features")
    every, encoded = variables(outcome), outcome.tested.names.encoding is not None
    n_choices = every.n_choices
    found = tests_by_variable(outcome, every, len(n_choices if encoded else every.owners))
    # A z² overrates a rare level. Of a category's two levels, the one that goes up is named.
    pvalues = found["pvalue"] * (n_choices > 1)[every.owners] if encoded else None
    best = every.best(TIED * np.sign(found["effect_size"]) + found["statistic"], pvalues)
    found = {name: values[best] for name, values in found.items()}
    pvalue = found["pvalue"] = np.minimum(found["pvalue"] * n_choices, 1)
    for part in (part for part in every.parts if part.of_levels):
        owners = every.owners[part.columns]
        features, first = np.unique(owners, return_index=True)
        whole = over_levels(pearson_pvalues(outcome, part, owners)[first], pvalue[features])
        pvalue[features] = np.where(n_choices[features] > 1, whole, pvalue[features])
        found["pvalue_fwer"][features] = pvalue[features] * len(pvalue)
    found["pvalue_fwer"] = np.clip(found["pvalue_fwer"], pvalue, 1)
    return FeatureTests(best, **found)


def tests_by_variable(outcome: Outcome, every: Variables, family: int) -> dict[str, NDArray[Any]]:
    """The fields of `FeatureTests`, for each variable alone, as one of a `family` of so many."""
    parts = [_tests_of(outcome, part, family) for part in every.parts]
    return {
        name: every.joined((getattr(tests, name) for tests in parts), otherwise)
        for name, otherwise in UNTESTED.items()
    }


def _tests_of(outcome: Outcome, part: Observed, n_variables: int) -> FeatureTests:
    """A part has the same share of the family-wise error rate as it has of the variables."""
    permutations = shared_permutations(outcome, part.design)
    model, every = permutations.scheme.model, np.arange(len(part.columns))
    tables = [_by_feature(rows, model) for rows in _tested_values(outcome, part)]
    statistics = [Linear(table.T, model, noise=CONSTANT) for table in tables]
    # With axes for shift or spread, the comparison and the feature.
    sums, factors = np.stack([(each.sums, each.factors) for each in statistics], axis=1)
    z = sums * factors
    statistic, pvalue, pvalue_fwer, kind, leader = evidence(tables, z, factors, permutations)

    # A shift moves the absolute scores too, but never further than it moves the scores.
    effects = sums / permutations.weights[:, None] * model.sign
    of_spread = (kind == 1) & (np.abs(effects[1, leader, every]) > np.abs(effects[0]).max(axis=0))
    kind, leader = of_spread.astype(np.intp), np.where(of_spread, leader, np.abs(z[0]).argmax(0))
    shift_z, spread_z = model.sign * z[:, leader, every]

    # Counts that only become more variable have more zeros, and so lower ranks.
    in_rank_only = ~of_spread & (pvalue <= CONVENTIONAL_LEVEL)
    if in_rank_only.any():
        values = _by_feature(standardized(part.rows), model).T
        mean_z = model.sign * Linear(values, model, noise=CONSTANT).z[leader, every]
        in_rank_only &= mean_z * np.sign(shift_z) < np.minimum(np.abs(shift_z) / 2, CLEAR_SHIFT)
    return FeatureTests(
        column=part.columns,
        group=part.changed[leader],
        effect_size=np.where(
            np.abs(z[kind, leader, every]) > TIED, effects[kind, leader, every], 0
        ),
        shift_z=shift_z,
        spread_z=spread_z,
        of_spread=of_spread,
        in_rank_only=in_rank_only,
        statistic=statistic,
        pvalue=pvalue,
        pvalue_fwer=pvalue_fwer * n_variables / len(every),
    )


def _tested_values(outcome: Outcome, part: Observed) -> tuple[Rows, Rows]:
    """Each variable's normal scores, and their distances from their mean.

    An interaction is of means on the scale given, so it has the values themselves, and no spread.
    """
    design = part.design
    if design.interaction:
        residuals = regressed(part.rows, design.nuisance)
        spread = column_moments(residuals)[1]
        values = residuals.mapped(partial(np.multiply, 1 / np.where(spread > 0, spread, np.inf)))
        return values, Rows(sparse.csr_array((design.size, len(part.columns))))
    rows = aligned(part.rows, design.nuisance)
    whole = len(rows) * rows.n_features <= RANKED_WHOLE and rows.in_memory
    reference = None if whole or design is not outcome.design else outcome.geometry.reference
    scores = normal_scores(rows, reference)
    return scores, scores.mapped(partial(distances_from, column_moments(scores)[0]))


def _by_feature(rows: Rows, model: Model) -> Any:
    table = pooled_table(rows, model.pooling).T
    return table.tocsr() if is_sparse(table) else np.ascontiguousarray(table, np.float32)
