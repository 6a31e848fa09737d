needs_python()

sets_of <- function(...) test_sets(..., seed = 1)
renamed <- function(values, names) `colnames<-`(values, names)

test_that("names, positions and masks give one table on Khan", {
  khan <- load_study("khan")
  samples <- lapply(c("EWS", "RMS"), \(group) khan$expr[khan$group == group, ])
  run <- function(set) sets_of(samples[[1]], samples[[2]], list(s = set), n_resamples = 99)
  mask <- setNames(seq_len(ncol(khan$expr)) %in% c(1, 7, 2308), colnames(khan$expr))
  expected <- run(names(mask)[mask])
  for (set in list(which(mask), c(1, 7, 2308), unname(mask), mask, rev(mask))) {
    expect_identical(expect_no_warning(run(set)), expected)
  }
  expect_error(run(0:2), "from 1 to 2,308")
})

test_that("numbers that could be names or positions warn, unless match_by says which", {
  run <- function(...) sets_of(renamed(x, 5:1), renamed(y, 5:1), list(s = 1:2), ...)
  expect_warning(run(), 'match_by = "position"', fixed = TRUE)
  expect_setequal(run(match_by = "position")$leading_features[[1]], c("5", "4"))
  expect_setequal(run(match_by = "name")$leading_features[[1]], c("1", "2"))
})

test_that("spellings, repeated columns and repeated set names run", {
  expected <- sets_of(x, y, list(s = "a", `s (2)` = "b"))
  expect_warning(found <- sets_of(x, y, list(s = "a", s = "b")), "numbered")
  expect_identical(found, expected)
  expect_warning(found <- sets_of(x, y, list(s = "A", `s (2)` = "b")), "'A' was taken for 'a'")
  expect_identical(found, expected)
  twice <- c("a", "b", "c", "MARCH1", "MARCH1")
  sets <- list(s = "a", `s (2)` = "b")
  expect_identical(sets_of(renamed(x, twice), renamed(y, twice), sets), expected)
  values <- renamed(rbind(x, y), twice)
  expect_identical(sets_of(values ~ pooled$group, sets = sets), expected)
})

test_that("sizes filter the sets, with notes in R's terms", {
  found <- sets_of(. ~ group, pooled[1:6], list(one = "a", two = c("a", "b")), min_size = 2)
  expect_identical(found$direction, c("up", NA))
  expect_identical(found$adj.p.value, found$p.value)
  expect_match(found$note[2], "below min_size = 2", fixed = TRUE)
})

test_that("write.csv writes the table and its parts, and the lists stay lists", {
  found <- sets_of(x, y, list(one = c("a", "b", "1,2-diol", 'the "x"'), two = c("c", "d")))
  found <- found[order(found$set), ]
  expect_identical(found$missing_features[1:2], list(c("1,2-diol", 'the "x"'), character()))
  expect_output(print(found), "1,2-diol")
  file <- withr::local_tempfile()
  for (part in list(found, head(found), subset(found, n_features > 0, -note))) {
    utils::write.csv(part, file, row.names = FALSE)
    read <- utils::read.csv(file)
    expect_identical(read$missing_features, c('1,2-diol/the "x"', ""))
    expect_equal(read$p.value, found$p.value)
  }
})
