"""Bookkeeping left among the counts, such as mothur's `label` and `numOtus`."""

from functools import partial

import numpy as np

from ..._errors import listed
from ..._messages import Caveat, Message, Position
from ..._types import Block, BoolArray, FloatArray, IntArray
from ..rows import Rows, dense
from ..table import Table

# These set a row's values against each other, or count the columns that two rows share. To the
# other distances a constant column adds nothing, or only a common factor.
RELATIVE = {
    "aitchison", "bray", "bray-curtis", "braycurtis", "correlation", "cosine", "dice", "hellinger",
    "jaccard", "jensenshannon", "rogerstanimoto", "sokalsneath", "yule",
}  # fmt: skip
# In fewer rows a count can be constant by chance. More such columns are the data themselves.
FEWEST_ROWS, MOST_COLUMNS = 8, 5


def constant_caveats(
    rows: Rows, missing: BoolArray, table: Table, metric: str | None
) -> tuple[Caveat, ...]:
    """Of columns that are constant, unless at 0, at a pseudocount, or among presences."""
    if metric not in RELATIVE or np.count_nonzero(~missing) < FEWEST_ROWS:
        return ()
    rows = rows.subset(np.flatnonzero(~missing)) if missing.any() else rows
    top = dense(rows.take(slice(FEWEST_ROWS)))
    places = np.flatnonzero((top == top[0]).all(axis=0) & (top[0] != 0))
    if not len(places) or np.isin(top, (0, 1)).all():
        return ()
    same = rows.summands(partial(_agree, places, top[0, places]), description=None)
    places = places[np.all(list(same), axis=0)]
    # A pseudocount is the least value of the other columns too.
    places = places[top[0, places] != np.delete(top, places, axis=1).min(initial=np.inf)]
    if not 0 < len(places) <= MOST_COLUMNS:
        return ()
    names = map(Position, places.tolist()) if table.columns is None else table.columns[places]
    several = len(places) > 1
    text = Message(
        "Columns " if several else "Column ",
        listed(names),
        f" {'have' if several else 'has'} the same value in every row. With this metric, a "
        "constant column changes every distance. Drop any that is bookkeeping, such as a label or "
        "a total, and not a measurement.",
    )
    return (Caveat(text, urgent=True),)


def _agree(places: IntArray, values: FloatArray, block: Block) -> BoolArray:
    return np.asarray((dense(block[:, places]) == values).all(axis=0))
