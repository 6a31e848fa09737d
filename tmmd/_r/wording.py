"""Messages in R's terms, worded from their fields. Text is never searched or changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._messages import Field, Group, Message, Option, Position, Row, Source, Term, Value, printable

GLOSSARY = {
    "True": "TRUE",
    "False": "FALSE",
    "None": "NULL",
    "(x.T, y.T)": "with t()",
    "tmmd.Gaussian": "gaussian_kernel",
    "tmmd.Split": "split_truncation",
    "tmmd.power": "theoretical_local_power()",
    "tmmd.two_sample": "test()",
    "two_sample": "test()",
    "tmmd.k_sample": "test()",
    "tmmd.manova": "test_terms()",
    "tmmd.scan": "scan_tests()",
    "pd.to_numeric": "as.numeric(as.character())",
    "pd.to_datetime": "as.Date()",
    'astype("category")': "factor()",
    "clusters": "clusters",
    "feature_tests()": "feature_tests()",
    "pairwise()": "pairwise()",
    "summary(detail=True)": "summary(detail = TRUE)",
    "result.pairwise()": "pairwise()",
    "result.feature_tests()": "feature_tests()",
    "colors": "col",
    "block_mmd": "BMMD",
    "coordinate": "column",
    "keys": "names",
    "list": "vector",
    "a pair (sx, sy)": "list(sx, sy)",
    "a dict with a list for each kernel": "a list with a vector under each kernel",
    "a mapping from names to lists of features": "a named list of vectors of features",
    "tmmd.k_sample(data, groups)": "a formula, data ~ groups",
    'tmmd.k_sample(distances, groups, metric="precomputed")': (
        "a formula, as.dist(distances) ~ groups"
    ),
    ".to_numpy()": "unname()",
    "index_col=0 in read_csv": "row.names = 1 in read.csv()",
}
SAMPLES = ("x", "y")
TESTED = (*SAMPLES, "data")


@dataclass(frozen=True)
class Grouping:
    """A formula's table: the groups' names, and each row's group and place in the user's data."""

    groups: Sequence[str]
    codes: Sequence[int]
    positions: Sequence[int]

    def position(self, sample: str, index: int) -> int:
        """Of a row of the table, or of x or y, which are its two groups. It counts from 1."""
        if sample in SAMPLES:
            index = int(np.flatnonzero(np.equal(self.codes, SAMPLES.index(sample)))[index])
        return int(self.positions[index])


def in_r_terms(message: str, grouping: Grouping | None = None) -> str:
    """R's wording of a `Message`. Any other string is returned as it is."""
    if not isinstance(message, Message):
        return message
    words = [part if isinstance(part, str) else _field(part, grouping) for part in message.parts]
    if grouping and words and isinstance(message.parts[0], Group | Source):
        words[0] = words[0][0].upper() + words[0][1:]
    return "".join(words)


def _field(field: Field, grouping: Grouping | None) -> str:
    match field:
        case Term(text):
            return GLOSSARY.get(text, text)
        case Value(value):
            return _constant(value) or str(field)
        case Option(name, value):
            return f"{name} = {_typed(value)}"
        case Position(index):
            return str(index + 1)
        case Row(sample, index) if grouping and sample in TESTED:
            return f"the data, row {grouping.position(sample, index)}"
        case Row(sample, index):
            return f"{_field(Source(sample), grouping)}, row {index + 1}"
        case Source(sample) if grouping and sample in TESTED:
            return "the data"
        case Group(sample) if grouping and sample in SAMPLES:
            return f"group {Value(grouping.groups[SAMPLES.index(sample)])}"
    return str(field)


def _constant(value: Any) -> str | None:
    return GLOSSARY[str(value)] if value is None or isinstance(value, bool | np.bool_) else None


def _typed(value: Any) -> str:
    """An argument's value as it is typed in R."""
    if isinstance(value, Field):
        return _field(value, None)
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(_typed, value))})"
    return _constant(value) or printable(f'"{value}"' if isinstance(value, str) else str(value))
