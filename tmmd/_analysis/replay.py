"""Whether a stored result's seed still gives its p-value.

NumPy does not promise that a seed gives the same permutations in all of its versions.
"""

from math import isclose

import numpy as np

from .._design.randomness import replayed
from .._inference.caveats import about_design
from .._inference.outcome import Outcome
from .._inference.run import run
from .._messages import Caveat
from .remember import once_per_outcome


@once_per_outcome
def replay_caveats(outcome: Outcome) -> tuple[Caveat, ...]:
    """A test that has since been corrected gives other numbers.

    Under another NumPy than the result's, this runs the test again.
    """
    draws, designs = outcome.draws, (outcome.sample.design, outcome.design)
    if not outcome.plan.corrected and (doubts := about_design(outcome.plan, *designs)):
        return tuple(doubts)
    if draws.numpy_version in (None, np.__version__) or draws.seed is None:
        return ()
    again = run(outcome.plan, outcome.sample, replayed(draws.seed))
    return about_replay(outcome, again.calibration.pvalue)


def about_replay(outcome: Outcome, pvalue: float) -> tuple[Caveat, ...]:
    """A caveat, unless a replay's `pvalue` is the stored one."""
    stored, then = (
        outcome.calibration.pvalue,
        outcome.draws.numpy_version or "of an unknown version",
    )
    if isclose(pvalue, stored, rel_tol=1e-4):
        return ()
    text = (
        f"A replay of this result gives p = {pvalue:.3g}, and not the stored {stored:.3g}, which "
        f"stands. It was made with NumPy {then} and this is {np.__version__}; a seed may give "
        "other resamples in another version. Install the first to replay it exactly."
    )
    return (Caveat(text, urgent=True),)
