needs_python()

result <- test(values ~ group, study, n_resamples = 99, seed = 1)
expected <- python()$k_sample(study_frame(letters[1:5]), study$group, n_resamples = 99L, rng = 1L)

test_that("the features' tests are Python's", {
  found <- feature_tests(result)
  columns <- c("feature", "change", "effect_size", "pvalue", "pvalue_adjusted", "pvalue_fwer")
  expect_same_table(found, expected$feature_tests(), columns)
  expect_writable(found)
})

test_that("the witness is Python's, in the order of the data", {
  found <- witness(result)
  expect_same_table(found, expected$witness(), c("group", "witness", "witness_q", "flagged"))
  expect_identical(found$row, 1:72)
  expect_identical(as.character(found$group), study$group)
  expect_writable(found)
  unseen <- witness(result, new = study[c(9, 2), ])
  expect_same_table(unseen, expected$witness(values[c(9, 2), ]), c("witness", "typical_of"))
  expect_identical(unseen$name, c("9", "2"))
  expect_equal(witness(result, new = values[9, 5:1])$witness, unseen$witness[1])
  part <- test(values ~ group, study, subset = group != "q", truncation = 2)
  expect_identical(witness(part)$row, which(study$group != "q"))
})

test_that("the methods paragraph and the Markdown are Python's", {
  figures <- \(text) regmatches(text, gregexpr("[0-9][0-9.]*", text))[[1]]
  expect_identical(figures(methods_paragraph(result)), figures(to_r(expected$methods())))
  rows <- \(text) grep("^[|]", strsplit(text, "\n")[[1]], value = TRUE)
  found <- rows(format(summary(result), as = "markdown"))
  expect_gt(length(found), 5)
  expect_identical(found, rows(to_r(expected$summary()$as_markdown())))
})

test_that("a sample size for part of the effect is Python's", {
  pilot <- test(x, y - 0.3, truncation = "full", seed = 1)
  found <- sample_size(pilot, effect_fraction = 0.5)
  theirs <- python()$two_sample(x, y - 0.3, truncation = "full", rng = 1L)
  expect_equal(found$nobs1, to_r(theirs$sample_size(effect_fraction = 0.5)["nobs1"]$item()))
  expect_gt(found$nobs1, sample_size(pilot)$nobs1)
})

test_that("the formulas for power are Python's, and one direction gives the z-test", {
  shift <- 0.5 * sqrt(c(32, 64) / 2)
  z_test <- stats::pnorm(shift - stats::qnorm(0.975)) + stats::pnorm(-shift - stats::qnorm(0.975))
  expect_equal(theoretical_local_power(0.5, 1, c(32, 64)), z_test, tolerance = 1e-6)
  power <- reticulate::import("_tmmd_r.power")
  covariance <- matrix(c(1, 0.3, 0.3, 2), 2)
  expect_identical(
    theoretical_local_power(c(0.2, 0.4), covariance, 50, ratio = 2),
    power$local_power(c(0.2, 0.4), covariance, 50, ratio = 2)
  )
  expect_identical(
    theoretical_fixed_power(0.25, 4, covariance, 50, alpha = 0.1),
    power$fixed_power(0.25, 4, covariance, 50, alpha = 0.1)
  )
})
