# The default methods' x and y, in the form that read_formula() gives. `given` is from
# test_arguments(), and `written` has the expressions for x and y.
read_pair <- function(x, y, written, given) {
  refuse_as_pair(x, y, given$metric)
  require_same_assay(x, y)
  y <- with_axes_of(x, y)
  written <- unlist(Map(written_as, written, c("x", "y")))
  groups <- if (all(nchar(written) <= 24) && written[1] != written[2]) written else c("x", "y")
  blocks <- list(as_table(x, "x", given$metric), as_table(y, "y", given$metric))
  if (is_mixed(given$metric) && is.data.frame(x) && is.data.frame(y)) {
    for (name in intersect(names(x), names(y))) refuse_serial_dates(x[[name]], y[[name]], name)
  }
  warn_of_vegan(blocks, given$metric)
  pairs <- c(list(strata = given$strata$value()), given[c("clusters", "covariates")])
  pairs <- Filter(Negate(is.null), pairs)
  partial <- identical(given$nan_policy, "omit")
  pairs <- Map(matched_pair, pairs, names(pairs), list(blocks), list(groups), partial)
  labels <- list(
    group = block_groups(blocks, groups),
    strata = pooled_labels(pairs$strata), clusters = pooled_labels(pairs$clusters)
  )
  list(
    data = new_data(
      blocks, labels, pooled_covariates(pairs$covariates), NULL, given$nan_policy, given$metric
    ),
    name = paste0(paste(written, collapse = " and "), assay_note(read_container(x))),
    replay = pairs
  )
}

refuse_as_pair <- function(x, y, metric) {
  if (inherits(x, "dist") || is_precomputed(metric)) {
    abort(
      if (inherits(x, "dist")) "x is a dist object, which holds" else "x and y cannot be",
      " distances. ", distance_advice
    )
  }
  if (missing(y)) {
    abort("Give two samples, x and y, or a formula such as expr ~ group.")
  }
  if (inherits(y, "formula")) {
    abort("The formula comes first. After a pipe, write data = _ (or data = . after %>%).")
  }
  if (is.null(dim(y)) && is_categorical(y) && !is_one_variable(x, metric)) {
    abort(
      "y holds labels, but must be the second sample. To compare the groups of one table, ",
      "write a formula: x ~ group."
    )
  }
}

# Whether a vector of categories in y is a second sample of x.
is_one_variable <- function(x, metric) {
  is.null(dim(x)) && (is_mixed(metric) || (is.null(metric) && is_categorical(x)))
}

refuse_serial_dates <- function(first, second, name) {
  if (is_time(first) != is_time(second) && !all(is.na(first)) && !all(is.na(second))) {
    abort(
      listed(name), " holds dates in one sample and not in the other, as when a spreadsheet's ",
      "dates lose their format. Give it one type."
    )
  }
}

# How the caller wrote an argument. do.call() passes the data themselves, which are not a name.
written_as <- function(expression, otherwise) {
  if (!is.language(expression)) {
    return(otherwise)
  }
  deparse(expression, width.cutoff = 500, nlines = 1)
}

# `list(sx, sy)`, each in the order of its sample's rows.
matched_pair <- function(pair, what, blocks, groups, partial = FALSE) {
  usage <- list(
    strata = c("list(sx, sy)", "expr ~ group | batch"),
    clusters = c("list(cx, cy)", "clusters = donor"),
    covariates = c("list(zx, zy)", "covariates = ~ age + sex")
  )[[what]]
  if (!is.list(pair) || length(pair) != 2 || (is.data.frame(pair) && what == "covariates")) {
    abort(
      what, " must be ", usage[1], ": one part for the rows of x, and one for the rows of y. ",
      "With a formula, write ", usage[2], "."
    )
  }
  sides <- if (setequal(names(pair), groups)) groups else c("x", "y")
  if (identical(names(pair), rev(sides)) && !identical(names(pair), c("x", "y"))) {
    pair <- rev(pair)
  }
  Map(matched_part, pair, blocks, c("x", "y"), what, partial)
}

matched_part <- function(labels, block, side, what, partial) {
  labels <- as_values(labels)
  if (what != "covariates" && (!is.atomic(labels) || NCOL(labels) > 1)) {
    abort(what, " must hold two vectors. To combine several factors, use interaction().")
  }
  labels <- in_order(labels, label_order(row_names(block), own_names(labels), what, side, partial))
  if (NROW(labels) != nrow(block)) {
    abort(
      side, " has ", nrow(block), " rows, but its ", what, " have ", NROW(labels),
      ". Give one for each row."
    )
  }
  labels
}

pooled_covariates <- function(pair) {
  if (is.null(pair)) {
    return(NULL)
  }
  parts <- lapply(unname(pair), plain_columns, "covariate")
  if (!setequal(names(parts[[1]]), names(parts[[2]])) || anyDuplicated(names(parts[[1]]))) {
    abort(
      "The covariates of x are ", listed(names(parts[[1]])), ", and those of y ",
      listed(names(parts[[2]])), ". Give both the same columns, each with its own name."
    )
  }
  stacked <- function(first, second, name) {
    if (is_categorical(first) != is_categorical(second)) {
      abort("Covariate ", listed(name), " is a number in one sample, and a category in the other.")
    }
    refuse_serial_dates(first, second, name)
    if (is_time(first) && is_time(second)) {
      return(c(in_days(first), in_days(second)))
    }
    if (is.factor(first) == is.factor(second)) {
      return(c(first, second))
    }
    c(as.character(first), as.character(second))
  }
  list2DF(Map(stacked, parts[[1]], parts[[2]][names(parts[[1]])], names(parts[[1]])))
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
