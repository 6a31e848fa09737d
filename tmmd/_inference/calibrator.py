"""A plan's method, applied to any members on one set of resamples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.randomness import Stream
from .._geometry.views import Views
from .._statistics.member import Member, member_statistics
from .._statistics.mmd import MMD
from .._statistics.terms import JoinedTerms, Terms
from .._types import FloatArray
from .calibration import Calibration, by_bootstrap, by_limit_law, by_permutation, floored
from .noise import with_noise
from .plan import Plan
from .views import Unthinned

DEFAULT_RESAMPLES = 999


class Calibrator:
    """Remembers its work, for callers that come back.

    Gene sets come back for more resamples, and perturbation with most of the members unchanged.
    """

    def __init__(self, plan: Plan, labellings: Labellings, unthinned: Unthinned | None) -> None:
        self._plan, self.labellings, self._unthinned = plan, labellings, unthinned
        self._values: dict[Member, tuple[FloatArray, float]] = {}
        self._statistics: dict[tuple[Member, ...], Terms] = {}

    @classmethod
    def of(
        cls,
        plan: Plan,
        design: Design,
        views: Views,
        stream: Stream,
        unthinned: Unthinned | None = None,
    ) -> Self:
        count = plan.n_resamples or DEFAULT_RESAMPLES
        # A few directions are cheap to permute on any number of rows. All of them are not.
        if plan.truncates or (views["raw"].n_landmarks is None and not plan.coarse):
            return cls(plan, Labellings(design.scheme, stream, count, plan.batch), unthinned)
        labellings = Labellings.folded(design, stream, count, plan.batch, coarse=plan.coarse)
        return cls(plan, labellings, unthinned)

    def __call__(
        self, members: Sequence[Member], views: Views, n_resamples: float | None
    ) -> Calibration:
        if n_resamples is not None and n_resamples != self.labellings.count:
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
            values = self.labellings.evaluate(statistics)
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
        unthinned = self._unthinned
        if unthinned is None or not (whole := tuple(unthinned.used_by(members))):
            return member_statistics(members, views, scheme)
        # Thinning leaves the units as they were, so the same labellings serve both.
        chosen = [members[place] for place in whole]
        terms = {whole: member_statistics(chosen, unthinned.views, unthinned.sample.design.scheme)}
        if rest := tuple(place for place in range(len(members)) if place not in whole):
            terms[rest] = member_statistics([members[place] for place in rest], views, scheme)
        return JoinedTerms(terms)

    def forget_all_but(self, members: Sequence[Member]) -> None:
        self._values = {m: self._values[m] for m in members if m in self._values}
        self._statistics = {}
