"""The summary's table of the features that differ most clearly."""

from math import floor, isfinite, log10

import numpy as np

from .._analysis.features.changes import leading_changes
from .._analysis.features.leaders import Leader, count_discoveries, leaders
from .._errors import counted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._messages import Message, Place, Term
from .render import Table, number, percent, short

FALSE_DISCOVERIES = f"a false discovery rate of {CONVENTIONAL_LEVEL:.0%}"


def leader_blocks(outcome: Outcome, count: int) -> list[Table | str]:
    """At most `count` discoveries."""
    total, n_features = count_discoveries(outcome), outcome.tested.n_features
    if n_features == 1 and not total:
        return []
    if not total:
        return [
            Message(f"No single feature differs clearly, at {FALSE_DISCOVERIES}. ")
            + Message(Term("feature_tests()"), " lists the likeliest.")
        ]
    found = leaders(outcome, min(count, total))
    rows: list[tuple[str, ...]] = [
        (feature_name(outcome, each.feature), *_change(outcome, each), _pvalue(each))
        for each in found
    ]
    verb = "differs" if total == 1 else "differ"
    title = f"{total:,} of {counted(n_features, 'feature')} {verb}, at {FALSE_DISCOVERIES}"
    size = "size" if outcome.design.predictor is None else "slope"
    change = "change" + " v the rest" * (outcome.design.predictor is None)
    if _has_one_comparison(outcome):
        change = "change" + _place(outcome, 1)
    if all(each.subject != "mean" for each in found):
        rows = [(*row[:3], row[4]) for row in rows]
        return [Table(rows, "llrr", ("feature", change, "size", "adjusted p"), title)]
    headers = ("feature", change, f"{size} (95% interval)", "in SDs", "adjusted p")
    return [Table(rows, "llrrr", headers, title)]


def feature_name(outcome: Outcome, feature: int) -> str:
    names = outcome.tested.names.features
    return Message("column ", Place(feature)) if names is None else short(names[feature], 20)


def describe_label(leader: Leader) -> str:
    """The level, the value or the gaps whose share changed."""
    if leader.subject == "gap":
        return "gaps"
    return (
        f"{leader.label:.12g}"
        if isinstance(leader.label, float)
        else f'"{short(leader.label, 12)}"'
    )


def _has_one_comparison(outcome: Outcome) -> bool:
    return outcome.design.predictor is None and outcome.design.n_groups == 2


def _place(outcome: Outcome, group: int) -> str:
    """Where a change is: in a group, or along one of a predictor's contrasts."""
    if (predictor := outcome.design.predictor) is None:
        return f" in {short(outcome.tested.names.groups[group], 14)}"
    return f" ({short(predictor.labels[min(group, len(predictor.labels) - 1)], 20)})"


def _change(outcome: Outcome, leader: Leader) -> tuple[str, str, str]:
    """In words, in the data's units, and in standard deviations."""
    changes, at = leading_changes(outcome), leader.feature
    where = "" if _has_one_comparison(outcome) else _place(outcome, leader.group)
    if leader.subject == "spread":
        ratio = changes.sd_ratio[at]
        return changes.words[at] + where, "" if np.isnan(ratio) else f"SD x {number(ratio, 3)}", ""
    if leader.subject == "mean":
        size = _with_interval(changes.mean_difference[at], *changes.interval[:, at])
        smd = f"{changes.smd[at]:+.2f}" if isfinite(changes.smd[at]) else ""
        return changes.words[at] + where, size, smd
    share = changes.mean_difference[at] if leader.subject == "level" else leader.share_difference
    often = ("more" if share > 0 else "fewer") + " at" * isinstance(leader.label, float)
    return (
        f"{often} {describe_label(leader)}{where}",
        f"{'+-'[bool(share < 0)]}{percent(abs(share))} of rows",
        "",
    )


def _with_interval(size: float, low: float, high: float) -> str:
    """The size has three significant digits, and the ends of its interval as many decimals."""
    exponent = floor(log10(abs(size))) if size else 0
    form = f",.{max(2 - exponent, 0)}f" if -4 <= exponent < 7 else ".3g"
    return f"{size:+{form}}" + (f" ({low:{form}} to {high:{form}})" if isfinite(high) else "")


def _pvalue(leader: Leader) -> str:
    """So far into the tail, the digits mean nothing."""
    return "<1e-10" if leader.pvalue_adjusted < 1e-10 else number(leader.pvalue_adjusted, 2)
