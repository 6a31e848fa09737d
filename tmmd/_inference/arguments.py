"""The arguments that the public tests and scans share: their types, and which step reads each."""

from collections.abc import Callable, Sequence
from inspect import signature
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from .._geometry.kernels import KernelFunction
from .._input.precomputed import implied_metric
from .options import resolve
from .selection import Split

if TYPE_CHECKING:
    from scipy.stats import MonteCarloMethod, PermutationMethod

TruncationName: TypeAlias = Literal[
    "default", "omnibus", "omnibus-2", "distance", "distance-2", "auto", "split", "full"
]
TruncationLike: TypeAlias = int | Sequence[int] | Split | TruncationName
KernelLike: TypeAlias = str | KernelFunction | Sequence[str | KernelFunction]
MetricLike: TypeAlias = str | Callable[[Any, Any], float] | None
MethodLike: TypeAlias = "str | PermutationMethod | MonteCarloMethod"

PLANNING = tuple(signature(resolve).parameters)


def by_step(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The data, the options for `resolve`, and the rest, which say how to read the data."""
    reading = dict(given)
    data = {name: reading.pop(name) for name in ("data", "x", "y") if name in given}
    planning = {name: reading.pop(name) for name in PLANNING if name in given}
    if "data" in data:
        planning["metric"] = implied_metric(data["data"], planning.get("metric"))
    return data, planning, reading
