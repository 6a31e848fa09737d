"""Covariates, from a table, a vector, names or a formula, as a model matrix."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import counted, listed, quoted
from .._messages import Caveat, Message, Source
from .._types import FloatArray
from .arrays import holds_numbers
from .groups import is_categorical
from .labels import as_labels, values_and_names
from .missing import LARGEST
from .names import match_names
from .rows import dense
from .table import Table, is_instance
from .variables import Variables, is_name, loaded, variables_of

# Indicators are dense, and this many take 2 GB.
MOST_CELLS = 2**28
SECONDS_A_DAY = 86400
# Each variable by name: floats with NaN, or a factor's labels as text with None.
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Covariates:
    """Variables in the order of the rows, and how to combine them.

    Attributes
    ----------
    formula : A formula's right side; None for the sum of the variables.
    """

    columns: Columns
    formula: str | None = None
    caveats: tuple[Caveat, ...] = ()

    def matrix(self) -> FloatArray:
        """The model matrix, with NaN in the rows that lack a value."""
        import pandas as pd

        complete = ~np.any([pd.isna(column) for column in self.columns.values()], axis=0)
        columns = {name: column[complete] for name, column in self.columns.items()}
        if not complete.any():
            return np.full((len(complete), 1), np.nan)
        parts = [_encoded(name, column) for name, column in columns.items() if not self.formula]
        values = _evaluated(self.formula, columns) if self.formula else np.column_stack(parts)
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


def covariate_names(given: Any, variables: Variables) -> list[Any] | None:
    """The variables that `given` refers to; None if it holds values."""
    if is_name(given):
        simple = given in variables.names or not isinstance(given, str) or not variables.names
        return [given] if simple else _formula_names(given, variables)
    if isinstance(given, list | tuple | set) or is_instance(given, "pandas", "Index"):
        entries = sorted(given, key=str) if isinstance(given, set) else list(given)
        # A factor's labels are text too, but they repeat.
        text = all(isinstance(entry, str) for entry in entries)
        if text and len(set(entries)) == len(entries):
            return entries
    return None


def named_covariates(given: Any, names: list[Any], variables: Variables) -> Covariates:
    columns = {str(name): _column(variables.fetch(name)) for name in names}
    formula = isinstance(given, str) and given not in variables.names
    return Covariates(columns, _right_side(given) if formula else None)


def given_covariates(given: Any, table: Table, sample: str, *, keyed: bool = False) -> Covariates:
    """A table or a vector, in the order of the rows of `table`."""
    n_rows = table.values.shape[0]
    if isinstance(given, list | tuple) and len(given) != n_rows and all(map(np.ndim, given)):
        given = _by_name(given) if all(len(each) == n_rows for each in given) else given
    vectors, rows = _vectors(given)
    order, caveats = match_names(table.index, rows, sample, "covariates", keyed=keyed)
    columns = {}
    for name, vector in vectors.items():
        columns[name] = column = _column(vector) if order is None else _column(vector)[order]
        if column.shape != (n_rows,):
            raise ValueError(
                Message(Source(sample), f" has {counted(n_rows, 'row')}, but its covariates have ")
                + f"{len(column):,}. Give a row for each observation, and a column for each "
                "covariate."
            )
    return Covariates(columns, None, caveats)


def stacked(first: Covariates, second: Covariates) -> Covariates:
    """The covariates of x and then of y. They are matched by name, if both have names."""
    ours, theirs = first.columns, second.columns
    if len(ours) == len(theirs) and (len(ours) == 1 or _unnamed(ours) or _unnamed(theirs)):
        names = list(theirs if _unnamed(ours) else ours)
        ours, theirs = (dict(zip(names, c.values(), strict=True)) for c in (ours, theirs))
    if ours.keys() != theirs.keys():
        raise ValueError(
            "x and y need the same covariates, but x has "
            + Message(listed(ours), " and y has ", listed(theirs), ".")
        )
    for name, column in ours.items():
        if column.dtype != theirs[name].dtype:
            raise ValueError(
                "The covariate " + quoted(name) + " is a number in one sample and a factor in "
                "the other. Give it one type."
            )
    columns = {name: np.concatenate([column, theirs[name]]) for name, column in ours.items()}
    return Covariates(columns, first.formula, first.caveats + second.caveats)


def _by_name(vectors: Sequence[Any]) -> dict[str, Any]:
    """A list of variables, which is not one of rows."""
    names: list[Any] = [getattr(each, "name", None) for each in vectors]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        names = _default_names(len(names))
    return dict(zip(names, vectors, strict=True))


def _unnamed(columns: Columns) -> bool:
    return list(columns) == _default_names(len(columns))


def _default_names(count: int) -> list[str]:
    return ["covariate"] if count == 1 else [f"covariate {j + 1}" for j in range(count)]


def _vectors(given: Any) -> tuple[dict[str, Any], Any]:
    """Each variable by name, and the names of the rows."""
    given = loaded(given)
    if is_instance(given, "xarray", "DataArray", "Dataset"):
        given = given.to_pandas()
    if isinstance(given, Mapping) and any(map(np.ndim, given.values())):
        if not any(is_instance(each, "pandas", "Series") for each in given.values()):
            return {str(name): each for name, each in given.items()}, None
        import pandas as pd

        given = pd.DataFrame(given)
    if is_instance(given, "pandas", "DataFrame"):
        names = [str(name) for name in given.columns]
        if len(set(names)) < len(names) or given.columns.dtype.kind in "iu":
            names = _default_names(len(names))
        return {name: given.iloc[:, j] for j, name in enumerate(names)}, given.index
    if not is_instance(given, "pandas", "Series"):
        frame = variables_of(given, "covariates")
        if frame.names:
            return {str(name): frame.fetch(name) for name in frame.names}, None
    values, rows = values_and_names(dense(given))
    if np.ndim(values) == 1:
        name = getattr(given, "name", None)
        return {name if name and isinstance(name, str) else "covariate": values}, rows
    if (matrix := as_labels(values)).ndim not in (1, 2):
        raise TypeError("covariates must be a table, a vector, a list of names or a formula.")
    matrix = matrix.reshape(len(matrix), -1)
    return dict(zip(_default_names(matrix.shape[1]), matrix.T, strict=True)), rows


def _column(given: Any) -> NDArray[Any]:
    import pandas as pd

    values = as_labels(values_and_names(loaded(given))[0])
    missing = pd.isna(values)
    if not is_categorical(given):
        if holds_numbers(values[~missing]):
            return np.where(missing, np.nan, values).astype(np.float64)
        kind = pd.api.types.infer_dtype(values[~missing])
        if kind.startswith(("date", "timedelta", "period")):
            return _days(values, kind)
    codes, levels = pd.factorize(values)
    # A gap turns the categories 1 and 2 into 1.0 and 2.0.
    texts = [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in levels.tolist()]
    labels: NDArray[Any] = np.array([*texts, None], dtype=object)[codes]
    return labels


def _days(values: Any, kind: str) -> FloatArray:
    import pandas as pd

    if kind == "period":
        values = pd.PeriodIndex(values).to_timestamp()
    if not kind.startswith("timedelta"):
        values = pd.to_datetime(values, utc=True) - pd.Timestamp(0, tz="UTC")
    return np.asarray(pd.to_timedelta(values).total_seconds() / SECONDS_A_DAY)


def _encoded(name: str, column: NDArray[Any]) -> NDArray[Any]:
    """A number as it is, and a factor as an indicator for each level but the first."""
    import pandas as pd

    if column.dtype != object:
        return column
    codes, levels = pd.factorize(column, sort=True)
    if len(levels) * len(codes) > MOST_CELLS or len(levels) == len(codes) > 2:
        raise ValueError(
            "The covariate " + quoted(name) + f" is a factor with {len(levels):,} levels in "
            f"{counted(len(codes), 'row')}, which is too many. If it holds numbers or dates as "
            "text, convert it. If it marks batches or donors, give it as strata or clusters."
        )
    indicators: NDArray[Any] = codes[:, None] == np.arange(1, len(levels))
    return indicators


def _right_side(formula: str) -> str:
    left, tilde, right = formula.partition("~")
    if tilde and left.strip():
        raise ValueError(
            "covariates takes only the right side of a formula, as in 'age + sex', not "
            + Message(quoted(formula), ".")
        )
    return right if tilde else formula


def _formula_names(formula: str, variables: Variables) -> list[Any]:
    """The variables in a formula. A name that is not called as a function must be one."""
    import patsy

    try:
        terms = patsy.ModelDesc.from_formula(_right_side(formula)).rhs_termlist
        trees = [ast.parse(factor.code, mode="eval") for term in terms for factor in term.factors]
    except (patsy.PatsyError, SyntaxError) as error:
        raise ValueError(
            "covariates is " + quoted(formula) + ", which is neither a column's name nor a "
            "formula such as 'age + sex'. In a formula, write an unusual name as Q('my name')."
        ) from error
    nodes = [node for tree in trees for node in ast.walk(tree)]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    names = [n.id for n in nodes if isinstance(n, ast.Name) and n not in functions]
    names = [n for n in names if n in variables.names or n not in ("np", *patsy.builtins.__all__)]
    quotes = [c.args[0] for c in calls if ast.unparse(c.func) == "Q" and c.args]
    names += [str(each.value) for each in quotes if isinstance(each, ast.Constant)]
    return list(dict.fromkeys(names))


def _evaluated(formula: str, columns: Columns) -> FloatArray:
    import patsy

    functions = {"np": np, "log": np.log, "log2": np.log2, "log10": np.log10, "log1p": np.log1p}
    scope = patsy.EvalEnvironment([functions | {"sqrt": np.sqrt, "exp": np.exp}])
    try:
        # What is not finite is reported by the caller.
        with np.errstate(all="ignore"):
            matrix = patsy.dmatrix(formula, columns, scope, patsy.NAAction(NA_types=[]))
    except patsy.PatsyError as error:
        raise ValueError(f"The formula in covariates cannot be evaluated. {error}") from error
    return np.asarray(matrix)[:, np.array(matrix.design_info.column_names) != "Intercept"]
