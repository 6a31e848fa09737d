"""Decide whether stored replications belong to the study that is about to run.

A function can change in ways that no description shows (its body, a global, a library), so
beside comparing settings, stored replications are run again and must come out the same.
"""

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._checkpoint import Checkpoint
from ._plan import Cell, Replication, StudyPlan
from ._recipes import about_changed_default, default_of, described_with, recipe_begun_with

_LEAST_REPLAYS = 5


def settings_of(plan: StudyPlan) -> dict[str, Any]:
    """The plan as JSON values that are the same in every process and release."""
    return {
        "seed": plan.seed,
        "grid": [[name, values] for name, values in plan.grid.items()],
        "designs": _describe(plan.designs),
        "tests": _describe(plan.tests),
        "recipes": {name: each for name, test in plan.tests.items() if (each := default_of(test))},
    }


def resumed(plan: StudyPlan, checkpoint: Checkpoint) -> StudyPlan:
    """The plan with the recipes that it began with. ValueError if it was another study."""
    stored = checkpoint.settings
    if stored is None:
        return plan
    tests, stored_tests = dict(plan.tests), dict(stored["tests"])
    for name, test in plan.tests.items():
        if recipe := recipe_begun_with(test, name, stored):
            stored_tests[name] = described_with(stored_tests[name], recipe)
            tests[name] = functools.partial(test, truncation=recipe) if default_of(test) else test
    plan, stored = dataclasses.replace(plan, tests=tests), stored | {"tests": stored_tests}
    for name, value in settings_of(plan).items():
        if name != "recipes" and stored[name] != value:
            _refuse(checkpoint, f"its {name}: {stored[name]}; yours: {value}")

    advice = about_changed_default(checkpoint.version)
    for replication in _to_replay(checkpoint.replications) + _most_telling(checkpoint.replications):
        if changed := _changes(plan, replication):
            difference = f"{changed[0]} gave other numbers in {list(replication.cell)}"
            _refuse(checkpoint, difference, "" if changed == ["the design"] else advice)
    return plan


def _refuse(checkpoint: Checkpoint, difference: str, advice: str = "") -> None:
    raise ValueError(
        f"{checkpoint.path} comes from a study with other settings ({difference}). Restore those "
        f"settings, or choose another checkpoint file.{advice}"
    )


def _describe(value: Any) -> Any:
    """A function's name and bound arguments. Its module is left out: scripts get moved."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Mapping):
        return {str(key): _describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_describe(item) for item in value]
    if isinstance(value, functools.partial):
        return _describe([value.func, value.args, value.keywords])
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        # Defaults are left out, so that a later release can add a field.
        fields = {f.name: _describe(getattr(value, f.name)) for f in dataclasses.fields(value)}
        defaults = {f.name: _describe(f.default) for f in dataclasses.fields(value)}
        return [type(value).__name__, {k: v for k, v in fields.items() if v != defaults[k]}]
    return getattr(value, "__name__", type(value).__name__)


def _to_replay(stored: list[Replication]) -> list[Replication]:
    """One replication of every cell, and a few more where cells are few."""
    by_cell: dict[Cell, list[Replication]] = {}
    for replication in stored:
        by_cell.setdefault(replication.cell, []).append(replication)
    return [
        replication
        for group in by_cell.values()
        for replication in group[: math.ceil(_LEAST_REPLAYS / len(by_cell))]
    ]


def _most_telling(stored: list[Replication]) -> list[Replication]:
    """For each test, the p-value nearest ½. Any two recipes may agree at the smallest one."""
    best: dict[str, tuple[float, Replication]] = {}
    for replication in stored:
        for name, pvalue in replication.pvalues.items():
            if abs(pvalue - 0.5) < best.get(name, (1.0,))[0]:
                best[name] = abs(pvalue - 0.5), replication
    return [replication for _, replication in best.values()]


def _changes(plan: StudyPlan, stored: Replication) -> list[str]:
    """The design or tests whose numbers have changed, except those that change on every run."""
    (replay,) = plan.replicate(stored.cell, [stored.index])
    changed = _differences(stored, replay)
    if changed:
        # A function that does not draw from its `rng` differs from run to run.
        for again in plan.replicate(stored.cell, [stored.index] * 20):
            unsteady = _differences(replay, again)
            changed = [] if "the design" in unsteady else [c for c in changed if c not in unsteady]
    return changed


def _differences(first: Replication, second: Replication) -> list[str]:
    if not math.isclose(first.checksum, second.checksum, rel_tol=1e-9, abs_tol=1e-9):
        return ["the design"]
    return [
        f"test {name!r}"
        for name in first.pvalues | second.pvalues
        if not np.isclose(
            first.pvalues.get(name, -1), second.pvalues.get(name, -1), 1e-4, 1e-12, equal_nan=True
        )
    ]
