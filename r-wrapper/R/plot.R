#' Plot a test, its tables, its power or its sensitivity
#'
#' These use R's own graphics. Several panels share a page; a single one goes wherever your layout
#' puts it. For ggplot2, see [autoplot.tmmd_test()].
#'
#' @param x A result of [test()], [pairwise()], [feature_tests()], [witness()], [local_power()],
#'   [fixed_power()], [simulate_power()] or [perturbation()]. Of a table, you may give some rows.
#' @param which The panels. For a test:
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
#' @param top How many features to show. Unless it is given, the plot of their tests names 5, and
#'   that of a pairwise table shows 20 groups.
#' @param main The title.
#' @param col Colours for the groups, curves or kinds of change, in the legend's order or by name.
#'   On a continuous scale they are blended. Of several panels, the first takes them.
#' @param color_by For `"scores"` and `"witness"`: `"group"`, `"stratum"`, `"cluster"`, or a value
#'   for each row of the data (`list(vx, vy)` for two samples). Names are matched as in [test()].
#' @param embedding For `"witness"`: two columns of coordinates for each row, such as a UMAP.
#' @param kernel The kernels to show; by default all.
#' @param alpha The level to mark.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @examplesIf tmmd:::has_python()
#' result <- test(. ~ Species, iris)
#' plot(result)
#' plot(result, "scores", color_by = iris$Petal.Length, main = "Irises")
#' plot(result, "witness", embedding = iris[3:4])
#' plot(pairwise(result))
#' @export
plot.tmmd_test <- function(x, which = c("scores", "null", "evidence", "spectrum"), top = 15, ...,
                           main = NULL, col = NULL, color_by = NULL, embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  draw_scenes(result_scenes(x, which, if (!missing(top)) top, variable, embedding), main, col)
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_table <- function(x, top = NULL, ..., main = NULL, col = NULL, color_by = NULL,
                            embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  draw_scenes(table_scenes(x, top, variable, embedding), main, col)
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_power <- function(x, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  draw_scenes(list(power_scene(x)), main, col)
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_perturbation <- function(x, which = c("pvalue", "projector"), kernel = NULL,
                                   alpha = 0.05, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  draw_scenes(sweep_scenes(x, which, kernel, alpha), main, col)
  invisible(x)
}

# `among` are the rows of the result's table that the witness plot shows; by default all.
result_scenes <- function(result, which, top, color_by, embedding, among = NULL) {
  of_rows <- c("scores", "witness")
  kinds <- c(of_rows, "null", "evidence", "spectrum", "features", "feature_tests", "pairwise")
  kinds <- c(kinds, "power")
  which <- choose_from(which, kinds, "which")
  refuse_row_options(which, color_by, embedding)
  data <- stored_data(result)
  variable <- row_variable(color_by, data)
  places <- row_coordinates(embedding, data)
  panels <- call_method(
    result, "panels",
    which = as.list(intersect(which, kinds[1:6])), top = shown_count(top, 15),
    .given = list(embedding = unname(places), among = if (!is.null(among)) as_array(among))
  )
  lapply(which, function(name) {
    switch(name,
      scores = score_scene(panels$scores, variable),
      witness = witness_scene(panels$witness, variable, colnames(places)),
      null = null_scene(panels$null),
      evidence = evidence_scene(panels$evidence),
      spectrum = spectrum_scene(panels$spectrum),
      features = feature_scene(panels$features),
      feature_tests = volcano_scene(feature_tests(result), top),
      pairwise = pairwise_scene(pairwise(result), top),
      power = power_scene(power_curves(result, method = "default", nobs1 = NULL))
    )
  })
}

table_scenes <- function(table, top, color_by, embedding) {
  if (inherits(table, "tmmd_witness") && !is.null(attr(table, "result"))) {
    result <- attr(table, "result")
    return(result_scenes(result, "witness", top, color_by, embedding, rows_left(table, result)))
  }
  refuse_row_options(NULL, color_by, embedding)
  if (inherits(table, "tmmd_pairwise")) {
    list(pairwise_scene(table, top))
  } else if (inherits(table, "tmmd_feature_tests")) {
    list(volcano_scene(table, top))
  } else {
    abort("This table has no plot of its own. Plot its columns.")
  }
}

# The rows of the result's table that remain in its witness table; NULL if all do.
rows_left <- function(table, result) {
  data <- stored_data(result)
  rows <- which(paste(data$labels$group, user_rows(data)) %in% paste(table$group, table$row))
  if (length(rows) == 0) {
    abort("The table has no rows to plot.")
  }
  if (length(rows) < nobs(result)) rows
}

refuse_row_options <- function(which, color_by, embedding) {
  if (!is.null(color_by$value()) && !any(c("scores", "witness") %in% which)) {
    abort('color_by is for the plots that show rows: "scores" and "witness".')
  }
  if (!is.null(embedding) && !"witness" %in% which) {
    abort('embedding is for the "witness" plot.')
  }
}

shown_count <- function(top, default) {
  if (is.null(top)) {
    return(default)
  }
  if (!is.numeric(top) || !isTRUE(top >= 1 & top == round(top))) {
    abort("top must be a whole number of at least 1.")
  }
  min(top, 1e9)
}
