needs_python()

group <- pooled$group

test_that("distances are never taken for observations", {
  d <- stats::dist(rbind(x, y))
  square <- as.matrix(d)
  expect_error(test(stats::dist(x), stats::dist(y)), "x is a dist object")
  expect_error(test(d ~ group, metric = "cosine"), "d is a dist object")
  expect_error(compare_tests(d ~ group), "need the observations")
  expect_error(test(cbind(d) ~ group), "d is a dist object")
  expect_error(compare_tests(. ~ group, d), "data is a dist object")
  expect_error(test(square ~ batch, pooled, subset = 1:40), "matrix of distances")
  expect_error(test(. ~ group, data.frame(square, group)), "matrix of distances")
  expect_error(test(square[1:30, ], square[31:56, ]), "distances")
})

test_that("labels given as y point to a formula", {
  for (labels in list(group, factor(group), group == "p", pooled$batch)) {
    expect_error(test(rbind(x, y), labels), "formula", class = "tmmd_error")
  }
})

test_that("a row counter and shared rows bring warnings", {
  file <- withr::local_tempfile()
  utils::write.csv(pooled[1:6], file)
  expect_warning(test(. ~ group, utils::read.csv(file)), "'X'", class = "tmmd_warning")
  expect_warning(test(pooled[1:30, 1:5], pooled[21:56, 1:5]), "10 ", class = "tmmd_warning")
})

test_that("the cells of arrays must correspond", {
  images <- function(m) array(cbind(m, m[, 1]^2), c(nrow(m), 2, 3))
  first <- images(x)
  second <- images(y)
  expect_error(test(first, aperm(second, c(1, 3, 2))), "x is 2 x 3, and each of y 3 x 2")
  expected <- numbers(test(first, second, seed = 1))
  dimnames(first) <- dimnames(second) <- list(NULL, side = c("l", "r"), colour = c("r", "g", "b"))
  expect_identical(numbers(test(first, aperm(second[, , 3:1], c(1, 3, 2)), seed = 1)), expected)
})

test_that("measurements joined by arithmetic point to cbind", {
  for (formula in c(a + b ~ group, (a + b) ~ group, a * b ~ group, a + b - c ~ group)) {
    expect_warning(test(formula, pooled), "cbind(a, b)", fixed = TRUE)
  }
  offset <- 1
  for (formula in c(I(a + b) ~ group, a - b ~ group, a + offset ~ group, 2 * a ~ group)) {
    expect_no_warning(test(formula, pooled))
  }
  expect_error(test(. - batch ~ group, pooled), "stands alone")
})

test_that("a model's formula gets the arguments that take its terms", {
  expect_error(test(values ~ group + age, study), "covariates = ~ age")
  expect_error(test(values ~ group + (1 | donor), study), "clusters = donor")
})
