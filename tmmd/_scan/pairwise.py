"""Which of a result's groups differ."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, compress
from math import isnan, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.effect.adjusted import equalized
from .._analysis.r_squared import r_squared_of
from .._design.encoded import decoded
from .._design.pooling import Pooling
from .._design.randomness import replayed
from .._design.sample import Sample
from .._inference.outcome import Outcome
from .._statistics.member import member_statistics
from .._statistics.mmd import MMD
from .._statistics.terms import observed
from .columns import ScanValues
from .comparisons import Comparison, Scope, against_control, comparison_of, group_labels, in_pairs
from .correction import read_correction
from .entries import entries_of
from .finding import finding_of
from .rounds import Settings, findings_of, integer_seed
from .sizes import Sizes
from .table import results_table, sizes_of, warn_of_all

if TYPE_CHECKING:
    import pandas as pd


def pairwise(
    outcome: Outcome,
    control: Any = None,
    correction: str | None = "holm",
    *,
    word: Callable[[str], str] = str,
) -> "pd.DataFrame":
    """A row for each pair of groups, or for each group against `control`, in the groups' order."""
    outcome.require_groups("pairs to compare")
    sample, labels = decoded(outcome.sample), group_labels(outcome.sample)
    every_pair = list(combinations(range(len(labels)), 2))
    pairs = every_pair if control is None else against_control(sample, control)
    # A test that drew nothing has no seed, and its pairs draw nothing either.
    seed = integer_seed(replayed(outcome.draws.seed) or 0)
    settings = Settings(outcome.plan, True, read_correction(correction), seed, "propagate")
    columns = ScanValues(sample, outcome.plan.distance)
    entries = entries_of(columns, _scopes(sample, pairs), None, Sizes(0, None), settings.nan_policy)
    if len(labels) == 2:
        findings = [finding_of(outcome)]
    else:
        findings = findings_of(entries, columns, settings)
        adjusted = equalized(outcome)
        for place, scope in enumerate(_scopes(outcome.tested, pairs)):
            if isnan(findings[place].pvalue):
                continue
            if adjusted is None:
                effect = _effect_size(outcome, comparison_of(outcome.tested, scope))
            else:
                effect = adjusted.between(*pairs[place])
            findings[place] = findings[place]._replace(effect_size=effect)
    features, sizes = sample.feature_index().tolist(), sizes_of(entries, sample)
    table = results_table(
        entries, findings, ["group", "reference"], sizes, features, settings, word
    )
    tested = table["pvalue"].notna().to_numpy()
    shares = np.full(len(pairs), nan)
    shares[tested] = r_squared_of(outcome, list(compress(pairs, tested)))
    table.insert(table.columns.tolist().index("effect_size") + 1, "r_squared", shares)
    if len(labels) > 2:
        warn_of_all(table, findings, "pair")
    return table


def _scopes(sample: Sample, pairs: list[tuple[int, int]]) -> list[Scope]:
    labels, everything = group_labels(sample), Scope((), np.arange(sample.design.size))
    return [
        scope._replace(key=(labels[group], labels[reference]))
        for scope, (group, reference) in zip(
            in_pairs(sample, everything, pairs), pairs, strict=True
        )
    ]


def _effect_size(outcome: Outcome, pair: Comparison) -> float:
    """The pair's squared MMD in the whole test's geometry, which all pairs share.

    That fixes the standardisation, the bandwidth and a truncation's directions. It could not give
    the pair's p-value so well: a very different third group would set them.
    """
    if outcome.status != "tested" or pair.design is None:
        return 0.0 if outcome.status == "constant" else nan
    own = pair.design.model
    pooling = own.pooling or Pooling.of_sums(np.arange(len(pair.rows)))
    codes = np.full(outcome.design.size, -1)
    codes[pair.rows] = pooling.codes
    model = replace(own, pooling=replace(pooling, codes=codes))
    members = outcome.mmds if outcome.truncation else [MMD(outcome.kernel(0), "full")]
    terms = member_statistics(members, outcome.views, pair.design.scheme_for(model))
    return float(observed(terms, model).sum()) / model.size
