"""Valid p-values from as few permutations as each set needs.

Stage k ranks the real labelling among T_k labellings, which gives a valid p-value p_k. The
thresholds 1 = t_0 > t_1 > ... > t_K = 0 are fixed beforehand. A set may go on from stage k only
if p_k <= t_k, and wherever it stops it reports p_k clipped to the band [t_k, t_(k-1)].

**Validity.** Take a level a < 1, and the one stage k with t_k <= a < t_(k-1). A set that stopped
before stage k reports at least t_(k-1) > a. One that stopped at stage k reports at most a only if
p_k <= a. One that went on had p_k <= t_k <= a. So {p <= a} lies inside {p_k <= a}, which under
the null has a chance of at most a. This needs no independence between stages, and it holds for
any rule that halts a set that could have gone on, even one that looks at the other sets.

**Multiplicity.** Let p* be what a set would report if it were never halted; it depends on no other
set. A halted set reports t_k >= p*. It is halted only when its adjusted p-value is at most
`SETTLED`, so that it is rejected either way, and at every level from `SETTLED` up a step-up or
step-down correction rejects exactly the sets that it would reject from the p*. At lower levels it
rejects some of those.

Besag and Clifford's sequential rule would not do: the default statistic ranks its members among
all the labellings, so it changes as more are drawn.
"""

from functools import lru_cache
from typing import NamedTuple

from .._inference.caveats import CONVENTIONAL_LEVEL

THRESHOLDS = (0.1, 0.02, 0.005, 1e-3, 2e-4, 5e-5, 1e-5)
FEWEST_RIVALS = 10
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


def rivals(n_combined: int) -> int:
    """How many labellings may reach a set's statistic without stopping it: T_k times t_k.

    If one of the combined members alone sees a difference, however large, each of the others has
    a labelling that it ranks as high, and a few more rank nearly as high on several.
    """
    return max(FEWEST_RIVALS, 3 * n_combined // 2)


def enough_resamples(penalty: float, n_rivals: int) -> int:
    """Half as many again as a lone true set needs, if its p-value is multiplied by `penalty`."""
    needed = round(1.5 * n_rivals * penalty / CONVENTIONAL_LEVEL)
    return min(max(needed, SHORTEST_LAST), LONGEST_LAST) - 1


@lru_cache(maxsize=64)
def stages_up_to(most: float | None, n_arrangements: float, n_rivals: int) -> tuple[Stage, ...]:
    """Stages up to `most` resamples, or to one that lists every arrangement."""
    if most is None or n_arrangements <= min(FEW_ARRANGEMENTS, most + 1):
        return (Stage(most, 0.0, 1.0),)
    # A stage nearly as long as the last would save nothing.
    early = [t for t in THRESHOLDS if 2 * n_rivals / t <= min(most + 1, n_arrangements)]
    counts = [round(n_rivals / threshold) - 1 for threshold in early]
    return tuple(map(Stage, [*counts, most], [*early, 0.0], [1.0, *early]))
