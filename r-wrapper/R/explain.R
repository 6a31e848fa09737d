#' @importFrom generics components
#' @export
generics::components

#' The directions of a test, and its null distribution
#'
#' The directions are those tested; for a recipe and for `"full"`, the first five of each
#' kernel.
#'
#' @param object A result of [test()].
#' @param ... Must be empty.
#' @return `components()` has a row for each `kernel` and `direction`:
#'   \item{eigenvalue, eigengap}{Of the pooled Gram matrix over N, and the drop to the next one.}
#'   \item{component, std.error, p.value}{The mean score of `x` less that of `y`, its standard
#'     error under the null, and the asymptotic p-value of that direction alone.}
#'   \item{contribution}{The direction's term in the truncated statistic.}
#'   \item{chi_squared, mean_score_...}{With more than two groups, the direction's own statistic and
#'     each group's mean score. `component` is then their root mean square difference.}
#'
#'   `component_scores()` has a row for each observation tested, in the order of the data, so
#'   `cbind()` puts it beside them: its `group`; its `row` in `x` or `y`, or in a formula's data;
#'   its `name`, `stratum` and `cluster`, if there are any; and its coordinate on each direction.
#'
#'   `null_distribution()` is a vector: the statistic's resamples, or 999 quantiles of its limit
#'   law.
#' @examplesIf tmmd:::has_python()
#' result <- test(iris[51:100, 1:4], iris[101:150, 1:4], truncation = 3)
#' components(result)
#' head(component_scores(result))
#' quantile(null_distribution(result), 0.95)
#' @export
components.tmmd_test <- function(object, ...) {
  refuse_dots(...)
  call_method(object, "components")
}

#' @rdname components.tmmd_test
#' @export
component_scores <- function(object) {
  with_row_labels(call_method(object, "scores"), stored_data(object))
}

#' @rdname components.tmmd_test
#' @export
null_distribution <- function(object) call_method(object, "null_distribution")

#' The effect size and its confidence interval
#'
#' The effect size is the squared MMD that the test's directions carry. For a recipe and for
#' `"full"` it is the untruncated squared MMD of the first kernel. Its bias is removed, so the
#' estimate can be below zero; the interval's limits cannot. The interval widens where the eigengap
#' at the truncation is too small to fix the directions. That, or a very small group, gives a
#' warning.
#'
#' With covariates, the untruncated effect size compares the groups at equal covariates. With
#' strata, it compares them once each stratum is centred and scaled with its groups pooled, which
#' shrinks it if the strata are unbalanced.
#'
#' @param object A result of [test()].
#' @param parm Ignored: there is one parameter.
#' @param level The confidence level.
#' @param ... Must be empty.
#' @return `effect_size()` returns one row, with `estimate`, `std.error`, `conf.low`, `conf.high`
#'   and the `estimand` in words. `confint()` returns the limits as a matrix. Where a design has no
#'   interval, the first has `NaN` and the second is an error that says why.
#' @examplesIf tmmd:::has_python()
#' result <- test(len ~ supp, ToothGrowth)
#' effect_size(result)
#' confint(result, level = 0.9)
#' @export
effect_size <- function(object, level = 0.95) {
  call_method(object, "effect_size", alpha = alpha_of(level))
}

alpha_of <- function(level) {
  if (!is.numeric(level) || !isTRUE(level > 0 & level < 1)) {
    abort("level must be a number between 0 and 1.")
  }
  1 - level
}

#' @rdname effect_size
#' @importFrom stats confint
#' @export
confint.tmmd_test <- function(object, parm, level = 0.95, ...) {
  refuse_dots(...)
  limits <- call_method(object, "conf_int", alpha = alpha_of(level))
  tails <- format(50 + c(-50, 50) * level, trim = TRUE, scientific = FALSE, digits = 4)
  matrix(
    unlist(limits), 1,
    dimnames = list(names(object$estimate), paste(tails, "%"))
  )
}

#' Which features carry the difference
#'
#' This is a description, not a test of each feature: some feature comes first even when the
#' samples do not differ, and a feature may rank high only by following another. For findings with
#' error rates, use [feature_tests()].
#'
#' @param object A result of [test()].
#' @return A data frame, strongest first.
#'   \item{feature}{The column's name, or its number.}
#'   \item{contribution}{The feature's share; they sum to 1.}
#'   \item{change}{"higher", "lower", "more variable" or "less variable" in `y`, the second group,
#'     or two of these, at a false discovery rate of 5%. Otherwise "unclear"; or "more gaps" or
#'     "fewer gaps", if only those differ.}
#'   \item{group}{With more than two groups, the one that is compared with the rest.}
#'   \item{mean_difference, sd_ratio}{`y` less `x`, and `y` over `x`, within strata.}
#'   \item{direction_1, ...}{The part of the contribution that one direction sees. With several
#'     kernels, the kernel's name comes first.}
#' @examplesIf tmmd:::has_python()
#' result <- test(. ~ Species, iris, subset = Species != "setosa")
#' feature_contributions(result)[1:5]
#' @export
feature_contributions <- function(object) call_method(object, "feature_contributions")
