"""Labels given in place of measurements, and measurements or identifiers in place of labels."""

from typing import Any

import numpy as np

from ..._errors import counted, listed, quoted
from ..._messages import Caveat, Message, Term
from ..._types import IntArray
from ..column import Column
from ..table import Table

# Among fewer rows, a column of categories may have no repeat by chance.
FEWEST_FOR_IDENTIFIER = 10

_USE_GROUPS = Message(
    "x and y are the two samples. To compare groups of the rows of one table, use ",
    Term("tmmd.k_sample(data, groups)"),
    ".",
)


class NotNumericError(TypeError):
    """A table holds more than numbers."""


def not_numeric(text: str, sample: str, *, alone: bool) -> TypeError:
    """The error `text`. A column that is `alone` in x or y may be the groups."""
    if alone and sample in ("x", "y"):
        text += f" If {sample} holds group labels: " + _USE_GROUPS
    return NotNumericError(text)


def refuse_labels_as_sample(first: Table, second: Table) -> None:
    (n, q), (m, r) = first.values.shape, second.values.shape
    if n == m and min(q, r) == 1 < max(q, r):
        labels, data = "yx" if r == 1 else "xy"
        raise ValueError(
            f"x has {counted(q, 'column')} and y has {r:,}. With one value for each row of {data}, "
            f"{labels} looks like group labels, but " + _USE_GROUPS
        )


def label_caveats(first: Table, second: Table) -> tuple[Caveat, ...]:
    """One measurement and its group codes have the shapes of two samples, but not their values."""
    x, y = first.values, second.values
    in_memory = isinstance(x, np.ndarray) and isinstance(y, np.ndarray)
    if not in_memory or x.shape != y.shape or x.shape[1] != 1 or len(x) < 10:
        return ()
    for sample, codes, values in (("y", y, x), ("x", x, y)):
        if codes[0, 0] not in (0, 1, 2, 3, -1):
            continue
        levels = np.unique(codes[codes == codes]).astype(float)
        if 2 <= len(levels) <= 3 and not (levels % 1).any() and len(np.unique(values)) > 7:
            text = f"{sample} has only {len(levels)} values, like codes for groups, but "
            return (Caveat(text + _USE_GROUPS, urgent=True),)
    return ()


def refuse_continuous(codes: IntArray, levels: tuple[Any, ...], what: str) -> None:
    """Raise if most labels are used once: they are a measurement, or name the rows."""
    sizes = np.bincount(codes[codes >= 0], minlength=1)
    if len(levels) < 5 or 2 * np.count_nonzero(sizes == 1) <= len(levels):
        return
    numbers = are_numerals(levels)
    raise ValueError(
        f"{what} has {len(levels):,} different values in {sizes.sum():,} rows, such as "
        + listed(levels[:3])
        + (
            ". It looks like a continuous measurement or an identifier, not group labels. "
            "Give a column of labels, or test this one as a gradient with "
            + Message(Term("tmmd.manova"), ".")
            if numbers
            else ". It looks like an identifier, not group labels. Each group needs 2 rows or more."
        )
    )


def refuse_numbers_as_text(name: Any, levels: list[Any]) -> None:
    """Raise if a measurement was read as text. A few numerals are more likely to be codes."""
    texts = [level for level in levels if isinstance(level, str)]
    words = [text for text in texts if not _is_numeral(text)]
    mostly_numerals = len(texts) - len(words) > max(FEWEST_FOR_IDENTIFIER, len(texts) / 2)
    if 0 < len(texts) < len(levels) or mostly_numerals:
        raise TypeError(
            Message("Column ", quoted(name), " mixes numbers and text, such as ")
            + listed(words or texts, 3)
            + ". Convert it to numbers, with gaps as missing values, or declare it categorical."
        )


def refuse_serial_dates(name: Any, parts: list[Column]) -> None:
    """Of a quantity's parts in x and y. A spreadsheet counts days from 1900, and we from 1970."""
    if len({part.kind == "date" for part in parts if not part.gaps.all()}) > 1:
        raise TypeError(
            Message(quoted(name), " holds dates in one sample, and numbers in the other, as when ")
            + "a spreadsheet's dates lose their format. Give it one type."
        )


def refuse_identifier(name: Any, n_levels: int, n_rows: int) -> None:
    if n_levels == n_rows >= FEWEST_FOR_IDENTIFIER:
        raise ValueError(
            Message("Column ", quoted(name), " has a different value in every row, so it looks ")
            + "like an identifier, which says nothing of how alike two rows are. Drop it."
        )


def are_numerals(levels: tuple[Any, ...]) -> bool:
    """R sends its labels as text."""
    return all(_is_numeral(str(level)) for level in levels)


def _is_numeral(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
