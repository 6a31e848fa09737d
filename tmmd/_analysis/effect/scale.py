"""A user's kernel in units in which its variances and third moments fit in floating point."""

from dataclasses import dataclass, replace
from math import frexp

from ..._geometry.kernels import CustomKernel, Kernel
from ..._inference.outcome import Outcome
from ..._types import FloatArray

# Values within this power of two of 1 can be raised to the sixth power.
SAFE_EXPONENT = 64


@dataclass(frozen=True, eq=False)
class _Rescaled(CustomKernel):
    """Shares the table of `original`."""

    original: CustomKernel
    unit: float

    @property
    def metric(self) -> CustomKernel:
        return self.original

    def profile(self, table: FloatArray) -> FloatArray:
        return table / self.unit


def in_moderate_units(outcome: Outcome) -> tuple[Outcome, float]:
    """The outcome with its kernels divided by a unit, and that unit. Its p-value is unchanged."""
    custom = [kernel for kernel in outcome.asked_kernels if isinstance(kernel, CustomKernel)]
    if outcome.status != "tested" or len(custom) < len(outcome.asked_kernels):
        return outcome, 1.0
    unit = max(map(outcome.geometry.magnitude, custom))
    if abs(frexp(unit)[1]) <= SAFE_EXPONENT:
        return outcome, 1.0
    new: dict[Kernel, Kernel] = {k: _Rescaled(k.function, k, unit) for k in custom}
    members = tuple(replace(member, kernel=new[member.kernel]) for member in outcome.mmds)
    kernels = tuple(new[kernel] for kernel in custom)
    return replace(
        outcome, views=outcome.views.fork(), asked_kernels=kernels, members=members
    ), unit
