"""Observations that are in more than one group, as opposed to rows that are equal by chance."""

from typing import Any

import numpy as np
from scipy.special import bdtrc

from ..._errors import counted
from ..._messages import Caveat
from ..._types import Block, FloatArray, IntArray
from ..rows import Rows, dense, is_sparse

CHANCE = 1e-5
# A real table may hold a record or two twice. Fewer shared rows than this need their names to
# agree as well, or they get a note and no warning.
FEWEST_SHARED = 3
# How many shared rows, and how many others, are compared entry by entry.
N_SHARED, N_OTHERS = 12, 100


def fingerprints(block: Block) -> FloatArray:
    """A number for each row, which equal rows share."""
    weights = np.cos(np.arange(block.shape[1]))
    # Unlike BLAS, these add up every row in the same order.
    prints: FloatArray = (
        block @ weights if is_sparse(block) else np.einsum("ij,j->i", block, weights)
    )
    return prints


def shared_row_caveats(
    rows: Rows, prints: FloatArray, groups: IntArray, indexes: list[Any]
) -> list[Caveat]:
    """`prints` are the rows' fingerprints, and `indexes` the row names of the pooled tables."""
    order = np.lexsort((groups, prints))
    repeated = prints[order[1:]] == prints[order[:-1]]
    first, second = order[:-1][repeated], order[1:][repeated]
    across = groups[first] != groups[second]
    n_shared, n_within = int(across.sum()), int((~across).sum())
    # Rows that are equal by chance fall in the same group about as often as not.
    if n_shared <= 2 * n_within:
        return []
    first, second = first[across], second[across]
    others = np.setdiff1d(np.arange(len(prints)), order[1:][repeated])[:N_OTHERS]
    equal, isolated = _compared(rows, first[:N_SHARED], second[:N_SHARED], others)
    shares = np.bincount(groups) / len(groups)
    beyond_chance = bdtrc(n_shared - 1, n_shared + n_within, 1 - shares @ shares) < CHANCE
    if not equal or not (isolated or (beyond_chance and _has_detail(rows, first))):
        return []
    text = (
        f"{counted(n_shared, 'row')} {'is' if n_shared == 1 else 'are'} in more than one group, "
        "with the same value in every column. The test needs separate observations, and shared "
        "ones hide a difference. Check how the groups were selected."
    )
    return [Caveat(text, n_shared >= FEWEST_SHARED or _same_names(indexes, first, second))]


def _compared(rows: Rows, first: IntArray, second: IntArray, others: IntArray) -> tuple[bool, bool]:
    """Whether the pairs are equal, and whether most are unlike any other row.

    Where discrete rows are equal by chance, there are near misses too.
    """
    block, n = rows.take(np.concatenate([first, second, others])), len(first)
    if is_sparse(block):
        block = block[:, np.unique(block[:n].indices)[:2000]]
    block = dense(block)
    nearest = []
    for row in block[:n]:
        differences = (block[2 * n :] != row).sum(axis=1)
        nearest.append(differences[differences > 0].min(initial=block.shape[1]))
    isolated = block.shape[1] > 1 and np.median(nearest) >= min(block.shape[1], 3)
    return np.array_equal(block[:n], block[n : 2 * n]), bool(isolated)


def _has_detail(rows: Rows, shared: IntArray) -> bool:
    """False for one column of whole numbers, such as two overlapping ranges."""
    return rows.n_features > 1 or bool((dense(rows.take(shared)) % 1).any())


def _same_names(indexes: list[Any], first: IntArray, second: IntArray) -> bool:
    if any(index is None for index in indexes):
        return False
    names = [name for index in indexes for name in index]
    return all(str(names[i]) == str(names[j]) for i, j in zip(first, second, strict=True))
