needs_python()

test_that("each kind of response gives the test of the two matrices", {
  expected <- numbers(test(x, y, seed = 1))
  expr <- rbind(x, y)
  expect_identical(numbers(test(expr ~ group, pooled, seed = 1)), expected)
  expect_identical(numbers(test(expr ~ pooled$group, seed = 1)), expected)
  expect_identical(numbers(test(cbind(a, b, c, d, e) ~ group, pooled, seed = 1)), expected)
  expect_identical(numbers(test(. ~ group, pooled[-7], seed = 1)), expected)
  found <- test(cbind(a, exp(b), exp(c)) ~ group, pooled)
  expect_setequal(feature_contributions(found)$feature, c("a", "exp(b)", "exp(c)"))
})

test_that("the first level is x, and subset chooses rows", {
  result <- test(a ~ factor(group, c("unused", "q", "p")), pooled, subset = batch == 1)
  expect_identical(result$nobs, c(q = 13L, p = 15L))
  expect_identical(nobs(test(a ~ group, pooled, subset = -(1:6))), 50L)
  expect_identical(component_scores(result)$row, seq(1L, 55L, 2L))
})

test_that("| gives strata, and the result replays", {
  strata <- split(pooled$batch, pooled$group)
  result <- test(. ~ group | batch, pooled, seed = 1)
  expect_identical(numbers(result), numbers(test(x, y, strata = strata, seed = 1)))
  replayed <- do.call(test, c(list(. ~ group | batch, pooled), result$settings))
  expect_identical(numbers(replayed), numbers(result))
  site <- rep(c("u", "u", "v", "v"), 14)
  expect_identical(
    numbers(test(a ~ group | batch + site, pooled, seed = 1)),
    numbers(test(a ~ group | interaction(batch, site), pooled, seed = 1))
  )
  expect_error(test(a ~ group | batch, pooled, strata = strata), "one place")
  expect_error(test(a ~ group | group, pooled), "nothing can be permuted")
  expect_error(compare_tests(a ~ group | batch, pooled), "do not take strata")
})

test_that("incomplete rows are dropped only on request, and are counted", {
  holed <- pooled
  holed$a[40] <- NA
  expect_error(test(cbind(a, b) ~ group, holed, subset = -1), "In the data, row 40, column 'a'")
  holed$group[2] <- NA
  expect_error(test(a ~ group, holed), "In row 2, group is missing")
  expect_error(test(a ~ group, holed, na.action = na.fail), "missing values")
  expected <- numbers(test(a ~ group, pooled[-c(2, 40), ], seed = 1))
  for (option in list(list(na.action = na.omit), list(nan_policy = "omit"))) {
    result <- do.call(test, c(list(a ~ group, holed, seed = 1), option))
    expect_identical(numbers(result), expected)
    expect_output(print(result), "2 incomplete rows omitted")
    expect_output(print(summary(result)), "incomplete row")
  }
})

test_that("bad formulas are refused", {
  expect_error(test(. ~ Species, iris[1:50, ]), "has 1: 'setosa'")
  expect_error(compare_tests(. ~ Species, iris), "are 3: 'setosa', 'versicolor', 'virginica'")
  expect_error(test_sets(. ~ Species, iris, list(s = 1:2)), "scan_tests")
  expect_error(test(a ~ group + batch, pooled), "must be response ~ group")
  expect_error(test(~group, pooled), "must be response ~ group")
  expect_error(
    test(cbind(a, factor(batch)) ~ group, pooled, truncation = 1), "'factor(batch)' is",
    fixed = TRUE
  )
  expect_error(test(t(x) ~ group, pooled), "transpose")
  expect_error(test(a ~ group, pooled, subset = 1:31), "group 'q' has 1 row")
})
