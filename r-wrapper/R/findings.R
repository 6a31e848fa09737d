#' Test each feature
#'
#' Names the features that differ in level or in spread, with error rates. It respects the result's
#' strata, clusters and covariates. [feature_contributions()] is a description of the joint test,
#' and has no error rate.
#'
#' @param object A result of [test()].
#' @return A data frame that can be plotted and tidied, in order of each row's smallest p-value.
#'   \item{feature}{The column's name, or its number.}
#'   \item{change}{"up", "down", "wider", "narrower" or "none": the second group against the first,
#'     or with more groups, `group` against the rest. "up in rank" and "down in rank" are shifts
#'     of the ranks that the mean does not follow, as when counts become overdispersed.}
#'   \item{level}{For a factor, which has one test over its levels, the one that changed most.}
#'   \item{effect_size}{The change in the mean normal score, or in its mean size.}
#'   \item{mean_difference, mean_difference_low, mean_difference_high}{The shift in the data's
#'     units, and its 95% interval: Welch's, over the independent units.}
#'   \item{smd, sd_ratio}{The shift over the standard deviation within groups, which is Cohen's d;
#'     and the ratio of the standard deviations.}
#'   \item{p.value, adj.p.value, p.value.fwer}{Alone, adjusted for the false discovery rate, and
#'     adjusted for the chance of any false finding. The last needs the unchanged features to be
#'     correlated alike in each group. These are of the observed values.}
#'   \item{value, value_share_difference, value.p.value, value.adj.p.value}{After the default test:
#'     the one value whose share of the rows changed most clearly, such as -999, and its test.}
#'   \item{gap_share_difference, gap.p.value, gap.adj.p.value}{With `nan_policy = "keep"`: the
#'     change in the share of rows that lack the feature, and its test. With several groups,
#'     `value_group` and `gap_group` say whose change it is.}
#' @examplesIf tmmd:::has_python()
#' found <- feature_tests(test(. ~ am, mtcars))
#' subset(found, adj.p.value < 0.05)
#' plot(found)
#' @export
feature_tests <- function(object) {
  table <- call_method(object, "feature_tests")
  groups <- names(object$nobs)
  new_table(table, "tmmd_feature_tests", groups, groups = groups, correction = "fdr_bh")
}

#' Test whether the groups are equally dispersed
#'
#' The distance is the test's `metric`, or else the Euclidean. Strata, clusters and covariates are
#' respected. The test is of the squared distances from the centroids, corrected for the groups'
#' sizes, by the result's own permutations. It is cautious in small groups, so a large p-value does
#' not show equal dispersion.
#'
#' @param object A result of [test()].
#' @return An `htest`, with `statistic`, `p.value` and `spread`: each group's mean distance from its
#'   centroid, as in vegan's `betadisper(type = "centroid")`. That is also its `estimate`.
#' @examplesIf tmmd:::has_python()
#' dispersion(test(. ~ Species, iris))
#' @export
dispersion <- function(object) {
  found <- call_method(object, "dispersion")
  spread <- stats::setNames(as.double(found$spread), names(object$nobs))
  fields <- list(
    statistic = c(F = found$statistic), p.value = found$pvalue, estimate = spread, spread = spread,
    method = "Permutation test of equal dispersion (estimates: mean distances from the centroids)",
    data.name = escaped(object$data.name)
  )
  structure(fields, class = c("tmmd_dispersion", "htest"))
}

#' @rdname dispersion
#' @param x A result of `dispersion()`. `tidy()` gives a row for each group.
#' @param ... Ignored, as broom requires.
#' @export
tidy.tmmd_dispersion <- function(x, ...) {
  as_tidy(data.frame(
    group = names(x$spread), spread = unname(x$spread),
    statistic = unname(x$statistic), p.value = x$p.value
  ))
}

#' How typical each row is of its group
#'
#' Scores each row by a witness function that is computed without it, or without its cluster. This
#' finds the subpopulation or the batch that carries a difference.
#'
#' @param object A result of [test()].
#' @param new Rows that were not tested, to be scored instead. Columns are matched by name, and a
#'   data frame's other columns are ignored.
#' @return A data frame with a row for each observation, in the order of the data.
#'   \item{group, row, name, stratum, cluster}{As in [component_scores()].}
#'   \item{witness}{Above 0, the row is more typical of the first group than of the second. With
#'     more groups, it is more typical of its own than of the rest, and each group has a column.}
#'   \item{typical_of}{The group that the row is most like.}
#'   \item{p.value.fwer, flagged}{Whether the row is beyond a threshold that flags any row in 5% of
#'     data sets whose groups do not differ. If they do, rows of a part that did not change may
#'     be flagged too. New rows have neither.}
#' @examplesIf tmmd:::has_python()
#' result <- test(. ~ Species, iris[51:149, ])
#' head(witness(result))
#' witness(result, new = iris[150, ])
#' plot(witness(result), embedding = iris[51:149, 3:4])
#' @export
witness <- function(object, new = NULL) {
  data <- stored_data(object)
  dated <- is.null(data$metric)
  if (!is.null(new)) {
    data <- new_data(list(new_rows(new, data)), list())
  }
  rows <- if (!is.null(new)) table_to_python(data$blocks[[1]], dated)
  table <- with_row_labels(call_method(object, "witness", .given = list(new = rows)), data)
  new_table(table, "tmmd_witness", names(object$nobs), result = if (is.null(new)) object)
}

new_rows <- function(new, data) {
  features <- colnames(data$blocks[[1]])
  if (is.data.frame(new) && length(features) > 0 && all(features %in% names(new))) {
    new <- new[features]
  }
  if (is.numeric(new) && is.null(dim(new)) && ncol(data$blocks[[1]]) > 1) {
    new <- t(new)
  }
  if (!is_mixed(data$metric)) {
    lone <- length(features) == 1 && is_mixed_vector(new)
    return(as_table(new, if (lone) features else "new", NULL))
  }
  rows <- as_table(new, "new", data$metric)
  # A result that 0.2 saved counts time in R's own units, not in days.
  times <- if (is.data.frame(data$blocks[[1]])) Filter(is_time, data$blocks[[1]])
  for (name in intersect(names(times), colnames(rows))) {
    rows[, name] <- rows[, name] / in_days(`attributes<-`(1, attributes(times[[name]])))
  }
  rows
}
