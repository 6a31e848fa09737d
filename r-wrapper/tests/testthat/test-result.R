needs_python()

test_that("every kind of test is an htest with the same tidy columns", {
  results <- list(
    test(x, y), test(x, y, truncation = "full"), test(x, y, truncation = "split"),
    test(x, y, kernel = c("gaussian", "imq"), truncation = 1:2),
    test(replace(x, 1, NA), y, nan_policy = "propagate"), suppressWarnings(test(x * 0, y * 0))
  )
  for (result in results) {
    expect_s3_class(result, "htest")
    expect_identical(unname(lengths(result[c("statistic", "parameter", "estimate")])), rep(1L, 3))
    expect_output(print(result), "alternative hypothesis")
    expect_output(print(summary(result)), "p-value")
  }
  for (tidier in c(tidy, glance)) {
    types <- lapply(results, \(result) vapply(tidier(result), typeof, ""))
    expect_length(unique(types), 1)
  }
  expect_identical(tidy(results[[1]], conf.int = TRUE)$conf.high, confint(results[[1]])[2])
  skip_if_not_installed("broom")
  expect_identical(broom::tidy(results[[1]]), tidy(results[[1]]))
})

test_that("scores carry the rows' names, and skip those omitted", {
  named <- `rownames<-`(replace(x, 2, NA), paste0("s", 1:30))
  scores <- component_scores(test(named, y, truncation = 1, nan_policy = "omit"))
  expect_identical(scores$row, c(1L, 3:30, 1:26))
  expect_identical(scores$name[1:2], c("s1", "s3"))
  expect_identical(c(table(scores$group)), c(named = 29L, y = 26L))
})

test_that("a saved result works in a new session, where loading tmmd does not start Python", {
  result <- test(. ~ group | batch, pooled, kernel = list(linear = tcrossprod), truncation = 1)
  file <- withr::local_tempfile()
  saveRDS(result, file)
  output <- in_new_session(RESULT = file, {
    result <- readRDS(Sys.getenv("RESULT"))
    print(result)
    print(tidy(result))
    cat("started:", reticulate::py_available(), "\n")
    saveRDS(list(components(result), summary(result)), Sys.getenv("RESULT"))
  })
  expect_match(output, "started: FALSE", all = FALSE)
  expect_identical(readRDS(file), list(components(result), summary(result)))
})

test_that("results saved in format 1 still open", {
  saved <- readRDS(test_path("specimens", "format-1.rds"))
  for (each in saved$results) {
    expect_output(print(each$result), "p-value")
    expect_identical(glance(each$result)$p.value, each$result$p.value)
    expect_output(print(summary(each$result)), "Truncated MMD")
    expect_equal(components(each$result)$component, each$component, tolerance = 1e-6)
    expect_equal(null_distribution(each$result)[1:5], each$null, tolerance = 1e-6)
  }
  expect_equal(summary(saved$perturbation)$stable_range$upper, saved$upper)
  newer <- saved$results[[1]]$result
  newer$state$format <- 99L
  expect_error(summary(newer), "newer tmmd")
})

# The text that a plot draws.
drawn_text <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  settings <- c("mfrow", "mar", "mgp", "cex")
  before <- graphics::par(settings)
  testthat::expect_no_warning(code)
  testthat::expect_equal(graphics::par(settings), before)
  unlist(lapply(grDevices::recordPlot()[[1]], \(step) Filter(is.character, as.list(step[[2]]))))
}

test_that("plots show the user's names, and restore the graphical parameters", {
  pooled$group <- ifelse(pooled$group == "p", "$a_1%", "<b>")
  result <- test(. ~ group | batch, pooled, seed = 1)
  expect_contains(drawn_text(plot(result)), c("$a_1% (n = 30) ", "Spectrum", "capped"))
  expect_contains(drawn_text(plot(result, "features")), letters[1:5])
  curves <- suppressWarnings(local_power(result, c(5, 10, 60)))
  expect_contains(drawn_text(plot(curves)), "TMMD, d = 5 ")
  expect_match(drawn_text(plot(subset(curves, truncation == 2))), "size of \\$a_1%", all = FALSE)
  check <- perturbation(result, 2)
  expect_contains(drawn_text(plot(check)), "P-values by bandwidth")
  expect_identical(class(check[1:2, ]), "data.frame")
  one_direction <- test(x[, 1], y[, 1], kernel = tcrossprod, truncation = 1)
  expect_contains(drawn_text(plot(one_direction)), "Samples on the only direction")
  expect_error(plot(result, c("null", "nul")), "not 'nul'")
})

test_that("the exports are these, and mask nothing of R's", {
  exports <- c(
    "compare_tests", "component_scores", "components", "effect_size", "feature_contributions",
    "fixed_power", "gaussian_kernel", "glance", "imq_kernel", "install_python_packages",
    "laplacian_kernel", "load_study", "local_power", "null_distribution", "perturbation",
    "sample_size", "simulate_power", "split_truncation", "test", "test_sets", "tidy"
  )
  folder <- dirname(system.file("NAMESPACE", package = "tmmd"))
  expect_setequal(parseNamespaceFile(basename(folder), dirname(folder))$exports, exports)
  standard <- c("base", "stats", "utils", "graphics", "grDevices", "methods")
  expect_length(intersect(exports, unlist(lapply(standard, getNamespaceExports))), 0)
})
