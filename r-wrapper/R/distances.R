# Tables of distances, and of mixed types.

is_precomputed <- function(metric) identical(metric, "precomputed")
is_mixed <- function(metric) identical(metric, "gower")
is_categorical <- function(column) is.factor(column) || is.character(column)

distance_advice <- paste(
  "Put the distances between all the rows on the left of a formula: as.dist(d) ~ group."
)

# A `dist` needs no option.
metric_for <- function(value, metric, name) {
  if (!inherits(value, "dist")) {
    return(metric)
  }
  if (!is.null(metric) && !is_precomputed(metric)) {
    abort(name, " is a dist object, which already holds distances. Leave metric out.")
  }
  "precomputed"
}

# The user's table as the metric needs it.
as_table <- function(x, name, metric) {
  if (is_precomputed(metric)) {
    as_distances(x, name)
  } else if (is_mixed(metric) && (is.data.frame(x) || (is.null(dim(x)) && is_categorical(x)))) {
    frame <- list2DF(plain_columns(x, "value"))
    if (is.data.frame(x)) `rownames<-`(frame, row_names(x)) else frame
  } else {
    as_sample(x, name)
  }
}

# A square matrix whose columns are in the order of its rows, so that both can be subset alike.
as_distances <- function(x, name) {
  if (inherits(x, "dist")) {
    labels <- attr(x, "Labels")
    x <- as.matrix(x)
  } else {
    x <- as.matrix(as_sample(x, name))
    if (nrow(x) != ncol(x)) {
      abort(
        'With metric = "precomputed", ', name, " must be a square matrix of distances, but it has ",
        nrow(x), " rows and ", ncol(x), " columns."
      )
    }
    order <- label_order(rownames(x), colnames(x), "its columns", name)
    automatic <- identical(colnames(x), paste0("V", seq_len(ncol(x))))
    labels <- if (is.null(rownames(x)) && !automatic) colnames(x) else rownames(x)
    x <- if (is.null(order)) x else x[, order]
  }
  dimnames(x) <- if (!is.null(labels)) list(labels, labels)
  x
}

table_rows <- function(values, rows, metric) {
  if (identical(rows, seq_len(nrow(values)))) {
    values
  } else if (is_precomputed(metric)) {
    values[rows, rows, drop = FALSE]
  } else if (is.data.frame(values) && is.null(row_names(values))) {
    list2DF(lapply(values, `[`, rows))
  } else {
    values[rows, , drop = FALSE]
  }
}

# Only here is the whole matrix in sight: `subset` drops some of its rows.
refuse_distance_matrix <- function(values, name) {
  if (nrow(values) != ncol(values) || !is.matrix(values) || !isTRUE(all(diag(values) == 0))) {
    return(invisible())
  }
  if (isTRUE(min(values) == 0 && max(values) > 0) && isSymmetric(unname(values))) {
    abort(
      "The response, ", name, ", is square and symmetric with a zero diagonal, as a matrix of ",
      'distances is. If it is one, give metric = "precomputed", or wrap it in as.dist().'
    )
  }
}

# A vector, matrix or data frame as a named list of vectors, each of its own type.
plain_columns <- function(x, name) {
  if (is.data.frame(x)) {
    return(unlist(unname(Map(plain_columns, x, names(x))), recursive = FALSE))
  }
  if (!is.atomic(x)) {
    abort(listed(name), " must hold numbers, text or factors, not a ", class(x)[1], ".")
  }
  columns <- if (is.matrix(x)) lapply(seq_len(ncol(x)), \(j) unclass(x)[, j]) else list(x)
  stats::setNames(lapply(columns, unname), column_labels(x, name))
}
