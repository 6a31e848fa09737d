"""An outcome's settings, as arguments of the call that made it."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, TypeVar

from .._design.randomness import replayed
from .._inference.outcome import Outcome
from .._inference.plan import Plan
from .._kernels import as_given
from .._statistics.recipes import FOR_INTERACTIONS

T = TypeVar("T")


def settings(outcome: Outcome) -> Mapping[str, Any]:
    plan, names = outcome.plan, outcome.sample.names
    kernels = [as_given(kernel) for kernel in outcome.kernels]
    truncation = plan.split or resolved_truncation(plan, outcome.truncation)
    # `manova` would ask it of the main effects too. An interaction gets it unasked.
    implied = truncation == FOR_INTERACTIONS and outcome.sample.design.predictor is not None
    return {
        "truncation": "default" if implied else truncation,
        "kernel": "auto" if plan.own_kernels else _one_or_all(kernels),
        "method": plan.method,
        "n_resamples": plan.n_resamples,
        "strata": None,
        "standardize": plan.standardize,
        "n_landmarks": plan.n_landmarks,
        "nan_policy": _nan_policy(outcome),
        "rng": replayed(outcome.draws.seed),
        # Only those that were given, so that functions without them can take the rest.
        **({} if plan.metric is None else {"metric": plan.metric}),
        **deepcopy(dict(names.arguments)),
    }


def resolved_truncation(plan: Plan, used: tuple[int, ...] | None) -> int | tuple[int, ...] | str:
    if counts := used or asked_truncation(plan):
        return _one_or_all(counts)
    return "split" if plan.split else str(plan.truncation)


def asked_truncation(plan: Plan) -> tuple[int, ...]:
    """The d that the user fixed for each kernel, if any."""
    return plan.truncation if isinstance(plan.truncation, tuple) else ()


def _one_or_all(values: Sequence[T]) -> T | tuple[T, ...]:
    return values[0] if len(values) == 1 else tuple(values)


def _nan_policy(outcome: Outcome) -> str:
    if outcome.status == "missing":
        return "propagate"
    sample = outcome.sample
    return "omit" if any(sample.n_omitted) or sample.names.n_ungrouped else "raise"
