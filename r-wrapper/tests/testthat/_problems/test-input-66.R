# Extracted from test-input.R:66

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()
same_test <- function(found, ...) {
  testthat::expect_equal(numbers(found), numbers(test(..., seed = 1)), tolerance = 1e-10)
}

# test -------------------------------------------------------------------------
odd <- "kernel=None, not True: 3 (counting from 0)"
for (name in c(odd, paste("it's", odd))) {
    named <- `colnames<-`(replace(x, 1, NA), c(name, letters[2:5]))
    expect_error(test(named, unname(y)), name, fixed = TRUE)
  }
expect_error(test(t(unname(x)), t(unname(y))), "transpose both with t()", fixed = TRUE)
expect_error(test(x, y, standardize = 1), "TRUE or FALSE, not 1.")
expect_error(test(x, y, truncation = "best"), "split_truncation()", fixed = TRUE)
expect_warning(test(x * 0, y * 0), "nothing to test", class = "tmmd_warning")
expect_warning(test(x * 0, y * 0), "nothing to test")
huge <- function(m) unname(m) %*% diag(c(1, 1, 1e6, 1, 1))
text <- gsub("\\s+", " ", format(summary(test(huge(x), huge(y)))))
expect_match(text, "column 3 has .* standardize = TRUE")
