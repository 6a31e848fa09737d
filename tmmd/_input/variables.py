"""Finding the data's own variables, where an argument names them or repeats them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import listed, quoted
from .._messages import Message, Source, Term
from .column import Column
from .containers import Container, is_list, variables_of

# A longer list is one of labels, even if they are also the names of columns, as in distances.
MOST_FACTORS = 4


def is_name(given: Any) -> bool:
    """Whether an argument names a column, and does not hold its values."""
    return isinstance(given, str | int | np.integer) and not isinstance(given, bool)


def variable_names(data: Container) -> list[Any]:
    """Those of a frame's columns, and then those of the annotations."""
    own = data.columns.tolist() if data.layout == "frame" else []
    return [*own, *(name for name, _ in data.annotations)]


def is_formula(given: Any, data: Container) -> bool:
    return isinstance(given, str) and given not in variable_names(data)


def named_by(given: Any, what: str, data: Container) -> list[Any] | None:
    """The variables that the argument `what` names; None if it holds values."""
    known = variable_names(data)
    if what == "covariates" and known and is_formula(given, data):
        from .formulas import variables_in

        return variables_in(given, known)
    if is_name(given):
        return [given]
    if not is_list(given) or not all(isinstance(entry, str) for entry in given):
        return None
    names = sorted(given) if isinstance(given, set) else list(given)
    if what == "covariates":
        # A factor's labels are text too, but they repeat.
        return names if len(set(names)) == len(names) else None
    return names if 0 < len(names) <= MOST_FACTORS and set(names) <= set(known) else None


def variable(data: Container, name: Any, what: str) -> Column:
    """The one variable with the name that the argument `what` gave."""
    names = variable_names(data)
    if (count := names.count(name)) == 1:
        place, n_own = names.index(name), len(names) - len(data.annotations)
        if place < n_own:
            found = data.take(np.array([place]))
        else:
            found = variables_of(data.annotations[place - n_own][1], what)
        if len(columns := found.to_columns()) == 1:
            return replace(columns[0], name=name)
        count = len(columns)
    start = Message(what, " names ", quoted(name), ", but ", Source(data.sample))
    if count:
        raise ValueError(start + f" has {count} columns of that name. Make the names unique.")
    if not names:
        raise TypeError(start + " has no named columns. Give the values, one for each row.")
    raise ValueError(start + " has no such column. " + _hint(str(name), names))


def _hint(name: str, known: list[Any]) -> str:
    from difflib import get_close_matches

    parts = re.split(r"\s*(?:[+*/:,]|%in%)\s*", name.strip("~ "))
    if len(parts) > 1 and set(parts) <= set(known):
        return Message(
            "To use several together, list them: ", quoted(parts), ". To test each as a term, or ",
            "their interaction, use ", Term("tmmd.manova"), ".",
        )  # fmt: skip
    close = get_close_matches(name, [each for each in known if isinstance(each, str)], 3)
    return "Did you mean " + listed(close) + "?" if close else "It has " + listed(known) + "."


def repeated_in(given: Any, what: str, data: Container, *, exactly: bool = False) -> set[Any]:
    """The names of the frame's columns that the vector or table `given` has too.

    A number may be only a position, so its values must agree as well. `exactly` asks that of all.
    """
    if data.layout != "frame" or isinstance(given, list | tuple | np.ndarray):
        return set()
    names, other = variable_names(data), variables_of(given, what)

    def repeats(column: Column) -> bool:
        if isinstance(column.name, str) and not exactly:
            return True
        own = variable(data, column.name, what)
        return other.layout == "vector" and np.array_equal(own.values, column.values)

    return {c.name for c in other.to_columns() if names.count(c.name) == 1 and repeats(c)}
