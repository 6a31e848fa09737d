"""The shapes of data for which a recipe has weights. They depend on the pooled rows alone."""

from enum import IntEnum
from math import log, sqrt

import numpy as np

from .._types import FloatArray

# The rows of a small, a medium and a long table.
SMALL, MEDIUM, LONG = 40, 160, 800
# The columns of a narrow and of a wide one, over the root of its rows, counted from MEDIUM up.
NARROW, WIDE = 2, 8
# More rows than this do not make more columns seem few.
ROWS_THAT_COUNT = 2000
WIDE_ABOVE, FEW_ROWS = 50, 50


def blend(n_rows: int, n_columns: int) -> FloatArray:
    """How far data are small, medium, long, wide and large: five shares that sum to 1.

    The first three are narrow. Of the others, "wide" has few rows and "large" has more.
    """
    medium, long = _share(n_rows, SMALL, MEDIUM), _share(n_rows, MEDIUM, LONG)
    wide = _share(n_columns / sqrt(min(max(n_rows, MEDIUM), ROWS_THAT_COUNT)), NARROW, WIDE)
    narrow = np.array([1 - medium, medium - long, long]) * (1 - wide)
    return np.append(narrow, [wide * (1 - medium), wide * medium])


def _share(value: float, least: float, most: float) -> float:
    return min(log(max(value / least, 1)) / log(most / least), 1)


class Shape(IntEnum):
    """For "omnibus": whether many columns vary, and whether their variances are alike ("even").

    A shape's value is the place of its weight in `Member.weights`, which results store.
    """

    NARROW = 0
    NARROW_EVEN = 1
    WIDE = 2
    WIDE_EVEN = 3

    @classmethod
    def of(cls, n_rows: int, spread: FloatArray) -> "Shape":
        variances = np.square(spread[spread > 0] / spread.max())
        # Σv² is at most twice what equal variances would give.
        even = 2 * variances.sum() ** 2 > len(variances) * (variances @ variances)
        if len(variances) <= WIDE_ABOVE:
            return cls.NARROW_EVEN if even else cls.NARROW
        # Wide data with few rows are typically a small expression study, and are weighted as one.
        return cls.WIDE_EVEN if even and n_rows > FEW_ROWS else cls.WIDE
