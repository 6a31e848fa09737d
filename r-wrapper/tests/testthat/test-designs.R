needs_python()

quick <- function(...) test(..., n_resamples = 99, seed = 1)
in_python <- function(...) python()$k_sample(..., n_resamples = 99L, rng = 1L)

test_that("groups, strata, clusters and covariates give Python's result, and replay", {
  used <- study[names(study) != "type"]
  found <- quick(. ~ group | batch, used, clusters = donor, covariates = ~ age + sex)
  expected <- in_python(
    study_frame(names(used)), "group",
    strata = "batch", clusters = "donor", covariates = "age + sex"
  )
  expect_equal(numbers(found), python_numbers(expected), tolerance = 1e-10)
  expect_equal(found$members$evidence, column(expected$summary_frame(), "evidence"))
  expect_equal(c(found$r_squared, found$auc), c(to_r(expected$r_squared), to_r(expected$auc)))
  expect_identical(found$nobs, c(p = 24L, q = 24L, r = 24L))
  expect_identical(as.list(glance(found)[12:13]), list(n_groups = 3L, n_clusters = 18))
  replayed <- do.call(test, c(list(. ~ group | batch, used), found$settings))
  expect_identical(replayed$members, found$members)
  expect_identical(summary(unserialize(serialize(found, NULL))), summary(found))
  scores <- component_scores(found)
  expect_identical(scores$cluster, study$donor[scores$row])
  expect_contains(names(components(found)), c("chi_squared", "mean_score_r"))
})

test_that("clusters and covariates can be written in any of R's ways", {
  run <- function(...) numbers(test(values ~ group, study, ..., truncation = 2))
  expected <- run(clusters = donor)
  expect_false(identical(run(), expected))
  name <- "donor"
  wrapped <- function(units) test(values ~ group, study, clusters = units, truncation = 2)
  for (found in list(
    run(clusters = "donor"), run(clusters = name), run(clusters = ~donor),
    run(clusters = study$donor), run(clusters = factor(donor)), run(clusters = ~ group + donor),
    numbers(wrapped(study$donor))
  )) {
    expect_identical(found, expected)
  }
  expected <- run(covariates = ~ age + sex)
  expect_equal(run(covariates = c("age", "sex")), expected)
  expect_equal(run(covariates = study[c("age", "sex")]), expected)
  expect_equal(run(covariates = cbind(age, sex == "m")), expected)
  crossed <- python()$k_sample(study_frame(c(letters[1:5], "group", "age", "sex")), "group",
                               covariates = "age * sex", truncation = 2L)
  expect_equal(run(covariates = ~ age * sex), python_numbers(crossed))
  expect_error(run(clusters = donr), "In clusters: .*donr", class = "tmmd_error")
  expect_error(run(clusters = "donr"), "no such column")
  expect_error(run(clusters = study$donr), "does not exist")
  expect_error(run(covariates = a ~ age), "no left side")
  expect_error(run(covariates = ~group), "determine the group")
})

test_that("subset and na.action act on every label", {
  run <- function(data, ...) {
    test(cbind(a, b) ~ group, data, ..., clusters = donor, covariates = ~age, truncation = 2)
  }
  holed <- study
  holed$donor[5] <- NA
  holed$age[9] <- NA
  expect_error(run(holed, subset = -1), "In the data, row 5, the label in clusters")
  expect_error(run(holed, subset = -5), "In the data, row 9, a covariate")
  found <- run(holed, subset = group != "p", na.action = na.omit)
  expect_identical(numbers(found), numbers(run(subset(study[-c(5, 9), ], group != "p"))))
  expect_identical(as.vector(found$na.action), c(5L, 9L))
})

test_that("two samples take clusters and covariates in pairs", {
  clusters <- list(rep(1:10, 3), rep(11:23, 2))
  covariates <- list(sin(1:30), cos(1:26))
  found <- quick(x, y, clusters = clusters, covariates = covariates)
  expected <- python()$two_sample(
    x, y,
    clusters = clusters, covariates = covariates, n_resamples = 99L, rng = 1L
  )
  expect_identical(numbers(found), python_numbers(expected))
  expect_identical(numbers(do.call(test, c(list(x, y), found$settings))), numbers(found))
  expect_error(test(x, y, clusters = 1:56), "list(cx, cy)", fixed = TRUE)
  expect_error(test(x, y, covariates = list(1:30, 1:3)), "y has 26 rows")
})

test_that("pairwise gives Python's table", {
  found <- quick(values ~ group, study)
  expected <- in_python(values, study$group)
  columns <- c("group", "reference", "pvalue", "pvalue_adjusted", "effect_size")
  pairs <- pairwise(found)
  expect_same_table(pairs, expected$pairwise(), columns)
  expect_same_table(pairwise(found, "q", "BH"), expected$pairwise("q", "fdr_bh"), columns)
  expect_writable(pairs)
  expect_identical(tidy(pairs)$estimate, pairs$effect_size)
  expect_identical(glance(pairs)$n_significant, sum(pairs$adj.p.value <= 0.05))
  expect_error(pairwise(found, "s"), "'p', 'q'")
})

test_that("scan_tests gives Python's table", {
  used <- c(letters[1:5], "group", "type", "donor")
  sets <- list(one = c("a", "b"), two = c("c", "d", "e"))
  found <- scan_tests(
    . ~ group, study[used],
    by = type, sets = sets, control = "p", clusters = donor, truncation = 2, seed = 1
  )
  expected <- python()$scan(
    study_frame(used), "group",
    by = "type", sets = sets, control = "p", clusters = "donor", truncation = 2L, rng = 1L
  )
  expect_same_table(found, expected, c("by", "group", "set", "pvalue", "pvalue_adjusted"))
  expect_writable(found)
  expect_identical(glance(found)$n_tests, 8L)
  study$size <- rep(c(1e5, 2), c(70, 2))
  small <- scan_tests(values ~ group, study, by = size, truncation = 2)
  expect_identical(small$by, c(1e5, 2))
  expect_match(small$note[2], "Not tested")
})
