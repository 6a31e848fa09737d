"""The package's warning, and the checks and wording that its errors share."""

import sys
import warnings
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from types import FrameType

import numpy as np

from ._messages import Caveat

_PACKAGE = str(Path(__file__).parent / "_")[:-1]


class TMMDWarning(UserWarning):
    """A result was computed, but there is something to know before relying on it."""


def warn(message: str) -> None:
    """Raise a `TMMDWarning` that points at the user's line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(TMMDWarning(message), stacklevel=level)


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
    raise ValueError(f"{name} must be a whole number of at least {minimum}, not {quoted(value)}.")


def fraction(value: object, name: str) -> float:
    """`value` as a float strictly between 0 and 1."""
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    raise ValueError(f"{name} must be a number between 0 and 1, not {quoted(value)}.")


def positive_number(value: object, name: str) -> float:
    """`value` as a finite float above 0."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < np.inf:
        return float(value)
    raise ValueError(f"{name} must be a positive, finite number, not {quoted(value)}.")


def one_of(value: object, name: str, choices: Sequence[str]) -> str:
    """`value`, if it is among `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    allowed = ", ".join(f'"{choice}"' for choice in choices)
    raise ValueError(f"{name} must be one of {allowed}, not {quoted(value)}.")


def quoted(value: object) -> str:
    """A user's value or label as it appears in a message."""
    return repr(value.item() if isinstance(value, np.generic) else value)


def listed(labels: Iterable[object], most: int = 8) -> str:
    """The first few labels, and how many more there are."""
    labels = list(labels)
    shown = ", ".join(map(quoted, labels[:most]))
    return shown if len(labels) <= most else f"{shown} and {len(labels) - most:,} more"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """'1 row', '2,308 rows'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
