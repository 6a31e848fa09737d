"""One test's task, and what it has found."""

from math import nan
from typing import NamedTuple, Protocol

import numpy as np

from .._analysis.effect.estimate import effect_size
from .._analysis.features.contributions import overall_contributions, separations
from .._design.design import Design
from .._design.sample import Sample
from .._geometry.choose import make_geometry
from .._geometry.views import Views
from .._inference.calibration import Calibration
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._inference.plan import Plan
from .._inference.run import NO_DRAWS
from .._inference.views import rows_for
from .._messages import Caveat
from .._types import FloatArray

N_LEADING = 5
# Above these p-values, a test's view of the features is noise, and not worth its cost. The second
# is for the default, whose tests cost far less than that view.
DESCRIBED, DESCRIBED_IF_COARSE = 0.1, 0.01


class Finding(NamedTuple):
    """What is known of a test so far.

    Attributes
    ----------
    pvalue : Valid as it stands.
    stage_pvalue : That of the last stage alone. It is not valid, and only breaks ties.
    next_stage : Where a halted test would go on; None if it is finished.
    leading : Positions among the test's columns, strongest first.
    """

    statistic: float = nan
    pvalue: float = nan
    stage_pvalue: float = nan
    n_resamples: int = 0
    next_stage: int | None = None
    effect_size: float = nan
    leading: tuple[int, ...] = ()
    caveats: tuple[Caveat, ...] = ()

    @classmethod
    def of(
        cls,
        design: Design,
        calibration: Calibration,
        pvalue: float,
        effect: float,
        shares: FloatArray,
        caveats: tuple[Caveat, ...],
    ) -> "Finding":
        """The features with the largest `shares` lead, unless the test could never reject."""
        most = N_LEADING if design.scheme.smallest_pvalue <= CONVENTIONAL_LEVEL else 0
        strongest = (-shares).argsort(kind="stable")[:most]
        leading = tuple(strongest[shares[strongest] > 0].tolist())
        count = 0 if calibration.resamples is None else len(calibration.resamples)
        numbers = calibration.statistic, pvalue, calibration.pvalue, count - calibration.enumerated
        return cls(*numbers, None, effect, leading, caveats)


class Tests(Protocol):
    """One or more tests of one design, which go through the stages together."""

    design: Design

    def calibrate(self, places: list[int], n_resamples: float | None) -> list[Calibration]:
        """Those of some of the tests."""

    def finding(self, place: int, calibration: Calibration, pvalue: float) -> Finding:
        """From a test's last stage, and the p-value that its stages give."""


def finding_of(
    outcome: Outcome, pvalue: float | None = None, known_separations: FloatArray | None = None
) -> Finding:
    """`pvalue` is that of the stages, if `outcome` is one of them."""
    pvalue = outcome.calibration.pvalue if pvalue is None else pvalue
    if outcome.status != "tested" or outcome.sample.names.distances:
        shares = np.zeros(0)
    elif is_described(outcome.plan, pvalue):
        shares = overall_contributions(outcome)
    else:
        shares = separations(outcome) if known_separations is None else known_separations
    return Finding.of(
        outcome.design, outcome.calibration, pvalue, effect_size(outcome), shares, outcome.caveats
    )


def is_described(plan: Plan, pvalue: float) -> bool:
    return pvalue <= (DESCRIBED_IF_COARSE if plan.coarse else DESCRIBED)


def untested_separations(plan: Plan, sample: Sample) -> FloatArray:
    """The features' `separations`, which need no test."""
    views, nothing = Views(make_geometry(rows_for(plan, sample))), np.zeros(0)
    untested = Calibration(0, 1, nothing, nothing)
    return separations(Outcome(plan, NO_DRAWS, sample, sample, views, plan.kernels, (), untested))
