"""A formula's variables as numbers: a term's columns, its contrasts, and classes of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from .._input.column import Column
from .._input.labels import level_names, ordered_codes
from .._input.limits import check_model_size
from .._types import FloatArray, IntArray
from .nuisance import COLLINEAR, Nuisance
from .pooling import Pooling, crossed, first_places, renumbered
from .predictor import GRADIENT

# Beside the trend of a gradient, its curve counts for so much.
CURVE_SHARE = 0.15
# Tables of levels by strata must stay small, and rounding a number to so many loses nothing.
MOST_LEVELS = 512
# A number's values are its classes if they are so few, and repeated. Otherwise quantiles are.
MOST_VALUES, MOST_QUANTILES, UNITS_PER_CLASS = 12, 4, 4


@dataclass(frozen=True, eq=False)
class Coded:
    """A variable on rows that lack nothing.

    Attributes
    ----------
    codes : Each row's level or value, numbered in order.
    labels : A factor's levels; None for a number.
    numbers : A number's columns; None for a factor.
    """

    name: str
    codes: IntArray
    labels: tuple[str, ...] | None
    numbers: FloatArray | None
    ordered: bool

    @classmethod
    def of(cls, name: str, columns: Sequence[Column]) -> "Coded":
        first = columns[0]
        if not first.is_quantity or first.kind == "boolean":
            codes, levels = ordered_codes(first)
            return cls(name, codes, level_names(levels), None, first.kind == "ordered")
        numbers = np.column_stack([column.numbers() for column in columns])
        codes = reduce(crossed, (np.unique(each, return_inverse=True)[1] for each in numbers.T))
        return cls(name, codes, None, numbers, len(columns) == 1)

    @property
    def n_values(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def column_names(self) -> list[str]:
        if self.numbers is None:
            return [f"{self.name}[{label}]" for label in self.labels or ()]
        width = self.numbers.shape[1]
        return [self.name] if width == 1 else [f"{self.name}[{j + 1}]" for j in range(width)]

    @property
    def columns(self) -> FloatArray:
        """A number's own, or an indicator of every level."""
        if self.numbers is not None:
            return self.numbers
        return np.equal.outer(self.codes, np.arange(self.n_values)).astype(np.float64)

    @property
    def levels(self) -> IntArray:
        rounded = self.numbers is not None and self.n_values > MOST_LEVELS
        return self.codes * MOST_LEVELS // self.n_values if rounded else self.codes

    def classes(self, units: IntArray) -> tuple[IntArray, tuple[str, ...]]:
        """Groups that stand for it where rows are counted, coloured or thinned, and their names."""
        if self.numbers is None:
            return self.codes, self.labels or ()
        of_units = self.codes[first_places(crossed(self.codes, units))]
        sizes, classes = np.bincount(of_units), self.codes
        if len(sizes) > MOST_VALUES or sizes.min() < 2:
            count = int(np.clip(len(of_units) // UNITS_PER_CLASS, 2, MOST_QUANTILES))
            middles = (sizes.cumsum() - sizes / 2) / len(of_units)
            classes = renumbered((middles * count).astype(np.intp))[self.codes]
        values = (self.numbers[classes == each, 0] for each in range(classes.max() + 1))
        ends = [(each.min(), each.max()) for each in values]
        for digits in range(4, 18):
            texts = (dict.fromkeys(f"{end:.{digits}g}" for end in pair) for pair in ends)
            if len(set(names := tuple(map(" to ".join, texts)))) == len(ends):
                return classes, names
        return classes, tuple(f"class {each + 1}" for each in range(len(ends)))


def term_columns(variables: Sequence[Coded]) -> FloatArray:
    """Every product of one column from each variable. Beside other terms, many are redundant."""
    n_rows, name = len(variables[0].codes), ":".join(each.name for each in variables)
    check_model_size({name: int(np.prod([len(v.column_names) for v in variables]))}, n_rows)
    columns = variables[0].columns
    for variable in variables[1:]:
        columns = (columns[:, :, None] * variable.columns[:, None]).reshape(n_rows, -1)
    return columns


def term_contrasts(
    variables: Sequence[Coded], of_means: bool
) -> tuple[FloatArray, list[str], FloatArray]:
    """The columns to test, their names and their shares."""
    first, *others = variables
    if others or of_means or not first.ordered:
        names = list(map(":".join, product(*(each.column_names for each in variables))))
        columns = term_columns(variables)
        # A level's only row cannot be told from noise. It still counts against the other levels.
        kept = np.flatnonzero(np.count_nonzero(columns, axis=0) >= (1 if of_means else 2))
        return columns[:, kept], [names[each] for each in kept], np.ones(len(kept))
    trend = first.codes.astype(np.float64) if first.numbers is None else first.numbers[:, 0]
    # The curve is of ranks, so that the one largest dose cannot be all of it.
    sizes = np.bincount(first.codes)
    ranks = (sizes.cumsum() - sizes / 2)[first.codes] / len(trend)
    curve = Nuisance(np.zeros_like(first.codes), trend[:, None]).residuals((2 * ranks - 1) ** 2)
    if first.n_values == 2 or curve.std() < COLLINEAR:
        return trend[:, None], [GRADIENT[0]], np.ones(1)
    return np.column_stack([trend, curve]), list(GRADIENT), np.array([1, CURVE_SHARE])


def distinct_columns(columns: FloatArray, nuisance: Nuisance) -> IntArray:
    """Those that Z does not fit, and that do not repeat a later one once it has been taken out.

    The four cells of a 2 × 2 interaction, for one, are then a single contrast.
    """
    residuals = nuisance.residuals(columns)
    lengths = np.linalg.norm(residuals, axis=0)
    kept = np.flatnonzero(lengths > COLLINEAR * np.linalg.norm(columns - columns[0], axis=0))
    kept = kept[np.ptp(columns[:, kept], axis=0) > 0]
    directions = residuals[:, kept] / lengths[kept]
    repeated = np.triu(np.abs(directions.T @ directions) > 1 - 1e-10, 1).any(axis=1)
    return kept[~repeated]


def by_level(columns: FloatArray, levels: IntArray) -> FloatArray:
    """A row for each column, with its mean at each level."""
    return np.ascontiguousarray(Pooling.of_means(levels)(columns).T)
