needs_python()

ids <- paste0("s", 1:56)
expr <- `rownames<-`(rbind(x, y), ids)
meta <- data.frame(pooled[6:7], id = ids, row.names = ids)
mixed <- withr::with_seed(3, sample(56))
shuffled <- meta[mixed, ]
named <- function(values) stats::setNames(values, ids)[mixed]
found <- function(...) numbers(test(..., truncation = 2, seed = 1))
plain <- found(x, y)
stratified <- found(. ~ group | batch, pooled)

test_that("labels follow the row names of their table, however they are written", {
  expect_identical(found(expr ~ group | batch, shuffled), stratified)
  expect_identical(found(expr ~ factor(group) | shuffled[, "batch"], shuffled), stratified)
  expect_identical(found(as.data.frame(expr) ~ shuffled$group | shuffled[["batch"]]), stratified)
  expect_identical(found(expr ~ c(p = 1, q = 2)[group], shuffled), plain)
  expect_identical(found(expr ~ with(shuffled, group)), plain)
  expect_identical(found(expr[1:40, ] ~ group, shuffled), found(x, y[1:10, ]))
  keep <- shuffled$batch == 1
  odd <- expr[meta$batch == 1, ]
  expect_identical(found(odd ~ shuffled$group[keep]), found(odd ~ group, meta))
  sets <- list(one = c("a", "b"))
  expect_identical(
    test_sets(expr ~ group, shuffled, sets, seed = 1)$p.value,
    test_sets(x, y, sets, seed = 1)$p.value
  )
  expect_identical(
    compare_tests(expr ~ group, shuffled, tests = "MMD", seed = 1)$statistic,
    compare_tests(x, y, tests = "MMD", seed = 1)$statistic
  )
})

test_that("labels that the user has put in order are left in it", {
  expect_identical(found(expr ~ group[match(ids, id)], shuffled), plain)
  expect_identical(found(expr ~ shuffled[ids, "group"]), plain)
  expect_identical(found(expr ~ shuffled$group[order(mixed)]), plain)
  expect_equal(found(expr[id, ] ~ group, shuffled), plain)
})

test_that("named vectors of groups, strata and subset are matched", {
  expect_identical(found(expr ~ named(meta$group) | named(meta$batch)), stratified)
  batch <- named(meta$batch)
  in_x <- names(batch) %in% ids[1:30]
  result <- test(
    expr[1:30, ], expr[31:56, ],
    strata = list(batch[in_x], batch), truncation = 2, seed = 1
  )
  expect_identical(numbers(result), stratified)
  expect_identical(component_scores(result)$stratum, as.character(meta$batch))
  reversed <- rev(split(meta$batch, meta$group))
  expect_identical(found(expr ~ group, meta, strata = reversed), stratified)
  expected <- found(expr ~ group, meta, subset = seq(1, 56, 2))
  first <- batch == 1
  expect_identical(found(expr ~ group, meta, subset = first), expected)
  expect_equal(found(expr ~ group, meta, subset = which(first)), expected)
  expect_identical(found(expr ~ group, shuffled, subset = batch == 1), expected)
  expect_equal(found(expr ~ group, shuffled, subset = which(batch == 1)), expected)
})

test_that("names that almost match are an error that shows the strays", {
  rownames(shuffled)[rownames(shuffled) == "s7"] <- "S_7x"
  expect_error(test(expr ~ group, shuffled), "'s7'.*'S_7x'|'S_7x'.*'s7'", class = "tmmd_error")
  expect_error(test(expr ~ group, meta[-7, ]), "'s7'")
  expect_error(test(t(expr) ~ group, meta), "transpose")
  batch <- stats::setNames(shuffled$batch, rownames(shuffled))
  expect_error(test(expr[1:30, ], expr[31:56, ], strata = list(batch, batch)), "'s7'")
})

test_that("row numbers are not names, but numeric identifiers are", {
  expect_no_warning(expect_identical(found(expr ~ group, pooled), plain))
  sorted <- data.frame(shuffled, row.names = NULL)[order(mixed), ]
  for (response in list(expr, as.data.frame(rbind(x, y)))) {
    expect_no_warning(expect_identical(found(response ~ group, sorted), plain))
  }
  rownames(expr) <- rownames(meta) <- 1000L + 1:56
  expect_identical(found(expr ~ group, meta[mixed, ]), plain)
  rownames(expr) <- make.names(rownames(expr))
  expect_identical(found(expr ~ group, meta[mixed, ]), plain)
  rownames(expr) <- 1:56
  expect_warning(test(expr ~ group, pooled[mixed, ]), "matched by position")
})

test_that("identifiers in a column, in another order, bring a warning", {
  expect_warning(test(expr ~ group, data.frame(shuffled, row.names = NULL)), "Column 'id'")
  expect_no_warning(test(expr ~ group, data.frame(meta, row.names = NULL)))
})

test_that("a saved result keeps the strata that it was run with", {
  result <- readRDS(test_path("specimens", "release-0.1.0.rds"))$results$strata
  expected <- components(result)
  rownames(result$state$data$x) <- ids[1:22]
  names(result$state$data$strata[[1]]) <- ids[22:1]
  expect_identical(components(result), expected)
})

test_that("clusters, covariates and distances follow the same rule", {
  meta$donor <- rep(1:14, 4)
  meta$age <- sin(1:56)
  shuffled <- meta[mixed, ]
  adjusted <- \(data) found(expr ~ group, data, clusters = donor, covariates = ~ poly(age, 2))
  expected <- adjusted(meta)
  expect_equal(adjusted(shuffled), expected)
  powers <- data.frame(unclass(poly(shuffled$age, 2))[, 1:2], row.names = rownames(shuffled))
  donors <- named(meta$donor)
  expect_equal(found(expr ~ group, meta, clusters = donors, covariates = powers), expected)
  expect_equal(
    found(expr[1:30, ], expr[31:56, ], clusters = list(donors, donors),
          covariates = list(powers, powers[2:1])),
    expected
  )
  d <- stats::dist(expr)
  expect_identical(found(d ~ group, shuffled), found(d ~ meta$group))
  expect_identical(
    found(as.matrix(d)[, mixed] ~ group, shuffled, metric = "precomputed"), found(d ~ meta$group)
  )
  expect_error(test(d ~ group, meta[-7, ]), "'s7'")
})
