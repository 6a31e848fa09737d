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
  as_double_matrix(as_values(x))
}

refuse_dist <- function(x, name) {
  if (inherits(x, "dist")) {
    abort(name, " is a dist object, which holds distances. ", distance_advice)
  }
}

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
  columns <- lapply(columns, as_values)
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
      ngettext(length(refused), " is", " are"), " not numeric. Drop labels and identifiers. ",
      'The default test takes factors, text and dates as they are, and so does metric = "gower". ',
      "If numbers were read as text, convert them."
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
