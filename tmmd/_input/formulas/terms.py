"""A formula whose terms are each tested: its variables, evaluated but not yet coded."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._errors import counted, message_of, quoted
from ..._messages import Message
from ..column import Column
from .matrix import _Materializer
from .operands import operand
from .parsing import _names_in, as_written, parsed


@contextmanager
def about_formula() -> Iterator[None]:
    """The parser's errors name the argument `covariates`. Within this, they name `formula`."""
    try:
        yield
    except ValueError as error:
        parts = (
            part.replace(" in covariates", "").replace("covariates", "formula")
            if isinstance(part, str)
            else part
            for part in Message(message_of(error)).parts
        )
        raise ValueError(Message(*parts)) from error.__cause__


def terms_in(formula: str, known: list[Any]) -> list[tuple[str, ...]]:
    """Each term's variables as written, with main effects first."""
    terms = (term for term in parsed(formula, known, "degree") if term.degree)
    return [tuple(_spelt(factor, formula) for factor in term.factors) for term in terms]


def evaluated(
    formula: str, columns: Mapping[str, Column]
) -> dict[str, tuple[list[Column], list[str]]]:
    """Each variable, such as log(dose), with the names of the `columns` that it is made from.

    It has a gap in every row where any of those columns has one.
    """
    complete = ~np.any([column.gaps for column in columns.values()], axis=0)
    rows, places = np.flatnonzero(complete), np.where(complete, complete.cumsum() - 1, -1)
    terms = parsed(formula, columns, "degree")
    factors = {_spelt(f, formula): f for term in terms if term.degree for f in term.factors}
    found = {name: ([columns[name]], [name]) for name in factors if name in columns}
    if len(found) == len(factors) or not len(rows):
        return found
    operands = {name: operand(column.take(rows)) for name, column in columns.items()}
    materializer = _Materializer.of(operands, len(rows))
    materializer.matrix(terms)
    for name in factors.keys() - found.keys():
        parts = _as_columns(name, materializer.factor_cache[factors[name].expr])
        sources = [each for each in _names_in(factors[name]) if each in columns]
        found[name] = [part.take(places) for part in parts], sources
    return found


def _spelt(factor: Any, formula: str) -> str:
    """With the user's own spacing, which formulaic does not keep."""
    name = as_written(factor.expr)
    if "Q(" in factor.expr:
        return name
    found = re.search(r"\s*".join(map(re.escape, name.replace(" ", ""))), formula)
    return found[0] if found and "(" in name else name


def _as_columns(name: str, factor: Any) -> list[Column]:
    values = factor.values.__wrapped__
    if factor.metadata.kind.value == "categorical":
        levels, codes = np.unique(np.asarray(values), return_inverse=True)
        return [Column.of_codes(name, codes, levels.tolist(), ordered=False)]
    parts = list(values.values()) if isinstance(values, dict) else [values]
    matrix = np.column_stack(parts).astype(np.float64)
    if undefined := int(np.isnan(matrix).any(axis=1).sum()):
        raise ValueError(
            Message(quoted(name), f" is undefined in {counted(undefined, 'row')} whose values ")
            + "are all known, as the log or root of a negative number is. Change the formula, or "
            "mark those values as missing."
        )
    return [Column(name, "number", column) for column in matrix.T]
