"""A formula's model matrix, from formulaic."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from formulaic.materializers import PandasMaterializer
from numpy.typing import NDArray

from ..._errors import listed, quoted
from ..._messages import Caveat
from ..._types import FloatArray
from ..column import Column
from ..limits import TooLargeError, check_model_size
from .functions import functions
from .operands import operand, plain
from .parsing import as_written, parsed

# A phrase in NumPy's error, and what to write instead.
REMEDIES = {
    "bitwise_xor": " Write a power with **, as in I(age**2).",
    "ufunc 'invert'": " Only a condition can be negated. For 0 and 1, write I(flag == 0).",
    "ufunc 'bitwise_": " Put each condition in brackets, as in I((flag == 1) & (age > 40)).",
    "truth value": " Write ~, & and | for not, and and or, with each condition in brackets, as in "
    "I((age > 30) & (age < 50)). For in, write np.isin(site, [1, 2]).",
}


def fitted_terms(
    formula: str, columns: Mapping[str, Column]
) -> tuple[FloatArray, tuple[str, ...], tuple[Caveat, ...]]:
    """The model matrix of columns without gaps, the terms that it holds, and doubts about them."""
    variables = {name: operand(column) for name, column in columns.items()}
    materializer = _Materializer.of(variables, len(next(iter(columns.values()))))
    terms = parsed(formula, variables, "degree")
    matrix = materializer.matrix(terms)
    caveats = (
        Caveat(
            "In covariates, the condition " + quoted(as_written(code)) + " is "
            f"{'always' if holds else 'never'} true, so it adjusts for nothing. Check the value's "
            "spelling and type.",
            urgent=True,
        )
        for code, holds in materializer.constant_conditions().items()
    )
    return matrix, tuple(_label(term) for term in terms if term.degree), tuple(caveats)


def model_matrix(formula: str, variables: Mapping[str, NDArray[Any]], n_rows: int) -> FloatArray:
    return _Materializer.of(variables, n_rows).matrix(parsed(formula, variables, "degree"))


def _label(term: Any) -> str:
    return ":".join(as_written(factor.expr) for factor in term.factors)


class _Materializer(PandasMaterializer):  # type: ignore[misc]
    INTERFACE_EXPLICIT_OVERRIDES = False
    factors: list[str]

    @classmethod
    def of(cls, variables: Mapping[str, NDArray[Any]], n_rows: int) -> "_Materializer":
        # As the context and not the data, the variables stay NumPy's arrays.
        made = cls(pd.DataFrame(index=range(n_rows)), functions(variables) | dict(variables))
        made.factors = [name for name, values in variables.items() if values.dtype == object]
        return made

    def matrix(self, terms: Any) -> FloatArray:
        """Without the intercept. What is not finite is left for the caller to report."""
        try:
            with np.errstate(all="ignore"):
                found = self.get_model_matrix(
                    terms, na_action="ignore", cluster_by="numerical_factors"
                )
            return np.asarray(found.drop(columns="Intercept", errors="ignore"), dtype=np.float64)
        except TooLargeError:
            raise
        except (FormulaicError, ValueError, TypeError) as error:
            text = f"The formula in covariates cannot be evaluated. {error}"
            text += next((remedy for sign, remedy in REMEDIES.items() if sign in text), "")
            if self.factors and isinstance(error.__cause__, TypeError):
                text += " Text and categories, here " + listed(self.factors) + ", are not numbers."
            raise ValueError(text) from error

    def constant_conditions(self) -> dict[str, bool]:
        values = {code: factor.values.__wrapped__ for code, factor in self.factor_cache.items()}
        flags = {c: v for c, v in values.items() if isinstance(v, np.ndarray) and v.dtype == bool}
        return {code: bool(v.all()) for code, v in flags.items() if v.all() or not v.any()}

    def _lookup(self, name: str) -> Any:
        values, variables = super()._lookup(name)
        return plain(values), variables

    def _evaluate(self, expr: str, metadata: Any, spec: Any) -> Any:
        values, variables = super()._evaluate(expr, metadata, spec)
        return plain(values), variables

    def _is_categorical(self, values: Any) -> bool:
        """A condition is a factor too, so that `I(age > 40):dose` has a slope on each side."""
        is_factor = isinstance(values, np.ndarray) and values.dtype.kind in "bOU"
        return bool(is_factor or super()._is_categorical(values))

    def _build_model_matrix(self, spec: Any, drop_rows: Any) -> Any:
        """By now each factor has its values, and none has its indicators."""
        widths = {code: _width(factor) for code, factor in self.factor_cache.items()}
        terms = (term for term in spec.formula if term.degree)
        columns = {_label(t): prod(widths[factor.expr] for factor in t.factors) for t in terms}
        check_model_size(columns, self.nrows)
        return super()._build_model_matrix(spec, drop_rows)


def _width(factor: Any) -> int:
    values = factor.values.__wrapped__
    if factor.metadata.kind.value == "categorical":
        return len(pd.unique(np.ravel(values)))
    return prod(np.shape(values)[1:])
