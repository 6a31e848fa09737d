"""The default recipe may change between releases, and a study must not change with it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .._inference.options import resolve
from .._two_sample import two_sample

# Checkpoints of version 1 record no recipe.
FIRST_DEFAULT = "auto"


def about_changed_default(version: int) -> str:
    """For a checkpoint of that version, whose test now gives other numbers."""
    release, recipe = ("0.1", FIRST_DEFAULT) if version == 1 else ("0.2", "omnibus")
    return (
        f' In tmmd {release} the default of tmmd.two_sample was truncation="{recipe}". If the '
        "study began then, and your function relies on the default, add that argument to its call."
    )


def default_of(test: Callable[..., Any]) -> str | None:
    """Today's recipe, if `test` is `two_sample` and leaves its truncation to the default."""
    options = _options(test)
    if options is None or not _is_default(options):
        return None
    deciding = {name: options[name] for name in ("kernel", "metric") if name in options}
    return str(resolve(**deciding).truncation)


def recipe_begun_with(test: Callable[..., Any], name: str, settings: dict[str, Any]) -> str | None:
    """What the default stood for, if `test` is `two_sample` and the stored one was left to it."""
    if _options(test) is None or name not in settings["tests"]:
        return None
    if "recipes" in settings:
        recipe: str | None = settings["recipes"].get(name)
        return recipe
    return FIRST_DEFAULT if _is_default(_as_partial(settings["tests"][name])[2]) else None


def described_with(description: Any, recipe: str) -> list[Any]:
    """A stored test's description, had it named `recipe`."""
    function, arguments, options = _as_partial(description)
    return [function, arguments, options | {"truncation": recipe}]


def _options(test: Callable[..., Any]) -> dict[str, Any] | None:
    function, options = (test.func, test.keywords) if isinstance(test, partial) else (test, {})
    return options if function is two_sample else None


def _is_default(options: dict[str, Any]) -> bool:
    truncation = options.get("truncation", "default")
    return isinstance(truncation, str) and truncation == "default"


def _as_partial(description: Any) -> list[Any]:
    is_partial = isinstance(description, list) and len(description) == 3
    return list(description) if is_partial else [description, [], {}]
