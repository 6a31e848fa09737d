"""A formula's right side: the variables that it names, and its model matrix.

formulaic does the work. Formulas are written as for patsy, so where the two libraries would give
other columns, patsy's meaning is kept. This module is slow to import.
"""

import ast
from collections.abc import Mapping
from functools import partial, reduce
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.materializers import PandasMaterializer
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.algos import tokenize
from formulaic.transforms import TRANSFORMS, C, ContrastsRegistry
from formulaic.transforms.contrasts import Contrasts
from numpy.typing import NDArray

from .._errors import quoted
from .._messages import Message
from .._types import FloatArray

# Python's operators that mean nothing in a formula, and so need no I() around them.
PYTHON_OPERATORS = {"<", "<=", ">", ">=", "==", "!=", "//"}
# The names that a formula may use without calling them.
NOT_VARIABLES = {"np", "contr", "Treatment", "Sum", "Helmert", "Diff", "Poly"}


def variables_in(formula: str, known: list[Any]) -> list[Any]:
    """The variables in a formula, as written. A name that is not called must be one."""
    names: list[str] = []
    try:
        for factor in (factor for term in _parsed(formula, "none") for factor in term.factors):
            is_code = factor.eval_method.value != "lookup"
            names += _names_in_code(factor.expr) if is_code else [factor.expr]
    except (FormulaicError, SyntaxError) as error:
        raise ValueError(
            "covariates is " + quoted(formula) + ", which is neither a column's name nor a "
            "formula such as 'age + sex'. In a formula, write an unusual name as Q('my name')."
        ) from error
    return [name for name in dict.fromkeys(names) if name in known or name not in NOT_VARIABLES]


def model_matrix(formula: str, variables: Mapping[str, NDArray[Any]], n_rows: int) -> FloatArray:
    """Without the intercept. What is not finite is left for the caller to report."""
    # As the context and not the data, the variables stay NumPy's arrays.
    context = _functions(variables) | dict(variables)
    materializer = _Materializer(pd.DataFrame(index=range(n_rows)), context)
    try:
        with np.errstate(all="ignore"):
            matrix: Any = materializer.get_model_matrix(
                _parsed(formula, "degree"), na_action="ignore", cluster_by="numerical_factors"
            )
        return np.asarray(matrix.drop(columns="Intercept", errors="ignore"), dtype=np.float64)
    except (FormulaicError, ValueError, TypeError) as error:
        raise ValueError(f"The formula in covariates cannot be evaluated. {error}") from error


class _Materializer(PandasMaterializer):  # type: ignore[misc]
    INTERFACE_EXPLICIT_OVERRIDES = False

    def _is_categorical(self, values: Any) -> bool:
        """A condition is a factor too, so that `I(age > 40):dose` has a slope on each side."""
        is_factor = isinstance(values, np.ndarray) and values.dtype.kind in "bOU"
        return bool(is_factor or super()._is_categorical(values))


def _parsed(formula: str, ordering: Any) -> Any:
    left, tilde, right = formula.partition("~")
    if tilde and left.strip():
        raise ValueError(
            "covariates takes only the right side of a formula, as in 'age + sex', not "
            + Message(quoted(formula), ".")
        )
    text = right if tilde else formula

    def is_python(token: Any) -> bool:
        return token.kind.value not in ("operator", "context") or token.token in PYTHON_OPERATORS

    tokens = tokenize(text.replace("%", "<"))  # formulaic would take % for the start of %in%
    runs: list[list[Any]] = [list(run) for _, run in groupby(tokens, is_python)]
    for run in reversed(runs):
        if any(token.token in PYTHON_OPERATORS for token in run[1:]):
            start, end = run[0].source_start, run[-1].source_end + 1
            text = f"{text[:start]}I({text[start:end]}){text[end:]}"
    one_sided = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
    return Formula(text, _ordering=ordering, _parser=one_sided)


def _names_in_code(code: str) -> list[str]:
    nodes = list(ast.walk(ast.parse(code, mode="eval")))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    called = [call.func for call in calls]
    quotes = [call.args[0] for call in calls if ast.unparse(call.func) == "Q" and call.args]
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return names + [str(each.value) for each in quotes if isinstance(each, ast.Constant)]


def _functions(variables: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    return dict(TRANSFORMS) | {
        "sqrt": np.sqrt,
        "log1p": np.log1p,
        "scale": TRANSFORMS["standardize"],  # with n in the variance, not n − 1
        "Q": variables.__getitem__,
        "C": _factor,
        "Treatment": Treatment,
        "Sum": Sum,
        "ContrastMatrix": lambda matrix, column_suffixes: matrix,
        **{name: partial(_spline, TRANSFORMS[name]) for name in ("bs", "cc", "cr")},
        "te": _tensor_product,
    }


class Treatment(NamedTuple):
    """Indicators of the levels other than `reference`, which is a level or its position."""

    reference: Any = None


class Sum(NamedTuple):
    """Deviations from the mean for the levels other than `omit`, a level or its position."""

    omit: Any = None


def _factor(data: Any, contrast: Any = None, levels: Any = None) -> Any:
    """Formulaic leaves out the first level of a treatment coding, and the last of a sum coding."""
    found = np.unique(data).tolist()
    levels = found if levels is None else list(levels)
    if strays := [level for level in found if level not in levels]:
        raise ValueError(f"The levels given to C() lack {strays[0]!r}.")
    contrast = contrast() if isinstance(contrast, type) else contrast
    if isinstance(contrast, Treatment | Sum):
        if (level := contrast[0]) is not None:
            by_position = isinstance(level, int) and level not in levels
            left_out = levels.pop(level if by_position else levels.index(level))
            levels = [*levels, left_out] if isinstance(contrast, Sum) else [left_out, *levels]
        contrast = ContrastsRegistry.sum() if isinstance(contrast, Sum) else None
    if isinstance(contrast, Contrasts) and not isinstance(contrast, ContrastsRegistry.treatment):
        contrast = _BesideMean(contrast)
    return C(data, contrast, levels=levels)


class _BesideMean(Contrasts):  # type: ignore[misc]
    """Where a term needs a column for every level, the further one is constant."""

    INTERFACE_EXPLICIT_OVERRIDES = False

    def __init__(self, contrasts: Any) -> None:
        self.contrasts = contrasts

    def _get_coding_matrix(
        self, levels: Any, reduced_rank: bool = True, sparse: bool = False
    ) -> Any:
        matrix = np.asarray(self.contrasts.get_coding_matrix(levels))
        return matrix if reduced_rank else np.column_stack([np.ones(len(levels)), matrix])

    def get_coding_column_names(self, levels: Any, reduced_rank: bool = True) -> range:
        return range(reduced_rank, len(levels))

    get_coefficient_row_names = get_coding_column_names


def _spline(basis: Any, *values: Any, **options: Any) -> FloatArray:
    """As a matrix, which other functions can take."""
    return np.column_stack(list(basis(*values, **options).values()))


def _tensor_product(*smooths: Any, constraints: Any = None) -> FloatArray:
    """Each product of one column from every smooth, within the null space of any constraints."""
    bases = [np.column_stack([smooth]) for smooth in smooths]
    products: FloatArray = reduce(partial(np.einsum, "i...,ij->i...j"), bases)
    products = products.reshape(len(products), -1)
    if constraints is None:
        return products
    rows = np.atleast_2d(products.mean(axis=0) if isinstance(constraints, str) else constraints)
    return products @ np.linalg.qr(rows.T, mode="complete").Q[:, len(rows) :]
