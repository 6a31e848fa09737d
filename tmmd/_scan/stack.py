"""Small sets of one width, tested as a stack. Each gets its lone test's numbers, to rounding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._design.sample import Sample
from .._geometry.stacked import StackedGeometry
from .._geometry.views import Views
from .._inference.calibration import Calibration
from .._inference.calibrator import Calibrator
from .._inference.caveats import about_calibration
from .._inference.plan import Plan, draw
from .._inference.run import finish, prepare
from .._inference.views import rows_for
from .._input.rows import Rows
from .._statistics.member import Member, fit, weighted
from .._statistics.mmd import effect_member
from .._threads import strips
from .._types import BoolArray, FloatArray
from .finding import Finding, finding_of, is_described

# A larger test spends its time in arithmetic, which a stack would not spare it.
MOST_ROWS = 128
# Columns with a smaller range are constant, or need a lone test's care.
LEAST_RANGE = 1e-100
# So many labellings of all its sets are held at once.
MOST_LABELLINGS = 2**17


def stackable(plan: Plan, samples: Sequence[Sample]) -> BoolArray:
    """Which of some samples of one design and width can be tested in a stack."""
    first, none = samples[0], np.zeros(len(samples), dtype=bool)
    design, names = first.design, first.names
    plain = design.clusters is None and design.covariates is None and not design.stratified
    numbers = isinstance(first.rows.stored, np.ndarray) and names.features is None
    small = design.size <= MOST_ROWS and plan.n_landmarks in ("auto", None)
    if not (plan.coarse and plain and numbers and small and len(samples) > 1):
        return none
    varying: BoolArray = np.ptp([s.rows.stored for s in samples], axis=1).min(axis=1) > LEAST_RANGE
    views = _views(plan, [samples[int(varying.argmax())]])
    return varying if all(m.stacks for m in weighted(plan.members, views, blended=True)) else none


class Stack:
    """The `Tests` of samples that are `stackable`, given their columns' `separations`."""

    def __init__(
        self,
        plan: Plan,
        seed: int,
        samples: Sequence[Sample],
        separations: Sequence[FloatArray | None],
    ) -> None:
        self._plan, self._seed, self._samples, self._separations = plan, seed, samples, separations
        self.design, self._members = samples[0].design, list[Member]()

    def calibrate(self, places: list[int], n_resamples: float | None) -> list[Calibration]:
        assert n_resamples is not None
        count = int(min(n_resamples, self.design.scheme.count))
        parts = (places[span] for span in strips(len(places), count, MOST_LABELLINGS))
        return [found for part in parts for found in self._calibrated(part, n_resamples)]

    def finding(self, place: int, calibration: Calibration, pvalue: float) -> Finding:
        plan, design = self._plan, self.design
        if (shares := self._separations[place]) is None or is_described(plan, pvalue):
            alone, _ = prepare(plan, self._samples[place], self._seed)
            return finding_of(finish(alone, calibration), pvalue)
        effect = float(calibration.member_statistics[effect_member(self._members)]) / design.size
        caveats = about_calibration(design, plan.method, calibration)
        return Finding.of(design, calibration, pvalue, effect, shares, caveats)

    def _calibrated(self, places: list[int], n_resamples: float) -> list[Calibration]:
        plan = replace(self._plan, n_resamples=n_resamples)
        views = _views(plan, [self._samples[place] for place in places])
        self._members = fit(plan.members, views, self.design, blended=plan.blended)[0]
        stream = draw(plan, self.design, self._seed)[1]
        return Calibrator.of(plan, self.design, views, stream).of_each_set(self._members, views)


def _views(plan: Plan, samples: Sequence[Sample]) -> Views:
    table = Rows(np.concatenate([sample.rows.stored for sample in samples], axis=1))
    return Views(StackedGeometry(rows_for(plan, replace(samples[0], rows=table)), (len(samples),)))
