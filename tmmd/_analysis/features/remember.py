"""Work that several parts of a report ask for."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from ..._inference.outcome import Outcome

T = TypeVar("T")


def once_per_outcome(function: Callable[[Outcome], T]) -> Callable[[Outcome], T]:
    """Keep the value for as long as the outcome lives. The value must not refer to it."""
    kept: WeakKeyDictionary[Outcome, T] = WeakKeyDictionary()

    @wraps(function)
    def remembered(outcome: Outcome) -> T:
        if outcome not in kept:
            kept[outcome] = function(outcome)
        return kept[outcome]

    return remembered
