"""A matrix of distances, validated, as a table whose rows can be sorted and subset like any."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import isqrt
from typing import Any

import numpy as np
from scipy.spatial.distance import squareform

from .._errors import listed, quoted
from .._messages import Message, Option, Position, Source, Term
from .._types import BoolArray, FloatArray
from .containers import Container, Matrix, has_layers, holds_distances
from .missing import LARGEST
from .names import respelt
from .rows import dense, is_sparse
from .signs.distances import rounding
from .table import Table

PRECOMPUTED = Option("metric", "precomputed")
# Of the largest distance. The root of a square that single precision has rounded leaves this much.
DIAGONAL = 2e-3


def implied_metric(data: Any, metric: Any) -> Any:
    """`metric`, or if none is given, "precomputed" for data whose type is that of distances."""
    return "precomputed" if metric is None and holds_distances(data) else metric


def check_precomputed(data: Mapping[str, Any], choices: Collection[str]) -> None:
    """Distances come as one matrix, and with none of the options that choose features."""
    if len(data) > 1:
        raise ValueError(
            Message(PRECOMPUTED, " needs the distances between the samples as well as within ")
            + "them. Give one square matrix for all the rows, with a label for each: "
            + Message(Term('tmmd.k_sample(distances, groups, metric="precomputed")'), ".")
        )
    for name in choices:
        raise ValueError(
            Message(f"{name} picks among features, but with ", PRECOMPUTED, " the data are ")
            + "distances. Leave it out, and pick the features before computing them."
        )
    if has_layers(data["data"]):
        raise TypeError(
            Message("With ", PRECOMPUTED, ", give the matrix of distances itself, such as an ")
            + "entry of obsp, and a label for each of its rows."
        )


def read_distances(data: Container) -> Table:
    """Each row of the result is its own position, and then its distance to every row."""
    data = replace(data, of_distances=False) if isinstance(data, Matrix) else data
    table = data.to_table()
    matrix, ids = _square(table, data.sample)
    matrix = _mirrored(matrix)
    _check(matrix, ids, data.sample, table.values.dtype)
    values = np.empty((len(matrix), len(matrix) + 1))
    values[:, 0] = np.arange(len(matrix))
    distances = np.add(matrix, matrix.T, out=values[:, 1:])
    distances /= 2
    np.maximum(distances, 0, out=distances)
    np.fill_diagonal(distances, 0)
    return Table(values, index=ids, identified=_are_identifiers(ids))


def _are_identifiers(ids: Any) -> bool:
    """scikit-bio's default is the positions, as text."""
    flat = ids is not None and ids.nlevels == 1
    return flat and ids.map(str).tolist() != list(map(str, range(len(ids))))


def _mirrored(matrix: FloatArray) -> FloatArray:
    """The whole matrix, if it gives each distance once and leaves the other triangle missing."""
    known = ~np.isnan(matrix)
    if np.count_nonzero(known & known.T) > np.count_nonzero(known.diagonal()):
        return matrix
    # Not np.fmax, which on some processors passes on R's NA, a signalling NaN.
    whole: FloatArray = np.where(known, matrix, matrix.T)
    np.fill_diagonal(whole, np.where(known.diagonal(), matrix.diagonal(), 0))
    return whole


def _square(table: Table, sample: str) -> tuple[FloatArray, Any]:
    if is_sparse(table.values) and table.values.nnz < np.prod(table.values.shape) / 2:
        raise ValueError(
            Message(Source(sample), " is a sparse matrix that leaves most distances out, as a ")
            + "graph of neighbours does. Give all of them, or the observations and a metric's name."
        )
    values = np.asarray(dense(table.values), dtype=np.float64)
    n_rows, n_columns = values.shape
    if n_columns == 1 and isqrt(8 * n_rows + 1) ** 2 == 8 * n_rows + 1:
        return squareform(values[:, 0], checks=False), None
    if n_rows == n_columns + 1 and np.isnan(values[np.triu_indices(n_columns)]).all():
        # A lower triangle without its diagonal, as mothur writes it, lacks the last column.
        return _by_name(np.c_[values, np.full(n_rows, np.nan)], table.index, None, sample)
    if n_rows != n_columns:
        shape = (
            f"{n_rows:,} values" if n_columns == 1 else f"{n_rows:,} rows and {n_columns:,} columns"
        )
        raise ValueError(
            Message("With ", PRECOMPUTED, ", ", Source(sample), " must be a square matrix of ")
            + f"distances, or the n(n - 1)/2 of one triangle, but it has {shape}. If it holds "
            "observations, name their distance, as in "
            + Message(Option("metric", "braycurtis"), ".")
        )
    return _by_name(values, table.index, table.columns, sample)


def _by_name(values: FloatArray, rows: Any, columns: Any, sample: str) -> tuple[FloatArray, Any]:
    """The matrix with its columns in the order of its rows, and their identifiers."""
    named = [index for index in (rows, columns) if not _is_positions(index)]
    for index in named:
        if not index.is_unique:
            raise ValueError(
                Message("The identifiers of ", Source(sample), " must be unique, but it repeats ")
                + listed(index[index.duplicated()].unique())
                + "."
            )
    if rows is None or columns is None:
        return values, named[0] if named else rows
    # A file's header is read as text, even where its first column is read as numbers.
    texts = [index.map(str) for index in (rows, columns)]
    wanted, headers = (respelt(*texts) if len(named) == 2 else None) or texts
    order = headers.get_indexer(wanted)
    if order.min() >= 0:
        return values[:, order], rows
    if len(named) == 2 and order.max() >= 0:
        raise ValueError(
            Message("The rows and columns of ", Source(sample), " must be the same observations, ")
            + Message("but no column is named ", listed(rows[order < 0], 5), ".")
        )
    return values, named[0] if named else rows


def _is_positions(index: Any) -> bool:
    return index is None or (index.dtype.kind in "iu" and (index == np.arange(len(index))).all())


def _check(matrix: FloatArray, ids: Any, sample: str, dtype: Any) -> None:
    def name(position: int) -> Message:
        return Message(Position(position) if _is_positions(ids) else quoted(ids[position]))

    def first(flags: BoolArray) -> tuple[Message, float, float]:
        i, j = divmod(int(flags.argmax()), len(matrix))
        place = Message("In ", Source(sample), ", the distance in row ", name(i), ", column ")
        return place + name(j), matrix[i, j], matrix[j, i]

    if not (finite := np.abs(matrix) <= LARGEST).all():
        place, value, mirrored = first(~finite)
        if np.isnan(value):
            remedy = "Drop the observations that lack distances, which are often empty rows."
            if not np.isnan(mirrored):
                remedy = "Copy it from the other triangle, which has it."
            if np.isnan(matrix).sum() == np.isnan(matrix.diagonal()).sum():
                remedy = "Set the diagonal to 0."
            raise ValueError(place + f" is missing, and every distance is needed. {remedy}")
        raise ValueError(
            place + " is infinite or too large to square. Replace it, or drop the row."
        )
    largest, diagonal = np.abs(matrix).max(initial=0), matrix.diagonal()
    slack = 4e-3 * largest if dtype == np.float16 else rounding(largest)
    if (own := np.abs(diagonal) > max(slack, DIAGONAL * largest)).any():
        place, value, _ = first(np.diag(own))
        start = place + f" is {value:.6g}, but a row's distance to itself must be 0. "
        if np.mean(diagonal >= matrix.max(axis=1) - slack) > 0.5:
            raise ValueError(
                start + "These look like similarities. Turn them into distances first, "
                "with 1 - similarity for instance."
            )
        raise ValueError(
            start + "Check that the matrix holds distances, not similarities or observations, and "
            "that its rows and columns are in the same order."
        )
    if (negative := matrix < -slack).any():
        place, value, _ = first(negative)
        raise ValueError(
            place + f" is negative, {value:.6g}. A distance is at least 0: if these are "
            "similarities or correlations, turn them into distances first."
        )
    if (uneven := np.abs(matrix - matrix.T) > slack).any():
        place, value, mirrored = first(uneven)
        remedy = "Average it with its transpose, if both directions are meant."
        if np.minimum(matrix, matrix.T).max() <= slack:
            remedy = "Only one triangle is filled in: add the matrix to its transpose."
        raise ValueError(
            place + f" is {value:.6g}, but the other way round it is {mirrored:.6g}. The matrix "
            f"must be symmetric. {remedy}"
        )
