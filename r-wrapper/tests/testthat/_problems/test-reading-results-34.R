# Extracted from test-reading-results.R:34

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# test -------------------------------------------------------------------------
needs_python()
result <- test(. ~ Species, iris, seed = 1)
brief <- capture.output(print(summary(result)))
expect_lte(length(brief), 25)
expect_match(brief, "Petal.Length", all = FALSE)
expect_match(brief, "summary(result, detail = TRUE)", all = FALSE, fixed = TRUE)
