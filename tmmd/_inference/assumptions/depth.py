"""Whether the groups of a table of counts were sequenced to different depths.

There is a warning when all of these hold:

- There are at least 15 columns of counts, or of log(1 + scaled counts). Presences, ratings and
  other scales with a ceiling do not count.
- One group's typical total is 1.2 times another's, or 1.5 times if log-normalised, and most columns
  share in that.
- The difference is beyond chance (p < 0.002), between clusters if there are any, and within strata.
- The metric is not one that ignores totals.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import special

from ..._design.design import Design
from ..._design.model import Model
from ..._design.pooling import places_within
from ..._geometry.dissimilarity import Dissimilarity
from ..._geometry.distances import between
from ..._input.rows import Rows, dense
from ..._messages import Caveat, Message
from ..._types import Block, FloatArray, IntArray
from .counts import are_like_reads, as_counts

# From increasing positions in a design to those rows, with all of the user's columns.
Read: TypeAlias = Callable[[IntArray], Rows]

FEWEST_COLUMNS = 15
# What is read: about so many rows, of so many strata at most. Beyond totals, some columns will do.
ROWS, STRATA, COLUMNS = 2048, 512, 512
# Of Dask data, each group's or cluster's rows are first read in so many stretches.
STRETCHES = 2
# The ratios of totals that matter, and the chance at which one is believed.
# Normalising hides a small one.
LEAST_RATIO, LEAST_IF_NORMALISED, LEVEL = 1.2, 1.5, 0.002
# Depth raises every column, where a few abundant ones may raise only the total.
RISE, RISING_SHARE = 1.1, 0.6
BLIND_TO_TOTALS = ("aitchison", "correlation", "cosine", "hellinger", "jensenshannon")
NOT_OF_COUNTS = ("gower", "precomputed")


def about_depth(
    read: Read, design: Design, titles: Sequence[str], distance: Dissimilarity | None
) -> tuple[Caveat, ...]:
    """Covariates are ignored: adjusting for depth does not undo what it does to the noise."""
    if distance is not None and distance.name in BLIND_TO_TOTALS + NOT_OF_COUNTS:
        return ()
    probe = read(np.arange(2))
    if probe.n_features < FEWEST_COLUMNS or (counts := as_counts(first := probe.take())) is None:
        return ()
    rows = rows_for_depth(design)
    # Stretches spare Dask a pass, but may be unlike the rest of a sorted table.
    if not (read(rows).at_hand or _uneven_depth(read, design, rows_for_depth(design, STRETCHES))):
        return ()
    found = _uneven_depth(read, design, rows)
    if found is None or (distance is not None and _ignores_totals(distance, dense(first))):
        return ()
    deep, shallow, ratio = found
    if counts is not first and ratio < LEAST_IF_NORMALISED:
        return ()
    kind = "counts" if counts is first else "log-normalised counts"
    text = Message(
        f"The data look like {kind}, and the rows of ",
        titles[deep],
        f" have {ratio:.1f} times the total count of those of ",
        titles[shallow],
        ". If that is sequencing depth or sampling effort, the test will take it for a difference, "
        "even after normalising or with depth as a covariate. Downsample every row to the same "
        'total; see "Checking assumptions" in the manual.',
    )
    return (Caveat(text, urgent=True),)


def rows_for_depth(design: Design, stretches: int = ROWS) -> IntArray:
    """An equal number from each cell, in evenly spaced stretches."""
    if design.size <= ROWS:
        return np.arange(design.size)
    rows = np.flatnonzero(design.strata % -(-design.n_strata // STRATA) == 0)
    cells = design.cells[rows]
    sizes = np.bincount(cells)
    quota = max(ROWS // int(np.count_nonzero(sizes)), 1)
    places = places_within(cells, np.arange(len(rows)))
    return rows[places * min(stretches, quota) % sizes[cells] < quota]


def _uneven_depth(read: Read, design: Design, rows: IntArray) -> tuple[int, int, float] | None:
    """The deepest and the shallowest group, and the ratio of their typical totals."""
    some = read(rows)
    digest = partial(_totals_and_columns, -(-some.n_features // COLUMNS))
    values = np.concatenate(list(some.map_blocks(digest, description=None)))
    if np.isnan(values).any():
        return None
    totals, counts = values[:, :1], values[:, 1:]
    groups = np.unique(design.groups[rows])
    if len(groups) < 2 or not totals.any():
        return None
    model = (design if len(rows) == design.size else design.of_groups_among(rows)).model.unadjusted
    offset = totals.mean() / 20  # for empty rows
    depths = model.pooled(np.log(totals + offset))
    means = model.group_means(depths)[:, 0]
    deep, shallow = int(means.argmax()), int(means.argmin())
    if means[deep] - means[shallow] < np.log(LEAST_RATIO) or _chance(model, depths[:, 0]) > LEVEL:
        return None
    by_group = model.group_means(model.pooled(counts))
    if not (are_like_reads(counts) and _most_columns_rise(by_group[[deep, shallow]], counts)):
        return None
    higher, lower = np.maximum(np.exp(means[[deep, shallow]]) - offset, offset)
    return int(groups[deep]), int(groups[shallow]), float(higher / lower)


def _totals_and_columns(step: int, block: Block) -> FloatArray:
    """NaN if the block does not hold counts."""
    counts = as_counts(block)
    if counts is None:
        return np.full((1, 1 + len(range(0, block.shape[1], step))), np.nan)
    return np.column_stack([counts.sum(axis=1), dense(counts[:, ::step])])


def _chance(model: Model, depths: FloatArray) -> float:
    """The p-value of an analysis of variance of the units, within strata."""
    whole = model.whole
    if not whole.rank or whole.freedom < 1:
        return 1.0
    explained = np.sum((depths @ whole.basis) ** 2)
    within = np.sum(whole.residuals(depths) ** 2)
    ratio = explained / whole.rank / max(within / whole.freedom, 1e-12)
    return float(special.fdtrc(whole.rank, whole.freedom, ratio))


def _most_columns_rise(means: FloatArray, counts: FloatArray) -> bool:
    """Each column counts by how many rows have it."""
    higher, lower = means
    share = np.average(higher > RISE * lower, weights=np.count_nonzero(counts, axis=0))
    return bool(share > RISING_SHARE)


def _ignores_totals(distance: Dissimilarity, pair: FloatArray) -> bool:
    """Whether a user's function puts a row at no distance from its double."""
    if distance.function is None:
        return False
    to_double, to_other = between(pair[:1], np.array([2 * pair[0], pair[1]]), distance)[0]
    return bool(to_double < 1e-6 * to_other)
