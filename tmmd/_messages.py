"""Errors and caveats with fields, so that each language can word them in its own terms.

A field is whatever Python and R spell differently. `str` gives Python's wording, and
`_r/wording.py` gives R's. A message without such parts is a plain string. `+` keeps the fields;
an f-string or `join` loses them.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np


class Field:
    """A part of a message. Subclasses are frozen dataclasses, and their names are stored."""


@dataclass(frozen=True)
class Value(Field):
    """A user's value or label, such as True, None or 'liver'."""

    value: Any

    def __str__(self) -> str:
        value = self.value.item() if isinstance(self.value, np.generic) else self.value
        return printable(str(value) if isinstance(value, Field) else repr(value))


@dataclass(frozen=True)
class Option(Field):
    """An argument with a value, as the user would type it. The value may be a `Term`."""

    name: str
    value: Any

    def __str__(self) -> str:
        value = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return printable(f"{self.name}={value}")


@dataclass(frozen=True)
class Position(Field):
    """The place of a row or a column, from 0."""

    index: int

    def __str__(self) -> str:
        return f"{self.index} (counting from 0)"


class Place(Position):
    """A position without "(counting from 0)", for a table, or for all but the last of a list."""

    def __str__(self) -> str:
        return str(self.index)


@dataclass(frozen=True)
class Source(Field):
    """The argument that holds some values, such as x. With an R formula, it is "the data"."""

    sample: str

    def __str__(self) -> str:
        return self.sample


@dataclass(frozen=True)
class Group(Field):
    """The sample x or y as a set of rows. With an R formula, it goes by its label."""

    sample: str

    def __str__(self) -> str:
        return self.sample


@dataclass(frozen=True)
class Row(Field):
    """A row of a `Source`, from 0. With an R formula, it is a row of the data."""

    sample: str
    index: int

    def __str__(self) -> str:
        return f"{self.sample}, row {Position(self.index)}"


@dataclass(frozen=True)
class Term(Field):
    """Python's name for a function, a type or an idiom. R has a glossary of its own names."""

    text: str

    def __str__(self) -> str:
        return self.text


class Message(str):
    """Python's wording of some `parts`, which it keeps: text, fields and other messages."""

    parts: tuple[str | Field, ...]

    def __new__(cls, *parts: str | Field) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        nested = (part.parts if isinstance(part, Message) else (part,) for part in parts)
        message.parts = sum(nested, ())
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message(other, self) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        # As plain data, since a user's value need not be picklable.
        return from_plain, (as_plain(self),)


class Caveat(NamedTuple):
    """Something that the summary says. If `urgent`, it is also raised as a warning."""

    text: str
    urgent: bool = False


def printable(text: str) -> str:
    """`text` with newlines, escapes and other control characters spelt out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def as_plain(text: str) -> str | list[Any]:
    """A message as data that JSON can hold. A plain string stays as it is."""
    return [_plain(part) for part in text.parts] if isinstance(text, Message) else text


def from_plain(data: str | list[Any]) -> str:
    """The inverse of `as_plain`."""
    return data if isinstance(data, str) else Message(*map(_restored, data))


def _plain(value: Any) -> Any:
    """Fields become dicts. A value that JSON would change is kept as the text that it shows."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Field):
        return {"field": type(value).__name__} | {k: _plain(v) for k, v in vars(value).items()}
    if type(value) is list:
        return [_plain(each) for each in value]
    if type(value) is tuple:
        return {"tuple": [_plain(each) for each in value]}
    if isinstance(value, str):
        return str(value)
    exact = value is None or isinstance(value, int)
    if exact or (isinstance(value, float) and math.isfinite(value)):
        return value
    return {"shown": repr(value)}


@dataclass(frozen=True)
class _Shown:
    text: str

    def __repr__(self) -> str:
        return self.text


def _restored(data: Any) -> Any:
    if isinstance(data, list):
        return [_restored(each) for each in data]
    if not isinstance(data, dict):
        return data
    if "tuple" in data:
        return tuple(_restored(data["tuple"]))
    if "shown" in data:
        return _Shown(data["shown"])
    kinds = {kind.__name__: kind for kind in Field.__subclasses__()}
    return kinds[data["field"]](**{k: _restored(v) for k, v in data.items() if k != "field"})
