# Extracted from test-terms.R:98

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()
expect_margins <- function(formula, variables, ...) {
  ours <- tidy(suppressWarnings(test_terms(formula, variables, ..., n_resamples = 9, seed = 1)))
  # adonis2() looks for the response where it is called.
  margins <- list(formula, variables, by = "margin", permutations = 9)
  theirs <- suppressWarnings(do.call(vegan::adonis2, margins, envir = environment(formula)))
  terms <- setdiff(rownames(theirs), c("Residual", "Total"))
  expect_gt(length(terms), 0)
  expect_equal(ours$df[match(terms, ours$term)], theirs[terms, "Df"])
  expect_equal(ours$r.squared[match(terms, ours$term)], theirs[terms, "R2"], tolerance = 1e-10)
}

# test -------------------------------------------------------------------------
expect_error(test(len ~ supp * dose, ToothGrowth), "test_terms()", fixed = TRUE)
expect_error(test(mpg ~ wt, mtcars), "test_terms()", fixed = TRUE)
doses <- test(len ~ dose, ToothGrowth, seed = 1)
expect_match(format(summary(doses)), "test_terms()", fixed = TRUE)
