"""Reading GMT files: on each line a name, a description and genes, separated by tabs."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from .._errors import counted, quoted, warn
from .._messages import Message, Term

LAYOUT = "Each line of a GMT file holds a set's name, a description and its genes, between tabs."
MAPPING = Term("a mapping from names to lists of features")
# In bytes. A line with every human gene's Ensembl identifier takes about one million.
LONGEST_LINE, LARGEST_FILE, CHUNK = 10**7, 250 * 10**6, 2**20
GZIP_MARK = b"\x1f\x8b"
# Enrichr's libraries write a gene as "TP53,1.0".
WEIGHT = re.compile(r",-?\d+(\.\d+)?$")
HEADING = re.compile(
    r"(?:[\W_]*(?:name|set|pathway|term|id|description|desc|source|url|gene|member|symbol|col)s?)+"
    r"[\W_]*\d*",
    re.IGNORECASE,
)
PLACEHOLDERS = ("na", "n/a", "nan", "none", "null")
SEPARATORS = re.compile(r"[\s,;|/]+")


class Line(NamedTuple):
    number: int
    name: str
    description: str
    genes: list[str]


def read_gmt(
    path: str | PathLike[str], is_feature: Callable[[str], bool]
) -> list[tuple[str, list[str]]]:
    """Each set's name and genes. Only the data's features can tell a gene from other text."""
    file = Path(path).expanduser()
    lines, skipped = _parsed(_text(file), file.name)
    if not lines:
        raise ValueError(f"{file.name} holds no sets. {LAYOUT}")
    if len(lines) > 1 and _is_header(lines[0], is_feature):
        skipped.append(lines.pop(0))
    # Some files describe a set by its own name, which may be a gene's.
    undescribed = [
        line
        for line in lines
        if is_feature(line.description)
        and line.description.casefold() not in PLACEHOLDERS
        and line.description not in (line.name, *line.genes)
    ]
    with_known_genes = sum(any(map(is_feature, line.genes)) for line in lines)
    remedy = "Insert a description, such as 'na', after the name."
    if len(undescribed) > max(with_known_genes / 2, 1) or len(undescribed) == len(lines):
        raise ValueError(
            f"The file seems to lack descriptions: that of {quoted(undescribed[0].name)} would be "
            f"{quoted(undescribed[0].description)}, which is one of the features. {LAYOUT} {remedy}"
        )
    doubts = {
        "was skipped as a title, a header or a comment. If it is a set, give it genes and a name "
        "that does not start with #.": sorted(skipped),
        "has one of the features where its description should be, and that feature is not in the "
        f"set. {remedy}": undescribed,
        "has several features in one field, and they are not in the set. Put tabs between them.": [
            line for line in lines if _has_joined_genes(line, is_feature)
        ],
    }
    for doubt, found in doubts.items():
        if found:
            others = ", ".join(str(line.number) for line in found[1:6])
            more = f" Likewise {counted(len(found) - 1, 'other line')}: {others}"
            end = "" if len(found) == 1 else more + (", ..." if len(found) > 6 else ".")
            warn(
                f"Line {found[0].number} of {file.name}, {quoted(found[0].name[:60])}, {doubt}{end}"
            )
    return [(line.name, line.genes) for line in lines]


def _parsed(text: str, file_name: str) -> tuple[list[Line], list[Line]]:
    """The sets, and the lines that were skipped but might have been sets."""
    lines: list[Line] = []
    skipped = []
    has_tabs = "\t" in text
    # `splitlines` would also break a description at characters such as U+0085.
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if not (bare := line.strip()):
            continue
        # "#1 cluster" is a name.
        if bare.startswith("#") and not (bare[1:2].isdigit() and "\t" in bare):
            if "\t" in bare:
                skipped.append(Line(number, bare.split("\t")[0], "", []))
        elif has_tabs and not lines and "\t" not in bare:
            skipped.append(Line(number, bare, "", []))
        elif fields := _fields(line.removesuffix("\n"), f"Line {number} of {file_name}"):
            name, description, *genes = fields
            genes = [WEIGHT.sub("", gene) if "," in gene else gene for gene in genes if gene]
            (lines if description or genes else skipped).append(
                Line(number, name, description, genes)
            )
    return lines, skipped


def _is_header(line: Line, is_feature: Callable[[str], bool]) -> bool:
    fields = (line.name, line.description, *line.genes[:1])
    n_headings = sum(bool(HEADING.fullmatch(field[:40])) for field in fields)
    return n_headings >= 2 and not any(map(is_feature, line.genes))


def _has_joined_genes(line: Line, is_feature: Callable[[str], bool]) -> bool:
    fields = line.genes or [line.description]
    if not SEPARATORS.search("".join(fields)):
        return False
    return any(
        not is_feature(field) and any(map(is_feature, SEPARATORS.split(field))) for field in fields
    )


def _content(file: Path) -> bytes:
    """The bytes, unpacked. Reading stops as soon as they pass a limit."""
    with file.open("rb") as stream:
        packed = stream.read(2) == GZIP_MARK
    chunks: list[bytes] = []
    line_length = 0
    with gzip.open(file) if packed else file.open("rb") as source:
        while chunk := source.read(CHUNK):
            chunks.append(chunk)
            ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
            line_length += min(ends, default=len(chunk))
            if line_length > LONGEST_LINE:
                raise ValueError(
                    f"{file.name} has a line of more than {LONGEST_LINE:,} bytes, which is the "
                    f"limit. {LAYOUT}"
                )
            if ends:
                line_length = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            if max(source.tell(), file.stat().st_size) > LARGEST_FILE:
                raise ValueError(
                    f"{file.name} holds more than {LARGEST_FILE:,} bytes of text, which is the "
                    "limit for a GMT file. Keep only the sets that you mean to test."
                )
    return b"".join(chunks)


def _text(file: Path) -> str:
    if not file.is_file():
        start = f"There is no file {quoted(str(file))}. sets must be the path of a GMT file, or "
        raise FileNotFoundError(Message(start, MAPPING, "."))
    try:
        data = _content(file)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"{file.name} is a damaged gzip file. Fetch it again.") from error
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{file.name} is not plain text. Save it as UTF-8 text. {LAYOUT}")
    # Joining files leaves byte-order marks inside, web pages no-break spaces, and DOS a Ctrl-Z.
    return text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a")


def _fields(line: str, where: str) -> list[str]:
    """At least a name and a description; nothing if every field is empty."""
    fields = [field.strip() for field in line.split("\t")]
    if any(fields) and len(fields) == 1:
        raise ValueError(f"{where} has no tabs: {quoted(line[:60])}. {LAYOUT}")
    if '"' in line:
        fields = [_unquoted(field, where) for field in fields]
    if any(fields) and not fields[0]:
        raise ValueError(f"{where} has no name before its first tab. {LAYOUT}")
    return fields if fields[0] else []


def _unquoted(field: str, where: str) -> str:
    """Spreadsheets and R's write.table put fields in quotes."""
    if field.startswith('"') and field.count('"') % 2:
        raise ValueError(
            f"{where} opens a quote in {quoted(field[:60])} and does not close it. Remove the "
            "quote, and any tab or line break inside it."
        )
    if field.startswith('"') and field.endswith('"'):
        return field[1:-1].replace('""', '"').strip()
    return field
