python_version <- "3.11"

# Those of pyproject.toml, less matplotlib: R draws its own plots.
python_packages <- c(
  "cloudpickle>=3.0",
  "formulaic>=1.2",
  "joblib>=1.4",
  "narwhals>=2.0",
  "numpy>=2.0",
  "pandas>=2.2.2",
  "pooch>=1.8",
  "psutil>=5.9",
  "rdata>=0.11.2",
  "scipy>=1.15",
  "statsmodels>=0.14.2",
  "tqdm>=4.66.3",
  "xarray>=2024.7"
)

own_environment <- "r-tmmd"

session <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  if (!reticulate::py_available()) {
    return(reticulate::py_require(python_packages, python_version = paste0(">=", python_version)))
  }
  # Once its own Python runs, reticulate refuses a whole request that names a package it already
  # has, as it always has numpy. require_packages() still checks every version.
  bare <- function(requirements) tolower(sub("[^[:alnum:]._-].*", "", requirements))
  new <- python_packages[!bare(python_packages) %in% bare(reticulate::py_require()$packages)]
  if (length(new) > 0) {
    reticulate::py_require(new)
  }
}

# Run one of the operations in tmmd/_r/operations.py, and raise its warnings and errors in R.
call_python <- function(operation, ...) {
  arguments <- list(...)
  reply <- core()(operation, arguments)
  for (message in reply$warnings) {
    warn(message)
  }
  if (!is.null(reply$error)) {
    abort(reply$error)
  }
  from_python(reply$value)
}

core <- function() {
  if (is.null(session$core)) {
    session$core <- load_core()
  }
  session$core
}

load_core <- function() {
  folder <- system.file("python", package = "tmmd")
  require_bundled_code(folder)
  start_python()
  require_packages()
  path <- reticulate::import("sys", convert = FALSE)$path
  path$append(file.path(folder, "loader"))
  reticulate::import("_tmmd_r._r.entry")$call
}

require_bundled_code <- function(folder) {
  if (!file.exists(file.path(folder, "tmmd", "__init__.py"))) {
    abort(
      "tmmd was installed without its Python code, which r-wrapper/inst/python/tmmd links to. ",
      "Git on Windows makes no such links by default. Install a tarball from `R CMD build`, or ",
      "clone again with `git clone -c core.symlinks=true`.",
      class = "tmmd_python_error"
    )
  }
}

start_python <- function() {
  if (!reticulate::py_available() && reticulate::virtualenv_exists(own_environment)) {
    reticulate::use_virtualenv(own_environment, required = FALSE)
  }
  tryCatch(reticulate::py_config(), error = function(error) {
    abort(
      "tmmd needs Python, and reticulate could not start one. To set one up, run:\n\n",
      "  tmmd::install_python_packages()\n\n",
      overriding_advice(), "The cause: ", conditionMessage(error),
      class = "tmmd_python_error"
    )
  })
}

require_packages <- function() {
  python <- describe_python()
  usable <- python$version >= python_version
  unmet <- if (usable) Filter(Negate(is_met), python_packages) else paste("Python", python_version)
  if (length(unmet) == 0) {
    return(invisible())
  }
  in_place <- usable && python$accepts_packages
  abort(
    "tmmd needs ", toString(unmet), if (!usable) " or later", ", but reticulate chose ",
    python$path, ", which does not meet that. Run this, and then restart R:\n\n",
    "  tmmd::install_python_packages(", if (in_place) deparse(python$path), ")\n\n",
    if (!in_place) overriding_advice(python$chosen_by, started = TRUE),
    class = "tmmd_python_error"
  )
}

describe_python <- function() {
  config <- reticulate::py_config()
  roots <- c(dirname(config$python), dirname(dirname(config$python)))
  markers <- outer(roots, c("pyvenv.cfg", "conda-meta"), file.path)
  list(
    path = config$python,
    version = numeric_version(config$version),
    chosen_by = config$forced,
    # Only a writable environment: a system's Python is not ours to change.
    accepts_packages = any(file.access(markers, 2) == 0) && !isTRUE(config$ephemeral)
  )
}

is_met <- function(requirement) {
  parts <- strsplit(requirement, ">=", fixed = TRUE)[[1]]
  metadata <- reticulate::import("importlib.metadata")
  found <- tryCatch(metadata$version(parts[1]), error = function(error) "0")
  numeric_version(regmatches(found, regexpr("^[0-9]+([.][0-9]+)*", found))) >= parts[2]
}

# These settings outrank the environment that install_python_packages() makes. reticulate itself
# sets VIRTUAL_ENV when it starts an environment, so then only its own account of the choice counts.
overriding_advice <- function(chosen_by = NULL, started = FALSE) {
  variables <- c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV", "VIRTUAL_ENV")
  set <- variables[if (started) variables %in% chosen_by else nzchar(Sys.getenv(variables))]
  if (length(set) > 0) {
    paste0("Also unset ", set[1], ", which makes reticulate use ", Sys.getenv(set[1]), ".\n")
  } else if (isTRUE(grepl("^use_python[(][)]|working directory|Poetry|Pipfile", chosen_by))) {
    paste0("Also remove what chose this Python: ", chosen_by, ".\n")
  } else if (tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("true", "1", "yes")) {
    "Also unset RETICULATE_USE_MANAGED_VENV, which makes reticulate use a Python of its own.\n"
  }
}

#' Install the Python packages that tmmd needs
#'
#' You rarely need this: with an internet connection, reticulate fetches Python and the packages
#' when tmmd is first used. Where it cannot, or where you have chosen a Python that lacks them,
#' the error tells you to call this. It installs with pip, and so follows pip's configuration.
#'
#' @param python The path of the Python to install into. By default, a virtual environment called
#'   `"r-tmmd"` is made from a Python on this computer, and tmmd uses it from then on.
#' @return The path of the Python, invisibly. If R has already started Python, restart R.
#' @examples
#' \dontrun{
#' install_python_packages()
#' }
#' @export
install_python_packages <- function(python = NULL) {
  if (is.null(python)) {
    python <- make_own_environment()
  }
  run <- function(..., output = "") {
    system2(path.expand(python), shQuote(c(...)), stdout = output, stderr = output) == 0
  }
  has_pip <- run("-m", "pip", "--version", output = FALSE) || run("-m", "ensurepip")
  if (!has_pip || !run("-m", "pip", "install", python_packages)) {
    abort("pip could not install into ", python, ". Its messages are above.")
  }
  message("Done.", if (reticulate::py_available()) " Restart R to use the packages.")
  invisible(python)
}

make_own_environment <- function() {
  if (!reticulate::virtualenv_exists(own_environment)) {
    starter <- reticulate::virtualenv_starter(paste0(">=", python_version))
    if (is.null(starter)) {
      abort(
        "Found no Python ", python_version, " or later that can make virtual environments. ",
        "Install one (on Debian or Ubuntu: sudo apt install python3-venv python3-dev), ",
        "and try again."
      )
    }
    reticulate::virtualenv_create(own_environment, starter, packages = FALSE)
  }
  reticulate::virtualenv_python(own_environment)
}

# For examples, tests and vignettes, which are skipped without Python.
has_python <- function() {
  tryCatch(is.function(core()), tmmd_python_error = function(error) FALSE)
}
