# Extracted from test-agreement.R:67

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
found <- test(x, y, truncation = 2, seed = 3)
expected <- python()$two_sample(x, y, truncation = 2L, rng = 3L)
values <- function(array) as.vector(to_r(array$to_numpy()))
same <- function(ours, theirs) expect_equal(suppressWarnings(ours), theirs, tolerance = 1e-10)
