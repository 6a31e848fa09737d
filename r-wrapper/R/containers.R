# Bioconductor's containers, read from their slots so that their packages are not dependencies.

# A container's `assays` (genes in rows, the default first), the names of its `genes` and
# `samples`, and the `labels` in its sample table. NULL for any other object.
read_container <- function(x) {
  if (!is.object(x) || is.data.frame(x)) {
    return(NULL)
  }
  if (has_slots(x, "assays", "colData")) {
    summarized_experiment(x)
  } else if (has_slots(x, "assayData", "phenoData")) {
    new_container(as.list(x@assayData), "exprs", x@phenoData@data)
  } else if (is.list(x) && any(class(x) %in% c("EList", "EListRaw"))) {
    new_container(unclass(x)["E"], "E", x$targets)
  } else if (is.list(x) && "DGEList" %in% class(x)) {
    c(new_container(unclass(x)["counts"], "counts", x$samples), unnormalised = TRUE)
  }
}

has_slots <- function(x, ...) isS4(x) && all(c(...) %in% names(attributes(x)))

new_container <- function(assays, preferred, labels) {
  if (length(assays) == 0) {
    abort("The container holds no assay.")
  }
  assays <- assays[order(!seq_along(assays) %in% match(preferred, names(assays)))]
  list(
    assays = assays, labels = as.list(labels),
    genes = rownames(assays[[1]]), samples = colnames(assays[[1]])
  )
}

summarized_experiment <- function(x) {
  # Objects saved by older versions keep their assays in a reference class.
  assays <- if (has_slots(x@assays, "data")) x@assays@data else x@assays$data
  container <- new_container(assays@listData, "logcounts", x@colData@listData)
  # The container's names outrank any that an assay has kept.
  container$samples <- x@colData@rownames
  container$genes <- gene_names(x)
  container
}

gene_names <- function(x) {
  for (slot in c("rowRanges", "partitioning", "ranges")) {
    if (has_slots(x, slot)) {
      x <- attr(x, slot)
    }
  }
  x@NAMES
}

# One assay, with samples in rows.
assay_as_sample <- function(container, name, assay = 1) {
  if (isTRUE(container[["unnormalised"]])) {
    warn(paste0(
      name, " holds raw counts, so a difference in library size counts as a difference between ",
      "the groups. To remove it, test the result of limma::voom()."
    ))
  }
  values <- container$assays[[assay]]
  sparse <- isS4(values) && methods::is(values, "sparseMatrix")
  values <- as_sample(if (sparse) Matrix::t(values) else t(as.matrix(values)), name)
  dimnames(values) <- list(container[["samples"]], container[["genes"]])
  values
}

# Where there was a choice, a result says which assay it tested.
assay_note <- function(container) {
  assay <- names(container$assays)[1]
  if (length(container$assays) > 1 && !is.null(assay)) paste0(" [", assay, "]")
}

require_same_assay <- function(x, y) {
  assays <- c(names(read_container(x)$assays)[1], names(read_container(y)$assays)[1])
  if (length(assays) == 2 && assays[1] != assays[2] && "logcounts" %in% assays) {
    abort(
      "The assay of x would be ", listed(assays[1]), ", but that of y ", listed(assays[2]),
      ". Give both the same assay, or pass t(assay(x, name)) and t(assay(y, name))."
    )
  }
}
