#' Many tests in one table
#'
#' Runs [test()] within each level of `by`, on each set of features, or on each group against a
#' control, or on any combination of these, with one correction for them all. A subgroup that is too
#' small to test keeps a row, with a note. Resamples are spent in stages, as in [test_sets()].
#'
#' @inheritParams test_sets
#' @inheritParams test
#' @param formula `response ~ group` or `response ~ group | batch`, as for [test()].
#' @param by The subgroup of each row, such as its cell type. It is looked up as `clusters` is.
#' @param control A group with which each of the others is compared. Otherwise each test is of all
#'   the groups.
#' @param ... The options of [test()].
#' @return A data frame in order of p-value, which [write.csv()] can write. Its first columns are
#'   those of `by`, `group` and `set` that apply. Then come the sizes, and the columns of
#'   [test_sets()]. The attribute `"seed"` replays it.
#' @seealso [pairwise()], [tidy.tmmd_table()]
#' @examplesIf tmmd:::has_python()
#' scan_tests(len ~ supp, ToothGrowth, by = dose, n_resamples = 199)
#' scan_tests(weight ~ feed, chickwts, control = "casein", truncation = 2)
#' @export
scan_tests <- function(formula, data = NULL, subset = NULL,
                       na.action = NULL, ..., # nolint: object_name_linter.
                       by = NULL, sets = NULL, control = NULL, clusters = NULL, covariates = NULL,
                       match_by = "auto", min_size = 1, max_size = Inf, correction = "fdr_bh",
                       n_jobs = NULL) {
  if (!inherits(formula, "formula")) {
    abort("scan_tests() takes a formula first, such as expr ~ group. After a pipe, write data = _.")
  }
  given <- test_arguments(...)
  arguments <- deferred_arguments(c("by", "clusters", "covariates"), environment(), parent.frame())
  input <- read_formula(formula, data, substitute(subset), na.action, given, arguments)
  options <- c(mget(scan_options), list(control = control_name(control)))
  table <- run_scan("tmmd_scan", input, sets, given, options)
  by <- input$data$labels$by
  if (!is.null(by)) {
    table$by <- by[match(label_text(table$by), label_text(by))]
  }
  table
}

scan_options <- c("match_by", "min_size", "max_size", "correction", "n_jobs")

run_scan <- function(class, input, sets, given, options) {
  correction <- options$correction
  options["correction"] <- list(correction_name(correction))
  options <- options_to_python(c(given$options, options))
  functions <- vapply(unlist(list(options$kernel, input$data$metric)), is.function, NA)
  if (any(options$n_jobs != 1) && any(functions)) {
    abort("An R function as a kernel or metric cannot run in other processes. Leave n_jobs out.")
  }
  seed <- resolve_seed(given$seed)
  of_sets <- class == "tmmd_sets" || !is.null(sets)
  table <- call_python(
    "scan",
    data = data_to_python(input$data), sets = if (of_sets) sets_to_python(sets),
    options = options, seed = seed
  )
  new_table(table, class, levels(input$data$labels$group), seed = seed, correction = correction)
}

correction_name <- function(correction) {
  known <- list(BH = "fdr_bh", fdr = "fdr_bh", BY = "fdr_by", hochberg = "simes-hochberg")
  known["none"] <- list(NULL)
  if (is.character(correction) && isTRUE(correction %in% names(known))) {
    return(known[[correction]])
  }
  correction
}

control_name <- function(control) {
  if (is.null(control)) {
    return(NULL)
  }
  if (!is.atomic(control) || length(control) != 1) {
    abort("control must be the label of one group.")
  }
  as.character(control)
}

#' Which groups differ
#'
#' Runs a result's own test on each pair of groups, or on each group against a control. A pair's
#' p-value uses its own rows only. The effect sizes share one kernel, so they can be compared.
#'
#' @param object A result of [test()].
#' @param control A group with which each of the others is compared. By default, all pairs are.
#' @param correction As for [test_sets()]. Holm's holds the chance of any false finding.
#' @return A data frame that can be plotted and tidied, and that [write.csv()] can write: `group`
#'   and `reference`, their sizes, `statistic`, `p.value`, `adj.p.value`, `effect_size`,
#'   `leading_features`, `n_resamples` and a `note`.
#' @seealso [plot.tmmd_test()], [tidy.tmmd_table()]
#' @examplesIf tmmd:::has_python()
#' result <- test(. ~ Species, iris)
#' pairwise(result)
#' plot(pairwise(result, control = "versicolor"))
#' @export
pairwise <- function(object, control = NULL, correction = "holm") {
  table <- call_method(
    object, "pairwise",
    control = control_name(control), correction = correction_name(correction)
  )
  groups <- names(object$nobs)
  new_table(table, "tmmd_pairwise", groups, groups = groups, correction = correction)
}
