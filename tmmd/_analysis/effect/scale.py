"""A user's kernel in units in which its variances and third moments fit in floating point."""

from dataclasses import dataclass, replace
from math import frexp

import numpy as np

from ..._inference.outcome import Outcome
from ..._kernels import CustomKernel, Kernel
from ..._types import FloatArray

# Values within this power of two of 1 can be raised to the sixth power.
SAFE_EXPONENT = 64


@dataclass(frozen=True, eq=False)
class _Rescaled(CustomKernel):
    """Shares the table of `original`."""

    original: CustomKernel
    unit: float

    @property
    def _distance(self) -> CustomKernel:  # type: ignore[override]
        return self.original

    def _profile(self, values: FloatArray) -> FloatArray:
        return values / self.unit


def in_moderate_units(outcome: Outcome) -> tuple[Outcome, float]:
    """The outcome with its kernels divided by a unit, and that unit. Its verdict is unchanged."""
    custom = [kernel for kernel in outcome.kernels if isinstance(kernel, CustomKernel)]
    if outcome.status != "tested" or len(custom) < len(outcome.kernels):
        return outcome, 1.0
    unit = max(float(np.abs(outcome.geometry._sample_table(k).diagonal()).max()) for k in custom)
    if abs(frexp(unit)[1]) <= SAFE_EXPONENT:
        return outcome, 1.0
    new: dict[Kernel, Kernel] = {k: _Rescaled(k.function, k, unit) for k in custom}
    members = tuple(replace(member, kernel=new[member.kernel]) for member in outcome.members)
    kernels = tuple(new[kernel] for kernel in custom)
    return replace(
        outcome, geometry=outcome.geometry.fork(), kernels=kernels, members=members
    ), unit
