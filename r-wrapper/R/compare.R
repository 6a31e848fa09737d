#' Our tests and fourteen others on one data set
#'
#' Each test runs with its default settings. The table shows how the methods differ. Its smallest
#' p-value is not a valid p-value: choose the test that you will report before you look.
#'
#' @inheritParams test
#' @param formula `response ~ group`, as for [test()]. The other tests do not take strata.
#' @param tests The names of the rows to compute, such as `c("TMMD", "MMD", "MMDAgg")`. By default
#'   all, except that beyond 5,000 pooled rows those that take quadratic time are not run.
#' @param ... Must be empty.
#' @return A data frame with each `test`, its `statistic`, `p.value` and `seconds`, and a `note`
#'   that holds its warnings, or why it could not run. The attribute `"seed"` replays it.
#' @examplesIf tmmd:::has_python()
#' compare_tests(len ~ supp, ToothGrowth)
#' @export
compare_tests <- function(x, ...) UseMethod("compare_tests")

#' @rdname compare_tests
#' @export
compare_tests.default <- function(x, y, ..., tests = NULL, standardize = FALSE,
                                  nan_policy = "raise", seed = NULL) {
  refuse_dots(...)
  input <- read_pair(x, y, list(NULL, NULL), test_arguments(nan_policy = nan_policy))
  run_comparison(input, tests, standardize, seed)
}

#' @rdname compare_tests
#' @export
compare_tests.formula <- function(formula, data = NULL, subset = NULL,
                                  na.action = NULL, ..., # nolint: object_name_linter.
                                  tests = NULL, standardize = FALSE, nan_policy = "raise",
                                  seed = NULL) {
  refuse_dots(...)
  given <- test_arguments(nan_policy = nan_policy)
  input <- read_formula(formula, data, substitute(subset), na.action, given)
  require_two_groups(input, ", or use test()")
  if (!is.null(input$data$metric)) {
    abort("The other tests need the observations, not their distances. Use test().")
  }
  if (!is.null(input$data$labels$strata)) {
    abort("The other tests do not take strata. Remove the | from the formula, or use test().")
  }
  run_comparison(input, tests, standardize, seed)
}

run_comparison <- function(input, tests, standardize, seed) {
  seed <- resolve_seed(seed)
  options <- options_to_python(list(tests = tests, standardize = standardize))
  table <- call_python(
    "compare_tests",
    data = data_to_python(input$data), options = options, seed = seed
  )
  structure(table, seed = seed)
}
