"""What a plot shows of each tested row besides its place: a variable, or the user's coordinates."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._design.sample import Sample
from .._errors import warn_urgent
from .._inference.outcome import Outcome
from .._input.column import Column
from .._input.containers import is_named, variables_of, vectors_of
from .._input.labels import read_labels
from .._input.table import Table
from .._messages import Message, Option, Value
from .._types import FloatArray

# Whole numbers with no more values than this are codes, such as those of batches.
MOST_CODES = 6


@dataclass(frozen=True, eq=False)
class RowVariable:
    """`values` are numbers if `levels` is None, and otherwise its positions, or −1 if missing."""

    name: str
    values: NDArray[Any]
    levels: tuple[str, ...] | None


def row_variable(outcome: Outcome, color_by: Any) -> RowVariable:
    if isinstance(color_by, RowVariable):
        return color_by
    if isinstance(color_by, str):
        return _of_design(outcome.tested, color_by)
    values = _matched(outcome, color_by, "color_by")
    if _is_by_group(outcome.sample, color_by):
        return as_variable(Column.of(None, values))
    given = variables_of(color_by, "color_by").to_columns()[0]
    name = getattr(color_by, "name", None)
    column = replace(given, name=name, values=values) if given.levels else Column.of(name, values)
    return as_variable(column)


def as_variable(column: Column) -> RowVariable:
    """From a value for each tested row."""
    name = "" if column.name is None else str(column.name)
    if column.kind == "number":
        numbers, distinct = _finite(column)
        if len(distinct) > MOST_CODES or (distinct % 1).any() or (abs(distinct) > 2**53).any():
            return RowVariable(name, numbers, None)
        return _categorical(name, pd.Categorical(pd.Series(numbers).astype("Int64")))
    if column.kind == "date":
        days, distinct = _finite(column)
        if len(distinct) > MOST_CODES:
            return RowVariable(f"{name} (days after the first)".strip(), days - distinct[0], None)
    levels = pd.Categorical(column.labels(), column.levels or None)
    return _categorical(name, levels.remove_unused_categories())


def coordinates(outcome: Outcome, embedding: Any) -> tuple[FloatArray, tuple[str, str]]:
    """The first two columns of the user's `embedding`, for the tested rows, and their names."""
    parts = embedding if _is_by_group(outcome.sample, embedding) else [embedding]
    vectors = [vectors_of(part, 2) for part in parts]
    if not all(vectors):
        raise ValueError("embedding must have a row for each observation, and two columns.")
    by_column = list(map(list, zip(*vectors, strict=True)))
    columns = [
        _matched(outcome, each if len(each) > 1 else each[0], "embedding") for each in by_column
    ]
    points = np.column_stack([pd.to_numeric(each, errors="coerce") for each in columns])
    if not np.isfinite(points).all():
        raise ValueError("The first two columns of embedding must hold a number for every row.")
    names = enumerate((getattr(vector, "name", None) for vector in vectors[0]), 1)
    first, second = (name if isinstance(name, str) else f"embedding {j}" for j, name in names)
    return points.astype(np.float64), (first, second)


def _finite(column: Column) -> tuple[FloatArray, FloatArray]:
    """Its numbers, with infinite ones as gaps, and the distinct ones in order."""
    numbers = column.numbers()
    finite = np.isfinite(numbers)
    return np.where(finite, numbers, np.nan), np.unique(numbers[finite])


def _categorical(name: str, values: Any) -> RowVariable:
    return RowVariable(name, values.codes.astype(np.intp), tuple(map(str, values.categories)))


def _of_design(tested: Sample, name: str) -> RowVariable:
    if name == "group":
        return RowVariable(name, tested.design.groups, tested.names.groups)
    known = {"stratum": tested.names.strata, "cluster": tested.names.clusters}
    if name not in known:
        raise ValueError(
            Message('color_by must be "group", "stratum", "cluster" or a value for each row, not ')
            + Message(Value(name), ". A result keeps no other columns: pass the column itself.")
        )
    if (labels := known[name]) is None:
        plural = "strata" if name == "stratum" else "clusters"
        raise ValueError(Message(Option("color_by", name), f" needs a test that had {plural}."))
    return _categorical(name, pd.Categorical(labels[tested.positions]))


def _is_by_group(sample: Sample, given: Any) -> bool:
    """Whether it is a pair with a part for x and one for y, as their strata are."""
    paired = isinstance(given, tuple | list) and len(given) == len(sample.names.groups)
    return paired and sample.names.order is None and all(np.ndim(part) for part in given)


def _matched(outcome: Outcome, given: Any, what: str) -> NDArray[Any]:
    """An entry for each tested row, from one for each row as it was given or as it was kept."""
    sample, tested = outcome.sample, outcome.tested
    names = sample.names
    if _is_by_group(sample, given):
        parts = zip(given, names.observations, names.sizes, strict=True)
        return np.concatenate([_read(*part, what) for part in parts])[tested.positions]
    # Where each pooled row stood in the user's data.
    stood = np.arange(sum(names.sizes)) if names.order is None else names.order
    index, count = _pooled_index(sample), len(given) if hasattr(given, "__len__") else 0
    kept = (each.positions for each in (sample, tested) if count == len(each.positions))
    rows = next(kept, np.arange(len(stood)))
    rows = rows[np.argsort(stood[rows])]
    by_name = index is not None and is_named(given)
    if names.n_ungrouped and count == len(stood) + names.n_ungrouped and not by_name:
        return _read(given, None, count, what)[stood[tested.positions]]
    values = _read(given, None if index is None else index[rows], len(rows), what)
    place = np.empty(len(stood), dtype=np.intp)
    place[rows] = np.arange(len(rows))
    return values[place[tested.positions]]


def _pooled_index(sample: Sample) -> Any:
    first, *others = indexes = sample.names.observations
    return None if any(index is None for index in indexes) else first.append(others)


def _read(given: Any, index: Any, size: int, what: str) -> NDArray[Any]:
    rows = Table(np.empty((size, 0)), index=index)
    labels = read_labels(given, rows, "the data", f"{what} values")
    warn_urgent(labels.caveats)
    return labels.values
