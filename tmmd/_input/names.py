"""The one rule for matching something that has an entry for each row to the rows of a table.

Real names on both sides are matched, and a row that is not found is an error, unless missing
values are allowed. Row numbers are not names. Other integers may be either: identifiers, or row
numbers left by filtering, sorting or concatenating. They are matched if every row is found, and
otherwise go by position. A name that is a number is found however it is spelt, since reading a
file turns 0101 into 101.

Labels without names go by position. So do those whose names are all strays, or all in their places
where they are found, but with a warning. A repeated name is an error, and so is finding under half
of the shorter side. If an index without a name has shuffled integers, of which at least 80% are
found, that is an error too. The keys of a dict are always names.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from .._errors import counted, listed
from .._messages import Caveat, Group, Message, Option, Term
from .._types import IntArray

# Unrelated sets of row numbers seldom have this much in common; identifiers with a slip do.
NEARLY_ALL = 0.8
# R puts an X before a header that starts with a digit.
NUMBER = re.compile(r"\s*X?(\d{1,30}(\.\d{0,20})?)\s*", re.ASCII)


class Match(NamedTuple):
    """How entries go with rows.

    Attributes
    ----------
    order : For each row, the position of its entry, or −1. None if entries go by position.
    refusal : If some rows have no entry, the error to raise unless they may count as missing.
    """

    order: IntArray | None = None
    caveats: tuple[Caveat, ...] = ()
    refusal: str | None = None

    def complete(self) -> "Match":
        if self.refusal is not None:
            raise ValueError(self.refusal)
        return self


def match_names(
    rows: Any, entries: Any, sample: str, what: str, *, keyed: bool = False, from_r: bool = False
) -> Match:
    """Find each of `rows` among `entries`. Both are pandas indexes, or None for no names.

    Messages call the two sides `sample` and `what`. `keyed` says that even row numbers are meant
    as names, as the keys of a dict are. If the result is by position, the caller checks lengths.

    The same row numbers in two orders can be read either way, so each language keeps its custom,
    with a warning: pandas aligns on them, and R (`from_r`), which counts from 1, does not.
    """
    if rows is None or entries is None or rows.equals(entries):
        return Match()
    same_type = _is_integer(rows) == _is_integer(entries)
    rows, entries = _comparable(rows, entries)
    order = _looked_up(rows, entries)
    unnamed = _is_default(rows, from_r) or _is_default(entries, from_r)
    if order is None and (plain := respelt(rows, entries)) is not None:
        if keyed or not unnamed:
            return match_names(plain[0], plain[1], sample, what, keyed=keyed, from_r=from_r)
        if set(plain[0]) == set(plain[1]) and not plain[0].equals(plain[1]):
            return _doubtful(None, sample, what)
    if order is not None and np.array_equal(order, np.arange(len(entries))):
        return Match()
    if keyed:
        return _unmatched(rows, entries, sample, what, keyed) if order is None else Match(order)
    numbering = np.arange(len(rows)) + from_r
    unsure = _may_be_row_numbers(rows), _may_be_row_numbers(entries)
    if order is not None and (rows.is_unique or not all(unsure)):
        if len(entries) > len(rows):
            # Rows filtered from a table find their entries in its column. Renumbered rows do not.
            return Match() if _is_default(rows, from_r) else Match(order)
        if any(unsure) and np.array_equal(np.sort(rows), numbering):
            return _doubtful(order if same_type and not from_r else None, sample, what)
        return Match(order)
    if unnamed or (any(unsure) and _is_integer(rows) != _is_integer(entries)):
        return Match()
    return _unmatched(rows, entries, sample, what, keyed)


def respelt(rows: Any, entries: Any) -> list[Any] | None:
    """Both, with one spelling for each number. None unless that finds more and merges no names."""
    import pandas as pd

    if rows.nlevels > 1 or entries.nlevels > 1 or (_is_integer(rows) and _is_integer(entries)):
        return None
    given = rows, entries
    plain = [pd.Index(list(map(_plain, each)), name="name", tupleize_cols=False) for each in given]
    if any(new.nunique() < old.nunique() for new, old in zip(plain, given, strict=True)):
        return None
    found = plain[0].isin(plain[1]).sum()
    by_chance = any(map(_may_be_row_numbers, given)) and found < NEARLY_ALL * min(map(len, given))
    return None if by_chance or found <= rows.isin(entries).sum() else plain


def unmatched_identifiers(rows: Any, entries: Any, sample: str, what: str) -> tuple[Caveat, ...]:
    """A doubt, if rows with identifiers went by position with entries that have row numbers.

    Those come from a table whose identifiers are still in a column, and whose order is its own.
    """
    if rows is None or entries is None or rows.equals(entries):
        return ()
    named, numbered = (_comparable(index, index)[0] for index in (rows, entries))
    if _may_be_row_numbers(named) or not _may_be_row_numbers(numbered):
        return ()
    if all(_plain(row) == _plain(entry) for row, entry in zip(rows, entries, strict=False)):
        return ()
    text = (
        Message("The rows of ", Group(sample), " have names, such as ", listed(rows[:2]))
        + f", but those of {what} have only row numbers, so they were matched by position. If the "
        "names are in a column of the labels' table, make it the index, with set_index. If the "
        "order is right, remove the numbers with " + Message(Term(".to_numpy()"), ".")
    )
    return (Caveat(text, urgent=True),)


def _plain(name: Any) -> Any:
    number = NUMBER.fullmatch(str(name))
    if number is None:
        return name
    whole, _, fraction = number[1].partition(".")
    return f"{int(whole)}.{fraction}".rstrip("0").removesuffix(".")


def _comparable(*indexes: Any) -> list[Any]:
    """Flat indexes; of integers if they are integers in text, as R and AnnData number rows."""
    import pandas as pd

    flat = []
    for index in indexes:
        names = index.to_flat_index().tolist()
        if all(isinstance(name, str) and _is_numeral(name) for name in names):
            names = list(map(int, names))
        flat.append(pd.Index(names, name=index.name, tupleize_cols=False))
    if _is_integer(flat[0]) != _is_integer(flat[1]):
        # '7' must still be found among '7' and 'blank'.
        as_given = [index.to_flat_index() for index in indexes]
        if as_given[0].isin(as_given[1]).any():
            return as_given
    return flat


def _is_numeral(name: str) -> bool:
    return name.isdecimal() and len(name) < 19 and name == str(int(name))


def _is_integer(index: Any) -> bool:
    return index.dtype.kind in "iu"


def _may_be_row_numbers(index: Any) -> bool:
    # set_index("id") leaves a name on the index, and filtering does not.
    return _is_integer(index) and index.name is None


def _is_default(index: Any, start: int) -> bool:
    return _may_be_row_numbers(index) and np.array_equal(index, start + np.arange(len(index)))


def _looked_up(rows: Any, entries: Any) -> IntArray | None:
    """The position of each row's entry, if each has exactly one."""
    if rows.equals(entries):
        return np.arange(len(rows))
    single = np.flatnonzero(~entries.duplicated(keep=False))
    found = entries[single].get_indexer(rows)
    return None if (found < 0).any() else np.asarray(single[found])


def _doubtful(order: IntArray | None, sample: str, what: str) -> Match:
    if order is None:
        reading = Message("position. If the numbers identify the rows, put both in one order.")
    else:
        reading = Message(
            "number. If they were sorted or numbered separately, that is wrong: remove the "
            "numbers with ",
            Term(".to_numpy()"),
            " to match by position.",
        )
    text = Message(
        "The rows of ",
        Group(sample),
        f" and {what} have the same row numbers in different orders, and were matched by ",
        reading,
    )
    return Match(order, (Caveat(text, urgent=True),))


def _unmatched(rows: Any, entries: Any, sample: str, what: str, keyed: bool) -> Match:
    """Position, with a warning, if the names do not speak against it. Otherwise a refusal."""
    found = rows.isin(entries)
    strays = _strays(rows, entries, sample, what)
    if keyed or len(rows) != len(entries) or _contradict_position(rows, entries, found):
        refusal = (
            Message("The rows of ", Group(sample), f" are matched to {what} by name. ", strays)
            + Message(" Mend the names, or remove them with ", Term(".to_numpy()"))
            + " to match by position."
        )
        order = _looked_up(rows[found], entries)
        if order is None or 2 * found.sum() < min(len(rows), len(entries)) or not found.any():
            raise ValueError(refusal)
        return _partial(found, order, refusal, strays, misspelt=not entries.isin(rows).all())
    doubt = Message(
        "The rows of ",
        Group(sample),
        f" were matched to {what} by position, because the names do not match. ",
        strays,
        " If the order is right, remove the names with ",
        Term(".to_numpy()"),
        ".",
    )
    return Match(None, (Caveat(doubt, urgent=True),))


def _partial(found: Any, order: IntArray, refusal: str, strays: str, *, misspelt: bool) -> Match:
    """Rows that are not `found` lack a label. With spare entries, their names may be `misspelt`."""
    places = np.full(len(found), -1)
    places[found] = order
    note = Caveat(
        "Rows without an entry count as missing. " + strays, misspelt or found.mean() < 0.5
    )
    remedy = Message(
        " To drop the rows that have no entry, use ", Option("nan_policy", "omit"), "."
    )
    return Match(places, (note,), refusal + remedy)


def _contradict_position(rows: Any, entries: Any, found: Any) -> bool:
    in_place = np.array(
        [a == b for a, b in zip(rows.astype(str), entries.astype(str), strict=True)]
    )
    if in_place[found].all():
        return False
    if not (_may_be_row_numbers(rows) or _may_be_row_numbers(entries)):
        return True
    filtered = rows.is_monotonic_increasing and entries.is_monotonic_increasing
    concatenated = not rows.is_unique
    return bool(found.mean() >= NEARLY_ALL and not filtered and not concatenated)


def _strays(rows: Any, entries: Any, sample: str, what: str) -> str:
    absent, extra = rows[~rows.isin(entries)].unique(), entries[~entries.isin(rows)].unique()
    if len(absent) == 0:
        repeated = entries[entries.duplicated() & entries.isin(rows)].unique()
        if len(repeated):
            return f"Repeated in {what}: " + listed(repeated, 5) + "."
        return Message("Repeated in ", Group(sample), ": ", listed(rows[rows.duplicated()], 5), ".")
    text = f"{counted(len(absent), 'name')} missing from {what}: " + listed(absent, 5) + "."
    return text + f" Only in {what}: " + listed(extra, 5) + "." if len(extra) else text
