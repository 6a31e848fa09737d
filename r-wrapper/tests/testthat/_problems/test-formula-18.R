# Extracted from test-formula.R:18

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
result <- test(a ~ factor(group, c("unused", "q", "p")), pooled, subset = batch == 1)
expect_identical(result$nobs, c(q = 13L, p = 15L))
expect_identical(nobs(test(a ~ group, pooled, subset = -(1:6))), 50L)
expect_identical(component_scores(result)$row, c(seq(31L, 55L, 2L), seq(1L, 29L, 2L)))
