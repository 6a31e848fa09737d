"""The features of a test that had a metric, as plain numbers that can be described."""

from typing import Any

import numpy as np

from .._design.sample import Sample
from .._geometry.dissimilarity import Dissimilarity
from .._input.rows import Rows, dense
from .._types import IntArray


def feature_rows(
    sample: Sample, distance: Dissimilarity | None
) -> tuple[Rows, IntArray | None, list[Any] | None]:
    """Finite rows; and for a Gower table, each column's place in that table, and its level.

    A gap takes its column's mean, which favours no group. An unordered column becomes a 0/1 column
    for each level. The level of any other column is None.
    """
    if distance is None or distance.name != "gower":
        return sample.rows, None, None
    values, columns, owners, labels = dense(sample.rows.take()), [], [], list[Any]()
    for position, name in enumerate(sample.feature_index()):
        levels, column = sample.names.categories.get(name), values[:, [position]]
        known = ~np.isnan(column)
        column = column if levels is None else column == np.arange(len(levels))
        mean = np.where(known, column, 0).sum(axis=0) / max(known.sum(), 1)
        columns.append(np.where(known, column, mean))
        owners += [position] * len(mean)
        labels += levels or [None]
    return Rows(np.concatenate(columns, axis=1)), np.array(owners), labels
