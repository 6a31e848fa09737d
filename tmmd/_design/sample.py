"""Two validated samples, pooled, with their names."""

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
    groups : The names of x and y.
    features : A pandas index, or None.
    observations : A pandas index, or None, for each of x and y.
    sizes : The number of rows of x and of y.
    strata : The stratum label of each pooled row, or None.
    """

    groups: tuple[str, str]
    features: Any
    observations: tuple[Any, Any]
    sizes: tuple[int, int]
    strata: NDArray[Any] | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of x, then those of y. The values are a private copy, unless they are in Dask.

    Attributes
    ----------
    n_omitted : How many rows of x and of y `nan_policy="omit"` dropped.
    has_missing : Whether `nan_policy="propagate"` let missing values through.
    caveats : What looked like a mistake when the data were read.
    """

    rows: Rows
    design: Design
    names: Names
    n_omitted: tuple[int, int] = (0, 0)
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
        alike = parts[0].dtype == parts[1].dtype
        return np.concatenate(parts if alike else [p.astype(object) for p in parts])[self.positions]

    def stratum_labels(self) -> list[Any]:
        """The label of each of the design's strata."""
        if self.names.strata is None:
            return [None]
        first_rows = np.unique(self.design.strata, return_index=True)[1]
        return list(self.names.strata[self.positions[first_rows]].tolist())
