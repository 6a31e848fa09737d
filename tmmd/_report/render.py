"""Tables and paragraphs as text, Markdown, LaTeX and HTML. What they hold stays text in each."""

import html
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from math import isnan
from typing import Any

from statsmodels.iolib.table import SimpleTable

from .._messages import printable

WIDTH, COLUMN_GAP, NARROWEST = 79, 3, 20
# A longer table is abridged.
MOST_ROWS = 12
# Markup in CommonMark, GitHub's dialect or Pandoc's, or at the start of a paragraph in any.
MARKDOWN_MARKUP = re.compile(r"[\\`*_{}#|~^$@]|(?<=-)-|(?<=\.)\.|:(?=\S)|(?<=www)\.|^[-+:=%](?=\D)")
MARKDOWN_LIST = re.compile(r"^(\(?\w+)([.)])(?= )")
# R Markdown would take \[ for the start of mathematics.
MARKDOWN_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "[": "&#91;", "]": "&#93;"}
)
HTML_ALIGN = {"l": 'style="text-align: left"', "r": 'style="text-align: right"'}
LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"{\ttfamily\char34}",
        # After a row's \\, LaTeX would read these as its options.
        "[": "{[}",
        "*": "{*}",
    }
)


@dataclass(frozen=True)
class Table:
    """Cells that are already formatted. `aligns` has an "l" or an "r" for each column."""

    rows: Sequence[Sequence[str]]
    aligns: str
    headers: Sequence[str] = ()
    title: str = ""


class Summary:
    """A report made of statsmodels tables and plain sentences.

    Print it, display it in a notebook, or take it as a string. The LaTeX needs ``booktabs``.
    """

    def __init__(
        self,
        title: str,
        blocks: Sequence[Table | str],
        whole: "Callable[[], Summary] | None" = None,
    ) -> None:
        self._title, self._blocks, self._whole = title, tuple(blocks), whole

    @cached_property
    def tables(self) -> list[Any]:
        """Those of the detailed report, as statsmodels ``SimpleTable`` objects."""
        if self._whole is not None:
            return self._whole().tables
        return [_simple(block, str) for block in self._blocks if isinstance(block, Table)]

    def as_text(self) -> str:
        """The report for a terminal."""
        parts = [_text(block) for block in self._blocks]
        return "\n".join([printable(self._title), "=" * WIDTH, "\n\n".join(parts)])

    def as_markdown(self) -> str:
        """The report as Markdown with pipe tables, for Quarto, knitr or GitHub."""
        return "\n\n".join([_markdown_heading(self._title), *map(_markdown, self._blocks)]) + "\n"

    def as_latex(self) -> str:
        """The report for a LaTeX document."""
        return "\n\n".join([_latex_heading(self._title), *map(_latex, self._blocks)])

    def as_html(self) -> str:
        """The report as an HTML fragment."""
        heading = f"<p><strong>{_escape_html(self._title)}</strong></p>"
        return "\n".join(
            ['<div class="tmmd-summary">', heading, *map(_html, self._blocks), "</div>"]
        )

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()

    def _repr_markdown_(self) -> str:
        return self.as_markdown()


def number(value: float, digits: int = 4) -> str:
    """A value to a few significant digits; a dash if there is none."""
    return "-" if isnan(value) else f"{value + 0.0:.{digits}g}"


def percent(share: float) -> str:
    """A share, to two significant digits if it is small."""
    return f"{100 * share:.0f}%" if abs(share) >= 0.0995 else f"{100 * share + 0.0:.2g}%"


def short(name: object, longest: int = 28) -> str:
    """A user's name on one line. A long one loses its middle, since names differ at the ends."""
    text = " ".join(printable(str(name)).split())
    if len(text) <= longest:
        return text
    tail = (longest - 1) // 3
    return text[: longest - 1 - tail] + "…" + text[len(text) - tail :]


def in_words(items: Sequence[str], most: int = 6) -> str:
    """'a, b and c', or the first few and how many more there are."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _simple(table: Table, escape: Callable[[str], str]) -> Any:
    """Statsmodels escapes only some cells, and only some characters, so that is done here."""
    rows = [[escape(printable(cell)) for cell in row] for row in table.rows]
    headers = [escape(printable(header)) for header in table.headers] or None
    simple = SimpleTable(rows, headers, data_aligns=table.aligns, header_align="r", replacements={})
    if headers:
        for cell, align in zip(simple[0], table.aligns, strict=True):
            cell.datatype = "stub" if align == "l" else "header"  # stubs are set flush left
    return simple


def _escape_html(text: str) -> str:
    return html.escape(printable(text))


def _text(block: Table | str) -> str:
    if isinstance(block, str):
        return "\n".join(_wrapped(block, WIDTH))
    body = _simple(_fitted(block), str).as_text(
        table_dec_above=None, table_dec_below=None, colsep=" " * COLUMN_GAP
    )
    lines = [line.rstrip() for line in body.split("\n")]
    return "\n".join([*_wrapped(block.title, WIDTH), *lines])


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _fitted(table: Table) -> Table:
    """The table with its widest column of words wrapped, if it is too wide for the page."""
    lines = [*table.rows, table.headers] if table.headers else table.rows
    widths = [max(len(printable(cell)) for cell in column) for column in zip(*lines, strict=True)]
    excess = sum(widths) + COLUMN_GAP * (len(widths) - 1) - WIDTH
    if excess <= 0:
        return table
    roomy = [a == "l" and width > NARROWEST for a, width in zip(table.aligns, widths, strict=True)]
    widest = max(range(len(widths)), key=lambda i: (roomy[i], widths[i]))
    room, rows = max(widths[widest] - excess, NARROWEST), list[Sequence[str]]()
    for row in table.rows:
        cells = [[cell] for cell in row]
        cells[widest] = _wrapped(row[widest], room, "" if widest else "  ")
        rows += zip_longest(*cells, fillvalue="")
    return replace(table, rows=rows)


def _escape_markdown(text: str) -> str:
    text = MARKDOWN_MARKUP.sub(r"\\\g<0>", printable(text).strip())
    return MARKDOWN_LIST.sub(r"\1\\\2", text).translate(MARKDOWN_ENTITIES)


def _markdown_heading(title: str) -> str:
    return f"**{_escape_markdown(title)}**"


def _markdown(block: Table | str) -> str:
    if isinstance(block, str):
        return _escape_markdown(block)
    headers = block.headers or [""] * len(block.aligns)
    rows = [list(map(_escape_markdown, row)) for row in (headers, *block.rows)]
    # Pandoc shares out the page's width in proportion to the dashes.
    widths = [max(4, *map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if align == "l" else str.rjust for align in block.aligns]
    rows.insert(1, [pad(":", width, "-") for pad, width in zip(pads, widths, strict=True)])
    lines = (
        " | ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in rows
    )
    body = "\n".join(f"| {line} |" for line in lines)
    return f"{_markdown_heading(block.title)}\n\n{body}" if block.title else body


def _escape_latex(text: str) -> str:
    return printable(text).translate(LATEX_ESCAPES)


def _latex_heading(title: str) -> str:
    return rf"\noindent\textbf{{{_escape_latex(title)}}}"


def _latex(block: Table | str) -> str:
    if isinstance(block, str):
        return rf"\noindent {_escape_latex(block)}"
    body = str(_simple(block, _escape_latex).as_latex_tabular())
    return f"{_latex_heading(block.title)}\n{body}" if block.title else body


def _html(block: Table | str) -> str:
    if isinstance(block, str):
        return f"<p>{_escape_html(block)}</p>"
    simple = _simple(block, html.escape)
    simple.title = _escape_html(block.title)
    cells = [f"<td {HTML_ALIGN[align]}>%s</td>" for align in block.aligns]
    stub, header = (f"<th {HTML_ALIGN[align]}>%s</th>" for align in "lr")
    return str(simple.as_html(data_fmts=cells, stub=stub, header=header, colwidths=0))
