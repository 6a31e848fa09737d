"""A Sphinx extension that knits the R package's vignettes into pages of the manual."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from sphinx.errors import ExtensionError

PACKAGE = Path(__file__).resolve().parents[1] / "r-wrapper"
FOLDER = "r-vignettes"

# The package is loaded from its source, so nothing is installed.
KNIT = r"""
package <- Sys.getenv("TMMD_R_PACKAGE")
pkgload::load_all(package, export_all = FALSE, helpers = FALSE, attach_testthat = FALSE)
stopifnot("R could not start Python, or it lacks a package." = tmmd:::has_python())

# Sphinx copies the figures that Markdown names, but not those in knitr's HTML.
figure <- function(path, options) {
  if (is.null(options$fig.alt)) stop("A figure lacks alternative text: give its chunk fig.alt.")
  sprintf("\n\n![%s](%s)\n\n", options$fig.alt, path)
}

for (source in Sys.glob(file.path(package, "vignettes", "*.Rmd"))) {
  name <- tools::file_path_sans_ext(basename(source))
  knitr::render_markdown()
  knitr::knit_hooks$set(plot = figure)
  knitr::opts_chunk$set(error = FALSE, fig.path = paste0(name, "-"), dpi = 110)
  lines <- readLines(source, encoding = "UTF-8")
  body <- knitr::knit(text = lines[-seq_len(which(lines == "---")[2])], envir = new.env())
  title <- paste("#", rmarkdown::yaml_front_matter(source)$title)
  writeLines(c(title, body), paste0(name, ".md"), useBytes = TRUE)
}
"""


def knit(app, config):
    """Run every vignette afresh, with the Python that runs Sphinx."""
    if not shutil.which("Rscript"):
        raise ExtensionError("The manual's R vignettes need Rscript, which is not on the PATH.")
    folder = Path(app.srcdir) / FOLDER
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    run = subprocess.run(
        ["Rscript", "-"],
        input=KNIT,
        cwd=folder,
        env=os.environ | {"RETICULATE_PYTHON": sys.executable, "TMMD_R_PACKAGE": str(PACKAGE)},
        capture_output=True,
        text=True,
        check=False,
    )
    if run.returncode:
        raise ExtensionError(f"R could not knit its vignettes:\n{run.stderr}")


def setup(app):
    app.connect("config-inited", knit)
    return {"parallel_read_safe": True}
