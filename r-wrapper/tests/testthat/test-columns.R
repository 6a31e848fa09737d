needs_python()

quick <- function(...) test(..., truncation = "full", n_resamples = 19, seed = 1)
omitting <- function(...) quick(..., nan_policy = "omit")
holes <- c(1, 4, 11, 26, 33, 50)

# One table in R's types and in pandas', from the same numbers. R's gaps in text are blank.
patients <- function(gaps) {
  holed <- \(values) replace(values, sample(48, gaps), NA)
  codes <- function() holed(sample(48) %% 3)
  raw <- data.frame(
    weight = holed(stats::rnorm(48)), visits = codes()^2, smoker = pmin(codes(), 1),
    day = 10^codes(), time = 10^(3 + codes()), stay = 10^codes(), grade = codes(), site = codes(),
    ward = codes()
  )
  grades <- c("none", "mild", "severe")
  sites <- c("north", "east", "south")
  ours <- transform(
    raw,
    visits = as.integer(raw$visits), smoker = raw$smoker == 1, day = .Date(raw$day),
    time = .POSIXct(raw$time, "Europe/Paris"), stay = as.difftime(raw$stay, units = "mins"),
    grade = ordered(grades[raw$grade + 1], grades),
    site = factor(replace(sites[raw$site + 1], is.na(raw$site), ""), c("", sites)),
    ward = replace(c("b", "c", "a")[raw$ward + 1], is.na(raw$ward), " ")
  )
  theirs <- reticulate::py_eval(paste(
    "lambda pd, raw, grades, sites: raw.assign(",
    "smoker=raw.smoker.astype('boolean'), day=pd.to_datetime(raw.day, unit='D'),",
    "time=pd.to_datetime(raw.time, unit='s', utc=True), stay=pd.to_timedelta(raw.stay, unit='m'),",
    "grade=pd.Categorical.from_codes(raw.grade.fillna(-1).astype(int), grades, True),",
    "site=pd.Categorical.from_codes(raw.site.fillna(-1).astype(int), sites),",
    "ward=raw.ward.map({0: 'b', 1: 'c', 2: 'a'}))"
  ), convert = FALSE)
  raw[is.na(raw)] <- NaN
  list(ours = ours, theirs = theirs(reticulate::import("pandas"), raw, grades, sites))
}

test_that("a table gives pandas' result, as features, labels and covariates", {
  in_python <- function(...) {
    python()$k_sample(..., truncation = "full", n_resamples = 19L, nan_policy = "omit", rng = 1L)
  }
  expect_same <- \(ours, theirs) expect_equal(numbers(ours), python_numbers(theirs))
  arm <- rep(0:1, 24)
  for (seed in 0:2) {
    both <- withr::with_seed(seed, patients(gaps = seed))
    features <- withr::with_seed(seed, draw(48))
    found <- omitting(both$ours ~ arm, metric = "gower")
    expected <- in_python(both$theirs, arm, metric = "gower")
    expect_same(found, expected)
    expect_equal(feature_tests(found)$p.value, column(expected$feature_tests(), "pvalue"))
    for (name in names(both$ours)) {
      ours <- both$ours[[name]]
      theirs <- both$theirs[name]
      expect_same(
        omitting(features ~ arm, covariates = ours), in_python(features, arm, covariates = theirs)
      )
      if (name != "weight") {
        expect_same(omitting(features ~ ours), in_python(features, theirs))
        expect_same(omitting(features ~ arm | ours), in_python(features, arm, strata = theirs))
      }
    }
  }
})

test_that("x and y may count time in different units", {
  minutes <- \(values) data.frame(stay = as.difftime(values * 60, units = "mins"))
  hours <- \(values) data.frame(stay = as.difftime(values, units = "hours"))
  found <- quick(hours(x[, 1]), minutes(y[, 1]), metric = "gower")
  expect_equal(numbers(found), numbers(quick(x[, 1], y[, 1], metric = "gower")))
  expect_equal(witness(found, minutes(1:2)), witness(found, hours(1:2)))
})

test_that("a blank label is missing in every role", {
  run <- function(data, ...) {
    quick(a ~ group | batch, data, ..., clusters = donor, covariates = ~ I(sex == "m"))
  }
  expected <- numbers(run(study[-holes, ]))
  for (name in c("group", "batch", "donor", "sex")) {
    for (as_type in c(as.character, as.factor)) {
      blank <- study
      blank[[name]] <- as_type(replace(study[[name]], holes, c("", " ", "\t\u00a0")))
      expect_error(run(blank), "row 1, .*missing")
      expect_equal(numbers(run(blank, na.action = na.omit)), expected)
      expect_equal(numbers(run(blank, nan_policy = "omit")), expected)
    }
  }
  blank$type[holes] <- ""
  expect_error(scan_tests(a ~ group, blank, by = type), "missing")
  expect_error(test(a ~ interaction(type, batch), blank), "missing")
  expect_error(compare_tests(a ~ type, blank), "missing")
  expect_error(test_sets(values ~ type, blank, list(s = 1:2)), "missing")
  expect_error(test(x, y, strata = list(rep(c("u", ""), 15), rep("u", 26))), "missing")
  expect_named(quick(a ~ ifelse(type == "", "other", type), blank)$nobs, c("B", "T", "other"),
               ignore.order = TRUE)
})

test_that("a result that was saved with a blank group keeps it", {
  result <- quick(a ~ group, study, covariates = ~sex)
  old <- result
  levels(old$state$data$labels$group)[1] <- ""
  old$state$data$covariates$sex[study$sex == "f"] <- " "
  expect_identical(old$r_squared, result$r_squared)
  expect_identical(nrow(component_scores(old)), nrow(component_scores(result)))
})

test_that("text that was meant as a gap or a number is pointed out", {
  texts <- transform(study, gap = replace(group, holes, "nan"), years = paste(20 + 1:72 %% 13))
  expect_warning(quick(a ~ gap, texts), "text 'nan' was taken for a label")
  expect_warning(test_sets(values ~ gap, texts, list(s = 1), subset = gap < "q"), "'nan'")
  expect_warning(quick(a ~ group | gap + batch, transform(texts, group = type)), "'nan:")
  expect_warning(quick(a ~ group, texts, covariates = ~years), "'years' holds numbers as text")
  expect_error(quick(a ~ group, texts, covariates = ~ I(years > 9)), "'years' holds text")
  expect_error(quick(a ~ group, texts, covariates = ~ log(years)), "'years' holds text")
  expect_no_warning(quick(a ~ group, texts, covariates = ~ factor(years)))
  expect_no_warning(quick(a ~ ordered(replace(group, holes, "None")), texts))
})

# As haven's readers make them. haven itself is not needed to hold one.
spss <- function(x, labels = NULL, ...) {
  classes <- c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", typeof(x))
  structure(x, labels = labels, ..., class = classes)
}

test_that("declared codes are missing, and groups take their value labels", {
  plain <- transform(study[c("a", "b", "age")], arm = rep(2:1, 36), age = age + 5)
  survey <- plain
  survey$a <- spss(replace(plain$a, holes[1:2], 99), na_values = 99)
  survey$age <- spss(replace(plain$age, holes[3:4], c(-9, -8)), na_range = c(-9, -7))
  survey$arm <- spss(replace(plain$arm, holes[5:6], 9), c(placebo = 1, drug = 2), na_values = 9)
  for (formula in c(. ~ arm, cbind(a, b) ~ arm, a ~ arm, exp(a) ~ arm)) {
    for (covariates in c(~age, ~ log(age))) {
      expect_error(quick(formula, survey, covariates = covariates), "missing")
      found <- omitting(formula, survey, covariates = covariates)
      expected <- quick(formula, plain[-holes, ], covariates = covariates)
      expect_equal(numbers(found), numbers(expected))
    }
  }
  expect_named(found$nobs, c("placebo", "drug"))
  expect_error(test(survey$a, plain$a), "row 1, column 1 is missing")
  expect_error(test(cbind(survey$a, survey$b) ~ plain$arm), "row 1, .* is missing")
  expect_error(witness(quick(cbind(a, b) ~ arm, plain), survey), "missing")
  gaps <- transform(plain, a = replace(a, holes[1:2], NA))
  expect_identical(
    numbers(quick(cbind(a, b) ~ plain$arm, survey, metric = "gower")),
    numbers(quick(cbind(a, b) ~ arm, gaps, metric = "gower"))
  )
  shared <- spss(rep(1:3, 24), c(other = 1, other = 2))
  expect_named(quick(values ~ shared)$nobs, c("other (1)", "other (2)", "3"))
})

test_that("a saved result holds no row that nan_policy omitted", {
  secret <- 12345.678
  holed <- transform(study, age = replace(age, holes, secret), donor = replace(donor, holes, NA))
  holed[holes, 1:5] <- secret
  table <- as.matrix(holed[1:5])
  forms <- list(table, stats::dist(replace(table, holes, 1e9)), holed[1:5])
  if (requireNamespace("Matrix", quietly = TRUE)) {
    forms <- c(forms, Matrix::Matrix(table, sparse = TRUE))
  }
  for (form in forms) {
    metric <- if (is.data.frame(form)) "gower"
    run <- function(...) {
      quick(form ~ group, holed, ..., clusters = donor, covariates = ~age, metric = metric)
    }
    found <- run(nan_policy = "omit")
    kept <- c(as.list(found$state$data$covariates), found$state$data$blocks)
    expect_lt(max(vapply(kept, \(each) max(as.matrix(each), na.rm = TRUE), 0)), 100)
    expect_equal(witness(found)$witness, witness(run(na.action = na.omit))$witness)
  }
})
