"""The test's own permutations, for the tests of single features and of single rows."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._design.design import Design
from ..._design.labellings import Labellings
from ..._design.randomness import Stream
from ..._design.schemes import Scheme
from ..._inference.calibrator import DEFAULT_RESAMPLES
from ..._inference.outcome import Outcome
from ..._types import FloatArray

# The labellings are held in memory, so of more than this only the first are used.
MOST_LABELLINGS, MOST_CELLS = 19_999, 2**25
# Statistics within this share of each other are tied: single precision cannot part them.
TIED = 1e-4


@dataclass(frozen=True, eq=False)
class Permutations:
    """Contrasts that a scheme drew, the real one first.

    Attributes
    ----------
    contrasts : With axes for the comparison, the labelling and the unit.
    weights : What turns each comparison's `contrast @ pooled values` into a difference of means.
    complete : Whether they are all the arrangements that there are.
    """

    scheme: Scheme
    contrasts: NDArray[np.float32]
    weights: FloatArray
    complete: bool

    def __len__(self) -> int:
        return int(self.contrasts.shape[1])


def shared_labellings(outcome: Outcome, design: Design) -> Labellings:
    """A test that drew none is given some, from its seed if it has one."""
    plan = outcome.plan
    asked = plan.n_resamples if plan.method == "permutation" else None
    affordable = max(MOST_CELLS // design.model.contrasts.size, DEFAULT_RESAMPLES)
    count = min(asked or DEFAULT_RESAMPLES, MOST_LABELLINGS, affordable)
    return Labellings.folded(design, Stream(outcome.draws.resampling), count)


def shared_permutations(outcome: Outcome, design: Design) -> Permutations:
    labellings = shared_labellings(outcome, design)
    found = labellings.evaluate(partial(_by_labelling, labellings.scheme))
    contrasts = np.ascontiguousarray(found.swapaxes(1, 2), np.float32)
    model = labellings.scheme.model
    weights = np.vecdot(model.row_contrasts, design.coded_rows)
    return Permutations(labellings.scheme, contrasts, weights, labellings.enumerated)


def _by_labelling(scheme: Scheme, batch: FloatArray) -> Any:
    return scheme.readjusted(batch).astype(np.float32).swapaxes(1, 2)
