"""A finished test, run again with other kernels on the same distances and the same resamples."""

from copy import deepcopy

import numpy as np

from ..._design.labellings import permuted_values, tail_share
from ..._geometry.base import Geometry
from ..._inference.calibration import (
    Verdict,
    by_bootstrap,
    by_limit_law,
    from_permuted,
    limit_tail,
    null_weights,
)
from ..._inference.options import DEFAULT_RESAMPLES
from ..._inference.outcome import Outcome
from ..._inference.run import calibration_stream
from ..._kernels import Kernel
from ..._statistics.member import Panel
from ..._statistics.mmd import Member, default_members, settle
from ..._statistics.terms import DirectionTerms, observed, weights_of
from ..._types import FloatArray
from .bounds import eigengaps


class Retester:
    """Permutes each member once, since moving one kernel leaves the others' members alone."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._stream = outcome, calibration_stream(outcome)
        self._permutes = outcome.options.method == "permutation"
        self._permuted: dict[Member, tuple[FloatArray, float]] = {}

    def own(self, geometry: Geometry, kernels: tuple[Kernel, ...]) -> Verdict:
        """The outcome's test. A split keeps the truncation that it chose."""
        options, design = self._outcome.options, self._outcome.design
        members = settle(self._members(kernels), geometry, design, users_choice=False)[0]
        if self._permutes:
            values, tolerances = self._permute(geometry, members)
            return from_permuted(values, tolerances, combine=options.truncation == "auto")
        if options.n_resamples is None:
            return by_limit_law(members, geometry, design)
        count, rng = int(options.n_resamples), deepcopy(self._stream)
        return by_bootstrap(members, geometry, design, count, rng, options.batch)

    def one_kernel(
        self, geometry: Geometry, kernel: Kernel, count: int
    ) -> tuple[dict[str, FloatArray], dict[int, FloatArray]]:
        """TMMD(d) for d = 1 to `count` and the untruncated MMD; and the γ of each d's null law.

        A d past the rank, or in the middle of a tie, has no test.
        """
        design, spectrum = self._outcome.design, geometry.spectrum(kernel, count + 1)
        cuts = (np.flatnonzero(eigengaps(spectrum.eigenvalues, count)) + 1).tolist()
        terms = DirectionTerms(spectrum.scores[:, :count], weights_of(design))
        shares, covariance = observed(terms, design), terms.covariance()
        laws = {d: null_weights(covariance[:d, :d]) for d in cuts}

        probes = [Member(kernel, d) for d in cuts] if self._permutes else []
        values, tolerances = self._permute(geometry, [*probes, Member(kernel, "full")])
        shown = list(map(tail_share, values, tolerances))
        contributions, statistics, pvalues = np.full((3, count), np.nan)
        for position, d in enumerate(cuts):
            contributions[d - 1], statistics[d - 1] = shares[d - 1], shares[:d].sum()
            pvalues[d - 1] = shown[position] if probes else limit_tail(statistics[d - 1], laws[d])
        return {
            "contribution": contributions,
            "truncated_statistic": statistics,
            "truncated_pvalue": pvalues,
            "full_statistic": np.full(count, values[-1, 0]),
            "full_pvalue": np.full(count, shown[-1]),
        }, laws

    def forget_all_but(self, members: tuple[Member, ...]) -> None:
        self._permuted = {m: self._permuted[m] for m in members if m in self._permuted}

    def _members(self, kernels: tuple[Kernel, ...]) -> list[Member]:
        options = self._outcome.options
        if options.truncation == "auto":
            return default_members(kernels, users_kernels=options.kernels is not None)
        if options.truncation == "full":
            return [Member(kernel, "full") for kernel in kernels]
        asked = options.truncation if isinstance(options.truncation, tuple) else None
        return list(map(Member, kernels, asked or self._outcome.truncation or ()))

    def _permute(self, geometry: Geometry, members: list[Member]) -> tuple[FloatArray, FloatArray]:
        options = self._outcome.options
        count = (self._permutes and options.n_resamples) or DEFAULT_RESAMPLES
        new = [member for member in dict.fromkeys(members) if member not in self._permuted]
        # On many rows an untruncated member changes how its whole panel is permuted, so each
        # panel must have one, or lack one, as the outcome's did.
        whole = [member for member in new if isinstance(member.truncation, str)]
        cut = [member for member in new if member not in whole]
        if not isinstance(options.truncation, str):
            panels = [cut, whole]
        else:
            panels = [new if whole or not cut else [*new, Member(cut[0].kernel, "full")]]
        for together in filter(None, panels):
            rng = deepcopy(self._stream)
            panel = Panel(together, geometry, self._outcome.design, rng)
            values = permuted_values(panel, panel.design, count, rng, options.batch)
            self._permuted |= zip(together, zip(values, panel.tolerances, strict=True), strict=True)
        found = [self._permuted[member] for member in members]
        return np.array([row for row, _ in found]), np.array([slack for _, slack in found])
