"""An outcome's settings, as arguments of `two_sample`."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from .._design.randomness import replayed
from .._inference.options import Split
from .._inference.outcome import Outcome
from .._kernels import as_given

T = TypeVar("T")


def settings(outcome: Outcome) -> Mapping[str, Any]:
    options, names = outcome.options, outcome.sample.names
    strata = None
    if names.strata is not None:
        strata = names.strata[: names.sizes[0]].copy(), names.strata[names.sizes[0] :].copy()
    truncation = options.truncation
    kernels = [as_given(kernel) for kernel in outcome.kernels]
    return {
        "truncation": truncation if isinstance(truncation, Split) else resolved_truncation(outcome),
        "kernel": "auto" if options.kernels is None else _one_or_all(kernels),
        "method": options.method,
        "n_resamples": options.n_resamples,
        "strata": strata,
        "standardize": options.standardize,
        "n_landmarks": options.n_landmarks,
        "nan_policy": _nan_policy(outcome),
        "rng": replayed(outcome.seed),
    }


def resolved_truncation(outcome: Outcome) -> int | tuple[int, ...] | str:
    truncation = outcome.truncation or outcome.options.truncation
    if isinstance(truncation, tuple):
        return _one_or_all(truncation)
    return truncation if isinstance(truncation, str) else "split"


def _one_or_all(values: Sequence[T]) -> T | tuple[T, ...]:
    return values[0] if len(values) == 1 else tuple(values)


def _nan_policy(outcome: Outcome) -> str:
    if outcome.status == "missing":
        return "propagate"
    return "omit" if any(outcome.sample.n_omitted) else "raise"
