needs_python()

quick <- function(...) test(..., n_resamples = 99, seed = 1)
in_python <- function(...) python()$k_sample(..., n_resamples = 99L, rng = 1L)

test_that("r_squared is adonis2's on dune and mite, by name or from a dist", {
  skip_if_not_installed("vegan")
  utils::data(dune, dune.env, mite, mite.env, package = "vegan", envir = environment())
  for (case in list(list(dune, dune.env$Management), list(mite, mite.env$Shrub))) {
    counts <- case[[1]]
    group <- case[[2]]
    d <- vegan::vegdist(counts)
    expected <- vegan::adonis2(d ~ group, permutations = 0)$R2[1]
    named <- quick(counts ~ group, metric = "braycurtis")
    given <- quick(d ~ group)
    expect_equal(named$r_squared, expected, tolerance = 1e-9)
    expect_equal(given[["r_squared"]], expected, tolerance = 1e-9)
    expect_equal(numbers(named), numbers(given))
    plain <- vegan::adonis2(stats::dist(counts) ~ group, permutations = 0)$R2[1]
    expect_equal(test(counts ~ group, truncation = 1)$r_squared, plain, tolerance = 1e-9)
  }
})

test_that("a dist gives Python's result, and is subset on both sides", {
  city <- stats::dist(values, "manhattan")
  found <- quick(city ~ group, study, clusters = donor)
  expected <- in_python(c(city), study$group, clusters = study$donor, metric = "precomputed")
  expect_identical(numbers(found), python_numbers(expected))
  expect_same_table(pairwise(found), expected$pairwise(), "pvalue")
  replayed <- do.call(test, c(list(city ~ group, study), found$settings))
  expect_identical(numbers(replayed), numbers(found))
  expect_equal(
    numbers(quick(as.matrix(city) ~ group, study, subset = type == "B", metric = "precomputed")),
    numbers(quick(values ~ group, study, subset = type == "B", metric = "cityblock"))
  )
  expect_equal(
    scan_tests(city ~ group, study, by = type, n_resamples = 99, seed = 1)$p.value,
    scan_tests(values ~ group, study, by = type, metric = "cityblock", n_resamples = 99,
               seed = 1)$p.value
  )
  expect_error(feature_tests(found), "distances")
  expect_error(test(values ~ group, study, metric = "precomputed"), "72 rows and 5 columns")
  expect_error(test(cor(t(values)) ~ group, study, metric = "precomputed"), "similarities")
})

test_that("an R function is a metric, in a saved result too", {
  found <- quick(x, y, metric = \(a, b) sum(abs(a - b)))
  expected <- quick(x, y, metric = "cityblock")
  expect_equal(numbers(found), numbers(expected))
  expect_equal(unserialize(serialize(found, NULL))$r_squared, expected$r_squared)
  expect_error(test(x, y, metric = \(a, b) stop("no")), "metric function failed: no")
  expect_error(test(x, y, metric = \(a, b) a - b), "one number")
})

test_that("Gower's distance takes factors, ordered factors, logicals and gaps", {
  table <- data.frame(
    a = replace(study$a, 3, NA), sex = factor(replace(study$sex, 4, NA)),
    grade = cut(study$b, 3, c("low", "mid", "high"), ordered_result = TRUE),
    tall = replace(study$c > 0, 5, NA), type = study$type
  )
  pandas <- reticulate::import("pandas", convert = FALSE)
  cells <- \(column) lapply(as.vector(column), \(cell) if (!is.na(cell)) cell)
  frame <- pandas$DataFrame(lapply(table, cells))$astype(list(
    grade = pandas$CategoricalDtype(levels(table$grade), TRUE), tall = "boolean"
  ))
  expected <- in_python(frame, study$group, metric = "gower")
  found <- quick(. ~ group, cbind(table, study["group"]), metric = "gower")
  expect_identical(numbers(found), python_numbers(expected))
  expect_identical(nobs(found), 72L)
  expect_setequal(feature_contributions(found)$feature, names(table))
  group <- study$group
  bound <- quick(cbind(a, sex, grade, tall, type) ~ group, table, metric = "gower")
  expect_identical(numbers(bound), numbers(found))
  expect_identical(
    numbers(quick(table[group == "p", ], table[group == "q", 5:1], metric = "gower")),
    numbers(quick(table ~ group, subset = group != "r", metric = "gower"))
  )
  expect_identical(nrow(witness(found, new = table[2:5, ])), 4L)
  expect_error(test(table ~ group, truncation = 1), 'metric = "gower"')
})
