"""Validated samples, pooled, with their names."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.rows import Rows
from .._messages import Caveat
from .._types import IntArray
from .design import Design


@dataclass(frozen=True, eq=False)
class Names:
    """What the caller's objects were called. Rows are as given, before any were omitted.

    Attributes
    ----------
    groups : Each group's name.
    features : A pandas index, or None.
    observations : A pandas index, or None, for each group.
    sizes : The number of rows of each group.
    strata, clusters : The label of each pooled row, or None.
    covariates : Their names.
    order : If the rows came in one table, where each pooled row stood in it.
    """

    groups: tuple[str, ...]
    features: Any
    observations: tuple[Any, ...]
    sizes: tuple[int, ...]
    strata: NDArray[Any] | None = None
    clusters: NDArray[Any] | None = None
    covariates: tuple[str, ...] = ()
    order: IntArray | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows, group by group. The values are a private copy, unless they are in Dask.

    Attributes
    ----------
    n_omitted : How many rows of each group `nan_policy="omit"` dropped.
    has_missing : Whether `nan_policy="propagate"` let missing values through.
    caveats : What looked like a mistake when the data were read.
    """

    rows: Rows
    design: Design
    names: Names
    n_omitted: tuple[int, ...] = (0, 0)
    has_missing: bool = False
    caveats: tuple[Caveat, ...] = ()

    @property
    def positions(self) -> IntArray:
        """Where each row stood among the pooled rows as given."""
        selection = self.rows.selection
        return np.arange(len(self.rows)) if selection is None else selection

    def subset(self, rows: IntArray) -> "Sample":
        """The sample of the rows at the increasing positions `rows`."""
        return replace(self, rows=self.rows.subset(rows), design=self.design.subset(rows))

    def feature_index(self) -> Any:
        """The features' names, or their positions, as a pandas index."""
        import pandas as pd

        names = self.names.features
        index = pd.RangeIndex(self.rows.n_features) if names is None else names
        return index.rename("feature") if index.nlevels == 1 and index.name is None else index

    def observation_labels(self) -> NDArray[Any]:
        """Each row's name, or its position in its own sample."""
        parts = [
            np.arange(size) if index is None else index.to_flat_index().to_numpy()
            for index, size in zip(self.names.observations, self.names.sizes, strict=True)
        ]
        alike = len({part.dtype for part in parts}) == 1
        return np.concatenate(parts if alike else [p.astype(object) for p in parts])[self.positions]

    def stratum_labels(self) -> list[Any]:
        """The label of each of the design's strata."""
        if self.names.strata is None:
            return [None]
        first_rows = np.unique(self.design.strata, return_index=True)[1]
        return list(self.names.strata[self.positions[first_rows]].tolist())
