needs_python()

quick <- function(...) test(..., truncation = "full", n_resamples = 19, seed = 1)
ids <- paste0("0", 101:172)
named <- `rownames<-`(values, ids)
distances <- stats::dist(named)
mixed <- withr::with_seed(1, sample(72))
sheet <- `rownames<-`(study[c("group", "batch", "age")], 101:172)[mixed, ]
expected <- numbers(quick(stats::dist(values) ~ group, study))

test_that("identifiers that lost their zeros are matched", {
  expect_identical(numbers(quick(distances ~ group, sheet)), expected)
  expect_identical(numbers(quick(distances ~ sheet$group)), expected)
  expect_identical(
    numbers(quick(distances ~ sheet$group, strata = sheet$batch)),
    numbers(quick(stats::dist(values) ~ group | batch, study))
  )
  longer <- rbind(sheet, `999` = sheet[1, ])
  expect_identical(numbers(quick(distances ~ group, longer)), expected)
  headers <- `colnames<-`(as.matrix(distances), paste0("X", ids))[, mixed]
  rownames(headers) <- 101:172
  expect_identical(numbers(quick(headers ~ group, sheet, metric = "precomputed")), expected)
})

test_that("identifiers that were left in a column are warned of", {
  for (id in list(ids, 101:172)) {
    left <- `rownames<-`(cbind(id, study)[mixed, ], NULL)
    expect_warning(quick(distances ~ group, left), "Column 'id' of data")
    expect_warning(quick(distances ~ factor(left$group)), "Column 'id' of left")
    expect_no_warning(quick(distances ~ group, cbind(id, study)))
  }
})

test_that("samples that the sheet lacks are omitted on request, and counted", {
  kept <- sort(mixed[-(1:3)])
  shorter <- sheet[-(1:3), ]
  expect_error(quick(distances ~ group, shorter), '3 names missing.*nan_policy = "omit"')
  expected <- quick(stats::dist(values[kept, ]) ~ group | batch, study[kept, ], covariates = ~age)
  for (option in list(list(nan_policy = "omit"), list(na.action = na.omit))) {
    found <- do.call(quick, c(list(distances ~ group | batch, shorter, covariates = ~age), option))
    expect_equal(numbers(found), numbers(expected))
    expect_output(print(found), "3 incomplete rows\\s+omitted")
  }
  batch <- stats::setNames(study$batch, ids)[-1]
  strata <- list(batch[1:35], batch)
  pair <- quick(named[1:36, ], named[37:72, ], strata = strata, nan_policy = "omit")
  expect_equal(sum(pair$n_omitted), 1)
})

test_that("one triangle is enough", {
  square <- unname(as.matrix(distances))
  lower <- replace(square, upper.tri(square, diag = TRUE), NA)
  from_mothur <- `dimnames<-`(lower, list(ids, paste0("V", 2:73)))
  for (triangle in list(lower, t(lower), lower[, -72], from_mothur)) {
    expect_no_warning(found <- quick(triangle ~ group, study, metric = "precomputed"))
    expect_identical(numbers(found), expected)
  }
  expect_no_error(quick(lower ~ group, study, subset = mixed[1:50], metric = "precomputed"))
  zeros <- replace(lower, is.na(lower), 0)
  expect_error(quick(zeros ~ group, study, metric = "precomputed"), "to its transpose")
})

test_that("bookkeeping, and metrics that vegan defines otherwise, are warned of", {
  counts <- round(abs(values) * 2)
  counts[, 1] <- counts[, 1] + 1
  for (metric in c("jaccard", "canberra")) {
    expect_warning(found <- quick(counts ~ group, study, metric = metric), "vegdist")
    expect_output(print(summary(found)), "vegan")
    expect_warning(quick(counts[1:36, ], counts[37:72, ], metric = metric), "vegdist")
  }
  expect_no_warning(quick(I(counts > 0) ~ group, study, metric = "jaccard"))
  shared <- cbind(counts, numOtus = 5)
  expect_warning(quick(shared ~ group, study, metric = "bray"), "'numOtus' has the same value")
})

test_that("a QIIME 2 sheet that was read as factors is warned of", {
  types <- data.frame(group = "categorical", age = "numeric", row.names = "#q2:types")
  read <- rbind(types, data.frame(group = study$group, age = 20 + 1:72 %% 13, row.names = ids))
  read[] <- lapply(read, factor)
  expect_warning(quick(distances ~ group, read, covariates = ~age), "'age' holds numbers as text")
})

test_that("an empty column is named when it leaves no row", {
  trailing <- cbind(study[c("a", "group")], X = NA)
  expect_error(quick(. ~ group, trailing, na.action = na.omit), "no value in 'X'")
  expect_error(quick(. ~ group, trailing, nan_policy = "omit"), "'X' has no value")
})

test_that("dates are not compared with a spreadsheet's serial numbers", {
  x <- data.frame(a = study$a, day = as.Date("2020-01-01") + 1:72)
  y <- transform(x, day = 43831 + 1:72)
  expect_error(quick(x, y, metric = "gower"), "'day' holds dates in one sample")
  expect_error(quick(x$a, -y$a, covariates = list(x["day"], y["day"])), "'day' holds dates")
})
