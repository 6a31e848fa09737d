needs_python()

test_that("the reference values hold, and equal Python's", {
  references <- list(
    khan = c(0.0837113, -0.00721165, 6.332542, 0.0142293, 0.00742128, 0.105362),
    gordon = c(18.05421, 25.99916, 37.41796, 3.854983, 4.011985, 25.92118)
  )
  groups <- list(khan = c("EWS", "RMS"), gordon = c("adenocarcinoma", "mesothelioma"))
  named <- c("gaussian", "laplacian", "imq")
  kernels <- list("gaussian", "gaussian", "gaussian", "laplacian", "imq", named)
  truncations <- c(1L, 2L, 5L, 1L, 1L, 1L)
  for (name in names(references)) {
    study <- tryCatch(load_study(name), tmmd_error = \(error) skip(paste("needs", name)))
    pair <- python()$datasets$load(name)$groups(groups[[name]][1], groups[[name]][2])
    for (i in seq_along(kernels)) {
      options <- list(truncation = truncations[i], kernel = kernels[[i]])
      found <- do.call(test, c(list(expr ~ group, study, study$group %in% groups[[name]]), options))
      expected <- do.call(python()$two_sample, c(list(pair[0], pair[1]), options))
      expect_equal(numbers(found) / python_numbers(expected), c(1, 1), tolerance = 1e-10)
      expect_equal(unname(found$statistic), references[[name]][i], tolerance = 1e-5)
    }
  }
})

test_that("a seed gives exactly Python's result, and the settings replay it", {
  py <- python()
  cubic <- function(a, b) (1 + tcrossprod(a, b))^3
  cases <- list(
    list(r = list()),
    list(r = list(truncation = "full", standardize = TRUE)),
    list(r = list(truncation = 2, method = "bootstrap", n_resamples = 99)),
    list(r = list(n_landmarks = 20)),
    list(r = list(n_landmarks = NULL, kernel = "imq")),
    list(r = list(strata = list(rep(1:2, 15), rep(1:2, 13)))),
    list(r = list(truncation = split_truncation(3)), py = list(truncation = py$Split(3L))),
    list(
      r = list(kernel = list(laplacian_kernel(3), imq_kernel, cubic), truncation = c(1, 3, 2)),
      py = list(
        kernel = list(py$Laplacian(3), "imq", reticulate::r_to_py(cubic, convert = TRUE)),
        truncation = c(1, 3, 2)
      )
    )
  )
  for (case in cases) {
    found <- do.call(test, c(list(x, y, seed = 2^40), case$r))
    options <- if (is.null(case$py)) case$r else case$py
    rng <- reticulate::py_eval("2**40", convert = FALSE)
    expected <- do.call(py$two_sample, c(list(x, y, rng = rng), options))
    expect_identical(numbers(found), python_numbers(expected))
    expect_identical(null_distribution(found), as.vector(to_r(expected$null_distribution)))
    expect_identical(found$members$p.value, column(expected$summary_frame(), "pvalue"))
    expect_identical(unname(found$estimate), to_r(expected$effect_size))
    expect_identical(do.call(test, c(list(x, y), found$settings))$members, found$members)
  }
})

test_that("set.seed() repeats a test", {
  first <- withr::with_seed(1, test(x, x + 0.3))
  expect_identical(withr::with_seed(1, test(x, x + 0.3)), first)
  expect_false(withr::with_seed(2, test(x, x + 0.3))$statistic == first$statistic)
})

test_that("the methods give Python's numbers", {
  found <- test(x, y, truncation = 2, seed = 3)
  expected <- python()$two_sample(x, y, truncation = 2L, rng = 3L)
  values <- function(array) as.vector(to_r(array$to_numpy()))
  same <- function(ours, theirs) expect_equal(suppressWarnings(ours), theirs, tolerance = 1e-10)
  quiet <- reticulate::import("warnings")$catch_warnings(action = "ignore")
  quiet$`__enter__`()
  withr::defer(quiet$`__exit__`())
  same(components(found)$p.value, values(expected$components["pvalue"]))
  same(unname(unlist(component_scores(found)[3:4])), values(expected$components["scores"]))
  same(effect_size(found)$std.error, to_r(expected$effect_size_se))
  same(confint(found, level = 0.9)[2], to_r(expected$conf_int(0.1)$high))
  contributions <- expected$feature_contributions()
  same(feature_contributions(found)$contribution, column(contributions, "contribution"))
  same(feature_contributions(found)$feature, letters[to_r(contributions$index$tolist()) + 1])
  same(local_power(found, c(5, 9), 2)$power, values(expected$local_power(c(5, 9), ratio = 2)))
  same(fixed_power(found, 9, alpha = 0.1)$power, values(expected$fixed_power(9, alpha = 0.1)))
  same(
    simulate_power(found, 6, n_simulations = 20, seed = 1)$power,
    values(expected$simulate_power(6L, n_simulations = 20L, rng = 1L))
  )
  same(sample_size(found, 0.9)$nobs1_high, values(expected$sample_size(0.9)["nobs1_high"]))
  check <- expected$perturbation(c(1, 9))
  ours <- perturbation(found, list(gaussian = c(1, 9)))
  same(ours$p.value, column(check$table, "pvalue"))
  same(summary(ours, 1e-3)$stable_range$lower, column(check$stable_range(1e-3), "lower"))
  same(format(summary(ours), "latex"), to_r(check$summary()$as_latex()))
  tables <- function(html) sub("<p>Note:.*", "", html)
  detailed <- to_r(expected$summary(detail = TRUE)$as_html())
  same(tables(format(summary(found, detail = TRUE), "html")), tables(detailed))
  same(dispersion(found)$p.value, to_r(expected$dispersion()$pvalue))
  same(unname(found$auc_interval), unlist(lapply(0:1, \(i) to_r(expected$auc_interval[i]))))
  split <- python()$two_sample(x, y, truncation = "split", rng = 3L)
  same(test(x, y, truncation = "split", seed = 3)$snr$snr, values(split$snr))
})

test_that("sets and the comparison give Python's numbers", {
  expected <- python()$two_sample_sets(x, y, list(one = 0:1, two = list(4L)), rng = 5L)
  sets <- list(one = c("a", "b"), two = c("e", "absent"))
  found <- test_sets(. ~ group, pooled[1:6], sets, correction = "BH", seed = 5)
  expect_identical(found$adj.p.value, column(expected, "pvalue_adjusted"))
  expect_identical(found$missing_features[order(found$set)], list(character(), "absent"))
  numbered <- test_sets(unname(x), unname(y), list(one = 1:2, two = 5), seed = 5, n_jobs = 2)
  expect_identical(numbered$statistic, found$statistic)
  gmt <- withr::local_tempfile(lines = c("one\tna\ta\tb", "two\tna\te"))
  expect_identical(test_sets(x, y, gmt, seed = 5)$statistic, found$statistic)

  tests <- c("TMMD", "MMD", "xMMD")
  compared <- compare_tests(. ~ group, pooled[1:6], tests = tests, seed = 5)
  expected <- python()$compare(x, y, tests = tests, rng = 5L)
  expect_identical(compared$p.value, column(expected, "pvalue"))
})
