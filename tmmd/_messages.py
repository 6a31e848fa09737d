"""Errors and caveats with fields, so that each language can word them in its own terms.

A field is whatever Python and R spell differently. `str` gives Python's wording, and
`_r/wording.py` gives R's. A message without such parts is a plain string.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self


class Field:
    """A part of a message. Subclasses are frozen dataclasses of plain values."""


@dataclass(frozen=True)
class Option(Field):
    """An argument with a value, as the user would type it."""

    name: str
    value: Any

    def __str__(self) -> str:
        value = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return f"{self.name}={value}"


@dataclass(frozen=True)
class Position(Field):
    """The place of a row or a column, from 0."""

    index: int

    def __str__(self) -> str:
        return f"{self.index} (counting from 0)"


@dataclass(frozen=True)
class Term(Field):
    """Python's name for a function, a type or a constant. R has a glossary of its own names."""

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


class Caveat(NamedTuple):
    """Something that the summary says. If `urgent`, it is also raised as a warning."""

    text: str
    urgent: bool = False
