needs_python()

grades <- c("low", "mid", "high")
mixed <- withr::with_seed(1, data.frame(
  income = stats::rlnorm(160),
  state = sample(c("TX", "CA", "NY"), 160, TRUE),
  plane = factor(sample(30, 160, TRUE, 1 / 1:30)),
  grade = ordered(sample(grades, 160, TRUE), grades),
  smoker = stats::runif(160) < 0.3,
  day = as.Date("2020-01-01") + sample(0:20, 160, TRUE),
  time = as.POSIXct("2020-01-01", tz = "UTC") + sample(1e6, 160),
  wait = as.difftime(sample(50, 160, TRUE), units = "hours"),
  arm = rep(c("a", "b"), 80)
))
mixed$state[seq(2, 160, 4)] <- "TX"
mixed$day[seq(2, 160, 4)] <- as.Date("2020-01-11")
gappy <- mixed
gappy$income[seq(2, 160, 6)] <- gappy$state[1:9] <- gappy$day[5:20] <- gappy$smoker[7] <- NA

# Python reads the table from a file, so the two share no conversion.
in_pandas <- function(table) {
  pd <- reticulate::import("pandas", convert = FALSE)
  file <- withr::local_tempfile()
  table$wait <- paste0(table$wait, "h")
  utils::write.csv(table, file, row.names = FALSE, na = "")
  types <- list(grade = pd$CategoricalDtype(as.list(grades), TRUE))
  frame <- pd$read_csv(file, dtype = types, float_precision = "round_trip")
  frame$assign(plane = frame["plane"]$astype("category"), wait = pd$to_timedelta(frame["wait"]))
}

test_that("the default takes a data frame as it comes, with Python's numbers", {
  for (policy in c("keep", "omit")) {
    ours <- test(. ~ arm, gappy, nan_policy = policy, seed = 1)
    theirs <- python()$k_sample(in_pandas(gappy), "arm", nan_policy = policy, rng = 1L)
    expect_equal(numbers(ours), python_numbers(theirs))
    found <- feature_tests(ours)
    expect_same_table(found, theirs$feature_tests(), c("feature", "pvalue", "value_pvalue"))
    expect_identical(found$level[found$feature == "state"], "TX")
    expect_identical(found$value[found$feature == "day"], "2020-01-11")
  }
})

test_that("two samples, cbind() and vectors are read alike", {
  parts <- split(gappy[names(gappy) != "arm"], gappy$arm)
  keep <- function(...) numbers(test(..., nan_policy = "keep", seed = 1, n_resamples = 99))
  expect_equal(keep(parts$a, rev(parts$b)), keep(. ~ arm, gappy))
  expect_equal(keep(cbind(state, day) ~ arm, gappy), keep(parts$a[c(2, 6)], parts$b[c(2, 6)]))
  expect_equal(keep(state ~ arm, gappy), keep(parts$a$state, factor(parts$b$state)))
  named <- test(cbind(where = state, income) ~ arm, mixed)
  expect_setequal(feature_tests(named)$feature, c("where", "income"))
  expect_identical(nrow(witness(test(state ~ arm, mixed), c("TX", "WA"))), 2L)
})

test_that("follow-ups speak of the user's columns, and survive saveRDS()", {
  result <- test(. ~ arm, gappy, nan_policy = "keep", seed = 1)
  file <- withr::local_tempfile()
  saveRDS(result, file)
  found <- feature_tests(readRDS(file))
  expect_identical(found, feature_tests(result))
  expect_lt(found$gap.adj.p.value[found$feature == "income"], 0.001)
  expect_writable(found)
  expect_output(print(summary(result)), "Categories +state and plane.*In days +day, time and wait")
  expect_setequal(feature_contributions(result)$feature, setdiff(names(gappy), "arm"))
  expect_equal(witness(result, gappy[5:8, ])$witness, witness(result, rev(gappy))$witness[5:8])
  expect_error(witness(result, transform(gappy, day = 1)), "'day' must hold dates")
  expect_equal(numbers(do.call(test, c(list(. ~ arm, gappy), result$settings))), numbers(result))
  withr::local_pdf(NULL)
  expect_no_error(plot(found))
  expect_no_error(plot(result, "features"))
})

test_that("scans, sets, pairs and terms take it too", {
  table <- cbind(gappy, site = rep(c("u", "v"), each = 80))
  fast <- function(run, ...) run(..., nan_policy = "keep", seed = 1, n_resamples = 99)
  expect_identical(nrow(fast(scan_tests, . ~ arm, table, by = site)), 2L)
  sets <- fast(test_sets, . ~ arm, gappy, list(a = c("state", "grade")))
  expect_identical(sets$leading_features[[1]][1], "state")
  expect_identical(nrow(pairwise(fast(test, . ~ grade, gappy))), 3L)
  terms <- fast(test_terms, . ~ arm * site, table)
  expect_true("gap.p.value" %in% names(feature_tests(terms$arm)))
  expect_output(print(summary(terms)), "state and plane")
})

test_that("what is not a category is refused by name", {
  with_odd <- function(odd) test(. ~ arm, cbind(mixed, odd = odd))
  expect_error(with_odd(paste0("P", 1:160)), "'odd' has a different value in every row")
  expect_error(with_odd(toupper(mixed$arm)), "'odd' determines the group")
  expect_error(with_odd(c("<0.1", 1:159 / 10)), "such as '<0.1'.*as.numeric.*factor\\(\\)")
  expect_warning(with_odd(factor(c("<0.1", "n.d.", rep(1:79 / 10, 2)))), "numbers as text")
  expect_error(test(. ~ arm, mixed, truncation = 2), 'default test.*metric = "gower"')
  expect_error(test(x, y, kernel = "imq", nan_policy = "keep"), "is for the default test")
  expect_error(test(mixed$income, mixed$arm), "y holds labels")
})
