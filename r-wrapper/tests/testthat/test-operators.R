needs_python()

quick <- function(...) test(..., truncation = "full", n_resamples = 19, seed = 1)
field <- transform(
  study[c("a", "age", "sex")],
  arm = rep(1:2, 36), site = rep(1:3, each = 24), plot = rep(1:6, each = 4),
  id = rep(1:18, each = 4)
)

test_that("a mixed model's syntax points to clusters", {
  for (covariates in c(~ age + (1 | id), ~ (age | id), ~ age + (1 || id), ~ age + Error(id))) {
    expect_error(quick(a ~ arm, field, covariates = covariates), "Give clusters = id")
  }
  for (formula in c(a ~ arm + (1 | id), a ~ arm + Error(id), a ~ arm | (1 | id), a ~ (arm | id))) {
    expect_error(quick(formula, field), "Give clusters = id")
  }
  expect_error(quick(a ~ arm, field, clusters = ~ 1 | id), "Give clusters = id")
  expect_error(quick(a ~ arm, field, covariates = age + (1 | id)), "Give clusters = id")
  expect_error(quick(a ~ arm, field, covariates = ~ offset(age)), "no offsets")
  expect_identical(
    numbers(quick(a ~ arm, field, covariates = ~ (age > 1 | sex == "m"))),
    numbers(quick(a ~ arm, field, covariates = ~ I(age > 1 | sex == "m")))
  )
})

test_that("nesting crosses numeric codes, and does not divide them", {
  run <- function(...) numbers(quick(a ~ arm, field, ...))
  expected <- run(clusters = id)
  for (found in list(
    run(clusters = ~ site / plot), run(clusters = ~ plot %in% site), run(clusters = site / plot),
    run(clusters = site:plot), run(clusters = ~ (site + plot)^2),
    run(clusters = field$site / field$plot), run(clusters = 10 * site + plot)
  )) {
    expect_identical(found, expected)
  }
  expected <- numbers(quick(a ~ arm | id, field))
  expect_identical(numbers(quick(a ~ arm | site / plot, field)), expected)
  expect_identical(run(strata = ~ site / plot), expected)
  expect_identical(nrow(scan_tests(a ~ arm, field, by = ~ site / plot, truncation = 1)), 18L)
  for (formula in c(a ~ site / plot, a ~ plot %in% site, a ~ (site + plot), a ~ -arm)) {
    expect_error(quick(formula, field), "must be response ~ group")
  }
  expect_error(quick(a ~ site / 10, field), "write I(site/10)", fixed = TRUE)
  expect_named(quick(a ~ arm - 1, field)$nobs, c("1", "2"))
  chosen <- c(1, 3)
  expect_identical(quick(a ~ site %in% chosen, field)$nobs, c(`FALSE` = 24L, `TRUE` = 48L))
  expect_warning(run(covariates = age + plot), "write ~ age + plot", fixed = TRUE)
})

test_that("strata are looked up in the data", {
  expected <- quick(. ~ arm | site, field[c("a", "arm", "site")])
  for (found in list(
    quick(. ~ arm, field[c("a", "arm", "site")], strata = site),
    quick(a ~ arm, field, strata = factor(site)), quick(a ~ arm, field, strata = "site"),
    quick(a ~ arm, field, strata = field$site)
  )) {
    expect_identical(numbers(found), numbers(expected))
    replayed <- do.call(test, c(list(a ~ arm, field), found$settings))
    expect_identical(numbers(replayed), numbers(found))
  }
  # plot is a function too.
  expect_identical(
    numbers(quick(a ~ arm, field, strata = plot)), numbers(quick(a ~ arm | plot, field))
  )
  sets <- list(one = 1)
  expect_identical(
    test_sets(a ~ arm, field, sets, strata = site, seed = 1),
    test_sets(a ~ arm | site, field, sets, seed = 1)
  )
  expect_error(quick(a ~ arm, field, strata = stie), "In strata: .*stie")
  site <- field$plot
  expect_warning(own <- quick(a ~ arm, field, strata = site), "taken from your variable")
  expect_identical(numbers(own), numbers(quick(a ~ arm | plot, field)))
})

test_that("a name that is also an expression must be quoted", {
  field[c("IL", "IL-1")] <- study[c("b", "c")]
  expect_error(quick(a ~ arm, field, covariates = ~ age + IL - 1), "write `IL-1`")
  expect_error(quick(cbind(a, IL - 1) ~ arm, field), "write `IL-1`")
  expect_identical(
    numbers(quick(a ~ arm, field, covariates = ~`IL-1`)),
    numbers(quick(a ~ arm, field, covariates = "IL-1"))
  )
  expect_error(quick(a ~ arm, field, covariates = "age, sex"), "Write ~ age + sex", fixed = TRUE)
  expect_warning(quick(a ~ arm, field, covariates = ~ age + I(sex == "M")), "never true")
})

test_that("the fitted terms reach Python", {
  found <- quick(a ~ arm, field, covariates = ~ age * sex + log(plot) + id - id)
  arguments <- reticulate::import("_tmmd_r._r.arguments", convert = FALSE)
  sample <- arguments$Data(data_to_python(stored_data(found)))$sample()
  expect_identical(unlist(to_r(sample$names$terms)), c("age", "sex", "log(plot)", "age:sex"))
})

test_that("an interaction with too many columns is refused before it is built", {
  rows <- seq_len(200000)
  expect_error(
    test(sin(rows) ~ I(rows %% 2), covariates = ~ factor(rows %% 41) * factor(rows %% 43)),
    "limit on columns times rows is 150,000,000"
  )
})

test_that("a factor that is used as a number gets a remedy that works", {
  coded <- transform(field, site = factor(site))
  expect_error(
    quick(a ~ arm, coded, covariates = ~ I(site > 1), na.action = na.omit),
    "as.numeric(as.character(site))", fixed = TRUE
  )
  expected <- numbers(quick(a ~ arm, field, covariates = ~ I(site > 1)))
  converted <- quick(a ~ arm, coded, covariates = ~ I(as.numeric(as.character(site)) > 1))
  expect_identical(numbers(converted), expected)
  ranked <- transform(field, site = ordered(site))
  expect_identical(numbers(quick(a ~ arm, ranked, covariates = ~ I(site > 1))), expected)
})

test_that("a table of strata is crossed, as one of clusters is", {
  expect_identical(
    numbers(quick(a ~ arm, field, strata = field[c("site", "plot")])),
    numbers(quick(a ~ arm | site + plot, field))
  )
})
