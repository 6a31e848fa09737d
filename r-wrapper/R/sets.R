#' Test many sets of features
#'
#' Runs [test()] on each set's own columns, and corrects for the number of sets. Resamples are
#' spent in stages: a set with a large p-value stops early, and one with a small p-value goes on
#' until it can survive the correction, or to `n_resamples` if that is given.
#'
#' @inheritParams test
#' @param formula `response ~ group`, as for [test()], with two groups. For more, see
#'   [scan_tests()].
#' @param sets A named list of sets, or the path of a GMT file. A set is a vector of column names,
#'   a vector of column numbers (as from `which()` or limma's `ids2indices()`), or a logical mask.
#'   A name that no column has is matched, with a warning, to the one column that differs from it
#'   only in case, punctuation, version or number format.
#' @param match_by Whether numbers in the sets are a column's `"name"` or its `"position"`. By
#'   default they are positions if all of them can be and none is a column's name. A warning says
#'   when they could be either.
#' @param min_size,max_size Test only the sets with at least, and at most, this many features among
#'   the columns. The others keep a row, with a note, and the correction does not count them.
#' @param correction `"fdr_bh"` (Benjamini and Hochberg), `"fdr_by"`, `"holm"`, `"bonferroni"` or
#'   another method of statsmodels' `multipletests`. The names of [p.adjust.methods] work too.
#'   `NULL` leaves the p-values as they are.
#' @param n_jobs The number of processes; -1 for every core. The result does not depend on it. An R
#'   function as a kernel needs a single process.
#' @param ... The options of [test()]. Each set has its own bandwidths, and a missing value affects
#'   only the sets that hold its column.
#' @return A data frame, in order of p-value. The attribute `"seed"` replays it.
#'   `leading_features` and `missing_features` are lists, which [write.csv()] writes with `/`
#'   between the features.
#'   \item{set}{The name.}
#'   \item{n_features, n_missing, missing_features}{How many of the set's features are among the
#'     columns, how many are not, and which.}
#'   \item{statistic, effect_size}{As for [test()]. The default statistic grows with the
#'     resamples, so compare sets by their effect sizes.}
#'   \item{p.value, adj.p.value}{Before and after the correction. Missing for a set that could
#'     not be tested, which the correction does not count.}
#'   \item{leading_features}{Up to five features that contribute most. They are descriptive.}
#'   \item{n_resamples, note}{The resamples in the set's last stage, and its caveats.}
#'   \item{direction}{`"up"` or `"down"` if the features' means are mostly higher, or lower, in the
#'     second group than in the first, within strata; otherwise `"mixed"`. It is descriptive.}
#' @examplesIf tmmd:::has_python()
#' sets <- list(sepal = c("Sepal.Length", "Sepal.Width"), petal = c("Petal.Length", "Petal.Width"))
#' test_sets(. ~ Species, iris, sets, subset = Species != "setosa")
#' @export
test_sets <- function(x, ...) UseMethod("test_sets")

#' @rdname test_sets
#' @export
test_sets.default <- function(x, y, sets, ..., match_by = "auto", min_size = 1, max_size = Inf,
                              correction = "fdr_bh", n_jobs = NULL) {
  given <- test_arguments(...)
  input <- read_pair(x, y, list(NULL, NULL), given)
  run_scan("tmmd_sets", input, sets, given, mget(scan_options))
}

#' @rdname test_sets
#' @export
test_sets.formula <- function(formula, data = NULL, sets, subset = NULL,
                              na.action = NULL, ..., # nolint: object_name_linter.
                              clusters = NULL, covariates = NULL, match_by = "auto", min_size = 1,
                              max_size = Inf, correction = "fdr_bh", n_jobs = NULL) {
  given <- test_arguments(...)
  arguments <- deferred_arguments(c("clusters", "covariates"), environment(), parent.frame())
  input <- read_formula(formula, data, substitute(subset), na.action, given, arguments)
  require_two_groups(input, ", or use scan_tests()")
  run_scan("tmmd_sets", input, sets, given, mget(scan_options))
}

sets_to_python <- function(sets) {
  if (is.character(sets) && length(sets) == 1) {
    return(path.expand(sets))
  }
  labels <- names(sets)
  if (!is.list(sets) || is.data.frame(sets) || is.null(labels) || any(labels %in% c("", NA))) {
    abort(
      "sets must be a list of vectors of features, each with a name, or the path of a GMT file. ",
      "From a table, make one with split(table$gene, table$set)."
    )
  }
  list(names = as.list(labels), members = unname(Map(members_to_python, sets, labels)))
}

members_to_python <- function(features, label) {
  if (length(features) == 0) {
    return(list())
  }
  if (!is.atomic(features) || anyNA(features)) {
    abort(
      "Set ", listed(label), " must be a vector of column names or numbers, or a logical mask, ",
      "without NA."
    )
  }
  if (is.logical(features) && !is.null(names(features))) {
    return(list(mask = as.list(unname(features)), names = as.list(names(features))))
  }
  as.vector(features)
}
