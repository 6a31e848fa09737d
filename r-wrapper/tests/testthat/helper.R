# With TMMD_DATA set, even to a folder that does not exist, no study is ever downloaded.
if (!nzchar(Sys.getenv("TMMD_DATA"))) {
  Sys.setenv(TMMD_DATA = tempfile())
}

# In the project's own checks, a missing Python is a failure.
needs_python <- function() {
  if (!identical(Sys.getenv("NOT_CRAN"), "true")) {
    testthat::skip_if_not(has_python(), "needs Python")
  }
  core()
}

# The public Python interface, which shares no conversion with the R functions.
python <- function() reticulate::import("_tmmd_r", convert = FALSE)
to_r <- reticulate::py_to_r
column <- function(frame, name) to_r(frame[name]$tolist())
numbers <- function(result) unname(c(result$statistic, result$p.value))
python_numbers <- function(result) c(to_r(result$statistic), to_r(result$pvalue))

draw <- function(n, shift = 0) {
  matrix(stats::rnorm(5 * n, shift), n, dimnames = list(NULL, letters[1:5]))
}
x <- withr::with_seed(1, draw(30))
y <- withr::with_seed(2, draw(26, shift = 0.8))
pooled <- data.frame(rbind(x, y), group = rep(c("p", "q"), c(30, 26)), batch = rep(1:2, 28))

# The output of `code` in a new R process with the installed package.
in_new_session <- function(code, ...) {
  from_source <- !dir.exists(file.path(getNamespaceInfo("tmmd", "path"), "Meta"))
  testthat::skip_if(from_source, "needs the installed package")
  script <- withr::local_tempfile(lines = c("library(tmmd)", deparse(substitute(code))))
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  # reticulate tells child processes which Python this one has started.
  withr::local_envvar(R_LIBS = libraries, R_TESTS = NA, PYTHON_SESSION_INITIALIZED = NA, ...)
  system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE, timeout = 120)
}

# Three groups in 18 donors, with a batch, two covariates and a cell type.
study <- withr::with_seed(4, data.frame(
  draw(72, shift = rep(c(0, 0.3, 1), 24)),
  group = rep(c("p", "q", "r"), 24), donor = paste0("d", rep(1:18, 4)), batch = rep(1:2, 36),
  age = stats::rnorm(72), sex = sample(c("f", "m"), 72, TRUE), type = rep(c("T", "B"), each = 36)
))
values <- as.matrix(study[1:5])
study_frame <- function(columns = names(study)) reticulate::r_to_py(study[columns])

# R's table has Python's columns, under broom's names.
expect_same_table <- function(ours, theirs, columns) {
  theirs <- theirs$reset_index()
  expected <- lapply(stats::setNames(nm = columns), \(name) unlist(column(theirs, name)))
  expected <- as_frame(expected)
  found <- lapply(ours[names(expected)], as.vector)
  testthat::expect_equal(found, as.list(expected), tolerance = 1e-10)
}

expect_writable <- function(table) {
  file <- withr::local_tempfile()
  for (form in list(table, tidy(table), table[1:2, ])) {
    utils::write.csv(form, file, row.names = FALSE)
    testthat::expect_identical(dim(utils::read.csv(file)), dim(form))
  }
}
