# Tables of distances, and of mixed types.

is_precomputed <- function(metric) identical(metric, "precomputed")
is_mixed <- function(metric) identical(metric, "gower")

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
  } else if (is_mixed(metric) && (is.data.frame(x) || is_mixed_vector(x))) {
    as_columns(x, "value", in_days)
  } else if (is.null(metric) && has_kinds(x)) {
    # Two vectors are samples of one variable, whatever they are called.
    as_columns(x, if (name %in% c("x", "y")) "value" else name, identity)
  } else {
    as_sample(x, name)
  }
}

as_columns <- function(x, name, change) {
  frame <- list2DF(lapply(plain_columns(x, name), change))
  if (is.data.frame(x)) `rownames<-`(frame, row_names(x)) else frame
}

is_mixed_vector <- function(x) is.null(dim(x)) && (is_categorical(x) || is_time(x))

# Whether `x` holds categories or dates, and otherwise numbers. Python says which tests take those.
has_kinds <- function(x) {
  if (!is.data.frame(x)) {
    return(is_mixed_vector(x))
  }
  # A loop that calls no closure is quick enough for thousands of columns.
  found <- FALSE
  for (column in unclass(x)) {
    if (!is.numeric(column) && !is.logical(column)) {
      if (!is_mixed_vector(column)) {
        return(FALSE)
      }
      found <- TRUE
    }
  }
  found
}

# vegan has other distances under two of SciPy's names. Without zeros, its Canberra is a multiple.
warn_of_vegan <- function(blocks, metric) {
  entries <- function() unlist(lapply(blocks, \(block) if (isS4(block)) c(0, block@x) else block))
  if (identical(metric, "jaccard") && !all(entries() %in% c(0, 1, NA))) {
    warn(paste(
      'metric = "jaccard" sees only presence and absence, whereas vegan\'s uses the abundances.',
      'For vegan\'s numbers, test vegdist(x, "jaccard"). If you mean presences, test x > 0.'
    ))
  } else if (identical(metric, "canberra") && 0 %in% entries()) {
    warn(paste(
      'metric = "canberra" is a sum over the columns, whereas vegan divides it by the columns in',
      'which either row is not 0. For vegan\'s numbers, test vegdist(x, "canberra").'
    ))
  }
}

# A square matrix whose columns are in the order of its rows, so that both can be subset alike.
as_distances <- function(x, name) {
  if (inherits(x, "dist")) {
    labels <- attr(x, "Labels")
    x <- as.matrix(x)
  } else {
    x <- as.matrix(as_sample(x, name))
    # A lower triangle without its diagonal, as mothur writes it, lacks the last column.
    if (nrow(x) == ncol(x) + 1 && all(is.na(x[upper.tri(x, diag = TRUE)]))) {
      x <- `colnames<-`(cbind(x, NA), NULL)
    }
    if (nrow(x) != ncol(x)) {
      abort(
        'With metric = "precomputed", ', name, " must be a square matrix of distances, but it has ",
        nrow(x), " rows and ", ncol(x), " columns."
      )
    }
    # read.table() numbers the columns of a file without a header, the one of row names included.
    automatic <- \(from) identical(colnames(x), paste0("V", from + seq_len(ncol(x))))
    numbered <- (automatic(0) || automatic(1)) && !setequal(rownames(x), colnames(x))
    headers <- if (!numbered) colnames(x)
    order <- label_order(rownames(x), headers, "its columns", name)
    labels <- if (is.null(rownames(x))) headers else rownames(x)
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
