"""From a coded table to the finite numbers that the default tests, and back.

Neither the labels nor the order of the rows play a part. Stored results are encoded again when
they are opened, so these rules are part of their format.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self
from zlib import crc32

import numpy as np

from .._types import FloatArray, IntArray
from .column import as_text
from .scales import Scale

# So many levels of a category get a column each. The others share one.
MOST_LEVELS = 12


class Part(NamedTuple):
    """An encoded column.

    Attributes
    ----------
    role : What it holds. "values": a quantity, an ordered category's rank, or which of two levels.
        "level": 1 for the level `code`. "ranks": 1, 2, … for the levels that have no column, from
        the commonest, and 0 for those that have. "gaps": 1 for a gap.
    features : The user's column that it comes from. Columns with the same gaps share theirs.
    fill : What stands for a gap.
    fill_is_value : Whether an observed value is the same.
    """

    role: Literal["values", "level", "ranks", "gaps"]
    features: tuple[int, ...]
    code: int = 0
    fill: float = 0.0
    fill_is_value: bool = True


@dataclass(frozen=True, eq=False)
class Encoding:
    """A scale for each of the user's columns, and a part for each encoded one."""

    scales: tuple[Scale, ...]
    parts: tuple[Part, ...]

    @classmethod
    def of(cls, coded: FloatArray, scales: Sequence[Scale]) -> tuple[Self, FloatArray]:
        """With it come the rows in its own codes, which count the levels in use by frequency."""
        coded, scales, parts = coded.copy(), list(scales), []
        patterns: dict[bytes, list[int]] = {}
        for place, column in enumerate(coded.T):
            if (gaps := np.isnan(column)).any():
                patterns.setdefault(np.packbits(gaps).tobytes(), []).append(place)
            if scales[place].kind == "category":
                scales[place], column[~gaps] = _by_frequency(scales[place], column[~gaps])
            parts += _parts(place, scales[place], column[~gaps])
        parts += [Part("gaps", tuple(places)) for places in patterns.values()]
        return cls(tuple(scales), tuple(parts)), coded

    def encode(self, coded: FloatArray) -> FloatArray:
        """A code beyond the levels, as of a new row, is the rarest level of all."""
        encoded = np.empty((len(coded), len(self.parts)))
        for column, (role, features, code, fill, _) in zip(encoded.T, self.parts, strict=True):
            values, scale = coded[:, features[0]], self.scales[features[0]]
            if role == "gaps":
                column[:] = np.isnan(coded[:, features]).mean(axis=1)
            elif role == "level":
                column[:] = values == code
            elif role == "ranks":
                ranks = np.minimum(values, len(scale.levels)) - (MOST_LEVELS - 1)
                column[:] = np.fmax(ranks, 0)
            else:
                known = values < 2 if scale.kind == "category" else ~np.isnan(values)
                column[:] = np.where(known, values, fill)
        return encoded

    def decode(self, encoded: FloatArray) -> FloatArray:
        """The rows that it was made from."""
        coded = np.zeros((len(encoded), len(self.scales)))
        for column, (role, features, code, _, _) in zip(encoded.T, self.parts, strict=True):
            if role == "gaps":
                coded[np.ix_(column > 0, features)] = np.nan
            elif role == "level":
                coded[column > 0, features[0]] = code
            elif role == "ranks":
                coded[column > 0, features[0]] = column[column > 0] + (MOST_LEVELS - 1)
            else:
                coded[:, features[0]] = column
        return coded

    @cached_property
    def with_gaps(self) -> frozenset[int]:
        """The user's columns that have any."""
        return frozenset(f for part in self.parts if part.role == "gaps" for f in part.features)

    def best(self, merits: FloatArray) -> IntArray:
        """For each of the user's columns, its encoded one of the highest merit."""
        best = np.empty(len(self.scales), dtype=np.intp)
        for column in np.argsort(merits, kind="stable"):
            best[list(self.parts[column].features)] = column
        return best


def _by_frequency(scale: Scale, observed: FloatArray) -> tuple[Scale, IntArray]:
    """The levels in use, and the rows' places among them. Two stay in the order of their text."""
    used, codes, counts = np.unique(observed, return_inverse=True, return_counts=True)
    levels = [scale.levels[int(code)] for code in used]
    texts = list(map(as_text, levels))
    if len(levels) > 2:
        # Ties by the alphabet would rank serial numbers in their order, and test that.
        digests = np.array([crc32(text.encode(errors="replace")) for text in texts])
        order = np.lexsort((np.array(texts), digests, -counts))
    else:
        order = np.argsort(texts)
    return scale._replace(levels=tuple(levels[each] for each in order)), np.argsort(order)[codes]


def _parts(place: int, scale: Scale, observed: FloatArray) -> list[Part]:
    count = len(scale.levels)
    if scale.kind != "category":
        fill = float(np.median(observed)) if len(observed) else 0.0
        return [Part("values", (place,), fill=fill, fill_is_value=fill in observed)]
    if count <= 2:
        return [Part("values", (place,), fill=0.5, fill_is_value=False)]
    parts = [Part("level", (place,), code) for code in range(min(count, MOST_LEVELS))]
    return parts + [Part("ranks", (place,))] * (count > MOST_LEVELS)
