"""Sets of columns that are tested together, as a *stack*.

Their tables stand side by side, so whatever is done column by column serves them unchanged. What
belongs to a whole set has a leading axis for the sets. A lone test's stack has the shape ().
"""

from typing import TypeAlias

import numpy as np

from .._types import Block

Stack: TypeAlias = tuple[int, ...]


def by_set(table: Block, stack: Stack) -> Block:
    """With axes for the set, the row and the set's column."""
    return table.reshape(len(table), *stack, -1).swapaxes(0, 1) if stack else table


def as_table(sets: Block) -> Block:
    """The reverse."""
    return sets.swapaxes(0, 1).reshape(sets.shape[1], -1) if np.ndim(sets) > 2 else sets


def transposed(sets: Block) -> Block:
    return sets.mT if isinstance(sets, np.ndarray) else sets.T
