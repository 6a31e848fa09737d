"""The data, validated once and then handed out a test at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._design.sample import Names, Sample
from .._errors import quoted
from .._geometry.dissimilarity import Dissimilarity
from .._input.held import LOADED_CELLS
from .._input.missing import value_flags
from .._input.rows import BLOCK_CELLS, Rows, is_dask, is_sparse
from .._types import BoolArray, IntArray
from .comparisons import Comparison


class ScanValues:
    """The values of `whole`. For sets, it holds just the table's columns that are `used`."""

    def __init__(
        self, whole: Sample, distance: Dissimilarity | None, used: IntArray | None = None
    ) -> None:
        self.whole, self._used, values = whole, used, whole.rows.stored
        self._distance = distance
        if not whole.rows.in_memory and values.shape[0] * values.shape[1] <= LOADED_CELLS:
            values = Rows(values, origin=whole.rows.origin).take()
        self._values = values.tocsc() if is_sparse(values) and used is not None else values

    @property
    def in_memory(self) -> bool:
        return not is_dask(self._values)

    @property
    def are_coded(self) -> bool:
        """Whether they may hold codes or gaps, which each test deals with for its own rows."""
        return bool(self.whole.names.categories) or self.whole.names.keeps_gaps

    def places(self, columns: IntArray) -> IntArray:
        """Where some of the table's columns stand among the used ones."""
        return columns if self._used is None else np.searchsorted(self._used, columns)

    def sample(self, comparison: Comparison, columns: IntArray | None = None) -> Sample:
        """These rows and columns alone, with the names that reading them needs."""
        assert comparison.design is not None
        values = self.values(comparison.rows, columns)
        if is_sparse(values):
            small = columns is not None and values.shape[0] * len(columns) <= BLOCK_CELLS
            values = values.toarray(order="C") if small else values.tocsr()
        groups = tuple(self.whole.names.groups[code] for code in comparison.groups)
        sizes = tuple(comparison.design.group_sizes.tolist())
        names = Names(groups, None, (None,) * len(groups), sizes)
        if self._distance is not None or self.are_coded:
            names = self._with_kinds(names, comparison, columns)
        rows = replace(self.whole.rows, stored=values, selection=None)
        return Sample(rows, comparison.design, names, (0,) * len(groups))

    def _with_kinds(self, names: Names, comparison: Comparison, columns: IntArray | None) -> Names:
        """A metric or an encoding goes by the columns' kinds. A metric may also refuse by name."""
        whole = self.whole.names
        features = self.whole.feature_index()
        return replace(
            names,
            features=features if columns is None else features[self.places(columns)],
            order=None
            if whole.order is None
            else whole.order[self.whole.positions[comparison.rows]],
            levels=names.groups,
            distances=whole.distances,
            categories=whole.categories,
            arguments={"nan_policy": "keep"} if whole.keeps_gaps else {},
        )

    def values(self, rows: IntArray, columns: IntArray | None = None) -> Any:
        values, selection = self._values, self.whole.rows.selection
        if columns is not None:
            values = take_columns(values, self.places(columns))
        if len(rows) == values.shape[0]:
            return values
        return values[rows if selection is None else selection[rows]]

    def incomplete(self, columns: IntArray | None) -> BoolArray:
        """Which rows have a missing value in these columns."""
        if self._distance is not None and self._distance.name == "gower":  # it allows gaps
            return np.zeros(self.whole.design.size, dtype=bool)
        values = self.values(np.arange(self.whole.design.size), columns)
        rows = Rows(values.tocsr() if is_sparse(values) else values)
        flags = np.concatenate(list(rows.map_blocks(value_flags, description=None)), axis=1)
        missing: BoolArray = flags[0]
        # When the whole data were read, a missing value in the same row hid these.
        if (hidden := flags[1:].any(axis=0) & ~missing).any():
            row = quoted(self.whole.observation_labels()[hidden.argmax()])
            raise ValueError(
                "Row " + row + " has a value that is infinite, or too large to square. Replace "
                "or drop it."
            )
        return missing


def take_columns(values: Any, columns: IntArray) -> Any:
    if isinstance(values, np.ndarray):
        return values.take(columns, axis=1)
    return (values.tocsc() if is_sparse(values) else values)[:, columns]
