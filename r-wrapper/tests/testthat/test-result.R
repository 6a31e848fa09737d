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

test_that("the default is carried by its name", {
  result <- test(x, y, n_resamples = 99)
  expect_identical(result$settings$truncation, "omnibus-2")
  expect_identical(glance(result)$truncation, "omnibus-2")
  expect_output(print(result), "omnibus-2")
  old <- c("kernel", "bandwidth", "truncation", "capped", "statistic", "p.value")
  expect_named(result$members, c(old, "view", "weight", "sees", "evidence"))
  expect_identical(test(x, y, kernel = "imq", n_resamples = 99)$settings$truncation, "auto")
})

test_that("knitr shows a summary as Markdown", {
  skip_if_not_installed("knitr")
  report <- summary(test(x, y, truncation = 2))
  knitted <- knitr::knit(text = c("```{r, echo = FALSE}", "report", "```"), quiet = TRUE)
  expect_match(knitted, trimws(format(report, as = "markdown")), fixed = TRUE)
  expect_match(knitted, "\n\\|")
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
    print(glance(result))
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
    expect_output(print(summary(each$result)), "-sample test: ")
    expect_equal(components(each$result)$component, each$component, tolerance = 1e-6)
    expect_equal(null_distribution(each$result)[1:5], each$null, tolerance = 1e-6)
  }
  expect_equal(summary(saved$perturbation)$stable_range$upper, saved$upper)
  newer <- saved$results[[1]]$result
  newer$state$format <- 99L
  expect_error(summary(newer), "newer tmmd")
})

test_that("results saved in format 2 open whole", {
  withr::local_pdf(NULL)
  saved <- readRDS(test_path("specimens", "format-2.rds"))
  expect_named(saved$results, c("two", "groups", "dist", "gower"))
  for (name in names(saved$results)) {
    each <- saved$results[[name]]
    result <- each$result
    expect_identical(result$state$format, 2L)
    expect_output(print(summary(result)), "-sample test: ")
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
  expect_equal(summary(saved$perturbation)$stable_range$upper, saved$upper)
})

test_that("results saved in format 3 open whole", {
  saved <- readRDS(test_path("specimens", "format-3.rds"))
  expect_named(saved, c("thinned", "flips", "interaction"))
  for (each in saved) {
    expect_identical(each$result$state$format, 3L)
    expect_output(print(summary(each$result, detail = TRUE)), "set aside")
    expect_equal(null_distribution(each$result), each$null)
    expect_equal(feature_tests(each$result)$p.value, each$features, tolerance = 1e-4)
    expect_equal(nrow(witness(each$result)), nobs(each$result))
  }
})

test_that("the exports are these, and mask nothing of R's", {
  exports <- c(
    "compare_tests", "component_scores", "components", "dispersion", "effect_size",
    "feature_contributions", "feature_tests", "fixed_power", "gaussian_kernel", "glance",
    "imq_kernel", "install_python_packages", "laplacian_kernel", "load_study", "local_power",
    "methods_paragraph", "null_distribution", "pairwise", "perturbation", "sample_size",
    "scan_tests", "simulate_power", "split_truncation", "test", "test_sets", "test_terms",
    "theoretical_fixed_power", "theoretical_local_power", "tidy", "witness"
  )
  folder <- dirname(system.file("NAMESPACE", package = "tmmd"))
  expect_setequal(parseNamespaceFile(basename(folder), dirname(folder))$exports, exports)
  standard <- c("base", "stats", "utils", "graphics", "grDevices", "methods")
  expect_length(intersect(exports, unlist(lapply(standard, getNamespaceExports))), 0)
})
