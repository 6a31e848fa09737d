"""The test's own permutations, for the tests of single features and of single rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._design.design import Design, Units
from ..._design.labellings import Labellings
from ..._design.randomness import Stream
from ..._inference.calibrator import DEFAULT_RESAMPLES
from ..._inference.outcome import Outcome
from ..._types import FloatArray

# The labellings are held in memory, so of more than this only the first are used.
MOST_LABELLINGS, MOST_CELLS = 19_999, 2**25
# Statistics within this share of each other are tied: single precision cannot part them.
TIED = 1e-4


@dataclass(frozen=True, eq=False)
class Permutations:
    """Labellings of some units, the real one first.

    Attributes
    ----------
    contrasts : With axes for the comparison, the labelling and the unit.
    weights : What turns each comparison's `contrast @ pooled values` into a difference of means.
    complete : Whether they are all the arrangements that there are.
    """

    units: Units
    contrasts: NDArray[np.float32]
    weights: FloatArray
    complete: bool

    def __len__(self) -> int:
        return int(self.contrasts.shape[1])


def shared_permutations(outcome: Outcome) -> Permutations:
    """A test that drew none is given some, from its seed if it has one."""
    design, plan = outcome.design, outcome.plan
    asked = plan.n_resamples if plan.method == "permutation" else None
    affordable = max(MOST_CELLS // design.units.design.contrasts.size, DEFAULT_RESAMPLES)
    count = min(asked or DEFAULT_RESAMPLES, MOST_LABELLINGS, affordable)
    labellings = Labellings(design, Stream(outcome.draws.resampling), count).folded_if_large()
    in_single_precision = labellings.evaluate(_by_labelling)
    contrasts = np.ascontiguousarray(in_single_precision.swapaxes(1, 2), np.float32)
    units = labellings.units
    return Permutations(units, contrasts, _weights(design, units), labellings.enumerated)


def _by_labelling(batch: FloatArray) -> Any:
    return batch.astype(np.float32).swapaxes(1, 2)


def _weights(design: Design, units: Units) -> FloatArray:
    indicators = design.groups[:, None] == np.arange(len(design.compared))
    pooled = units.pooled(indicators.astype(np.float64))
    weights: FloatArray = np.vecdot(units.design.contrasts, pooled.T)
    return weights
