"""The functions that a formula may call, with the meanings that patsy gives them."""

from collections.abc import Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from formulaic.transforms import TRANSFORMS, C, ContrastsRegistry
from formulaic.transforms.contrasts import Contrasts
from numpy.typing import NDArray

from ..._types import FloatArray
from ..column import as_text
from .operands import plain


def functions(variables: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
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
    data = plain(data)
    found = np.unique(data).tolist()
    levels = found if levels is None else [_spelling(level, found) for level in levels]
    if strays := [level for level in found if level not in levels]:
        raise ValueError(f"The levels given to C() lack {strays[0]!r}.")
    contrast = contrast() if isinstance(contrast, type) else contrast
    if isinstance(contrast, Treatment | Sum):
        if (level := contrast[0]) is not None:
            level = _spelling(level, levels)
            by_position = isinstance(level, int) and level not in levels
            left_out = levels.pop(level if by_position else levels.index(level))
            levels = [*levels, left_out] if isinstance(contrast, Sum) else [left_out, *levels]
        contrast = ContrastsRegistry.sum() if isinstance(contrast, Sum) else None
    if isinstance(contrast, Contrasts) and not isinstance(contrast, ContrastsRegistry.treatment):
        contrast = _BesideMean(contrast)
    return C(data, contrast, levels=levels)


def _spelling(level: Any, levels: list[Any]) -> Any:
    """A category of numbers has text for its levels, and 2 stands for '2'."""
    return as_text(level) if as_text(level) in levels else level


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
