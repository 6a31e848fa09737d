"""Finding a feature among the columns, however it is spelt."""

import re
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from numbers import Real

# Only these have versions: AL627309.1 and AL627309.5, named after one clone, are two genes.
VERSIONED = re.compile(r"(ens[a-z]+\d+|[a-z]{2}_\d{6,}|at[1-5cm]g\d{5})\.\d+")
NUMBER = re.compile(r"\d{1,20}(\.\d{0,20})?(e\+?\d{1,2})?", re.ASCII)
# R puts an X before a name that starts with a digit.
R_PREFIX = re.compile(r"^X(?=\d)")
# Between digits a mark counts: KRTAP1-11 is not KRTAP11-1.
PUNCTUATION = re.compile(r"(?<=\d)([\W_]+)(?=\d)|(?<=[^\W_])[\W_]+(?=[^\W_])")


def plain_spelling(label: Hashable) -> Hashable:
    """The label without its case, punctuation, version and number format."""
    if not isinstance(label, str | Real):
        return label
    text = R_PREFIX.sub("", str(label).strip()).casefold()
    if NUMBER.fullmatch(text):
        return f"{Decimal(text).normalize():f}"
    if versioned := VERSIONED.fullmatch(text):
        text = versioned[1]
    return PUNCTUATION.sub(lambda mark: "-" if mark[1] else "", text)


class Finder:
    """The positions of features among the columns called `labels`."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.labels = labels
        # Entrez identifiers are text in a file, and often numbers in a table.
        others = () if set(map(type, labels)) == {str} else labels
        self._exact = _positions(map(str, labels)) | _positions(others)

    def exactly(self, feature: Hashable) -> tuple[int, ...]:
        """Every column of this name."""
        return self._exact.get(feature) or self._exact.get(str(feature), ())

    def find(self, feature: Hashable) -> int | None:
        """A column of this name or, failing that, the only one that is spelt like it."""
        if exact := self.exactly(feature):
            return exact[0]
        alike = self._plain.get(plain_spelling(feature), ())
        return alike[0] if len(alike) == 1 else None

    def knows(self, feature: Hashable) -> bool:
        return self.find(feature) is not None

    @property
    def has_numbers(self) -> bool:
        """Whether some column is named by a whole number."""
        return any(isinstance(name, str) and name.isdecimal() for name in self._plain)

    @cached_property
    def _plain(self) -> dict[Hashable, tuple[int, ...]]:
        return _positions(map(plain_spelling, self.labels))


def _positions(labels: Iterable[Hashable]) -> dict[Hashable, tuple[int, ...]]:
    positions: dict[Hashable, tuple[int, ...]] = {}
    for position, label in enumerate(labels):
        positions[label] = (*positions.get(label, ()), position)
    return positions
