#' The power of a planned study
#'
#' These take the data of a test as a pilot study.
#'
#' * `local_power()` uses the paper's theorem for local alternatives. Prefer it where power is low.
#' * `fixed_power()` uses its normal limit under a fixed alternative.
#' * `simulate_power()` runs the result's own test on subsamples, drawn without replacement. It
#'   warns when they are more than half of the pilot.
#'
#' The formulas give one curve for a whole or split truncation, and otherwise one for each of
#' d = 1 to 5 of the first kernel. They warn where the eigengap is too small to trust them, or where
#' the groups differ in both size and spread. With more than two groups, clusters or covariates, use
#' `simulate_power()`.
#'
#' @param object A result of [test()].
#' @param nobs1 Planned sizes of the first group; with clusters, their number.
#' @param ratio The size of the second group over that of the first. By default, and always with
#'   strata, the observed one.
#' @param alpha The level of the planned test.
#' @param n_simulations The number of subsamples of each size.
#' @inheritParams test
#' @return A data frame that can be plotted, with `truncation`, `nobs1`, `nobs2`, `power`, its
#'   Monte Carlo standard error `mc_error`, whether it is `reliable`, and the `test` in words.
#' @seealso [sample_size()], and [theoretical_power] for the formulas without a pilot.
#' @examplesIf tmmd:::has_python()
#' set.seed(1)
#' pilot <- test(matrix(rnorm(1500), 300), matrix(rnorm(1500, sd = 1.2), 300), truncation = 1)
#' curve <- local_power(pilot, seq(10, 100, by = 10))
#' plot(curve)
#' fixed_power(pilot, 100)
#' simulate_power(pilot, 40, n_simulations = 50)
#' @export
local_power <- function(object, nobs1, ratio = NULL, alpha = 0.05) {
  power_curves(object, method = "local_power", nobs1 = nobs1, ratio = ratio, alpha = alpha)
}

#' @rdname local_power
#' @export
fixed_power <- function(object, nobs1, ratio = NULL, alpha = 0.05) {
  power_curves(object, method = "fixed_power", nobs1 = nobs1, ratio = ratio, alpha = alpha)
}

#' @rdname local_power
#' @export
simulate_power <- function(object, nobs1, ratio = NULL, alpha = 0.05, n_simulations = 200,
                           seed = NULL) {
  seed <- resolve_seed(seed)
  curves <- power_curves(
    object,
    method = "simulate_power", nobs1 = nobs1, ratio = ratio, alpha = alpha,
    n_simulations = n_simulations, rng = seed
  )
  structure(curves, seed = seed)
}

power_curves <- function(object, ...) {
  found <- call_method(object, "power", ...)
  groups <- names(object$nobs)
  structure(with_attributes(found), groups = groups, class = c("tmmd_power", "data.frame"))
}

#' @export
`[.tmmd_power` <- function(x, ...) table_part(x, NextMethod())

with_attributes <- function(found) do.call(structure, c(list(found$table), found$attributes))

#' The sample size that reaches a given power
#'
#' Takes the data of a test as a pilot study. If the pilot shows no signal, the sizes are missing,
#' and a warning says so.
#'
#' @inheritParams local_power
#' @param power The power wanted.
#' @param truncation The test to plan for: a whole number or `"full"`. By default the result's own,
#'   if it clearly sees the effect and a formula can be trusted for it; otherwise the test that
#'   needs the fewest rows.
#' @param effect_fraction The share of the pilot's effect size to plan for, above 0 and at most 1.
#'   A pilot that was chosen for its result overstates the effect.
#' @return One row: `nobs1` and `nobs2`; `nobs1_low` and `nobs1_high`, the sizes at the ends of the
#'   effect's 90% interval; the `truncation`, `test` and `method` assumed; and `reliable`. The
#'   attribute `"message"` says it in words.
#' @examplesIf tmmd:::has_python()
#' set.seed(1)
#' pilot <- test(matrix(rnorm(2000), 200), matrix(rnorm(2000, mean = 0.2), 200))
#' size <- sample_size(pilot, power = 0.9)
#' size
#' attr(size, "message")
#' @export
sample_size <- function(object, power = 0.8, ratio = NULL, alpha = 0.05, truncation = NULL,
                        effect_fraction = 1) {
  with_attributes(call_method(
    object, "sample_size",
    power = power, ratio = ratio, alpha = alpha, truncation = truncation,
    effect_fraction = effect_fraction
  ))
}
