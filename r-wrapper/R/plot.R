#' Plot a test, its tables, its power or its sensitivity
#'
#' These use R's own graphics. Several panels share a page; a single one goes wherever your layout
#' puts it. For ggplot2, see [autoplot.tmmd_test()].
#'
#' @param x A result of [test()], [pairwise()], [feature_tests()], [witness()], [local_power()],
#'   [fixed_power()], [simulate_power()] or [perturbation()]. Of a table, you may give some rows.
#' @param which The panels. For a test, by default the first two; or for distances, `"ordination"`
#'   in place of the second:
#'   * `"separation"`: the rows along the [witness()], each placed by the others, with the AUC.
#'   * `"leading"`: the leading features of [feature_tests()], by group.
#'   * `"ordination"`: the principal coordinates of the test's distance, with each group's hull.
#'   * `"scores"`: the groups on the two directions that tell them apart best.
#'   * `"null"`: the null distribution and the statistic.
#'   * `"evidence"`: the p-value of each member of a combination, or at each truncation.
#'   * `"spectrum"`: the leading eigenvalues.
#'   * `"features"`: the strongest of [feature_contributions()].
#'   * `"feature_tests"`, `"witness"`, `"pairwise"`: the tables of those functions.
#'   * `"power"`: the power of this test in a study of another size.
#'
#'   For a perturbation, against the bandwidth: `"pvalue"`, and `"projector"` for the movement of
#'   the leading directions beside its bound.
#' @param top How many features to show. Unless it is given, `"leading"` and the plot of their
#'   tests have 5, and that of a pairwise table shows 20 groups.
#' @param main The title.
#' @param col Colours for the groups, curves or kinds of change, in the legend's order or by name.
#'   On a continuous scale they are blended. Of a test's panels, the first takes them.
#' @param color_by For the plots of rows: `"group"`, `"stratum"`, `"cluster"`, or a value
#'   for each row of the data (`list(vx, vy)` for two samples). Names are matched as in [test()].
#' @param embedding For `"witness"`: two columns of coordinates for each row, such as a UMAP.
#' @param kernel The kernels to show; by default all.
#' @param alpha The level to mark.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @examplesIf tmmd:::has_python()
#' result <- test(. ~ Species, iris)
#' plot(result)
#' plot(result, "ordination", color_by = iris$Petal.Length, main = "Irises")
#' plot(result, "witness", embedding = iris[3:4])
#' plot(pairwise(result))
#' @export
plot.tmmd_test <- function(x, which = NULL, top = 15, ...,
                           main = NULL, col = NULL, color_by = NULL, embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  if (is.null(which) && is.null(main)) {
    main <- paste("p =", format(x$p.value, digits = 3))
  }
  draw_scenes(result_scenes(x, which, if (!missing(top)) top, variable, embedding, col), main)
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_table <- function(x, top = NULL, ..., main = NULL, col = NULL, color_by = NULL,
                            embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  draw_scenes(table_scenes(x, top, variable, embedding, col), main)
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_power <- function(x, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  draw_scenes(power_scenes(x, col), main)
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_perturbation <- function(x, which = c("pvalue", "projector"), kernel = NULL,
                                   alpha = 0.05, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  draw_scenes(sweep_scenes(x, which, kernel, alpha, col), main)
  invisible(x)
}

# `among` are the rows of the result's table that the witness plot shows; by default all.
result_scenes <- function(result, which, top, color_by, embedding, col = NULL, among = NULL) {
  kinds <- c(row_plots, "leading", "null", "evidence", "spectrum", "features", "feature_tests")
  which <- if (!is.null(which)) choose_from(which, c(kinds, "pairwise", "power"), "which")
  refuse_row_options(c(which, if (is.null(which)) "separation"), color_by, embedding)
  data <- stored_data(result)
  given <- list(
    col = colours_to_python(col), color_by = row_variable(color_by, data),
    embedding = row_coordinates(embedding, data), among = if (!is.null(among)) as_array(among)
  )
  which <- if (!is.null(which)) as.list(which)
  call_method(result, "scenes", which = which, top = shown_count(top), .given = given)
}

table_scenes <- function(table, top, color_by, embedding, col = NULL) {
  result <- attr(table, "result")
  if (inherits(table, "tmmd_witness") && !is.null(result)) {
    among <- rows_left(table, result)
    return(result_scenes(result, "witness", top, color_by, embedding, col, among))
  }
  refuse_row_options(NULL, color_by, embedding)
  if (inherits(table, "tmmd_pairwise")) {
    columns <- c("group", "reference", "effect_size", "adj.p.value")
    scenes_of_rows("pairwise", table, columns, col, top)
  } else if (inherits(table, "tmmd_feature_tests")) {
    pvalues <- paste0(rep(c("", "value.", "gap."), each = 2), c("p.value", "adj.p.value"))
    columns <- c("feature", "change", "mean_difference", intersect(pvalues, names(table)))
    scenes_of_rows("feature_tests", table, columns, col, top)
  } else {
    abort("This table has no plot of its own. Plot its columns.")
  }
}

power_scenes <- function(table, col = NULL) {
  table$truncation <- as.character(table$truncation)
  planned <- attributes(table)[names(attributes(table)) %in% c("method", "ratio", "alpha", "unit")]
  columns <- c("truncation", "test", "nobs1", "power", "mc_error", "reliable")
  scenes_of_rows("power", table, columns, col, planned = planned)
}

scenes_of_rows <- function(kind, table, columns, col, top = NULL, planned = NULL) {
  if (nrow(table) == 0) {
    abort("The table has no rows to plot.")
  }
  call_python(
    "table_scenes",
    kind = kind, table = table_to_python(list2DF(unclass(table)[columns])),
    groups = as.list(attr(table, "groups")), top = shown_count(top), col = colours_to_python(col),
    planned = planned
  )
}

sweep_scenes <- function(check, which, kernel, alpha, col = NULL) {
  known <- unique(check$kernel)
  call_python(
    "sweep_scenes",
    sweep = attr(check, "sweep"),
    which = as.list(choose_from(which, c("pvalue", "projector"), "which")),
    kernels = as.list(choose_from(if (is.null(kernel)) known else kernel, known, "kernel")),
    alpha = option_to_python(alpha, "alpha"), col = colours_to_python(col)
  )
}

colours_to_python <- function(col) {
  if (is.null(col)) {
    return(NULL)
  }
  if (length(col) == 0 || inherits(try(grDevices::col2rgb(col), silent = TRUE), "try-error")) {
    abort("col must hold colours, such as \"red\" or \"#0072B2\", not ", listed(col), ".")
  }
  list(values = as.list(grDevices::adjustcolor(col)), names = as.list(names(col)))
}

shown_count <- function(top) {
  if (!is.null(top) && !(is.numeric(top) && isTRUE(top >= 1 & top == round(top)))) {
    abort("top must be a whole number of at least 1.")
  }
  if (!is.null(top)) min(top, 1e9)
}

# Like match.arg(several.ok = TRUE), but a misspelt choice is an error.
choose_from <- function(given, choices, name) {
  if (length(given) == 0 || !all(given %in% choices)) {
    abort(name, " must be among ", listed(choices), ", not ", listed(setdiff(given, choices)), ".")
  }
  unique(as.character(given))
}
