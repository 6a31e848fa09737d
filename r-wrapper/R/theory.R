#' Power from population quantities
#'
#' The paper's two formulas for the power of the truncated test, for coursework and for planning
#' without data. With a pilot study, use [local_power()] and [fixed_power()].
#'
#' Let N be the number of observations, and p the first group's share of them.
#'
#' * `theoretical_local_power()` takes the statistic for \eqn{|Z|^2 - tr(G)}, where Z is normal with
#'   mean `sqrt(N) * components` and covariance `G = covariance / (p * (1 - p))`.
#' * `theoretical_fixed_power()` takes it for a normal variable with mean `N * effect_size` and
#'   variance `N * variance`. That is poor where the power is low.
#'
#' @param components The difference between the groups' means along each leading eigenfunction.
#' @param covariance The eigenfunctions' covariance matrix in the pooled population, or their
#'   variances if they are uncorrelated.
#' @param effect_size The truncated squared MMD: the sum of the squared components.
#' @param variance The variance of the first group's influence function over p, plus that of the
#'   second's over 1 - p.
#' @param nobs1 Sizes of the first group.
#' @param ratio The size of the second group over that of the first.
#' @param alpha The level of the test.
#' @return The power at each of `nobs1`.
#' @examplesIf tmmd:::has_python()
#' # One direction gives the power of the two-sided z-test
#' theoretical_local_power(0.5, 1, nobs1 = c(32, 64))
#' theoretical_fixed_power(0.25, 4, 1, nobs1 = c(32, 64))
#' @name theoretical_power
NULL

#' @rdname theoretical_power
#' @export
theoretical_local_power <- function(components, covariance, nobs1, ratio = 1, alpha = 0.05) {
  power_formula(
    "local",
    components = components, covariance = covariance, nobs1 = nobs1, ratio = ratio, alpha = alpha
  )
}

#' @rdname theoretical_power
#' @export
theoretical_fixed_power <- function(effect_size, variance, covariance, nobs1, ratio = 1,
                                    alpha = 0.05) {
  power_formula(
    "fixed",
    effect_size = effect_size, variance = variance, covariance = covariance, nobs1 = nobs1,
    ratio = ratio, alpha = alpha
  )
}

power_formula <- function(formula, ...) {
  given <- options_to_python(list(...))
  dim(given$covariance) <- dim(list(...)$covariance)
  do.call(call_python, c(list("theoretical_power", formula = formula), given))
}
