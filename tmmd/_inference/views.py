"""A sample's rows as a plan's kernels see them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._design.sample import Sample
from .._design.schemes import Scheme
from .._geometry.adjust import adjusted_rows, standardized
from .._geometry.base import Geometry
from .._geometry.choose import draw_landmarks, exact_geometry, landmark_count, make_geometry
from .._geometry.kernels import CustomKernel
from .._geometry.partialling import partialled
from .._geometry.views import Views
from .._input.rows import Rows
from .._statistics.member import Member
from .._types import IntArray
from .measuring import measured_rows
from .plan import Plan


def rows_for(plan: Plan, sample: Sample) -> Rows:
    """Standardised if the plan says so, with strata levelled and covariates taken out."""
    nuisance = sample.design.nuisance
    if plan.distance is not None:
        rows = measured_rows(sample, plan.distance, standardize=plan.standardize)
        if not nuisance.rank:
            return rows
        exact = landmark_count(len(rows), plan.n_landmarks) is None
        table = exact_geometry(rows, 3).table(plan.distance) if exact else None
        return partialled(rows, plan.distance, nuisance, table)
    if has_kernel_function(plan):
        # A user's kernel may need the values as they are: counts, say, or fingerprints.
        rows = replace(sample.rows, densify=True)
        return standardized(rows, nuisance) if plan.standardize else rows
    # Levelling would rescale each stratum, which bends an interaction's main effects.
    additive = sample.design.interaction
    return adjusted_rows(sample.rows, nuisance, standardize=plan.standardize, additive=additive)


def geometry_for(plan: Plan, rows: Rows, landmarks: IntArray | None) -> Geometry:
    # A table for each metric, the Gram matrices in use, and one to work in.
    n_grams = 1 if plan.truncates else len(plan.kernels) * (1 + plan.own_kernels)
    n_matrices = len({kernel.metric for kernel in plan.kernels}) + n_grams + 1
    return make_geometry(rows, landmarks, plan.n_landmarks, n_matrices, coarse=plan.coarse)


def has_kernel_function(plan: Plan) -> bool:
    return any(isinstance(kernel, CustomKernel) for kernel in plan.kernels)


@dataclass(frozen=True, eq=False)
class Unthinned:
    """All the rows of a test that set some aside. Their views are made when they are asked for.

    Attributes
    ----------
    kept : The rows that stayed.
    """

    plan: Plan
    sample: Sample
    kept: IntArray

    @cached_property
    def landmarks(self) -> IntArray | None:
        """The thinning seeds them, so that the test's own draws stay as they are."""
        size = self.sample.design.size
        count = landmark_count(size, self.plan.n_landmarks)
        return draw_landmarks(size, count, np.random.default_rng(self.kept)) if count else None

    @cached_property
    def views(self) -> Views:
        geometry = geometry_for(self.plan, rows_for(self.plan, self.sample), self.landmarks)
        return Views(geometry, self.sample.rows)

    @property
    def scheme(self) -> Scheme:
        """Thinning leaves the units as they were, so the same labellings serve."""
        return self.sample.design.scheme

    def used_by(self, members: Sequence[Member]) -> list[int]:
        """The places of the members that may use every row all the same.

        If the units come in pairs, as when every cluster is in both of two groups, relabelling only
        flips the sign of a pair's difference. That keeps its variance whatever the pair's sizes,
        which is all that an unbiased statistic needs.
        """
        design = self.sample.design
        paired = design.n_groups == 2 and (design.model.counts == 1).all() and not design.adjusted
        return [place for place, member in enumerate(members) if paired and member.is_unbiased]
