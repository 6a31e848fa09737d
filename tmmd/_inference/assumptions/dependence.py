"""Whether rows resemble their neighbours, in the order in which they were given.

Each unit's residual is multiplied by those before it. If units are independent these products are
uncorrelated, so their sum over the root of their sum of squares is about standard normal, however
skewed, sparse or unequal in spread the data are.

Groups, strata and covariates are removed first. Pairs enter by their differences, and clusters by
their means, except in large Dask arrays. At most five stretches of 256 units are read, and 128
columns, or 32 sums of sparse ones.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._design.design import Design
from ..._design.model import Model
from ..._design.nuisance import Nuisance
from ..._design.pooling import Pooling, crossed, first_places, places_within, renumbered
from ..._input.rows import Rows, dense, is_sparse
from ..._messages import Caveat, Message, Term
from ..._types import Block, BoolArray, FloatArray, IntArray

# What is read: some stretches of consecutive units, some rows of each, and some columns.
STRETCHES, STRETCH = 4, 256
ROWS_OF_CLUSTER, COLUMNS, SPARSE_SUMS = 8, 128, 32
# Fewer units could hardly pass the limits below.
FEWEST_UNITS = 16
# Strata with fewer units of a group, on average, are compared with the next stratum.
SMALL_CELL = 4
# A slow drift under much noise shows in the sum over this many neighbours.
WINDOW = 20
# Dependence must pass both numbers of a pair: a mean product, and its standard errors from 0. Real
# tables are seldom in a perfectly random order, so a weak one must be the clearer.
STRONG, WEAK = (0.35, 3.5), (0.15, 5.5)
IN_ONE_GROUP, IN_ONE_COLUMN, OVER_WINDOW = (0.45, 3.5), (0.6, 5.5), (1.0, 3.5)


class Series(NamedTuple):
    """Units in order.

    Attributes
    ----------
    runs : A code shared by consecutive units that are neighbours.
    replicates : A code shared by units whose residuals mirror each other.
    nuisance : What is fitted to them: their groups, strata and covariates.
    """

    units: IntArray
    groups: IntArray
    runs: IntArray
    replicates: IntArray
    nuisance: Nuisance


def about_dependence(rows: Rows, design: Design, distances: bool) -> tuple[Caveat, ...]:
    """Clusters may hold any dependence, so then it is they that are compared with the next."""
    if design.model.size < FEWEST_UNITS:
        return ()
    if design.clusters is not None and not (rows.in_memory or rows.loads_whole):
        return ()  # a row of each cluster would cost Dask a whole pass
    series = _series(design.model)
    values = _values(rows, design.model, series.units, distances)
    values = values[:, ~_in_order(values, series.runs)]
    residuals = _standardized_residuals(values, series.nuisance, jointly=distances)
    if not _is_dependent(residuals, series):
        return ()
    noun, larger = design.unit_noun, "" if design.clusters is None else "larger "
    text = Message(
        f"The {noun} may not be independent: each resembles its neighbours. If they come in time "
        f"order or in batches, p may be far too small: give the batches, or {larger}blocks such as "
        "days, as ",
        Term("clusters"),
        '. A table that is only sorted by a feature is harmless. See "Checking assumptions" in the '
        "manual.",
    )
    return (Caveat(text, urgent=True),)


def rows_for_dependence(design: Design) -> IntArray:
    """Those of Dask data that `about_dependence` may read."""
    return _series(design.model).units if design.clusters is None else np.arange(0)


def _series(model: Model) -> Series:
    order = np.argsort(model.strata, kind="stable")  # units are by group already
    if model.size > STRETCHES * STRETCH:
        starts = np.linspace(0, model.size - STRETCH, STRETCHES).astype(np.intp)
        smallest = int(np.argmax(model.groups[order] == model.group_sizes.argmin()))
        starts = np.append(starts, min(smallest, model.size - STRETCH))
        places = np.unique(starts[:, None] + np.arange(STRETCH))
        order = order[places]
    cells = crossed(model.strata[order], model.groups[order])
    if not model.stratified or len(order) >= SMALL_CELL * (cells.max() + 1):
        covariates = None if model.covariates is None else model.covariates[order]
        nuisance = Nuisance(cells, covariates)
        return Series(order, model.groups[order], cells, np.arange(len(order)), nuisance)
    # Of pairs and the like, it is the differences within them that must be independent.
    units = order[first_places(cells)]
    units = units[np.lexsort((model.strata[units], model.groups[units]))]
    nuisance, groups = model.nuisance.subset(units), model.groups[units]
    whole = Model(renumbered(groups), nuisance.strata, nuisance.covariates).whole
    return Series(units, groups, groups, nuisance.strata, whole)


def _values(rows: Rows, model: Model, units: IntArray, distances: bool) -> FloatArray:
    """A row for each of `units`, with values of at most 1."""
    place = np.full(model.size, -1)
    place[units] = np.arange(len(units))
    owners = place if model.pooling is None else place[model.pooling.codes]
    chosen = np.flatnonzero(owners >= 0)
    chosen = chosen[places_within(owners[chosen], np.arange(len(chosen))) < ROWS_OF_CLUSTER]
    # A row of distances starts with its own position.
    columns = slice(int(distances), None, -(-rows.n_features // COLUMNS))
    parts = rows.subset(chosen).map_blocks(partial(_columns, columns), description=None)
    values: FloatArray = np.concatenate(list(parts))
    if (gaps := np.isnan(values)).any():  # Gower's distance allows them
        means = np.nansum(values, axis=0) / np.maximum((~gaps).sum(axis=0), 1)
        values = np.where(gaps, means, values)
    largest = np.abs(values).max(axis=None if distances else 0)
    values = values / np.maximum(largest, np.finfo(float).tiny)
    values = _coordinates(values) if distances else values
    if model.pooling is None:
        return values.take(np.argsort(owners[chosen]), axis=0)
    return Pooling.of_means(owners[chosen])(values)


def _columns(columns: slice, block: Block) -> FloatArray:
    """A few sparse columns would be nearly empty, so all are added into some sums instead."""
    if not is_sparse(block):
        return np.array(block[:, columns])
    width = block.shape[1]
    return dense(block @ Pooling.of_sums(np.arange(width) % SPARSE_SUMS).matrix.T)


def _coordinates(distances: FloatArray) -> FloatArray:
    """Roughly the principal coordinates, from the distances to some of the rows."""
    products = distances**2 - np.mean(distances**2, axis=0)
    products -= products.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(products, full_matrices=False)
    kept = values > 1e-9 * values[0]
    coordinates: FloatArray = vectors[:, kept] * np.sqrt(values[kept] / values[0])
    return coordinates


def _in_order(values: FloatArray, runs: IntArray) -> BoolArray:
    """The columns by which the table is sorted. They show nothing but that."""
    steps = np.diff(values, axis=0)[runs[1:] == runs[:-1]]
    in_order: BoolArray = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    return in_order


def _standardized_residuals(values: FloatArray, nuisance: Nuisance, jointly: bool) -> FloatArray:
    """Columns of which only rounding error is left are dropped."""
    residuals = nuisance.residuals(values)
    spread = np.sqrt(np.mean(residuals**2, axis=0))
    varying = spread > 1e-12
    if jointly and varying.any():
        spread = np.full_like(spread, np.sqrt(np.mean(spread[varying] ** 2)))
    standardized: FloatArray = residuals[:, varying] / spread[varying]
    return standardized


def _is_dependent(residuals: FloatArray, series: Series) -> bool:
    if not residuals.size:
        return False
    products, replicates = _products(residuals, series, 1), series.replicates
    together = products.mean(axis=1, keepdims=True)
    window = _products(residuals, series, WINDOW).mean(axis=1, keepdims=True)
    sizes = np.bincount(series.groups)
    of_groups = (series.groups == group for group in np.flatnonzero(sizes >= FEWEST_UNITS))
    return (
        _exceeds(together, replicates, STRONG, WEAK)
        or _exceeds(products, replicates, IN_ONE_COLUMN)
        or _exceeds(window, replicates, OVER_WINDOW)
        or any(_exceeds(together[own], replicates[own], IN_ONE_GROUP) for own in of_groups)
    )


def _products(residuals: FloatArray, series: Series, lags: int) -> FloatArray:
    """Each residual times the sum of the `lags` before it in its run, less what is expected.

    Fitting makes two residuals covary, by minus their entry of the projection. With many columns,
    that would swamp the rest.
    """
    nuisance, runs = series.nuisance, series.runs
    here = np.arange(len(runs))
    first = np.maximum(here - lags, np.searchsorted(runs, runs))

    def before(values: FloatArray) -> FloatArray:
        sums: FloatArray = np.cumsum(values, axis=0) - values
        return sums - sums[first]

    in_stratum = nuisance.strata[first] == nuisance.strata
    projection = in_stratum * (here - first) / nuisance.stratum_sizes[nuisance.strata]
    projection += np.vecdot(nuisance.basis, before(nuisance.basis))
    expected = -(projection * nuisance.inflation)[:, None] * residuals**2
    products: FloatArray = residuals * before(residuals) - expected
    return products


def _exceeds(products: FloatArray, replicates: IntArray, *limits: tuple[float, float]) -> bool:
    """Whether some column of `products` passes one of the `limits`."""
    means = products.mean(axis=0)
    if means.max() <= min(limits)[0]:
        return False
    sums = Pooling.of_sums(replicates)(products)
    scores = sums.sum(axis=0) / np.maximum(np.linalg.norm(sums, axis=0), 1e-6)
    return any(((means > least) & (scores > clear)).any() for least, clear in limits)
