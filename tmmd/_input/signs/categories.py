"""Columns that are not numbers, and that the default must not take as they come."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from datetime import date, time, timedelta
from math import log
from numbers import Number
from typing import Any

import numpy as np
from scipy.special import gammaln, logsumexp

from ..._errors import listed, quoted
from ..._messages import Message, Term
from ..._types import FloatArray, IntArray
from ..column import Column
from ..scales import Scale
from .labels import FEWEST_FOR_IDENTIFIER, not_numeric
from .text import DATE, FRACTION, MOST_CODES

# A column determines the group if chance would part the groups so cleanly less often than this.
CHANCE = 1e-3
DIGITS = r"[-+−–]?[$€£¥]?\s?(\d+([,.'’\s]\d+)*\.?|[.,]\d+)([eE][-+]?\d+)?"
# A number as people and spreadsheets write it, or a limit of detection.
WRITTEN = re.compile(rf"['~]?([<>≤≥]=?)?\s*[$€£¥]?\s*(\({DIGITS}\)|{DIGITS}-?)\s*[%$€£¥]?")
MEASURED = re.compile(rf"{DIGITS}\s?(?P<unit>[^\d\s]{{1,8}})|(?P<currency>[A-Z]{{3}})\s{DIGITS}")
MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
SPELT_DATE = re.compile(rf"(\w+,? )?(\d\d?\w*[-. ]+{MONTH}|{MONTH} \d\d?\w*)[-, ]+\d{{2,4}}( .*)?")
DECLARE = Message(" If they are categories, say so with ", Term('astype("category")'), ".")


def refuse_disguised(name: Any, parts: list[Column]) -> None:
    """Raise if text, of which x and y may each have a part, holds something other than labels."""
    if not any(part.kind == "text" for part in parts):
        return
    start = Message("Column ", quoted(name), " is not numeric: it holds ")
    entries = [entry for part in parts for entry in part.labels()[~part.gaps].tolist()]
    own = (entry for part in parts if part.kind == "text" for entry in part.values[~part.gaps])
    for kind in set(map(type, own)):
        if not issubclass(kind, Hashable) or issubclass(kind, complex):
            raise TypeError(
                start + f"values of type {kind.__name__}, which are neither real numbers nor "
                "categories. Give each part a column of its own, or drop it."
            )
    texts = Counter(entry.strip() for entry in entries if isinstance(entry, str))
    dates = {text for text in texts if DATE.fullmatch(text) or SPELT_DATE.fullmatch(text)}
    words = texts.keys() - dates
    if any(isinstance(entry, date | time | timedelta) for entry in entries) or (
        len(dates) > len(words) and (words or len(dates) > MOST_CODES)
    ):
        raise TypeError(
            Message(start, "dates or times as text, such as ", listed(sorted(words or dates), 3))
            + Message(". Convert it, with ", Term("pd.to_datetime"), " and its format.", DECLARE)
        )
    # A sample that is all numbers is left to `refuse_two_kinds`.
    if all(part.kind == "text" for part in parts) and any(isinstance(e, Number) for e in entries):
        found = [text for text in texts if not _is_plain(text)] or list(texts)
    else:
        found = _among_numbers(texts) if len(dates) <= len(words) else []
    if found:
        raise TypeError(
            Message(start, "numbers as text, such as ", listed(found, 3), ". Convert it, with ")
            + Message(Term("pd.to_numeric"), ", once such entries are plain numbers or missing ")
            + Message("values.", DECLARE)
        )


def _among_numbers(texts: Counter[str]) -> list[str]:
    """If `texts` are a measurement, those that show it best: the ones that are not plain."""
    numbers = {text: count for text, count in texts.items() if WRITTEN.fullmatch(text)}
    plain = {text for text in numbers if _is_plain(text)}
    # Classes such as <50 and >50 are all bounds.
    exact = [text for text in numbers if text[0] not in "<>≤≥"]
    mostly = 2 * len(numbers) > len(texts) or 2 * sum(numbers.values()) > texts.total()
    if mostly and len(exact) > 1 and len(plain) < len(texts):
        return sorted(texts.keys() - plain, key=lambda text: (text in numbers, text))
    if len(plain) == len(texts):
        # Postcodes and the like keep their leading zeros.
        codes = all(map(str.isdigit, plain)) and any(t[0] == "0" and len(t) > 1 for t in plain)
        return sorted(plain) if not codes and _is_measurement(list(plain)) else []
    units: dict[str, list[str]] = {}
    for text in texts:
        if match := MEASURED.fullmatch(text):
            units.setdefault(match["unit"] or match["currency"], []).append(text)
    measured = max(units.values(), key=len, default=[])
    shown = sorted(measured)
    return shown if 2 * len(measured) > len(texts) and _is_measurement(measured) else []


def _is_plain(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text))


def _is_measurement(numerals: list[str]) -> bool:
    """A few whole numbers are more likely to be codes."""
    fractions = len(numerals) > 2 and any(map(FRACTION.search, numerals))
    return fractions or len(numerals) > MOST_CODES


def refuse_two_kinds(name: Any, parts: Mapping[str, Column], alone: Sequence[str]) -> None:
    """Raise if x and y disagree on what a column holds. The samples `alone` have no other."""
    nouns = {sample: _noun(part) for sample, part in parts.items() if not part.gaps.all()}
    if len(set(nouns.values())) < 2:
        return
    odd = "x" if nouns["y"] == "numbers" or nouns["x"] == "categories" else "y"
    other = "y" if odd == "x" else "x"
    text = Message("Column ", quoted(name), f" holds {nouns[odd]} in {odd}")
    if nouns[odd] == "categories":
        entries = dict.fromkeys(parts[odd].values[~parts[odd].gaps])
        text += ", such as " + listed([e for e in entries if not _is_plain(str(e))] or entries, 3)
    text += f", but {nouns[other]} in {other}. Give it one type."
    raise not_numeric(text, odd, alone=odd in alone and not parts[odd].is_quantity)


def _noun(part: Column) -> str:
    if part.kind == "date":
        return "dates" if part.is_calendar else "durations"
    if part.is_numeric:
        return "numbers"
    numbered = part.levels and all(isinstance(level, Number) for level in part.levels)
    return "categories that are numbers" if numbered else "categories"


def refuse_telltales(name: Any, scale: Scale, values: FloatArray, groups: IntArray) -> None:
    """Raise if a coded column identifies the rows, or determines their group."""
    observed = ~np.isnan(values)
    if scale.kind not in ("category", "ordered", "date") or not observed.any():
        return
    start, complete = Message("Column ", quoted(name)), bool(observed.all())
    codes = np.unique(values[observed], return_inverse=True)[1]
    groups = np.unique(groups[observed], return_inverse=True)[1]
    sizes, n_levels = np.bincount(groups), int(codes.max()) + 1
    n_cells = len(np.unique(codes * len(sizes) + groups))
    if scale.kind == "category" and n_cells == len(codes) and observed.mean() > 0.5:
        if n_levels == len(codes) >= FEWEST_FOR_IDENTIFIER:
            raise ValueError(
                start + " has a different value in every row, so it looks like an identifier, "
                "which says nothing of how alike two rows are. Drop it."
            )
        if n_levels == sizes.max() >= FEWEST_FOR_IDENTIFIER:
            raise ValueError(
                start + " has a different value in every row of a group, so it looks like an "
                "identifier. Drop it; or if it pairs the rows, name it as strata."
            )
    if len(sizes) < 2 or n_cells > n_levels:
        return
    if scale.kind == "date":
        in_turn = np.count_nonzero(np.diff(groups[np.argsort(codes)])) == len(sizes) - 1
        arrangements = gammaln(len(codes) + 1) - gammaln(sizes + 1).sum()
        if in_turn and gammaln(len(sizes) + 1) - arrangements < log(CHANCE):
            raise ValueError(
                start + " determines the group: the groups' dates do not overlap, so they alone "
                "make the groups differ. Drop it; or to test that, convert it to numbers."
            )
    chance = logsumexp(np.outer(np.bincount(codes), np.log(sizes / len(codes))), axis=1).sum()
    one_each = complete and n_levels == len(sizes)
    if one_each or (scale.kind != "date" and chance < log(CHANCE)):
        raise ValueError(
            start + " determines the group: none of its values is in more than one, so it alone "
            "makes the groups differ. Drop it; or if it marks donors or batches within the groups, "
            "name it as clusters."
        )
