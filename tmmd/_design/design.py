"""The labels of the pooled rows, and the model and the scheme that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._types import FloatArray, IntArray
from .crosstab import Crosstab
from .model import Model
from .pooling import Pooling, crossed, renumbered
from .schemes import Permutation, Scheme, SignFlips


@dataclass(frozen=True, eq=False)
class Design(Crosstab):
    """Each row's group, stratum and covariates.

    Attributes
    ----------
    clusters : Each row's cluster, numbered from 0; None if the rows are independent.
    interaction : Whether factors among the covariates determine the groups; see `factors.py`.
    scheme_if_adjusted : How the null is drawn if there are covariates.
    """

    groups: IntArray
    strata: IntArray
    clusters: IntArray | None = None
    covariates: FloatArray | None = None
    interaction: bool = False
    scheme_if_adjusted: type[Scheme] = SignFlips

    @classmethod
    def of_sizes(cls, *sizes: int) -> Self:
        """Each group's rows after the last one's, all exchangeable."""
        return cls(np.arange(len(sizes)).repeat(sizes), np.zeros(sum(sizes), dtype=np.intp))

    @cached_property
    def model(self) -> Model:
        """Over the rows, or over each cluster's rows in a group."""
        if self.clusters is None:
            model = Model(self.groups, self.strata, self.covariates)
            vars(model)["nuisance"] = self.nuisance  # the same one, so that it is fitted once
            return model
        units = crossed(self.groups, self.clusters)
        return self.model_of_means(units, self._blocks(self.clusters, units))

    @cached_property
    def scheme(self) -> Scheme:
        return self.scheme_for(self.model)

    def scheme_for(self, model: Model) -> Scheme:
        """How the null is drawn, for any model over these rows."""
        return self.scheme_if_adjusted(model) if model.adjusted else Permutation(model)

    @property
    def cells(self) -> IntArray:
        """Rows share a cell if they share a group, a stratum and a cluster."""
        cells = crossed(self.groups, self.strata)
        return cells if self.clusters is None else crossed(cells, self.clusters)

    @property
    def unit_noun(self) -> str:
        """What messages call the independent units."""
        return "rows" if self.clusters is None else "clusters"

    def subset(self, rows: IntArray) -> "Design":
        """The design of some rows. Groups keep their numbers."""
        nuisance = self.nuisance.subset(rows)
        clusters = None if self.clusters is None else renumbered(self.clusters[rows])
        groups, strata, covariates = self.groups[rows], nuisance.strata, nuisance.covariates
        return replace(self, groups=groups, strata=strata, clusters=clusters, covariates=covariates)

    def of_groups_among(self, rows: IntArray) -> "Design":
        """The same, with the groups that those rows hold numbered from 0."""
        return replace(self.subset(rows), groups=renumbered(self.groups[rows]))

    def of_comparable_groups(self, rows: IntArray) -> IntArray:
        """Those of `rows` whose groups have two units in strata that also hold another group."""
        rows = rows[np.bincount(self.groups[rows])[self.groups[rows]] >= 2]
        # Without one group, another may be left with nothing to be compared with.
        while len(rows) and np.ptp(self.groups[rows]):
            design = self.of_groups_among(rows)
            if (enough := design.model.comparable >= 2).all():
                break
            rows = rows[enough[design.groups]]
        return rows

    def model_of_means(self, units: IntArray, strata: IntArray) -> Model:
        """Over the means of the rows that share a code, all of one group. `strata` are theirs."""
        pooling = Pooling.of_means(units)
        groups = np.empty(len(strata), dtype=np.intp)
        groups[units] = self.groups
        covariates = None if self.covariates is None else pooling(self.covariates)
        return Model(groups, strata, covariates, pooling)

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
