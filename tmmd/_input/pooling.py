"""Stacking tables into one float64 matrix: dense, sparse or in Dask."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._types import IntArray
from .held import Reordering
from .rows import BLOCK_CELLS, Rows, dense, is_dask, is_sparse, stack


def pool(parts: Sequence[Any]) -> Any:
    """The rows of `parts`. The result is a private copy, but for the parts that are in Dask."""
    if any(map(is_dask, parts)):
        return _pool_in_dask(parts)
    if any(map(is_sparse, parts)):
        stacked = sparse.csr_array(stack(list(parts)), dtype=np.float64)
        stacked.sum_duplicates()
        return stacked
    # Always in C order, so that rounding does not depend on the caller's layout.
    pooled = np.concatenate(parts, out=np.empty((sum(map(len, parts)), parts[0].shape[1])))
    pooled.flags.writeable = False
    return pooled


def pool_rows(values: Any, rows: IntArray) -> Rows:
    """As `pool`, of some rows of one table in the order given, with no second copy."""
    if is_dask(values):
        source = _pool_in_dask([values])
        return Rows(result := source[rows], origin=Reordering(result, source, rows))
    if is_sparse(values):
        taken = sparse.csr_array(values.tocsr()[rows], dtype=np.float64)
        taken.sum_duplicates()
        return Rows(taken)
    pooled = np.empty((len(rows), values.shape[1]))
    step = max(BLOCK_CELLS // 8 // values.shape[1], 1)
    for start in range(0, len(rows), step):
        pooled[start : start + step] = values[rows[start : start + step]]
    pooled.flags.writeable = False
    return Rows(pooled)


def _pool_in_dask(parts: Sequence[Any]) -> Any:
    """Dask joins chunks only if they are of one kind, and cannot slice every sparse format."""
    import dask.array as da

    sparse_chunks = any(is_dask(part) and is_sparse(part._meta) for part in parts)
    convert: Any = sparse.csr_matrix if sparse_chunks else dense
    arrays = []
    for part in parts:
        if is_dask(part):
            array = part
        else:
            values = sparse.csr_matrix(part, copy=True) if is_sparse(part) else part.copy()
            chunks = (max(BLOCK_CELLS // part.shape[1], 1), -1)
            array = da.from_array(values, chunks, asarray=False)
        if sparse_chunks or is_sparse(part):
            array = array.map_blocks(convert, meta=convert(np.empty((0, 0), array.dtype)))
        arrays.append(array.astype(np.float64))
    return da.concatenate(arrays)
