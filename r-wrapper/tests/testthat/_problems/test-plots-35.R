# Extracted from test-plots.R:35

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()
drawn_text <- function(code, width = 7) {
  withr::local_pdf(NULL, width, width)
  grDevices::dev.control("enable")
  settings <- c("mfrow", "mar", "oma", "mgp", "cex")
  before <- graphics::par(settings)
  testthat::expect_no_warning(code)
  testthat::expect_equal(graphics::par(settings), before)
  unlist(lapply(grDevices::recordPlot()[[1]], \(step) Filter(is.character, as.list(step[[2]]))))
}
points_in <- function(scene, fill = "color") {
  marks <- Filter(\(mark) mark$kind == "points" && mark$style$fill == fill, scene$marks)
  do.call(rbind, lapply(marks, \(mark) cbind(mark$data, mark$style)))
}
pooled$group <- ifelse(pooled$group == "p", "$a_1%", "<b>")
two <- test(. ~ group | batch, pooled, truncation = "auto", n_resamples = 99, seed = 1)
curves <- suppressWarnings(local_power(two, c(5, 10, 60)))
check <- perturbation(two, 2)
three <- test(values ~ group, study, n_resamples = 99, seed = 1)
pairs <- pairwise(three)

# test -------------------------------------------------------------------------
expect_contains(drawn_text(plot(two, main = "Mine")), c("$a_1% (n = 30)", "Spectrum", "Mine"))
expect_contains(drawn_text(plot(two, "features")), letters[1:5])
expect_contains(drawn_text(plot(curves)), "TMMD, d = 5")
expect_match(drawn_text(plot(subset(curves, truncation == 2))), "size of \\$a_1%", all = FALSE)
expect_contains(drawn_text(plot(check)), "P-values by bandwidth")
expect_identical(class(check[1:2, ]), "data.frame")
one_direction <- test(x[, 1], y[, 1], kernel = tcrossprod, truncation = 1)
expect_contains(drawn_text(plot(one_direction)), "The only direction")
