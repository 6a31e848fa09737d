"""A Sphinx extension that offers each vignette as a notebook, with and without its solutions."""

import copy
import html
import os
import re
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.util import logging

OPENS = '<details class="solution">'
CLOSES = "</details>"
PAGE_LINK = re.compile(r"\[([^][]*)\]\(([\w./-]+)\.md(#[\w-]+)?\)")


def is_vignette(page):
    return page.startswith("vignettes/")


def parts(notebook):
    """Yield each cell and whether it is in a solution, cutting text where one opens or closes."""
    in_solution = False
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            yield copy.deepcopy(cell), in_solution
            continue
        for text in re.split(f"({OPENS}<summary>.*?</summary>|{CLOSES})", cell.source):
            if text.startswith((OPENS, CLOSES)):
                in_solution = text != CLOSES
            elif text.strip():
                # Links between pages work only on the site.
                source = PAGE_LINK.sub(link_text, text.strip())
                yield nbformat.v4.new_markdown_cell(source), in_solution


def link_text(match):
    return match[1] or f"the manual's page {Path(match[2]).name}"


def with_solutions(notebook):
    """Fold the solutions cell by cell, as Jupyter does."""
    for cell, in_solution in parts(notebook):
        if in_solution and cell.cell_type == "markdown":
            cell.source = f"{OPENS}<summary>Worked solution</summary>\n\n{cell.source}\n\n{CLOSES}"
        elif in_solution:
            cell.metadata["collapsed"] = True
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
        yield cell


def without_solutions(notebook):
    """Leave one empty cell in the place of each solution."""
    was_in_solution = False
    for cell, in_solution in parts(notebook):
        if not in_solution:
            yield cell
        elif not was_in_solution:
            yield nbformat.v4.new_code_cell()
        was_in_solution = in_solution


def offer_notebooks(app, pagename, templatename, context, doctree):
    """Put both notebooks beside the vignette's page, and link to them from the top."""
    source = Path(app.env.mystnb_config.output_folder) / f"{pagename}.ipynb"
    if not (is_vignette(pagename) and source.is_file()):
        return
    notebook = nbformat.read(source, as_version=4)
    links = []
    for label, suffix, cells in [
        ("with solutions", "", with_solutions),
        ("without solutions", "-exercises", without_solutions),
    ]:
        target = Path(app.outdir) / f"{pagename}{suffix}.ipynb"
        target.parent.mkdir(parents=True, exist_ok=True)
        offered = nbformat.v4.new_notebook(cells=list(cells(notebook)), metadata=notebook.metadata)
        nbformat.write(offered, target)
        href = html.escape(target.name)
        links.append(f'<a class="reference download" download href="{href}">{label}</a>')
    line = f"<p>Download the Jupyter notebook {' or '.join(links)}.</p>"
    context["body"] = context["body"].replace("</h1>", f"</h1>{line}", 1)


def check_figures(app, doctree, docname):
    """Warn of a vignette's figure that a screen reader could not describe."""
    if is_vignette(docname):
        for image in doctree.findall(nodes.image):
            if not image.get("alt"):
                logging.getLogger(__name__).warning(
                    "a figure lacks alternative text: give its cell mystnb.image.alt",
                    location=image,
                )


def setup(app):
    # The kernels inherit it, and with another backend every figure would silently be left out.
    os.environ.pop("MPLBACKEND", None)
    app.connect("html-page-context", offer_notebooks)
    app.connect("doctree-resolved", check_figures)
    return {"parallel_read_safe": True}
