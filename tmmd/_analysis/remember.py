"""Work that several parts of a report ask for."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from .._inference.outcome import Outcome

P = ParamSpec("P")
T = TypeVar("T")


def once_per_outcome(
    function: Callable[Concatenate[Outcome, P], T],
) -> Callable[Concatenate[Outcome, P], T]:
    """Keep each value for as long as the outcome lives. A value must not refer to it."""
    kept: WeakKeyDictionary[Outcome, dict[Any, T]] = WeakKeyDictionary()

    @wraps(function)
    def remembered(outcome: Outcome, /, *args: P.args, **kwargs: P.kwargs) -> T:
        known, key = kept.setdefault(outcome, {}), (args, tuple(kwargs.items()))
        if key not in known:
            known[key] = function(outcome, *args, **kwargs)
        return known[key]

    return remembered
