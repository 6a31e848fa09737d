needs_python()

same_test <- function(found, ...) {
  testthat::expect_equal(numbers(found), numbers(test(..., seed = 1)), tolerance = 1e-10)
}

test_that("every kind of table gives the same test, with columns matched by name", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("tibble")
  forms <- list(
    as.data.frame, tibble::as_tibble, Matrix::Matrix, I, stats::ts,
    \(m) Matrix::Matrix(m, sparse = TRUE),
    \(m) methods::as(Matrix::Matrix(m, sparse = TRUE), "TsparseMatrix")
  )
  for (form in forms) {
    same_test(test(form(x), form(y[, 5:1]), seed = 1), x, y)
  }
  nested <- function(m) data.frame(first = m[, 1], rest = I(m[, -1]))
  same_test(test(nested(x), nested(y), seed = 1), x, y)
  same_test(test(x[, 1], y[, 1], seed = 1), x[, 1, drop = FALSE], y[, 1, drop = FALSE])
  same_test(test(x > 0, y > 0, seed = 1), (x > 0) + 0, (y > 0) + 0)
})

test_that("a sparse matrix stays sparse", {
  skip_if_not_installed("Matrix")
  wide <- Matrix::sparseMatrix(1:40, rep(1:8, 5), x = 1:40, dims = c(40, 1e5))
  group <- rep(1:2, 20)
  result <- test(wide ~ group, truncation = 1)
  expect_s4_class(result$state$data$blocks[[1]], "dgCMatrix")
  expect_equal(numbers(result), numbers(test(as.matrix(wide[, 1:8]) ~ group, truncation = 1)))
  scipy <- reticulate::import("scipy.sparse")
  arguments <- reticulate::import("_tmmd_r._r.arguments", convert = FALSE)
  sample <- arguments$Data(data_to_python(result$state$data))$sample()
  expect_true(scipy$issparse(sample$rows$stored))
})

test_that("every kind of NA is missing, and its place is counted from 1", {
  for (values in list(x, x > 0, array(as.integer(x), dim(x), dimnames(x)))) {
    values[4, 2] <- NA
    for (form in c(identity, as.data.frame)) {
      expect_error(test(y, form(values)), "In y, row 4, column 'b' is", class = "tmmd_error")
    }
    expect_error(test(unname(values), unname(y)), 'row 4, column 2 is .* nan_policy = "omit"')
    expect_no_warning(result <- test(values, y, nan_policy = "omit", seed = 1))
    expect_identical(result$n_omitted, c(values = 1L, y = 0L))
    expect_output(print(result), "1 incomplete row omitted")
    same_test(result, values[-4, ], y)
  }
  expect_true(is.na(test(values, y, nan_policy = "propagate")$p.value))
  expect_error(test(replace(x, 33, -Inf), y), "In x, row 3, column 'b' is infinite")
})

test_that("messages are in R's terms, and leave users' names alone", {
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
  text <- gsub("\\s+", " ", format(summary(test(huge(x), huge(y)), detail = TRUE)))
  expect_match(text, "column 3 has .* standardize = TRUE")
})

test_that("bad samples are refused by name", {
  expect_error(test(pooled, pooled, truncation = 1), "column 'group' is not numeric")
  expect_error(test(iris, iris, truncation = 1), "column 'Species' is not numeric")
  expect_error(test(data.frame(day = Sys.Date() + 1:5), 1:5), "'day' holds dates in x, but num")
  expect_error(test(factor(1:5), 1:5), "holds categories in x, .* but numbers in y")
  expect_error(test(as.matrix(pooled), y), "not a character matrix")
  expect_error(test(x, y[, -1]), "Missing from y: 'a'")
  expect_error(test(x[, c(1, 1)], y[, c(1, 1)]), "duplicate names: 'a'")
  expect_error(test(1, 1:5), "x has 1 row")
  expect_error(test(x), "Give two samples")
  expect_error(test(pooled, . ~ group), "formula comes first")
})

test_that("bad options are refused", {
  expect_error(test(x, y, truncation = 2.5), "whole number")
  expect_error(test(x, y, n_resample = 99), "Did you mean n_resamples")
  expect_error(test(x, y, trunc = 2), "Did you mean truncation")
  expect_error(test(a ~ group, pooled, truncaton = 2), "Did you mean truncation")
  expect_error(test(x, y, rng = 1), "set.seed")
  expect_error(test(x, y, 2), "unnamed")
  expect_error(test(x, y, standardize = NA), "standardize cannot be NA")
  expect_error(test(x, y, kernel = gaussian_kernel(NA)), "bandwidth cannot be NA")
  expect_error(test(x, y, kernel = gaussian_kernel(-1)), "positive length")
  expect_error(test(x, y, seed = 1.5), "whole number")
  expect_error(test(x, y, strata = 1:56), "list(sx, sy)", fixed = TRUE)
  expect_error(test(x, y, kernel = \(a, b) stop("kernel=None")), "failed: kernel=None")
  expect_error(test_sets(x, y, list(s = c(1L, NA))), "without NA")
  expect_error(test_sets(x, y, list(s = "a"), kernel = tcrossprod, n_jobs = 2), "other processes")
})

test_that("strata are matched by label, whatever their type", {
  sx <- rep(c(1e5, 2), 15)
  sy <- rep(c(1e5, 2), 13)
  for (labels in list(as.integer(sy), factor(as.integer(sy), c(100000L, 2L)))) {
    same_test(test(x, y, strata = list(sx, labels), seed = 1), x, y, strata = list(sx, sy))
  }
  expect_error(test(x, y, strata = list(sx, c(NA, sy[-1]))), "In y, row 1, the label")
})
