needs_python()

test_that("dependent rows and uneven depth are warned of", {
  withr::local_seed(1)
  chain <- function() as.numeric(stats::arima.sim(list(ar = 0.8), 150))
  expect_warning(test(chain(), chain() + 3, seed = 1), "may not be independent")

  arm <- rep(c("low", "high"), each = 30)
  counts <- matrix(stats::rpois(60 * 40, ifelse(arm == "high", 4, 2)), 60)
  expect_warning(test(counts ~ arm, seed = 1), "group 'high' have .* sequencing depth")
  expect_no_warning(test(counts ~ arm, metric = "hellinger", seed = 1))
})
