"""Covariates as a model matrix. A quantity is a number, and any other column is a factor."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import counted, listed, quoted
from .._messages import Message
from .._types import FloatArray
from .column import Column
from .labels import label_codes
from .missing import LARGEST

# Indicators are dense, and this many take 2 GB.
MOST_CELLS = 2**28
# Each by name, as results store them: floats with NaN, or a factor's labels as text with None.
Covariates: TypeAlias = dict[str, NDArray[Any]]


def as_variables(given: Any, n_rows: int) -> Any:
    """A list of vectors as a dict, unless it is a list of rows. Anything else stays as it is."""
    if not isinstance(given, list | tuple) or len(given) == n_rows:
        return given
    if not all(np.ndim(each) and len(each) == n_rows for each in given):
        return given
    names = [getattr(each, "name", None) for each in given]
    return dict(zip(_as_text(names), given, strict=True))


def covariates_of(columns: list[Column], *, named: bool) -> Covariates:
    """Unless the user `named` them, columns are called by their positions if they lack names."""
    names = [column.name for column in columns]
    names = list(map(str, names)) if named else _as_text(names)
    return dict(zip(names, map(_numbers_or_text, columns), strict=True))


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
    for name, values in ours.items():
        if values.dtype != theirs[name].dtype:
            raise ValueError(
                "The covariate " + quoted(name) + " is a number in one sample and a factor in "
                "the other. Give it one type."
            )
    return {name: np.concatenate([values, theirs[name]]) for name, values in ours.items()}


def covariate_matrix(covariates: Covariates, formula: str | None) -> FloatArray:
    """The model matrix of `formula`, or of their sum, with NaN in the rows that lack a value."""
    import pandas as pd

    complete = ~np.any([pd.isna(values) for values in covariates.values()], axis=0)
    if not complete.any():
        return np.full((len(complete), 1), np.nan)
    known = {name: values[complete] for name, values in covariates.items()}
    if formula is None:
        values = np.column_stack(list(map(_encoded, known, known.values())))
    else:
        from .formulas import model_matrix

        values = model_matrix(formula, known, int(complete.sum()))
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
    matrix = np.full((len(complete), max(values.shape[1], 1)), np.nan)
    matrix[complete] = values if values.shape[1] else 0
    return matrix


def _as_text(names: Sequence[Any]) -> list[str]:
    texts = list(map(str, names))
    positions = all(isinstance(name, Integral) for name in names)
    unusable = positions or None in names or texts == [""] or len(set(texts)) < len(texts)
    return _default_names(len(texts)) if unusable else texts


def _default_names(count: int) -> list[str]:
    return ["covariate"] if count == 1 else [f"covariate {j + 1}" for j in range(count)]


def _numbers_or_text(column: Column) -> NDArray[Any]:
    if column.is_quantity:
        return column.numbers()
    codes, levels = label_codes(column.labels())
    # A gap may have turned the categories 1 and 2 into 1.0 and 2.0.
    texts = [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in levels]
    labels: NDArray[Any] = np.array([*texts, None], dtype=object)[codes]
    return labels


def _encoded(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """A number as it is, and a factor as an indicator for each level but the first."""
    import pandas as pd

    if values.dtype != object:
        return values
    codes, levels = pd.factorize(values, sort=True)
    if len(levels) * len(codes) > MOST_CELLS or len(levels) == len(codes) > 2:
        raise ValueError(
            "The covariate " + quoted(name) + f" is a factor with {len(levels):,} levels in "
            f"{counted(len(codes), 'row')}, which is too many. If it holds numbers or dates as "
            "text, convert it. If it marks batches or donors, give it as strata or clusters."
        )
    indicators: NDArray[Any] = codes[:, None] == np.arange(1, len(levels))
    return indicators
