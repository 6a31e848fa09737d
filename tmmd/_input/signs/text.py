"""Text that was meant as something else: a gap, another label, a number or a date.

A gap is spelt nan, NA, <NA>, NaT, N/A, null or None, or is pasted from one, as nan_2 is. None is a
level of an ordered category, and of any categorical feature or covariate.

Text is taken for numbers or dates if it has over 10 different ones, over 5 that average under 4
rows each, or fractions. A categorical counts if it has one stray word among them, or the level
"numeric" from QIIME 2's row of types.
"""

import re
from collections import Counter

from ..._errors import counted, listed
from ..._messages import Caveat, Message, Term
from ..column import Column, as_text

# How Python, R, databases and spreadsheets write a gap. "none" is too often a real level.
GAPS = {"nan", "NaN", "NAN", "NaT", "<NA>", "None", "NA", "N/A", "n/a", "#N/A", "NULL", "null"}
# What joins the labels of crossed factors.
JOINTS = re.compile(", |:")
# A gap that was pasted to another label. "p53 null" and "NA_01" are real ones.
PASTED = re.compile(r"(^|[ _])(nan|NaN|NaT|<NA>)([ _]|$)|(^| )NA( |$)")
NUMBER = re.compile(r"[<>$€£]?\s*[-+]?(\d[\d,]*\.?\d*|\.\d+)(e[-+]?\d+)?\s*[%$€£]?", re.IGNORECASE)
# What stops a number from being converted as it stands.
ORNAMENT = re.compile(r"[<>$€£%,]")
FRACTION = re.compile(r"[.,]\d*[1-9]")
DATE = re.compile(r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d)([ T:].*)?")
# So few whole numbers or dates are more likely to be codes, such as those of batches, unless
# each has only a few rows.
MOST_CODES, FEWEST_VALUES, ROWS_PER_CODE = 10, 5, 4


def label_doubts(subject: str, parts: list[Column], *, trait: bool = False) -> tuple[Caveat, ...]:
    """Of labels that spell a gap, or that are one label in two spellings.

    A `trait` is a feature or a covariate, such as exercise, of which None is a common level.
    """
    counts, texts = _texts(parts), []
    declared = parts[0].kind == "ordered" or (trait and parts[0].kind == "category")
    gaps = GAPS - {"None"} if declared else GAPS
    spelt = (t for t in counts if PASTED.search(t) or not gaps.isdisjoint(JOINTS.split(t.strip())))
    if found := list(spelt):
        texts.append(
            Message("In ", subject, ", the text ", listed(found, 3), " was taken for a label, in ")
            + f"{counted(sum(counts[text] for text in found), 'row')}. If it means that the value "
            "is unknown, make it a missing value. If not, give it another name."
        )
    stripped = Counter(text.strip() for text in counts)
    if twins := sorted((text for text in counts if stripped[text.strip()] > 1), key=str.strip):
        texts.append(
            Message("In ", subject, ", ", listed(twins, 4), " differ only ")
            + "by spaces, and were taken for different labels. If they are one, trim them."
        )
    mixed = 0 < counts.total() < sum(map(len, parts))
    if mixed and (both := sorted(stripped.keys() & _others_as_text(parts))):
        texts.append(
            Message("In ", subject, ", ", listed(both, 3), " is text in some rows and not in ")
            + "others, so each was taken for two labels. If they are one, give them one type."
        )
    return tuple(Caveat(text, urgent=True) for text in texts)


def measurement_doubts(subject: str, parts: list[Column]) -> tuple[Caveat, ...]:
    """Of a factor whose levels look like numbers or dates that were read as text."""
    counts = _texts(parts)
    n_rows = sum(len(part) - int(part.gaps.sum()) for part in parts)
    for noun, pattern, function in (
        ("numbers", NUMBER, "pd.to_numeric"),
        ("dates or times", DATE, "pd.to_datetime"),
    ):
        found = [text for text in counts if pattern.fullmatch(text.strip())]
        words = [text for text in counts if not pattern.fullmatch(text.strip())]
        # QIIME 2's row of types leaves this level behind when the samples are picked out.
        words = words or ["numeric"] * any("numeric" in part.levels for part in parts)
        # Numbers among words, as a spreadsheet gives them.
        mixed = pattern is NUMBER and 0 < counts.total() < n_rows / 2
        fractions = pattern is NUMBER and len(found) > 2 and any(map(FRACTION.search, found))
        many = len(found) > min(MOST_CODES, max(FEWEST_VALUES, n_rows / ROWS_PER_CODE))
        measured = len(found) > len(words) and (many or fractions)
        # A reader that makes factors of all text does so for one stray word.
        undeclared = any(part.kind == "text" for part in parts) or len(words) == 1
        if (measured or mixed) and undeclared:
            cause = ", because of " + listed(words, 3) if words else ""
            ornate = list(filter(ORNAMENT.search, found)) if pattern is NUMBER else []
            first = ", once values like " + listed(ornate[:1]) + " are plain" if ornate else ""
            text = (
                Message("The ", subject, f" holds {noun} as text", cause, ", so it was taken for ")
                + Message("unordered categories. Convert it, with ", Term(function), first, ". If ")
                + Message("they are categories, say so with ", Term('astype("category")'), ".")
            )
            return (Caveat(text, urgent=True),)
    return ()


def _texts(parts: list[Column]) -> Counter[str]:
    """How often each text occurs."""
    entries = (entry for part in parts if not part.is_quantity for entry in part.values.tolist())
    return Counter(entry for entry in entries if isinstance(entry, str))


def _others_as_text(parts: list[Column]) -> set[str]:
    """The entries that are not text, such as the 1 of a spreadsheet that also has "1"."""
    entries = (entry for part in parts for entry in part.labels()[~part.gaps].tolist())
    return {as_text(entry) for entry in entries if not isinstance(entry, str)}
