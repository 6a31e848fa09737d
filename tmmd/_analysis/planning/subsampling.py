"""Smaller studies of the pilot's design, drawn from its rows.

Rows are drawn without replacement. A repeated row is more like itself than like any other, and
a kernel test takes that for a difference between the groups.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._design.crosstab import Crosstab
from ..._design.design import Design
from ..._design.model import MANY_STRATA
from ..._design.sample import Sample
from ..._input.rows import Rows
from ..._types import IntArray

# Subsamples of Dask data are read together up to this many values (128 MiB).
READ_CELLS = 2**24


def subsample_rows(design: Design, sizes: Sequence[int], rng: np.random.Generator) -> IntArray:
    """Rows in increasing order, for groups of `sizes`; only about those, if strata go whole.

    With clusters, the sizes count clusters, and each is drawn with all its rows.
    """
    if design.clusters is not None:
        return np.flatnonzero(np.isin(design.clusters, _clusters(design, sizes, rng)))
    return _units(design, sizes, rng)


def _units(design: Crosstab, sizes: Sequence[int], rng: np.random.Generator) -> IntArray:
    if _draws_whole_strata(design):
        order = rng.permutation(design.n_strata)
        count = np.abs(np.cumsum(design.stratum_sizes[order]) - sum(sizes)).argmin() + 1
        return np.flatnonzero(np.isin(design.strata, order[:count]))
    chosen = []
    for group, size in enumerate(sizes):
        rows = np.flatnonzero(design.groups == group)
        if design.stratified:
            chosen.append(_in_proportion(rows, design.strata, size, rng))
        else:
            chosen.append(rng.choice(rows, size, replace=False))
    return np.sort(np.concatenate(chosen))


def subsamples(
    pilot: Sample, draw: Callable[[], IntArray], size: int, count: int
) -> Iterator[Sample]:
    """`count` samples of the rows that `draw` gives, which number about `size`."""
    together = max(READ_CELLS // (size * pilot.rows.n_features), 1)
    for start in range(0, count, together):
        drawn = [draw() for _ in range(min(together, count - start))]
        if pilot.rows.in_memory or together == 1:
            yield from map(pilot.subset, drawn)
        else:
            needed = np.unique(np.concatenate(drawn))
            loaded = replace(pilot.subset(needed), rows=Rows(pilot.rows.take(needed)))
            yield from (loaded.subset(np.searchsorted(needed, rows)) for rows in drawn)


def _clusters(design: Design, sizes: Sequence[int], rng: np.random.Generator) -> IntArray:
    units, pooling = design.model, design.model.pooling
    assert design.clusters is not None
    assert pooling is not None
    cluster = np.empty(units.size, dtype=np.intp)
    cluster[pooling.codes] = design.clusters
    count = int(cluster.max()) + 1
    if count == units.size:
        chosen: IntArray = cluster[_units(units, sizes, rng)]
        return chosen
    # Some clusters lie in several groups. Clusters are of a kind if they lie in the same ones.
    present = np.zeros((count, units.n_groups), dtype=bool)
    present[cluster, units.groups] = True
    kinds = np.unique(present, axis=0, return_inverse=True)[1].ravel()
    return _in_proportion(np.arange(count), kinds, round(count * sizes[0] / units.n), rng)


def _in_proportion(
    items: IntArray, kinds: IntArray, size: int, rng: np.random.Generator
) -> IntArray:
    """Even steps through the kinds give each its share of the `size` items."""
    shuffled = rng.permutation(items)
    by_kind = shuffled[np.argsort(kinds[shuffled], kind="stable")]
    chosen: IntArray = by_kind[(np.arange(size) * len(items) + rng.integers(len(items))) // size]
    return chosen


def _draws_whole_strata(design: Crosstab) -> bool:
    """Whether a smaller study would have fewer strata, rather than smaller ones."""
    smaller = design.smallest_counts[design.mixed]
    typical = np.median(smaller)
    return bool(typical == 1 or (len(smaller) >= MANY_STRATA and typical < len(smaller)))
