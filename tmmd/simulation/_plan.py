"""What a study runs, and one batch of its replications."""

import copy
import hashlib
import inspect
import itertools
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Setting = str | int | float | bool
Cell = tuple[Setting, ...]  # a design's name, then one value from each axis of the grid
Functions = Mapping[str, Callable[..., Any]]

_TAKEN_NAMES = (
    "test",
    "design",
    "replication",
    "rate",
    "standard_error",
    "n_replications",
    "pvalue",
    "rng",
)


@dataclass(frozen=True)
class Replication:
    """The outcome of every test on one data set."""

    cell: Cell
    index: int
    checksum: float  # of the data, so that a changed design is noticed on resuming
    pvalues: dict[str, float]


@dataclass(frozen=True)
class StudyPlan:
    """Tests, designs, grid and seed: all that determines a replication."""

    tests: Functions
    designs: Functions
    grid: dict[str, list[Setting]]
    seed: int

    def cells(self) -> list[Cell]:
        """Every combination of a design with a point of the grid."""
        return list(itertools.product(self.designs, *self.grid.values()))

    def replicate(self, cell: Cell, indices: Iterable[int]) -> list[Replication]:
        """Run the given replications of one cell."""
        random_tests = {name for name, test in self.tests.items() if _takes_rng(test)}
        return [self._replicate_once(cell, index, random_tests) for index in indices]

    def _replicate_once(self, cell: Cell, index: int, random_tests: set[str]) -> Replication:
        design, point = str(cell[0]), dict(zip(self.grid, cell[1:], strict=True))
        stream = [design, sorted(point.items()), index]
        pvalues: dict[str, float] = {}
        running = "the design"
        try:
            data = self.designs[design](self._generator(stream), **point)
            if not isinstance(data, tuple | list) or len(data) != 2:
                raise TypeError(f"A design must return (x, y), not a {type(data).__name__}.")
            for name, test in self.tests.items():
                running = f"test {name!r}"
                options = {"rng": self._generator([*stream, name])} if name in random_tests else {}
                # Copies, so that a test that changes its arguments cannot affect the next.
                outcome = test(*copy.deepcopy(data), **options)
                _record(pvalues, outcome if isinstance(outcome, Mapping) else {name: outcome})
        except Exception as error:
            error.add_note(f"In {running}, at replication {index} of design {design!r} {point}.")
            raise
        return Replication(cell, index, _checksum(data), pvalues)

    def _generator(self, stream: list[Any]) -> np.random.Generator:
        """A stream keyed by names, so that it depends on nothing else in the study."""
        digest = hashlib.sha256(json.dumps([self.seed, *stream]).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))


def read_functions(argument: str, functions: Functions) -> Functions:
    """Validate a mapping from names to functions."""
    if not isinstance(functions, Mapping) or not functions:
        raise TypeError(f"{argument} must be a dict from names to functions, with at least one.")
    for name, function in functions.items():
        if not isinstance(name, str) or not callable(function):
            raise TypeError(
                f"{argument} must map names (str) to functions, but has {name!r}: {function!r}."
            )
    return dict(functions)


def read_grid(grid: Mapping[str, Any] | None) -> dict[str, list[Setting]]:
    """Validate a grid, and give each axis as a list of plain values."""
    if not isinstance(grid, Mapping | None):
        raise TypeError("grid must be a dict, such as {'q': [50, 100]}.")
    axes = {}
    for name, given in (grid or {}).items():
        if not isinstance(name, str) or name in _TAKEN_NAMES:
            raise ValueError(f"The grid cannot have an axis called {name!r}. Rename it.")
        several = isinstance(given, Iterable) and not isinstance(given, str)
        values = [
            value.item() if isinstance(value, np.generic) else value
            for value in (given if several else [given])
        ]
        if not values or not all(isinstance(v, Setting) and v == v for v in values):
            raise ValueError(f"grid[{name!r}] must hold numbers or strings, not {given!r}.")
        if len(set(values)) < len(values):
            raise ValueError(f"grid[{name!r}] repeats a value: {values}.")
        axes[name] = values
    return axes


def _takes_rng(test: Callable[..., Any]) -> bool:
    try:
        return "rng" in inspect.signature(test).parameters
    except ValueError:  # some compiled functions have no signature
        return False


def _record(pvalues: dict[str, float], outcomes: Mapping[Any, Any]) -> None:
    for name, outcome in outcomes.items():
        if not isinstance(name, str) or name in pvalues:
            raise ValueError(f"Each outcome needs a name (str) of its own, which {name!r} is not.")
        pvalues[name] = _pvalue(outcome)


def _pvalue(outcome: Any) -> float:
    value = np.asarray(getattr(outcome, "pvalue", outcome))
    if value.size != 1 or value.dtype.kind not in "bfiu":
        raise TypeError(
            "A test must return one p-value, a result with one `pvalue`, or True to reject; "
            f"got {outcome!r:.200}."
        )
    if value.dtype.kind == "b":
        return 0.0 if value.item() else 1.0
    if value.item() < 0 or value.item() > 1:
        raise ValueError(f"A p-value lies between 0 and 1, but the test returned {value.item()}.")
    return float(value.item())


def _checksum(data: Iterable[Any]) -> float:
    total = 0.0
    for weight, sample in enumerate(data, start=1):
        try:
            values = np.asarray(sample, dtype=np.float64)
        except (TypeError, ValueError):  # a user's test may take data that are not numbers
            continue
        total += weight * float(values.sum(where=np.isfinite(values)))
    return total if math.isfinite(total) else 0.0
