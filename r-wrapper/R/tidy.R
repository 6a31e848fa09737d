#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' A test as one row
#'
#' Methods for broom's generics. The columns are the same for every test, so rows can be bound
#' together.
#'
#' @param x A result of [test()].
#' @param conf.int Whether to add the interval of [effect_size()].
#' @param conf.level Its confidence level.
#' @param ... Ignored, as broom requires.
#' @return A tibble, or a data frame if tibble is not installed. `tidy()` has `estimate`,
#'   `statistic`, `p.value`, `parameter`, `method` and `alternative`, and on request `conf.low`
#'   and `conf.high`. `glance()` has `statistic`, `p.value`, `truncation`, `calibration`,
#'   `n_resamples`, `n_landmarks`, `n_features`, `nobs1`, `nobs2` (all the other groups),
#'   `nobs`, `seed`, `n_groups`, `n_clusters` and `metric`. Only the interval needs Python. For
#'   measures that take time to compute, see `x$r_squared` and `x$auc`.
#' @examplesIf tmmd:::has_python()
#' result <- test(len ~ supp, ToothGrowth)
#' tidy(result)
#' glance(result)
#' @export
tidy.tmmd_test <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                           ...) {
  one_row(c(
    x[c("estimate", "statistic", "p.value", "parameter")],
    if (conf.int) effect_size(x, conf.level)[c("conf.low", "conf.high")],
    x[c("method", "alternative")]
  ))
}

#' @rdname tidy.tmmd_test
#' @export
glance.tmmd_test <- function(x, ...) {
  number <- function(value) if (is.null(value)) NA_real_ else as.double(value)
  data <- stored_data(x)
  one_row(list(
    statistic = x$statistic,
    p.value = x$p.value,
    truncation = toString(x$truncation),
    calibration = x$settings$method,
    n_resamples = number(x$settings$n_resamples),
    n_landmarks = number(x$n_landmarks),
    n_features = if (is_precomputed(data$metric)) NA_integer_ else ncol(data$blocks[[1]]),
    nobs1 = x$nobs[[1]],
    nobs2 = sum(x$nobs[-1]),
    nobs = sum(x$nobs),
    seed = number(x$settings$seed),
    n_groups = length(x$nobs),
    n_clusters = number(x$n_clusters),
    metric = if (is.function(data$metric)) "custom" else c(data$metric, NA_character_)[1]
  ))
}

one_row <- function(fields) as_tidy(list2DF(lapply(fields, unname)))

as_tidy <- function(frame) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(frame) else frame
}

#' Tidy a table of tests
#'
#' @param x A table from [pairwise()], [scan_tests()], [test_sets()], [feature_tests()] or
#'   [witness()].
#' @param alpha The level at which `n_significant` counts adjusted p-values.
#' @param ... Ignored, as broom requires.
#' @return A tibble, or a data frame if tibble is not installed. `tidy()` has the table's columns,
#'   with `effect_size` as `estimate`, and lists of features joined by `/`. `glance()` is one row:
#'   `n_tests`, `n_untested`, `n_significant`, `min.adj.p.value` and the `correction`; for a
#'   witness, `nobs` and `n_flagged`.
#' @examplesIf tmmd:::has_python()
#' pairs <- pairwise(test(. ~ Species, iris, truncation = 2))
#' tidy(pairs)
#' glance(pairs)
#' @export
tidy.tmmd_table <- function(x, ...) {
  joined <- \(column) if (is.list(column)) vapply(column, paste, "", collapse = "/") else column
  columns <- lapply(x, joined)
  names(columns)[names(columns) == "effect_size"] <- "estimate"
  as_tidy(list2DF(columns))
}

#' @rdname tidy.tmmd_table
#' @export
glance.tmmd_table <- function(x, alpha = 0.05, ...) {
  if (inherits(x, "tmmd_witness")) {
    flagged <- if (is.null(x$flagged)) NA_integer_ else sum(x$flagged)
    return(one_row(list(nobs = nrow(x), n_flagged = flagged)))
  }
  adjusted <- x$adj.p.value[!is.na(x$adj.p.value)]
  one_row(list(
    n_tests = length(adjusted), n_untested = nrow(x) - length(adjusted),
    n_significant = sum(adjusted <= alpha), min.adj.p.value = sort(adjusted)[1],
    correction = c(attr(x, "correction"), "none")[1]
  ))
}
