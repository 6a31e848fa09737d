needs_python()

# Stand-ins with the slots of Bioconductor's classes.
stand_in <- function(class, ...) asS4(structure(list(), ..., class = class))
simple_list <- function(...) stand_in("SimpleList", listData = list(...))
sample_table <- \(meta) stand_in("DFrame", listData = as.list(meta), rownames = rownames(meta))
experiment <- function(values, meta, assays = simple_list(unname(values))) {
  stand_in(
    "SummarizedExperiment",
    assays = stand_in("SimpleAssays", data = assays), colData = sample_table(meta),
    NAMES = rownames(values)
  )
}
containers <- list(
  experiment,
  function(values, meta) {
    ranges <- stand_in("GRanges", ranges = stand_in("IRanges", NAMES = rownames(values)))
    assays <- simple_list(counts = exp(values), logcounts = values)
    structure(experiment(values, meta, assays), rowRanges = ranges, NAMES = NULL)
  },
  function(values, meta) {
    assays <- list2env(list(a = exp(values), exprs = values, z = exp(values)))
    stand_in("ExpressionSet", assayData = assays, phenoData = stand_in("Annotated", data = meta))
  },
  \(values, meta) structure(list(E = values, targets = `rownames<-`(meta, NULL)), class = "EList")
)
meta <- data.frame(pooled[6:7], row.names = paste0("s", 1:56))
genes <- `colnames<-`(t(rbind(x, y)), rownames(meta))
found <- function(...) numbers(test(..., truncation = 2, seed = 1))

test_that("a container is x and y, a response or the data, with genes in rows", {
  expected <- found(x, y)
  stratified <- found(. ~ group | batch, pooled)
  for (make in containers) {
    whole <- make(genes, meta)
    first <- make(genes[, 1:30], meta[1:30, ])
    expect_identical(found(first, make(genes[5:1, 31:56], meta[31:56, ])), expected)
    expect_identical(found(whole ~ group | batch), stratified)
    expect_identical(found(. ~ group | batch, whole), stratified)
    expect_identical(found(whole ~ arm, data.frame(meta, arm = meta$group)[56:1, ]), expected)
    expect_identical(nobs(test(. ~ group, whole, subset = batch == 1)), 28L)
  }
  sets <- list(one = c("a", "b"))
  expect_identical(
    test_sets(. ~ group, whole, sets, seed = 1)$p.value, test_sets(x, y, sets, seed = 1)$p.value
  )
  meta$donor <- rep(1:14, 4)
  meta$age <- sin(1:56)
  expect_identical(
    found(. ~ group, experiment(genes, meta), clusters = donor, covariates = ~age),
    found(t(genes) ~ group, meta, clusters = donor, covariates = sample_table(meta[56:1, ]["age"]))
  )
  expect_identical(found(t(genes) ~ group, sample_table(meta[56:1, ])), expected)
})

test_that("the assay can be chosen, and is named", {
  cells <- containers[[2]](genes, meta)
  expect_identical(found(counts ~ group, cells), found(exp(x), exp(y)))
  expect_match(test(cells ~ group)$data.name, "cells [logcounts] by group", fixed = TRUE)
  expect_error(test(cells, experiment(genes, meta, simple_list(counts = genes))), "same assay")
  counts <- structure(list(counts = genes, samples = meta), class = "DGEList")
  expect_warning(test(counts ~ group), "library size")
})

test_that("a sparse assay stays sparse", {
  skip_if_not_installed("Matrix")
  result <- test(experiment(Matrix::Matrix(genes, sparse = TRUE), meta) ~ group, truncation = 2)
  expect_s4_class(result$state$data$blocks[[1]], "dgCMatrix")
  expect_equal(numbers(result), found(x, y))
})
