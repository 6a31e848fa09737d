"""The data, validated once and then handed out a set at a time."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._design.reading import NAN_POLICIES, read_samples
from .._design.sample import Names, Sample
from .._errors import one_of, warn_urgent
from .._input.labels import label_codes
from .._input.rows import BLOCK_CELLS, Rows, is_sparse
from .._input.table import Table
from .._types import FloatArray, IntArray
from .direction import shift_scores
from .resolve import FeatureSet

# Dask data up to this size (512 MiB) are read once, not once for each set.
LOADED_CELLS = 2**26


class Columns:
    """The columns that some set uses. What the others hold does not matter."""

    def __init__(
        self, tables: tuple[Table, Table], sets: list[FeatureSet], strata: Any, nan_policy: str
    ) -> None:
        import pandas as pd

        first = tables[0]
        labels = pd.RangeIndex(first.values.shape[1]) if first.columns is None else first.columns
        self.labels = labels.tolist()
        self._used = used = np.unique(np.concatenate([each.columns for each in sets]))
        self._place = np.searchsorted(used, np.arange(len(labels)))
        shown = labels[used]
        if not shown.is_unique:  # masks and positions can pick several columns of one name
            shown = pd.Index([f"{self.labels[column]} (no. {column + 1})" for column in used])
        x, y = (replace(t, values=_take(t.values, used), columns=shown) for t in tables)
        # Rows are omitted set by set, later.
        policy = (
            "propagate" if one_of(nan_policy, "nan_policy", NAN_POLICIES) != "raise" else "raise"
        )
        sample = read_samples(x, y, strata=strata, nan_policy=policy)
        warn_urgent(sample.caveats)
        self._design, self._has_missing = sample.design, sample.has_missing
        rows, names = sample.rows, sample.names
        self._names = Names(names.groups, None, (None, None), names.sizes, names.strata)
        self.n_rows, values = len(rows), rows.stored
        if not rows.in_memory and len(rows) * rows.n_features <= LOADED_CELLS:
            values = rows.take()
        self._values = values.tocsc() if is_sparse(values) else values

    def sample(self, columns: IntArray) -> Sample:
        """These columns alone, without names. `has_missing` still describes the whole data."""
        values = _take(self._values, self._place[columns])
        if is_sparse(values):
            small = values.shape[0] * len(columns) <= BLOCK_CELLS
            values = values.toarray(order="C") if small else values.tocsr()
        return Sample(Rows(values), self._design, self._names, has_missing=self._has_missing)

    def shift_scores(self) -> FloatArray:
        """For each column, how far y lies above x; 0 if no set uses it."""
        # The design puts a row without a label in the first stratum.
        labels = self._names.strata
        strata = self._design.strata if labels is None else label_codes(labels)[0]
        scores = np.zeros(len(self.labels))
        scores[self._used] = shift_scores(self._values, self._design.groups, strata)
        return scores


def settled(sample: Sample, nan_policy: str) -> Sample:
    """One set's sample as `two_sample` would have read it. Dask data are loaded if small."""
    if not sample.rows.in_memory and sample.rows.loads_whole:
        sample = replace(sample, rows=Rows(sample.rows.take()))
    if not sample.has_missing:
        return sample
    values, labels, n = sample.rows.stored, sample.names.strata, sample.names.sizes[0]
    strata = None if labels is None else (labels[:n], labels[n:])
    read = partial(read_samples, values[:n], values[n:], strata=strata)
    sample = read(nan_policy=nan_policy)
    # Signs of a mistake were sought once, in the whole data. Only omission concerns this set.
    signs = read(nan_policy="propagate").caveats if sample.caveats else ()
    return replace(sample, caveats=tuple(each for each in sample.caveats if each not in signs))


def _take(values: Any, columns: IntArray) -> Any:
    if isinstance(values, np.ndarray):
        return values.take(columns, axis=1)
    return (values.tocsc() if is_sparse(values) else values)[:, columns]
