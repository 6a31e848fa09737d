"""A plan's method, applied to any members on one set of resamples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.pooling import Pooling
from .._design.randomness import Stream
from .._design.schemes import Scheme
from .._geometry.views import Views
from .._statistics.member import Member, member_statistics, tables_to_read
from .._statistics.mmd import MMD
from .._statistics.terms import JoinedTerms, Terms
from .._types import FloatArray
from .calibration import Calibration, by_bootstrap, by_limit_law, by_permutation, floored
from .noise import with_noise
from .plan import Plan

DEFAULT_RESAMPLES = 999


class Apart(Protocol):
    """Views of other rows, for some of the members. Its `scheme` pools them in the same units."""

    @property
    def views(self) -> Views: ...

    @property
    def scheme(self) -> Scheme: ...

    def used_by(self, members: Sequence[Member]) -> list[int]:
        """The places of those members."""


class Calibrator:
    """Remembers its work, for callers that come back.

    Scans come back for more resamples, and perturbation with most of the members unchanged.
    """

    def __init__(self, plan: Plan, labellings: Labellings, apart: Apart | None) -> None:
        self._plan, self.labellings, self._apart = plan, labellings, apart
        self._values: dict[Member, tuple[FloatArray, float]] = {}
        self._shorter: dict[Member, tuple[FloatArray, float]] = {}
        self._statistics: dict[tuple[Member, ...], Terms] = {}

    @classmethod
    def of(
        cls,
        plan: Plan,
        design: Design,
        views: Views,
        stream: Stream,
        apart: Apart | None = None,
    ) -> Self:
        count = plan.n_resamples or DEFAULT_RESAMPLES
        # A few directions are cheap to permute on any number of rows. All of them are not.
        if plan.truncates or (views["raw"].n_landmarks is None and not plan.coarse):
            return cls(plan, Labellings(design.scheme, stream, count, plan.batch), apart)
        labellings = Labellings.folded(design, stream, count, plan.batch, coarse=plan.coarse)
        return cls(plan, labellings, apart)

    def __call__(
        self, members: Sequence[Member], views: Views, n_resamples: float | None
    ) -> Calibration:
        if n_resamples is not None and n_resamples != self.labellings.count:
            self._shorter = {} if self.labellings.enumerated else self._values
            self.labellings, self._values = replace(self.labellings, count=n_resamples), {}
        plan, labellings = self._plan, self.labellings
        if plan.method == "permutation":
            found = self._combined(members, *self.permuted(members, views))[0]
            return found if labellings.scheme.exact else floored(found, labellings.scheme)
        scores = [member.scores(views) for member in members if isinstance(member, MMD)]
        if plan.method == "asymptotic":
            return by_limit_law(scores, labellings.scheme)
        rng = labellings.stream.generator()
        return by_bootstrap(scores, labellings.scheme, int(labellings.count), rng, plan.batch)

    def of_each_set(self, members: Sequence[Member], views: Views) -> list[Calibration]:
        """By permutation, for the views of a stack."""
        terms = self._terms(members, views)
        return self._combined(members, self.labellings.evaluate(terms), terms.tolerance)

    def permuted(self, members: Sequence[Member], views: Views) -> tuple[FloatArray, FloatArray]:
        """Each member's value on each labelling, the real one first, and its tolerance for ties."""
        if new := tuple(member for member in members if member not in self._values):
            if new not in self._statistics:
                self._statistics = {new: self._terms(new, views)}
            statistics = self._statistics[new]
            known = [self._shorter[member][0] for member in new if member in self._shorter]
            values = self.labellings.evaluate(
                statistics, np.array(known) if len(known) == len(new) else None
            )
            self._values |= zip(new, zip(values, statistics.tolerance, strict=True), strict=True)
            if len(new) == len(members):
                return values, statistics.tolerance
        rows, tolerances = zip(*map(self._values.__getitem__, members), strict=True)
        return np.array(rows), np.array(tolerances)

    def _combined(
        self, members: Sequence[Member], values: FloatArray, tolerances: FloatArray
    ) -> list[Calibration]:
        weights = np.array([member.weights[0] for member in members], dtype=np.float64)
        enumerated = self.labellings.enumerated
        return by_permutation(values, tolerances, self._plan.combination, weights, enumerated)

    def _terms(self, members: Sequence[Member], views: Views) -> Terms:
        scheme = with_noise(self.labellings.scheme, views["raw"], self._plan.kernels[0])
        apart = self._apart
        if apart is None or not (places := tuple(apart.used_by(members))):
            return member_statistics(members, views, scheme)
        parts = {places: ([members[place] for place in places], apart.views, apart.scheme)}
        if rest := tuple(place for place in range(len(members)) if place not in places):
            parts[rest] = [members[place] for place in rest], views, scheme
        Pooling.gather(table for part in parts.values() for table in tables_to_read(*part))
        return JoinedTerms({own: member_statistics(*part) for own, part in parts.items()})

    def forget_all_but(self, members: Sequence[Member]) -> None:
        self._values = {m: self._values[m] for m in members if m in self._values}
        self._statistics = {}
