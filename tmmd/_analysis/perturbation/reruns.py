"""An outcome's plan, and tests of one kernel, run again on the outcome's own resamples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._design.randomness import Stream
from ..._geometry.kernels import Kernel
from ..._geometry.views import Views
from ..._inference.calibration import Calibration
from ..._inference.calibrator import Calibrator
from ..._inference.outcome import Outcome
from ..._inference.pvalues import permutation_pvalue
from ..._statistics.member import Member, fit
from ..._statistics.mmd import MMD
from ..._types import FloatArray
from ..directions import Truncations

NamedArrays: TypeAlias = dict[str, NDArray[Any]]


class Reruns:
    """Members that a change of bandwidth leaves alone are not computed again."""

    def __init__(self, outcome: Outcome) -> None:
        plan, stream = outcome.plan, Stream(outcome.draws.resampling)
        self._outcome, self._permutes = outcome, plan.method == "permutation"
        tested = outcome.design, outcome.views, stream, outcome.unthinned
        self._own = self._untruncated = Calibrator.of(plan, *tested)
        if plan.truncates:
            count = plan.n_resamples if self._permutes else None
            full = replace(plan, truncation="full", n_resamples=count)
            self._untruncated = Calibrator.of(full, *tested)
        self._known: dict[tuple[Member, ...], Calibration] = {}

    def members(self, views: Views, factors: Mapping[int, float]) -> list[Member]:
        """The test's, once its kernels' bandwidths are multiplied by `factors`."""
        outcome = self._outcome
        # A split keeps the truncation that it chose.
        asked = outcome.members if outcome.plan.split else outcome.plan.members
        moved = [member.rescaled(factors) for member in asked]
        return fit(moved, views, outcome.design, blended=outcome.plan.blended)[0]

    def own(self, views: Views, members: Sequence[Member]) -> Calibration:
        # If no member uses a kernel, changing its bandwidth gives a test that was already run.
        if (key := tuple(members)) not in self._known:
            self._known[key] = self._own(members, views, self._outcome.plan.n_resamples)
        return self._known[key]

    def permute_together(
        self, views: Views, members: Sequence[Member], alone: Sequence[MMD]
    ) -> None:
        """One pass over the labellings, for the test's `members` and for tests of one kernel."""
        whole = [member for member in alone if member.truncation == "full"]
        if self._untruncated is self._own:
            self._own.permuted(list(dict.fromkeys([*members, *alone])), views)
            return
        self._untruncated.permuted(whole, views)
        truncated = [*members, *(member for member in alone if member.truncation != "full")]
        if self._permutes and truncated:
            self._own.permuted(list(dict.fromkeys(truncated)), views)

    def one_kernel(
        self, views: Views, kernel: Kernel, position: int, found: Truncations
    ) -> NamedArrays:
        """TMMD(d) for each d that was `found`, and the untruncated MMD."""
        count, (*cuts, whole) = len(found.statistics), tests_of(kernel, position, found.laws)
        pvalues = np.full(count, np.nan) if self._permutes else found.asymptotic_pvalues()
        if self._permutes and cuts:
            permuted = self._own.permuted(cuts, views)
            pvalues[np.array([*found.laws]) - 1] = list(map(permutation_pvalue, *permuted))
        (values,), (tolerance,) = self._untruncated.permuted([whole], views)
        return {
            "contribution": found.contributions,
            "truncated_statistic": found.statistics,
            "truncated_pvalue": pvalues,
            "full_statistic": np.full(count, values[0]),
            "full_pvalue": np.full(count, permutation_pvalue(values, tolerance)),
        }

    def forget(self) -> None:
        """Keep only what belongs to the bandwidths used."""
        members = self._outcome.members
        for calibrator in self._own, self._untruncated:
            calibrator.forget_all_but(members)
        self._known = {key: found for key, found in self._known.items() if key == members}


def tests_of(kernel: Kernel, position: int, laws: Mapping[int, FloatArray]) -> list[MMD]:
    """A kernel's truncated tests, one for each d that has a null law, and then its whole MMD."""
    return [*(MMD(kernel, d, position) for d in laws), MMD(kernel, "full", position)]
