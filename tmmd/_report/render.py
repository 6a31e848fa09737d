"""Tables and paragraphs as text, LaTeX and HTML. Whatever they hold stays text in each."""

import html
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

from statsmodels.iolib.table import SimpleTable

from .._messages import printable

WIDTH = 79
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

    def __init__(self, title: str, blocks: Sequence[Table | str]) -> None:
        self._title, self._blocks = title, tuple(blocks)

    @property
    def tables(self) -> list[Any]:
        """The tables, as statsmodels ``SimpleTable`` objects."""
        return [_simple(block, str) for block in self._blocks if isinstance(block, Table)]

    def as_text(self) -> str:
        """The report for a terminal."""
        parts = [_text(block) for block in self._blocks]
        return "\n".join([printable(self._title), "=" * WIDTH, "\n\n".join(parts)])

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


def number(value: float, digits: int = 4) -> str:
    """A value to a few significant digits; a dash if there is none."""
    return "-" if isnan(value) else f"{value + 0.0:.{digits}g}"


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
        return textwrap.fill(
            printable(block), WIDTH, break_long_words=False, break_on_hyphens=False
        )
    body = _simple(block, str).as_text(table_dec_above=None, table_dec_below=None, colsep="   ")
    lines = [line.rstrip() for line in body.split("\n")]
    return "\n".join([printable(block.title), *lines] if block.title else lines)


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
