"""The arguments that the public tests and scans share: their types, and which step reads each."""

from collections.abc import Callable, Sequence
from inspect import signature
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from .._design.reading import NAN_POLICIES
from .._errors import one_of
from .._geometry.kernels import KernelFunction
from .._input.precomputed import implied_metric
from .._messages import Message, Option
from .options import resolve
from .plan import Plan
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


def intake(plan: Plan, nan_policy: Any) -> dict[str, Any]:
    """What `plan` takes as features, and the policy for the other gaps, as options for reading."""
    one_of(nan_policy, "nan_policy", (*NAN_POLICIES, "keep"))
    if nan_policy == "keep" and not plan.takes_any_table:
        keep, gower = Option("nan_policy", "keep"), Option("metric", "gower")
        if plan.metric == "gower":
            raise ValueError(
                Message(keep, " also tests the gaps, whereas ", gower, " passes over them. Leave ")
                + "out one of the two."
            )
        raise ValueError(
            Message(keep, " is for the default test. Leave out truncation, kernel and metric; or ")
            + Message("use ", Option("nan_policy", "omit"), ", or ", gower, ", which allows gaps.")
        )
    return intake_of(nan_policy, any_kind=plan.takes_any_table)


def intake_of(nan_policy: str, *, any_kind: bool) -> dict[str, Any]:
    """A row cannot be kept without its labels."""
    if nan_policy == "keep":
        return {"takes": "gaps", "nan_policy": "raise"}
    return {"takes": "any kind" if any_kind else "numbers", "nan_policy": nan_policy}
