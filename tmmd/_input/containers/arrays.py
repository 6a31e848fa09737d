"""The adapter of NumPy, sparse and Dask arrays, tensors, nested lists and lone vectors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._types import IntArray
from ..column import Column
from ..rows import dense, is_dask, is_sparse
from ..signs.distances import not_observations
from ..table import Table
from .base import NUMERIC_KINDS, ColumnFrame, Container

# Number formats of deep learning that NumPy lacks.
SHORT_FLOATS = ("bfloat16", "float8")


@dataclass(frozen=True, eq=False)
class Matrix(Container):
    """Two dimensions of one type, which may be that of Python's objects.

    Attributes
    ----------
    observation_shape : As in a `Table`.
    of_distances : Whether the user's object was of a type that holds distances.
    """

    observation_shape: tuple[int, ...] | None = None
    of_distances: bool = False

    def to_columns(self) -> list[Column]:
        self._refuse_distances()
        return list(map(Column.of, self._names(), dense(loaded(self.data)).T))

    def to_table(self) -> Table:
        self._refuse_distances()
        values = self.data
        if values.dtype.kind in "OmM" and isinstance(values, np.ndarray):
            values = super().to_table().values
        if values.dtype.kind not in NUMERIC_KINDS:
            raise TypeError(
                f"{self.sample} holds {values.dtype} values, but the test needs real numbers. "
                "Convert them first."
            )
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        return Table(values, self.columns, self.index, self.name, self.observation_shape)

    def take(self, places: IntArray) -> Container:
        values = self.data.tocsr() if is_sparse(self.data) else self.data
        return Container.take(replace(self, data=values, observation_shape=None), places)

    def _refuse_distances(self) -> None:
        if self.of_distances:
            raise not_observations(self.sample)


class Vector(ColumnFrame):
    """One column outside any frame, such as a Polars series. As a sample, it is an array."""

    def to_table(self) -> Table:
        return from_array(self.data[0].values, self.sample, index=self.index).to_table()


def from_array(values: Any, sample: str, columns: Any = None, index: Any = None) -> Matrix:
    """The first axis is the observations, and the others are flattened."""
    values = in_memory(values)
    if not (is_sparse(values) or is_dask(values)):
        values = _array(values, sample)
    if is_dask(values) and np.isnan(values.shape).any():
        values = values.copy().compute_chunk_sizes()
    if values.dtype.kind not in "biu" and values.dtype.type.__name__.startswith(SHORT_FLOATS):
        values = values.astype(np.float32)
    if values.ndim == 2:
        return Matrix(values, sample, columns, index, layout="matrix")
    shape = tuple(values.shape[1:])
    values = values.reshape((values.shape[0], int(np.prod(shape))))
    layout: Any = "matrix" if shape else "vector"
    return Matrix(values, sample, columns, index, layout=layout, observation_shape=shape or None)


def in_memory(data: Any) -> Any:
    """AnnData's sparse matrices and tables may still be in their file."""
    return data.to_memory() if hasattr(type(data), "to_memory") else data


def loaded(data: Any) -> Any:
    return data.compute() if is_dask(data) else data


def _array(data: Any, sample: str) -> Any:
    first = data[0] if isinstance(data, list | tuple) and data else None
    data = list(map(_untracked, data)) if hasattr(first, "detach") else _untracked(data)
    masked = np.ma.isMaskedArray(data) or np.ma.isMaskedArray(first)
    as_array: Any = np.ma.asarray if masked else np.asarray
    try:
        values = as_array(data)
    except ValueError as error:
        raise ValueError(
            f"The rows of {sample} differ in length{_two_shapes(data)}. "
            "Every observation needs the same features."
        ) from error
    if values.ndim == 0:
        raise TypeError(
            f"{sample} must be an array or a table with observations in rows, "
            f"not a {type(data).__name__}."
        )
    # One string turns a whole list into text, NaN included. As objects, each entry keeps its type.
    return as_array(data, dtype=object) if values.dtype.kind in "UST" else values


def _untracked(data: Any) -> Any:
    """A PyTorch tensor in a form that NumPy can read. Anything else is returned as it is."""
    if not hasattr(data, "detach"):
        return data
    tensor = data.detach()
    if hasattr(tensor, "cpu"):
        tensor = tensor.cpu()
    if "sparse" in str(getattr(tensor, "layout", "")):
        tensor = tensor.to_dense()
    short = any(name in str(getattr(tensor, "dtype", "")) for name in SHORT_FLOATS)
    return tensor.float() if short else tensor


def _two_shapes(data: Any) -> str:
    rows = data if isinstance(data, list | tuple) else ()
    shapes = list(dict.fromkeys(tuple(row.shape) for row in rows if hasattr(row, "shape")))
    return f" or shape, such as {shapes[0]} and {shapes[1]}" if len(shapes) > 1 else ""
