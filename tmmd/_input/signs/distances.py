"""Recognising distances between observations, given in place of the observations.

Tested as features, a row's distance to itself and to its own group marks that group, and the
test rejects far too often.
"""

from typing import Any

import numpy as np

from ..._messages import Message, Source, Term
from ..._types import FloatArray
from ..rows import dense, is_dask, is_sparse

# Fewer rows than this can be symmetric by chance. More than the second number tell no more.
FEWEST_ROWS, MOST_ROWS = 5, 24


def rounding(largest: float) -> float:
    """The error that single precision leaves in distances that are at most `largest`.

    One less a cosine has the error of a number near 1, however small it is.
    """
    return max(1e-6 * largest, min(4e-6, 1e-3 * largest))


def not_observations(sample: str, kind: str = "distances") -> ValueError:
    first = "Turn them into distances, and give" if kind == "similarities" else "Give"
    return ValueError(
        Message(
            Source(sample),
            f" holds {kind} between observations. Tested as features, they would give a wrong "
            f"p-value. {first} the whole square matrix, with a label for each row: ",
            Term('tmmd.k_sample(distances, groups, metric="precomputed")'),
            ".",
        )
    )


def refuse_pairwise(values: Any, sample: str) -> None:
    """Raise if `values` are rows, in any order, of a matrix of distances or of similarities."""
    n_rows, n_columns = values.shape
    if not FEWEST_ROWS <= n_rows <= n_columns:
        return
    if isinstance(values, np.ndarray) and not _extremes_agree(values[0], values[-1]):
        return
    if is_sparse(values) and values.nnz < n_rows * n_columns / 2:
        return
    chosen = np.linspace(0, n_rows - 1, min(n_rows, MOST_ROWS)).astype(np.intp)
    if is_dask(values):
        # The first rows lie in one chunk, or few.
        rows = values[:MOST_ROWS].compute()
    else:
        rows = (values.tocsr() if is_sparse(values) else values)[chosen]
    rows = np.asarray(dense(rows), dtype=np.float64)
    for kind, signed in (("distances", rows), ("similarities", -rows)):
        if _symmetric_about_minima(signed):
            raise not_observations(sample, kind)


def refuse_triangle(values: Any, sample: str) -> None:
    """Raise if `values` have distances on one side of the diagonal, and 0 or gaps on the other."""
    n_rows, n_columns = values.shape
    # Without its diagonal, a lower triangle may lack the last column.
    square = n_rows >= FEWEST_ROWS and n_rows - n_columns in (0, 1)
    if not (square and isinstance(values, np.ndarray)):
        return
    corner = np.nan_to_num(values[:MOST_ROWS, :MOST_ROWS][:n_columns])
    below = np.tri(len(corner), k=-1, dtype=bool)
    for side in (below, below.T):
        if not corner[~side].any() and corner[side].min() > 0 and len(set(corner[side])) > 2:
            raise not_observations(sample)


def _extremes_agree(first: Any, last: Any) -> bool:
    """A quick test on two rows: at the place of one's extreme, each has the other's value."""
    for i, j in ((first.argmin(), last.argmin()), (first.argmax(), last.argmax())):
        own, across = float(first[i]), float(first[j])
        slack = rounding(max(abs(own), abs(across)))
        mirrored = abs(own - float(last[j])) <= slack and abs(across - float(last[i])) <= slack
        # With one place for both extremes, the rows must be those of twins.
        if mirrored and (i != j or np.array_equal(first, last)):
            return True
    return False


def _symmetric_about_minima(rows: FloatArray) -> bool:
    """Whether the rows are symmetric, taking each one's least entry for the diagonal."""
    own, kept = np.unique(rows.argmin(axis=1), return_index=True)
    if len(own) < max(FEWEST_ROWS, len(rows) // 3):
        return False
    square = rows[np.ix_(kept, own)]
    if not np.isfinite(square).all():
        return False
    slack = min(rounding(np.abs(square).max()), np.ptp(square) / 100)
    symmetric = np.abs(square - square.T).max() <= slack and np.ptp(square.diagonal()) <= slack
    # One-hot rows are symmetric too, but their entries off the diagonal are all alike.
    apart = square[~np.eye(len(own), dtype=bool)]
    return bool(symmetric and apart.min() > square[0, 0] and len(np.unique(apart)) > 2)
