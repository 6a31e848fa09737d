"""Covariates as a model matrix. A quantity is a number, and any other column is a factor."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import counted, listed, message_of, quoted
from .._messages import Caveat, Message
from .._types import FloatArray
from .column import Column, as_text
from .labels import label_codes, pooled_labels
from .limits import check_model_size
from .missing import LARGEST
from .signs.labels import refuse_serial_dates
from .signs.text import label_doubts, measurement_doubts

Covariates: TypeAlias = dict[str, Column]


class ModelMatrix(NamedTuple):
    """The covariates' columns, with NaN in the rows that lack a value.

    Attributes
    ----------
    names : Of the variables.
    terms : What was fitted, such as "age:sex".
    """

    values: FloatArray | None = None
    names: tuple[str, ...] = ()
    terms: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()


def as_variables(given: Any, n_rows: int) -> Any:
    """A list of vectors as a dict, unless it is a list of rows. Anything else stays as it is."""
    if not isinstance(given, list | tuple) or len(given) == n_rows:
        return given
    if not all(np.ndim(each) and len(each) == n_rows for each in given):
        return given
    names = [getattr(each, "name", None) for each in given]
    return dict(zip(_usable_names(names), given, strict=True))


def covariates_of(columns: list[Column], *, named: bool) -> Covariates:
    """Unless the user `named` them, columns are called by their positions if they lack names."""
    names = [column.name for column in columns]
    return dict(zip(map(str, names) if named else _usable_names(names), columns, strict=True))


def pooled_covariates(parts: list[Covariates]) -> Covariates:
    """Those of x and then of y. They are matched by name, if both have names."""
    if len(parts) == 1:
        return parts[0]
    ours, theirs = parts
    unnamed = [list(part) == _default_names(len(part)) for part in parts]
    if len(ours) == len(theirs) and (len(ours) == 1 or any(unnamed)):
        names = list(theirs if unnamed[0] else ours)
        ours, theirs = (dict(zip(names, part.values(), strict=True)) for part in parts)
    if ours.keys() != theirs.keys():
        raise ValueError(
            "x and y need the same covariates, but x has "
            + Message(listed(ours), " and y has ", listed(theirs), ".")
        )
    return {name: _pooled(name, column, theirs[name]) for name, column in ours.items()}


def numbers_or_text(covariates: Covariates) -> dict[str, NDArray[Any]]:
    """Each as results store it: floats with NaN, or a factor's labels as text with None."""
    return {
        name: column.numbers() if column.is_quantity else _texts(column)
        for name, column in covariates.items()
    }


def covariate_matrix(covariates: Covariates, formula: str | None, *, stored: bool) -> ModelMatrix:
    """That of `formula`, or of their sum. The covariates of a `stored` result have no limits."""
    if not covariates:
        return ModelMatrix()
    names = terms = tuple(covariates)
    complete = ~np.any([column.gaps for column in covariates.values()], axis=0)
    if not complete.any():
        return ModelMatrix(np.full((len(complete), 1), np.nan), names, terms)
    known = {name: column.take(np.flatnonzero(complete)) for name, column in covariates.items()}
    caveats = _doubts(known, formula)
    try:
        if formula is None:
            values = _side_by_side(numbers_or_text(known), stored)
        else:
            from .formulas import fitted_terms

            values, terms, doubts = fitted_terms(formula, known)
            caveats += doubts
    except ValueError as error:
        reasons = (" " + caveat.text for caveat in caveats)
        raise ValueError(Message(message_of(error), *reasons)) from error.__cause__
    _require_finite(values)
    matrix = np.full((len(complete), max(values.shape[1], 1)), np.nan)
    matrix[complete] = values if values.shape[1] else 0
    return ModelMatrix(matrix, names, terms, caveats)


def _doubts(covariates: Covariates, formula: str | None) -> tuple[Caveat, ...]:
    declared: Sequence[str] = ()
    if formula is not None:
        from .formulas import declared_factors

        declared = declared_factors(formula, list(covariates))
    caveats = tuple[Caveat, ...]()
    for name, column in covariates.items():
        subject = "covariate " + quoted(name)
        caveats += label_doubts(subject, [column], trait=True)
        caveats += () if name in declared else measurement_doubts(subject, [column])
    return caveats


def _require_finite(values: FloatArray) -> None:
    if (np.abs(values) > np.float64(LARGEST)).any():
        raise ValueError(
            "The covariates have infinite or huge values. If they come from log(0), take "
            "log(1 + value) instead; otherwise replace them, or drop their rows."
        )
    if undefined := int(np.isnan(values).any(axis=1).sum()):
        raise ValueError(
            f"The formula in covariates is undefined in {counted(undefined, 'row')} whose "
            "values are all known, as the log or root of a negative number is. Change the "
            "formula, or mark those values as missing."
        )


def _usable_names(names: Sequence[Any]) -> list[str]:
    texts = list(map(str, names))
    positions = all(isinstance(name, Integral) for name in names)
    unusable = positions or None in names or texts == [""] or len(set(texts)) < len(texts)
    return _default_names(len(texts)) if unusable else texts


def _default_names(count: int) -> list[str]:
    return ["covariate"] if count == 1 else [f"covariate {j + 1}" for j in range(count)]


def _pooled(name: str, first: Column, second: Column) -> Column:
    if first.is_quantity != second.is_quantity:
        raise ValueError(
            "The covariate " + quoted(name) + " is a number in one sample, and text or a factor "
            "in the other. Give it one type."
        )
    if first.kind != second.kind and first.is_quantity:
        refuse_serial_dates(name, [first, second])
        return Column(name, "number", np.concatenate([first.numbers(), second.numbers()]))
    kind = first.kind if (first.kind, first.levels) == (second.kind, second.levels) else "category"
    return replace(first, kind=kind, values=pooled_labels([first, second]))


def _texts(column: Column) -> NDArray[Any]:
    codes, levels = label_codes(column.labels())
    texts: NDArray[Any] = np.array([*map(as_text, levels), None], dtype=object)[codes]
    return texts


def _side_by_side(covariates: Mapping[str, NDArray[Any]], stored: bool) -> FloatArray:
    """A number as it is, and a factor as an indicator for each level but the first."""
    import pandas as pd

    n_rows = len(next(iter(covariates.values())))
    factors = {n: pd.factorize(v, sort=True) for n, v in covariates.items() if v.dtype == object}
    counts = {name: len(levels) for name, (_, levels) in factors.items()}
    if not stored:
        check_model_size({name: counts.get(name, 1) for name in covariates}, n_rows)
        for name in (name for name, count in counts.items() if count == n_rows > 2):
            raise ValueError(
                "The covariate " + quoted(name) + f" is a factor with {n_rows:,} levels in "
                f"{n_rows:,} rows, which is too many. If it holds numbers or dates as text, "
                "convert it. If it marks batches or donors, give it as strata or clusters."
            )
    indicators = {n: codes[:, None] == np.arange(1, counts[n]) for n, (codes, _) in factors.items()}
    return np.column_stack([indicators.get(name, values) for name, values in covariates.items()])
