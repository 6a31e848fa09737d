"""Derived columns, any one of which might alone show a difference. No label is used.

| family | a candidate is |
|---|---|
| values | the rows that have one value in one column |
| ties | the rows whose value in a column is shared by few others |
| misfits | the rows whose value in a column is farthest from what the other columns predict |
| rank misfits | the same, of the scores |
| odd rows | the rows that are farthest from others, or whose combinations of values are rarest |
| segments | the rows nearest to one row |
| pairs | the product of two columns |
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ..._input.rows import Rows
from ..._types import IntArray
from .base import Candidates
from .neighbourhoods import odd_rows, segments
from .pairs import pairs
from .relations import misfits, rank_misfits
from .values import common_values, ties

Source = Literal["given", "raw", "scores"]


class Family(NamedTuple):
    """`learn` gets the dense rows of `source`, and the positions of those to learn from."""

    source: Source
    learn: Callable[[Rows, IntArray | slice], Candidates]


# Levelling strata or taking out covariates would part equal values, so those are read as given.
FAMILIES = {
    "values": Family("given", common_values),
    "ties": Family("given", ties),
    "misfits": Family("raw", misfits),
    "rank misfits": Family("scores", rank_misfits),
    "odd rows": Family("scores", odd_rows),
    "segments": Family("scores", segments),
    "pairs": Family("scores", pairs),
}
