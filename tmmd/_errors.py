"""The package's warning, and the checks and wording that its errors share."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from pathlib import Path
from types import FrameType

import numpy as np

from ._messages import Caveat, Message, Value

MOST_RESAMPLES = 10**8
_PACKAGE = f"{Path(__file__).parent}{os.sep}"
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class TMMDWarning(UserWarning):
    """A result was computed, but there is something to know before relying on it."""


def warn(message: str) -> None:
    """Raise a `TMMDWarning` that points at the user's line, unless it is being collected."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(TMMDWarning(message), stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that receives the messages of this thread's `warn` calls, which are not raised.

    `warnings.catch_warnings` would swap the filters of every thread.
    """
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def message_of(raised: BaseException | str) -> str:
    """The text of an error or a warning, with its fields if it has any."""
    first = raised.args[0] if isinstance(raised, BaseException) and raised.args else raised
    return first if isinstance(first, Message) else str(raised)


def warn_urgent(caveats: Iterable[Caveat]) -> None:
    for caveat in caveats:
        if caveat.urgent:
            warn(caveat.text)


def whole_number(value: object, name: str, minimum: int = 1) -> int:
    """`value` as an int. Floats such as 999.0 pass; booleans do not."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and number >= minimum:
            return int(number)
    raise ValueError(_must_be(name, f"a whole number of at least {minimum}", value))


def resample_count(value: object) -> int:
    """`value` as a number of resamples that can be drawn and kept."""
    if (count := whole_number(value, "n_resamples")) > MOST_RESAMPLES:
        raise ValueError(
            f"n_resamples is {count:,}, and the limit is {MOST_RESAMPLES:,}: each resample's "
            "statistic is kept in memory. For a smaller p-value than that allows, use the "
            "asymptotic method with a whole truncation."
        )
    return count


def fraction(value: object, name: str) -> float:
    """`value` as a float strictly between 0 and 1."""
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    raise ValueError(_must_be(name, "a number between 0 and 1", value))


def positive_number(value: object, name: str) -> float:
    """`value` as a finite float above 0."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < np.inf:
        return float(value)
    raise ValueError(_must_be(name, "a positive, finite number", value))


def one_of(value: object, name: str, choices: Sequence[str]) -> str:
    """`value`, if it is among `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    allowed = ", ".join(f'"{choice}"' for choice in choices)
    raise ValueError(_must_be(name, f"one of {allowed}", value))


def _must_be(name: str, wanted: str, value: object) -> Message:
    return Message(name, f" must be {wanted}, not ", Value(value), ".")


def quoted(value: object) -> str:
    """A user's value or label as it appears in a message."""
    return Message(Value(value))


def listed(labels: Iterable[object], most: int = 8) -> str:
    """The first few labels, and how many more there are."""
    labels = list(labels)
    shown = [part for label in labels[:most] for part in (", ", Value(label))]
    return Message(*shown[1:], f" and {len(labels) - most:,} more" if len(labels) > most else "")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """'1 row', '2,308 rows'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
