# Extracted from test-result.R:71

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
saved <- readRDS(test_path("specimens", "format-1.rds"))
for (each in saved$results) {
    expect_output(print(each$result), "p-value")
    expect_identical(glance(each$result)$p.value, each$result$p.value)
    expect_output(print(summary(each$result)), "Truncated MMD")
    expect_equal(components(each$result)$component, each$component, tolerance = 1e-6)
    expect_equal(null_distribution(each$result)[1:5], each$null, tolerance = 1e-6)
  }
