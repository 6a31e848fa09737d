"""The labels of the pooled rows, and the model and the scheme that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from .._types import FloatArray, IntArray
from .crosstab import Crosstab
from .model import Model
from .nuisance import Nuisance
from .pooling import Pooling, crossed, first_places, renumbered
from .predictor import Predictor
from .schemes import FEWEST_FLIPPED, Permutation, Scheme, SignFlips
from .splines import is_continuous


@dataclass(frozen=True, eq=False)
class Design(Crosstab):
    """Each row's group, stratum and covariates.

    Attributes
    ----------
    clusters : Each row's cluster, numbered from 0; None if the rows are independent.
    interaction : Whether factors among the covariates determine the groups; see `factors.py`.
    scheme_if_adjusted : How the null is drawn if there are covariates.
    predictor : What is tested, if it is not the groups.
    serial : Whether a cluster's units may depend on each other in any way, as visits do.
        Otherwise they are taken to be exchangeable.
    """

    groups: IntArray
    strata: IntArray
    clusters: IntArray | None = None
    covariates: FloatArray | None = None
    interaction: bool = False
    scheme_if_adjusted: type[Scheme] = SignFlips
    predictor: Predictor | None = None
    serial: bool = False

    @classmethod
    def of_sizes(cls, *sizes: int) -> Self:
        """Each group's rows after the last one's, all exchangeable."""
        return cls(np.arange(len(sizes)).repeat(sizes), np.zeros(sum(sizes), dtype=np.intp))

    @cached_property
    def nuisance(self) -> Nuisance:
        """If the rows are the units it is the model's own, so that it is fitted once."""
        return self.model.nuisance if self.clusters is None else super().nuisance

    @cached_property
    def model(self) -> Model:
        """Over the rows, or over each cluster's rows in a group."""
        model = self._plain_model()
        return replace(model, cells=self._cells_of_noise(model)) if self.interaction else model

    def _cells_of_noise(self, model: Model) -> IntArray:
        """A predictor's classes. Groups that are an interaction each join cells of the factors."""
        cells, covariates = self.groups, self.covariates
        if self.predictor is None and covariates is not None:
            factors = (each for each in covariates.T if not is_continuous(each, covariates))
            cells = reduce(crossed, map(renumbered, factors), cells)
        if model.pooling is not None:
            cells = cells[first_places(model.pooling.codes)]
        return renumbered(cells)

    def _plain_model(self) -> Model:
        if self.clusters is None:
            model = Model(self.levels, self.strata, self.covariates)
            if self.predictor is not None:
                model = replace(model, coding=self.predictor.coding, emphasis=self.predictor.shares)
            return replace(model, uneven_noise=self.interaction)
        units = crossed(self.levels, self.clusters)
        model = self.model_of_means(units, self._blocks(self.clusters, units))
        owners = self.clusters[first_places(units)]
        # Variances can only be unmixed if the units are independent: one to a cluster.
        if self.interaction and owners.max() + 1 == model.size:
            model = replace(model, uneven_noise=True)
        if not self.serial:
            return model
        return replace(model, covariates=_varying(model.covariates), owners=owners)

    @property
    def levels(self) -> IntArray:
        """Rows share a level if they have the same X."""
        return self.groups if self.predictor is None else self.predictor.levels

    @property
    def coded_rows(self) -> FloatArray:
        """X, with a first axis for its columns."""
        predictor = self.predictor
        return (
            self.model.coded(self.groups) if predictor is None else predictor.coding[:, self.levels]
        )

    @cached_property
    def of_groups(self) -> "Design":
        """With its groups in place of any predictor."""
        return self if self.predictor is None else replace(self, predictor=None)

    @cached_property
    def scheme(self) -> Scheme:
        return self.scheme_for(self.model)

    def scheme_for(self, model: Model) -> Scheme:
        """How the null is drawn, for any model over these rows."""
        if model.has_series or (self.predictor is not None and self.interaction):
            return SignFlips(model)
        return self.scheme_if_adjusted(model) if model.adjusted else Permutation(model)

    @property
    def cells(self) -> IntArray:
        """Rows share a cell if they share a level, a stratum and a cluster."""
        cells = crossed(self.levels, self.strata)
        return cells if self.clusters is None else crossed(cells, self.clusters)

    @property
    def groups_per_cluster(self) -> IntArray:
        assert self.clusters is not None
        first_rows = first_places(crossed(self.clusters, self.groups))
        return np.bincount(self.clusters[first_rows])

    @property
    def may_be_series(self) -> bool:
        """Whether it could matter that some of a cluster's groups are more alike than others.

        With three groups in clusters that are too few to flip, permuting nearly holds the level.
        """
        if self.clusters is None:
            return False
        counts = self.groups_per_cluster
        return bool(counts.max() > (2 if len(counts) >= FEWEST_FLIPPED else 3))

    @property
    def unit_noun(self) -> str:
        """What messages call the independent units."""
        return "rows" if self.clusters is None else "clusters"

    def subset(self, rows: IntArray) -> "Design":
        """The design of some rows. Groups keep their numbers."""
        nuisance = self.nuisance.subset(rows)
        clusters = None if self.clusters is None else renumbered(self.clusters[rows])
        groups, strata, covariates = self.groups[rows], nuisance.strata, nuisance.covariates
        labels = replace(self, groups=groups, strata=strata, clusters=clusters)
        predictor = self.predictor and self.predictor.subset(rows)
        return replace(labels, covariates=covariates, predictor=predictor)

    def of_groups_among(self, rows: IntArray) -> "Design":
        """The same, with the groups that those rows hold numbered from 0."""
        return replace(self.subset(rows), groups=renumbered(self.groups[rows]))

    def of_comparable_groups(self, rows: IntArray) -> IntArray:
        """Those of `rows` whose groups have two units in strata that also hold another group."""
        rows = rows[np.bincount(self.groups[rows])[self.groups[rows]] >= 2]
        # Without one group, another may be left with nothing to be compared with.
        while len(rows) and np.ptp(self.groups[rows]):
            design = self.of_groups_among(rows)
            if (enough := design.of_groups.model.comparable >= 2).all():
                break
            rows = rows[enough[design.groups]]
        return rows

    def model_of_means(self, units: IntArray, strata: IntArray) -> Model:
        """Over the means of the rows that share a code, all of one group. `strata` are theirs."""
        pooling = Pooling.of_means(units)
        groups = np.empty(len(strata), dtype=np.intp)
        groups[units] = self.groups
        covariates = None if self.covariates is None else pooling(self.covariates)
        if self.predictor is None:
            return Model(groups, strata, covariates, pooling)
        levels, coding = self.predictor.of_means(pooling)
        return Model(levels, strata, covariates, pooling, coding, emphasis=self.predictor.shares)

    def _blocks(self, clusters: IntArray, units: IntArray) -> IntArray:
        """The strata of the clusters' units.

        A cluster with rows in several groups is a stratum of its own, and the others are permuted
        whole. Either way, only units that lie in the same strata of the rows may swap labels.
        """
        cluster = np.empty(units.max() + 1, dtype=np.intp)
        cluster[units] = clusters
        shared = np.where(np.bincount(cluster)[cluster] > 1, cluster, -1)
        unit, stratum = np.divmod(np.unique(units * self.n_strata + self.strata), self.n_strata)
        lies_in = np.split(stratum, np.flatnonzero(np.diff(unit)) + 1)
        keys = zip(shared.tolist(), map(np.ndarray.tobytes, lies_in), strict=True)
        numbers: dict[tuple[int, bytes], int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _varying(means: FloatArray | None) -> FloatArray | None:
    """If every cluster has the same visits, their means differ by rounding only."""
    if means is None:
        return None
    return np.where(np.ptp(means, axis=0) > 1e-12 * np.abs(means).max(axis=0).clip(1e-3), means, 0)
