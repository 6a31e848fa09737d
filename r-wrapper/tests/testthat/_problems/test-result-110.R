# Extracted from test-result.R:110

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
saved <- readRDS(test_path("specimens", "format-3.rds"))
expect_named(saved, c("thinned", "flips", "interaction"))
for (each in saved) {
    expect_identical(each$result$state$format, 3L)
    expect_output(print(summary(each$result)), "set aside")
    expect_equal(null_distribution(each$result), each$null)
    expect_equal(feature_tests(each$result)$p.value, each$features, tolerance = 1e-4)
    expect_equal(nrow(witness(each$result)), nobs(each$result))
  }
