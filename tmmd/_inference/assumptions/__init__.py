"""Signs that a test's assumptions fail, from a bounded number of rows and no random numbers."""

from ..._messages import Caveat
from ..caveats import CONVENTIONAL_LEVEL
from ..outcome import Outcome
from .dependence import about_dependence
from .depth import about_depth


def about_assumptions(outcome: Outcome) -> tuple[Caveat, ...]:
    """Dependence can only make a p-value too small, so it is looked for only if p is small."""
    if outcome.status != "tested":
        return ()
    sample, tested = outcome.sample, outcome.tested
    caveats = tuple[Caveat, ...]()
    if sample.names.encoding is None:  # codes would pass for counts
        caveats = about_depth(
            tested.rows.subset, tested.design.of_groups, sample.names.titles, outcome.plan.distance
        )
    if outcome.calibration.pvalue <= CONVENTIONAL_LEVEL:
        caveats += about_dependence(sample.rows, sample.design.of_groups, sample.names.distances)
    return caveats
