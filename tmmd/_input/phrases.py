"""An encoded column, or one of its values, in the terms of the user's table."""

from numbers import Integral
from typing import Any

from .._messages import Message, Position, printable
from .encoding import MOST_LEVELS, Encoding, Part
from .scales import Scale

MOST_NAMED = 3


def describe_column(features: Any, encoding: Encoding | None, column: int) -> str:
    """Such as `income`, `state = "TX"` or `the gaps in income`. `features` may be None."""
    part, scale, name = _meaning(features, encoding, column)
    if part.role == "level":
        return Message(name, " = ", printable(scale.text(part.code)))
    opening = {"values": "", "ranks": "the rarer levels of ", "gaps": "the gaps in "}
    return Message(opening[part.role], name)


def describe_value(features: Any, encoding: Encoding | None, column: int, value: float) -> str:
    """Such as `income = 0`, `state = "TX"` or `income is missing`."""
    part, scale, name = _meaning(features, encoding, column)
    if part.role == "gaps":
        verb = " is " if len(part.features) == 1 else " are "
        return Message(name, verb, "missing" if value else "not missing")
    has_gaps = encoding is not None and part.features[0] in encoding.with_gaps
    filled = has_gaps and float(value) == part.fill
    if filled and not part.fill_is_value:
        return Message(name, " is missing")
    if part.role == "level":
        said = (" = " if value else " is not ") + scale.text(part.code)
    elif part.role == "ranks" and not value:
        said = f" is one of its {MOST_LEVELS} commonest levels"
    else:
        said = " = " + scale.text(value + (MOST_LEVELS - 1) * (part.role == "ranks"))
    return Message(name, printable(said), " or is missing" * filled)


def _meaning(features: Any, encoding: Encoding | None, column: int) -> tuple[Part, Scale, str]:
    part = Part("values", (int(column),)) if encoding is None else encoding.parts[column]
    scale = Scale() if encoding is None else encoding.scales[part.features[0]]
    names = [_name(features, place) for place in part.features[:MOST_NAMED]]
    if len(part.features) > MOST_NAMED:
        names[-1] = f"{len(part.features) - MOST_NAMED + 1:,} more"
    commas = [each for name in names[:-1] for each in (", ", name)][1:]
    return part, scale, Message(*commas, " and " * bool(commas), names[-1])


def _name(features: Any, place: int) -> str:
    if features is None:
        return Message("column ", Position(place))
    return "column " * isinstance(features[place], Integral) + printable(str(features[place]))
