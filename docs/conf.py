"""Sphinx settings. Build with `python dev.py docs`."""

import os
import shutil
import sys
from pathlib import Path

from sphinx.util import logging

import tmmd

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS))

project = "tmmd"
author = "the tmmd developers"
project_copyright = f"2026, {author}"
release = tmmd.__version__

extensions = ["myst_nb", "numpydoc", "sphinx.ext.autosummary", "sphinx_design"]
extensions += ["notebooks", "r_vignettes"]  # ours, in this folder
exclude_patterns = ["_build", "**/.ipynb_checkpoints"]
templates_path = ["_templates"]

add_module_names = False  # a page's title has the module, where it is public
default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types
numpydoc_class_members_toctree = False
numpydoc_show_inherited_class_members = False
toc_object_entries_show_parents = "hide"

myst_enable_extensions = ["amsmath", "colon_fence", "deflist", "dollarmath"]
myst_heading_anchors = 3

# Never from a cache, which would not notice that tmmd has changed.
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 300
nb_merge_streams = True
os.environ["TQDM_DISABLE"] = "1"  # for the kernels: a slow machine would print progress bars

html_theme = "pydata_sphinx_theme"
html_title = f"tmmd {release}"
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 7}
html_sidebars = {"index": [], "contributing": []}
html_css_files = ["manual.css"]

# One file of conda-forge's MathJax, fonts included, so that formulas render with no network.
MATHJAX = Path(sys.prefix) / "lib" / "mathjax" / "es5" / "tex-svg-full.js"
mathjax_path = MATHJAX.name
html_static_path = ["_static", str(MATHJAX)]


def copy_vignettes(app, config):
    """Mirror vignettes/ into docs/, since Sphinx reads only one folder."""
    mirror = DOCS / "vignettes"
    shutil.rmtree(mirror, ignore_errors=True)
    mirror.mkdir()
    for file in DOCS.parent.glob("vignettes/*.*"):
        if file.is_file():
            shutil.copy2(file, mirror)


def forget_reference(app, config):
    """Remove the generated API pages, so that none outlives its name."""
    shutil.rmtree(DOCS / "generated", ignore_errors=True)


def check_reference(app, env):
    """Warn of a public name that api.md leaves out."""
    documented = env.get_domain("py").objects
    for module in (tmmd, tmmd.baselines, tmmd.datasets, tmmd.power, tmmd.simulation):
        for name in module.__all__:
            if f"{module.__name__}.{name}" not in documented:
                logging.getLogger(__name__).warning("api.md lacks %s.%s", module.__name__, name)


def setup(app):
    app.connect("config-inited", copy_vignettes)
    app.connect("config-inited", forget_reference)
    app.connect("env-check-consistency", check_reference)
