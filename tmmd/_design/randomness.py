"""Sources of random numbers that can be replayed."""

import secrets
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._errors import quoted

# An integer seed, the state that a generator started from, or None if nothing was drawn.
Replay: TypeAlias = int | dict[str, Any] | None


class Stream:
    """The random numbers that follow `start`: the same ones for every reader.

    The first reader is given `live`, if there is one. It is a generator that stands at `start`,
    so a generator of the user's moves on, as it would after any other random function.
    """

    def __init__(self, start: Replay, live: np.random.Generator | None = None) -> None:
        self.start, self._live = start, live

    @classmethod
    def of(cls, rng: np.random.Generator) -> "Stream":
        return cls(dict(rng.bit_generator.state), rng)

    def generator(self) -> np.random.Generator:
        live, self._live = self._live, None
        return live or np.random.default_rng(replayed(self.start) or 0)


class Randomness:
    """Makes its generator on first use, and remembers how to make the same one again."""

    def __init__(self, rng: Any) -> None:
        self.replay: Replay = None
        self._given = rng
        if isinstance(rng, int | np.integer) and not isinstance(rng, bool) and rng >= 0:
            self.replay = int(rng)
        elif rng is not None:
            self._given = as_generator(rng)

    @cached_property
    def generator(self) -> np.random.Generator:
        if isinstance(self._given, np.random.Generator):
            self.replay = dict(self._given.bit_generator.state)
            return self._given
        if not isinstance(self.replay, int):
            # Short enough to print, and to be an integer in R.
            self.replay = secrets.randbelow(2**31 - 1)
        return np.random.default_rng(self.replay)


def as_generator(rng: Any) -> np.random.Generator:
    """`numpy.random.default_rng`, with an error that names the argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative integer or a numpy Generator, not {quoted(rng)}."
        ) from error


def replayed(replay: Replay) -> int | np.random.Generator | None:
    """The `rng` argument that repeats a test."""
    if not isinstance(replay, dict):
        return replay
    bit_generator = getattr(np.random, replay["bit_generator"])(0)
    bit_generator.state = replay
    return np.random.Generator(bit_generator)
