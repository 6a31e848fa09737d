needs_python()

saved <- readRDS(test_path("specimens", "release-0.1.0.rds"))

# Only what was pinned is compared, so columns may be added. One resample more or less moves a
# p-value by far more than the tolerance.
expect_pinned <- function(found, pinned) {
  for (part in names(found)) {
    testthat::expect_equal(
      found[[part]][names(pinned[[part]])], pinned[[part]],
      tolerance = 1e-7, label = part
    )
  }
}

for (name in names(saved$results)) {
  case <- release_cases()[[name]]
  pinned <- saved$numbers[[name]]

  test_that(paste("a result saved by release 0.1.0 keeps its numbers:", name), {
    found <- release_numbers(saved$results[[name]], case)
    expect_named(found, names(pinned))
    expect_pinned(found, pinned)
    expect_output(print(summary(saved$results[[name]])))
    old <- saved$results[[name]]
    new <- release_test(case)
    expect_equal(glance(old), glance(new))
    expect_equal(c(old$r_squared, old[["auc"]]), c(new$r_squared, new$auc))
    expect_equal(tidy(witness(old)), tidy(witness(new)))
    expect_equal(feature_tests(old), feature_tests(new))
    expect_equal(pairwise(old)$p.value, old$p.value)
  })

  test_that(paste("a new test gives the numbers of release 0.1.0:", name), {
    expect_pinned(release_numbers(release_test(case), case), pinned)
  })
}

test_that("a perturbation saved by release 0.1.0 keeps its numbers", {
  expect_pinned(release_check(saved$perturbation), saved$numbers$auto)
})

test_that("new rows are scored in the units of time of a result that 0.2 saved", {
  saved <- readRDS(test_path("specimens", "times-0.2.0.rds"))
  new <- timed_rows(c(3.5, 28.5))
  expect_equal(witness(saved$result, new)$witness, saved$witness)
  units(new$wait) <- "mins"
  expect_equal(witness(saved$result, new)$witness, saved$witness)
})
