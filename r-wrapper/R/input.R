# Users' samples as matrices of doubles, dense or sparse. Only doubles keep their NA in Python.
as_sample <- function(x, name) {
  if (is.data.frame(x)) {
    return(frame_as_matrix(x, name))
  }
  container <- read_container(x)
  if (!is.null(container)) {
    return(assay_as_sample(container, name))
  }
  refuse_dist(x, name)
  if (isS4(x) && methods::is(x, "sparseMatrix")) {
    for (kind in c("dMatrix", "generalMatrix", "CsparseMatrix")) {
      x <- methods::as(x, kind)
    }
    return(x)
  }
  if (isS4(x) && methods::is(x, "Matrix")) {
    x <- as.matrix(x)
  }
  if (!holds_numbers(x)) {
    abort(
      name, " must be a numeric matrix, data frame or vector with observations in rows, not ",
      if (is.array(x)) paste("a", typeof(x), "matrix") else paste("of class", listed(class(x)[1])),
      "."
    )
  }
  as_double_matrix(x)
}

refuse_dist <- function(x, name) {
  if (inherits(x, "dist")) {
    abort(name, " is a dist object, which holds distances. ", distance_advice)
  }
}

distance_advice <- paste(
  "The test needs the observations themselves, in rows: give the table from which the distances",
  "were computed, or coordinates from cmdscale()."
)

holds_numbers <- function(x) is.numeric(x) || is.logical(x)

as_double_matrix <- function(x) {
  if (!is.matrix(x)) {
    rows <- if (is.array(x)) dimnames(x)[[1]] else names(x)
    width <- prod(dim(x)[-1])
    matrix(as.double(x), NROW(x), width, dimnames = list(rows, NULL))
  } else if (is.object(x) || !is.double(x)) {
    array(as.double(x), dim(x), dimnames(x))
  } else {
    x
  }
}

frame_as_matrix <- function(x, name) {
  rows <- row_names(x)
  n_rows <- nrow(x)
  columns <- unclass(x)
  # as.matrix() takes longer than the test when there are thousands of columns.
  if (!any_has_class(columns)) {
    values <- unlist(columns, recursive = FALSE, use.names = FALSE)
    if (holds_numbers(values) && length(values) == as.double(n_rows) * length(columns)) {
      values <- as.double(values)
      dim(values) <- c(n_rows, length(columns))
      dimnames(values) <- list(rows, names(columns))
      return(values)
    }
  }
  refuse_labels(columns, name)
  labels <- unlist(Map(column_labels, columns, names(columns)), use.names = FALSE)
  values <- as.double(unlist(lapply(columns, as.double), use.names = FALSE))
  matrix(values, n_rows, length(labels), dimnames = list(rows, labels))
}

# Compiled, this loop is several times as fast as vapply().
any_has_class <- function(columns) {
  for (column in columns) {
    if (is.object(column)) {
      return(TRUE)
    }
  }
  FALSE
}

refuse_labels <- function(columns, name) {
  refused <- names(columns)[!vapply(columns, holds_numbers, NA)]
  if (length(refused) > 0) {
    abort(
      "In ", name, ngettext(length(refused), ", column ", ", columns "), listed(refused),
      ngettext(length(refused), " is", " are"), " not numeric. Drop labels and identifiers, and ",
      "encode categories as numbers (one 0/1 column for each) if they belong in the test."
    )
  }
}

# A column of a data frame may itself be a matrix.
column_labels <- function(column, name) {
  if (NCOL(column) == 1) {
    return(name)
  }
  inner <- colnames(column)
  paste(name, if (is.null(inner)) seq_len(ncol(column)) else inner, sep = ".")
}

# Two samples, and all that is needed to pool them again when a result's method is called.
# For a formula, `positions` are each group's rows in the user's data.
two_samples <- function(x, y, groups, strata = NULL, nan_policy = "raise", positions = NULL) {
  samples <- list(as_sample(x, "x"), as_sample(y, "y"))
  list(
    x = samples[[1]],
    y = samples[[2]],
    groups = if (groups[1] == groups[2]) c("x", "y") else groups,
    strata = pair_of_labels(strata, samples, groups, "strata"),
    nan_policy = nan_policy,
    positions = positions
  )
}

# How the caller wrote an argument. do.call() passes the data themselves, which are not a name.
written_as <- function(expression, otherwise) {
  if (!is.language(expression)) {
    return(otherwise)
  }
  deparse(expression, width.cutoff = 500, nlines = 1)
}

# The default methods' x and y, in the form that read_formula() gives.
read_pair <- function(x, y, x_expression, y_expression, strata, nan_policy) {
  if (missing(y)) {
    abort("Give two samples, x and y, or a formula such as expr ~ group.")
  }
  if (inherits(y, "formula")) {
    abort("The formula comes first. After a pipe, write data = _ (or data = . after %>%).")
  }
  if (is.factor(y) || (is.character(y) && is.null(dim(y)))) {
    abort(
      "y holds labels, but must be the second sample. To compare the groups of one table, ",
      "write a formula: x ~ group."
    )
  }
  require_same_assay(x, y)
  y <- with_axes_of(x, y)
  written <- c(written_as(x_expression, "x"), written_as(y_expression, "y"))
  groups <- if (all(nchar(written) <= 24)) written else c("x", "y")
  list(
    data = two_samples(x, y, groups, strata, nan_policy),
    name = paste0(paste(written, collapse = " and "), assay_note(read_container(x)))
  )
}

# Arrays are flattened, so each cell of y must be in the same place as that of x.
with_axes_of <- function(x, y) {
  if (min(length(dim(x)), length(dim(y))) <= 2) {
    return(y)
  }
  axes <- reordering(names(dimnames(x))[-1], names(dimnames(y))[-1])
  if (!is.null(axes)) {
    y <- aperm(y, c(1, axes + 1))
  }
  if (!identical(unname(dim(x)[-1]), unname(dim(y)[-1]))) {
    abort(
      "Each observation of x is ", paste(dim(x)[-1], collapse = " x "), ", and each of y ",
      paste(dim(y)[-1], collapse = " x "), ". They must agree, with observations along the ",
      "first dimension. aperm() reorders dimensions."
    )
  }
  cells <- lapply(seq_along(dim(y))[-1], function(axis) {
    order <- label_order(dimnames(x)[[axis]], dimnames(y)[[axis]], paste("dimension", axis), "x")
    if (is.null(order)) TRUE else order
  })
  do.call(`[`, c(list(y, TRUE), cells, drop = FALSE))
}

reordering <- function(wanted, given) {
  order <- match(wanted, given)
  if (length(order) > 0 && identical(sort(order), seq_along(given))) order
}
