"""The table of results, and the few warnings that concern all of it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import counted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .correction import adjusted
from .resolve import FeatureSet
from .worker import SetOutcome

if TYPE_CHECKING:
    import pandas as pd

UPPER_BOUND = "The p-value is an upper bound: more permutations might lower it."


def results_table(
    sets: list[FeatureSet],
    outcomes: list[SetOutcome],
    directions: list[str | None],
    labels: list[Any],
    correction: str | None,
    word: Callable[[str], str],
) -> "pd.DataFrame":
    """A row for each set, best first. Notes are worded here, as pandas drops their fields."""
    import pandas as pd

    pvalues = np.array([outcome.pvalue for outcome in outcomes])
    effects = np.array([outcome.effect_size for outcome in outcomes])
    table = pd.DataFrame(
        {
            # Not "size": `table.size` would quietly give the number of cells.
            "n_features": [len(each.columns) for each in sets],
            "n_missing": [len(each.missing) for each in sets],
            "statistic": [outcome.statistic for outcome in outcomes],
            "pvalue": pvalues,
            "pvalue_adjusted": adjusted(pvalues, correction),
            "effect_size": effects,
            "leading_features": [
                tuple(labels[each.columns[position]] for position in outcome.leading)
                for each, outcome in zip(sets, outcomes, strict=True)
            ],
            "missing_features": [each.missing for each in sets],
            "n_resamples": [outcome.n_resamples for outcome in outcomes],
            "note": [_note(outcome, word) for outcome in outcomes],
        },
        index=pd.Index([each.name for each in sets], name="set", tupleize_cols=False),
    )
    table["direction"] = pd.Series(directions, table.index, dtype=object)
    stage_pvalues = np.array([outcome.stage_pvalue for outcome in outcomes])
    return table.iloc[np.lexsort((-effects, stage_pvalues, pvalues))]


def overall_warnings(table: "pd.DataFrame", outcomes: list[SetOutcome]) -> list[str]:
    """Urgent caveats that every tested set has, and a resolution too coarse for the correction."""
    caveats = [each.caveats for each in outcomes if not np.isnan(each.pvalue)] or [()]
    messages = [c.text for c in caveats[0] if c.urgent and all(c in other for other in caveats)]
    # With groups of one size, swapping them gives the same statistic: the floor is two labellings.
    at_floor = (table["n_resamples"] > 0) & (table["pvalue"] <= 2 / (table["n_resamples"] + 1))
    stuck = table[at_floor & (table["pvalue_adjusted"] > CONVENTIONAL_LEVEL)]
    if len(stuck):
        messages.append(
            f"{counted(len(stuck), 'set')} reached about the smallest p-value that "
            f"{stuck['n_resamples'].max():,} resamples can give, yet not {CONVENTIONAL_LEVEL} "
            "after correction, so true differences may be missed. Raise n_resamples if the rows "
            "have more arrangements than that; otherwise test fewer sets, or add observations."
        )
    return messages


def _note(outcome: SetOutcome, word: Callable[[str], str]) -> str:
    bound = [] if outcome.next_stage is None else [UPPER_BOUND]
    return " ".join([*(word(caveat.text) for caveat in outcome.caveats), *bound])
