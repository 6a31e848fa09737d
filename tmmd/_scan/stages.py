"""Valid p-values from as few permutations as each test needs.

Stage k ranks the real labelling among T_k labellings, which gives a valid p-value p_k. The
thresholds 1 = t_0 > t_1 > ... > t_K = 0 are fixed beforehand. A test may go on from stage k only
if p_k <= t_k, and wherever it stops it reports p_k clipped to the band [t_k, t_(k-1)].

**Validity.** Take a level a < 1, and the one stage k with t_k <= a < t_(k-1). A test that stopped
before stage k reports at least t_(k-1) > a. One that stopped at stage k reports at most a only if
p_k <= a. One that went on had p_k <= t_k <= a. So {p <= a} lies inside {p_k <= a}, which under
the null has a chance of at most a. This needs no independence between stages, and it holds for
any rule that halts a test that could have gone on, even one that looks at the other tests.

**Multiplicity.** Let p* be what a test would report if it were never halted; it depends on no other
test. A halted test reports t_k >= p*. It is halted only when its adjusted p-value is at most
`SETTLED`, so that it is rejected either way, and at every level from `SETTLED` up a step-up or
step-down correction rejects exactly the tests that it would reject from the p*. At lower levels it
rejects some of those.

Besag and Clifford's sequential rule would not do: the default statistic ranks its members among
all the labellings, so it changes as more are drawn.
"""

from functools import lru_cache
from math import ceil
from typing import NamedTuple, TypeAlias

from .._geometry.shapes import SMALL
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.plan import Plan

# T_k and t_k, for the stages that may come before the last.
Ladder: TypeAlias = tuple[tuple[int, float], ...]

THRESHOLDS = (0.1, 0.02, 0.005, 1e-3, 2e-4, 5e-5, 1e-5)
FEWEST_RIVALS = 10
# The default's. A test that has come so far is rarely near the threshold, so four rivals will do.
LONG_STAGES = (5_000, 8e-4), (25_000, 1.6e-4), (100_000, 4e-5), (500_000, 8e-6)
OF_FEW_MEMBERS = (100, 0.1), (500, 0.02), (2_000, 0.005), *LONG_STAGES
# Each of a dozen members ranks some labelling first. Among a hundred, those would outweigh a light
# member's real evidence.
OF_MANY_MEMBERS = (150, 0.2), (1_000, 0.02), *LONG_STAGES
# So few arrangements are all listed at once, as `two_sample` does.
FEW_ARRANGEMENTS = 1_000
# The default number of labellings in the last stage lies between these. Memory sets the upper.
SHORTEST_LAST, LONGEST_LAST = 10_000, 5_000_000
SETTLED = 0.01


class Stage(NamedTuple):
    """`n_resamples` is None for the asymptotic method. The stage reports a p-value in its band."""

    n_resamples: float | None
    lowest: float
    highest: float

    def report(self, pvalue: float) -> float:
        return min(max(pvalue, self.lowest), self.highest)


class Budget(NamedTuple):
    """How many resamples the tests may have.

    Attributes
    ----------
    planned : Those of a single test; None for the asymptotic method.
    penalty : The correction's factor on the p-value of a test that alone finds a difference. None
        if no test may have more than `planned`.
    whole : Whether the first stage has all of `planned`, and so is the single test.
    n_rivals : See `rivals`.
    """

    planned: float | None
    penalty: float | None
    whole: bool
    n_rivals: int

    @lru_cache(maxsize=64)  # noqa: B019
    def stages(self, n_arrangements: float, early: Ladder) -> tuple[Stage, ...]:
        planned, penalty, whole, n_rivals = self
        single = (Stage(planned, 0, 1),)
        if planned is None or penalty is None:
            return single if whole else stages_up_to(planned, n_arrangements, early)
        # With n_rivals × penalty / level labellings, a test that alone finds a difference can just
        # stay significant after the correction. Half as many again leave a margin.
        needed = min(round(1.5 * n_rivals * penalty / CONVENTIONAL_LEVEL), LONGEST_LAST)
        if not whole:
            most = max(needed - 1, SHORTEST_LAST - 1, planned)
            return stages_up_to(most, n_arrangements, early)
        if min(needed, n_arrangements) <= planned + 1:
            return single
        threshold = min(n_rivals / (planned + 1), 1)
        return Stage(planned, threshold, 1), Stage(1000 * ceil(needed / 1000) - 1, 0, threshold)


def rivals(plan: Plan) -> int:
    """How many labellings may reach a test's statistic without stopping it: T_k times t_k.

    In a harmonic mean of ranks, a labelling that one member ranks first is about as extreme as one
    that any other member ranks first. So a difference that only one member sees, however large, is
    matched by about one labelling for each member, and half as many again are allowed. With
    extended tails a large lead outweighs those, whatever the number of members.
    """
    n_ranked = len(plan.members) if plan.combination == "harmonic mean" else 1
    return max(FEWEST_RIVALS, 3 * n_ranked // 2)


def ladder(plan: Plan, n_rows: int) -> Ladder:
    if plan.coarse:
        return OF_FEW_MEMBERS if n_rows <= SMALL else OF_MANY_MEMBERS
    return tuple((round(rivals(plan) / threshold), threshold) for threshold in THRESHOLDS)


def stages_up_to(most: float | None, n_arrangements: float, early: Ladder) -> tuple[Stage, ...]:
    """Stages up to `most` resamples, or to one that lists every arrangement."""
    if most is None or n_arrangements <= min(FEW_ARRANGEMENTS, most + 1):
        return (Stage(most, 0.0, 1.0),)
    # A stage nearly as long as the last would save nothing.
    kept = {length - 1: t for length, t in early if 2 * length <= min(most + 1, n_arrangements)}
    return tuple(map(Stage, [*kept, most], [*kept.values(), 0.0], [1.0, *kept.values()]))
