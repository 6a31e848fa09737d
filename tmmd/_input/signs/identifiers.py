"""Columns that number or label the rows, and measure nothing.

Their whole numbers have a name such as `Unnamed: 0`, `X` or `patient_id`, or are too closely packed
to have no ties by chance. A column with more than three others like it, as in ranked data, is
pointed out only for its name.
"""

import re
from math import lgamma, log
from typing import Any

import numpy as np

from ..._errors import quoted
from ..._messages import Caveat, Message, Position, Term
from ..._types import FloatArray, IntArray

# A pattern counts if measurements would show it by chance less often than this.
CHANCE = 1e-5
FEWEST_ROWS = 6
# What pandas, Polars, R and readr call a column of row numbers.
COUNTER_NAME = re.compile(
    r"|Unnamed: \d+(\.\d+)?|X(\.\d+)?|\.\.\.1|level_0|__index_level_0__"
    r"|(?i:index|row|row[._ ]?(names?|nr|no|num|number))"
)
IDENTIFIER_NAME = re.compile(r"(?i:(.*[._ ])?id)|.*[a-z](ID|Id)|(?i:(row|subj|subject|patient)id)")


def identifier_caveats(
    columns: FloatArray, positions: IntArray, names: Any, groups: IntArray, n_features: int
) -> list[Caveat]:
    """Caveats on `columns`, which stand at `positions` among `n_features` called `names`."""
    if len(columns) < FEWEST_ROWS:
        return []
    sizes = np.bincount(groups)
    ordered = np.sort(columns, axis=0)
    n_values = (1 + (ordered[1:] != ordered[:-1]).sum(axis=0)).tolist()
    largest, n_groups = int(sizes.max()), np.count_nonzero(sizes)
    labels = [None] * len(positions) if names is None else names[positions].tolist()
    by_name, by_values = {}, {}
    for j, (name, count) in enumerate(zip(labels, n_values, strict=True)):
        identifier = isinstance(name, str) and count > 2 and IDENTIFIER_NAME.fullmatch(name)
        if not (identifier or count >= largest or count == n_groups) or (columns[:, j] % 1).any():
            continue
        parts = [columns[groups == group, j] for group in np.flatnonzero(sizes)]
        distinct = count >= largest and all(len(np.unique(p)) == len(p) for p in parts)
        if identifier or (distinct and _has_counter_name(name, parts)):
            by_name[j] = _COUNTER
        elif distinct and _counts_rows(parts):
            by_values[j] = _COUNTER
        elif count == n_groups > 1 and _is_label(parts):
            by_values[j] = _LABEL
    # Many such columns are the data themselves: ranks, say.
    if len(by_values) > 3 or len(by_values) == n_features:
        by_values = {}
    found = sorted((by_name | by_values).items())
    return [Caveat(_column(int(positions[j]), names) + text, urgent=True) for j, text in found]


_COUNTER = Message(
    " looks like a row number or an identifier, and was tested as a measurement. It alone can "
    "make the groups differ. Drop it, or read it as the row names (",
    Term("index_col=0 in read_csv"),
    ").",
)
_LABEL = Message(
    " has one value in each group, like a code for the groups, and was tested as a measurement. "
    "If it is one, drop it: it alone makes the groups differ."
)


def _column(position: int, names: Any) -> str:
    name = None if names is None else names[position]
    unnamed = name is None or (isinstance(name, int | np.integer) and name == position)
    return Message("Column ", Position(position) if unnamed else quoted(name))


def _has_counter_name(name: object, parts: list[FloatArray]) -> bool:
    if not (isinstance(name, str) and COUNTER_NAME.fullmatch(name)):
        return False
    # These two may also be a coordinate and a score, which would seldom be in order.
    return name.lower() not in ("x", "index") or all((np.diff(p) > 0).all() for p in parts)


def _counts_rows(parts: list[FloatArray]) -> bool:
    """Whether whole numbers, distinct within each group, are too close for that to be chance."""
    if all(len(part) >= 4 and (np.diff(part) == 1).all() for part in parts):
        return True
    pooled = np.concatenate(parts)
    chance = sum(map(_log_chance_of_no_ties, parts))
    if len(np.unique(pooled)) == len(pooled):
        chance = min(chance, _log_chance_of_no_ties(pooled))
    return chance < log(CHANCE)


def _log_chance_of_no_ties(values: FloatArray) -> float:
    """As in the birthday problem. Of all laws on their range, the uniform has the fewest ties."""
    n, width = len(values), float(values.max() - values.min()) + 1
    return 0.0 if width > n**2 else lgamma(width + 1) - lgamma(width - n + 1) - n * log(width)


def _is_label(parts: list[FloatArray]) -> bool:
    """Whether the values are constant within groups that are too large for that to be chance."""
    if any(part.min() < part.max() for part in parts):
        return False
    sizes = [len(part) for part in parts]
    return lgamma(sum(sizes) + 1) - sum(lgamma(size + 1) for size in sizes) > -log(CHANCE)
