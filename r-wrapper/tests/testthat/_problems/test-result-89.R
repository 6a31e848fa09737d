# Extracted from test-result.R:89

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
withr::local_pdf(NULL)
saved <- readRDS(test_path("specimens", "format-2.rds"))
expect_named(saved$results, c("two", "groups", "dist", "gower"))
for (name in names(saved$results)) {
    each <- saved$results[[name]]
    result <- each$result
    expect_identical(result$state$format, 2L)
    expect_output(print(summary(result)), "Truncated MMD")
    expect_identical(glance(result)$p.value, result$p.value)
    expect_equal(null_distribution(result), each$null)
    expect_equal(result$r_squared, each$r_squared, tolerance = 1e-6)
    # 49 resamples of so few rows draw warnings, which are not at issue here.
    suppressWarnings({
      expect_equal(effect_size(result)$estimate, unname(result$estimate), tolerance = 1e-6)
      expect_equal(nrow(pairwise(result)), choose(length(result$nobs), 2))
      expect_equal(nrow(witness(result)), nobs(result))
      expect_identical(plot(result, "scores"), result)
      if (name != "dist") expect_identical(feature_tests(result)$feature[1], "a")
    })
  }
