"""Setting rows aside, at random, until clusters are as large in one group as in another.

A cluster's size shows in what a test sees of it. A small one has a noisier and more skewed mean,
and a large one has more say in the ranks, axes and neighbours that are learnt from the pooled
rows. If sizes differ between the groups, the clusters are then not exchangeable.
"""

import numpy as np

from .._types import IntArray
from .design import Design
from .pooling import crossed, places_within, starts


def quotas_of(design: Design) -> IntArray | None:
    """For each row, how many of its cell may stay. None if the sizes already match.

    Each cell is cut to the smallest size that any group has at that cell's quantile, among the
    cells that it is compared with. So one tiny cluster does not shrink all the others.
    """
    if design.clusters is None:
        return None
    cells = design.cells
    first, sizes = np.unique(cells, return_index=True, return_counts=True)[1:]
    groups, peers = design.groups[first], _peers(design, design.clusters)[first]
    matched = sizes.copy()
    for members in np.split(np.argsort(peers, kind="stable"), starts(np.bincount(peers))[1:]):
        if np.ptp(sizes[members]):
            matched[members] = _matched_sizes(sizes[members], groups[members])
    return None if (matched == sizes).all() else matched[cells]


def thinned_rows(design: Design, quotas: IntArray, rng: np.random.Generator) -> IntArray:
    """The rows that stay, in order, given `quotas_of`."""
    return np.flatnonzero(places_within(design.cells, rng.permutation(design.size)) < quotas)


def _peers(design: Design, clusters: IntArray) -> IntArray:
    """A code for each row, shared by those whose cells' sizes must match.

    Those lie in one stratum, and in clusters that may swap labels. Clusters that are in the same
    several groups are peers too: one's surplus in a group may offset another's lack.
    """
    model = design.model
    assert model.pooling is not None
    blocks = model.strata[model.pooling.codes]
    held = np.zeros((clusters.max() + 1, design.n_groups), dtype=bool)
    held[clusters, design.groups] = True
    kinds = np.unique(held, axis=0, return_inverse=True)[1].ravel()
    shared = held.sum(axis=1)[clusters] > 1
    return crossed(np.where(shared, model.n_strata + kinds[clusters], blocks), design.strata)


def _matched_sizes(sizes: IntArray, groups: IntArray) -> IntArray:
    counts = np.bincount(groups)
    quantiles = (places_within(groups, np.argsort(sizes, kind="stable")) + 0.5) / counts[groups]
    ordered = (np.sort(sizes[groups == group]) for group in np.flatnonzero(counts))
    matched: IntArray = np.min([each[(quantiles * len(each)).astype(int)] for each in ordered], 0)
    return matched
