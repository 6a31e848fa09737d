test_that("the spread is betadisper's, and only a wider group is found", {
  needs_python()
  skip_if_not_installed("vegan")
  data("dune", "dune.env", package = "vegan", envir = environment())
  distances <- vegan::vegdist(dune)
  found <- dispersion(test(distances ~ Management, dune.env, seed = 1))
  theirs <- vegan::betadisper(distances, dune.env$Management, type = "centroid")
  expect_equal(found$spread, c(tapply(theirs$distances, theirs$group, mean)))
  expect_s3_class(found, "htest")
  expect_equal(with(tidy(found), stats::setNames(spread, group)), found$spread)

  set.seed(1)
  x <- matrix(rnorm(300), 30)
  y <- matrix(rnorm(300), 30)
  expect_equal(dispersion(test(x, 2 * y, seed = 1))$p.value, 0.001)
  shifted <- dispersion(test(x, y + 3, seed = 1))
  expect_equal(shifted$p.value, dispersion(test(x, y, seed = 1))$p.value)
})

test_that("a lone response keeps its name", {
  needs_python()
  expect_equal(feature_tests(test(log(len) ~ supp, ToothGrowth, seed = 1))$feature, "log(len)")
})

test_that("each pair has the R2 of adonis2 on its rows", {
  needs_python()
  skip_if_not_installed("vegan")
  pairs <- pairwise(test(. ~ Species, iris, seed = 1))
  rows <- iris$Species %in% c(pairs$group[1], pairs$reference[1])
  theirs <- vegan::adonis2(dist(iris[rows, 1:4]) ~ Species, iris[rows, ], permutations = 0)
  expect_equal(pairs$r_squared[1], theirs$R2[1])
})

test_that("the summary fits a screen, and its detail has the members", {
  needs_python()
  result <- test(. ~ Species, iris, seed = 1)
  brief <- capture.output(print(summary(result)))
  expect_lte(length(brief), 25)
  expect_match(brief, "Petal.Length", all = FALSE)
  expect_match(brief, "detail = TRUE", all = FALSE, fixed = TRUE)
  expect_no_match(brief, "looks for")
  expect_match(capture.output(print(summary(result, detail = TRUE))), "looks for", all = FALSE)
  expect_error(summary(result, detail = "yes"), "TRUE or FALSE", class = "tmmd_error")
  expect_true(result$auc_interval[1] < result$auc && result$auc <= result$auc_interval[2])
})

test_that("scores come in the order of the data", {
  needs_python()
  mixed <- iris[order(seq_len(150) %% 7), ]
  scores <- component_scores(test(. ~ Species, mixed, truncation = 2))
  expect_identical(as.character(scores$group), as.character(mixed$Species))
  expect_identical(scores$name, rownames(mixed))
})

test_that("strata that stay among the features are pointed out", {
  needs_python()
  expect_warning(test(. ~ supp, ToothGrowth, strata = ToothGrowth$dose), "write strata = ~ dose")
  expect_no_warning(test(. ~ supp, ToothGrowth, strata = ~dose))
  expect_no_warning(test(len ~ supp, ToothGrowth, strata = ToothGrowth$dose))
})
