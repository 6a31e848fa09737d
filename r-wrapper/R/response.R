# The left side of a formula.

# Its `values` as a table, the names by which labels find its `rows`, the `scope` of those labels,
# its `name` and its `metric`. A `.` of a data frame has no values until the labels are known.
read_response <- function(expression, data, environment, metric) {
  refuse_dist(data, "data")
  if (is.matrix(data)) {
    data <- as.data.frame(data)
  }
  container <- read_container(data)
  scope <- new_scope(list(label_table(data, container)), environment)
  name <- deparse1(expression)
  if (!is.null(container) && name %in% c(".", names(container$assays))) {
    values <- assay_as_sample(container, "data", if (name == ".") 1 else name)
    name <- if (name == ".") paste0("all features", assay_note(container)) else name
    list(values = values, rows = rownames(values), scope = scope, name = name, metric = metric)
  } else if (name != ".") {
    evaluated_response(expression, name, data, scope, metric)
  } else if (is.data.frame(data)) {
    list(frame = data, scope = scope, name = "all columns", metric = metric)
  } else {
    abort("A formula with . on the left needs a data frame or a Bioconductor container as data.")
  }
}

# The response with its values, and their number of rows `n`. `.` leaves out the columns `used`.
without_labels <- function(response, used) {
  data <- response$frame
  if (!is.null(data)) {
    others <- !names(data) %in% used
    # Subsetting would make repeated names unique, and so hide them.
    columns <- stats::setNames(data[others], names(data)[others])
    response$values <- as_table(columns, "the data", response$metric)
    response["rows"] <- list(row_names(data))
  }
  if (!is_precomputed(response$metric)) {
    refuse_distance_matrix(response$values, response$name)
  }
  c(response, list(n = nrow(response$values)))
}

evaluated_response <- function(expression, name, data, scope, metric) {
  refuse_unquoted(expression, scope)
  warn_of_arithmetic(expression, scope)
  value <- if (is_call_to(expression, "cbind")) {
    bound_columns(expression, scope, metric)
  } else {
    term_value(expression, scope)
  }
  metric <- metric_for(value, metric, name)
  values <- as_table(value, name, metric)
  if (is.null(dim(value)) && ncol(values) == 1 && is.null(colnames(values))) {
    colnames(values) <- name
  }
  container <- read_container(value)
  # A response that is made of the data's columns is in their order, whatever its own names are.
  in_data <- is.null(container) && any(all.vars(expression) %in% names(scope$tables[[1]]$columns))
  rows <- if (in_data || is.null(row_names(values))) source_rows(expression, scope)
  if (length(rows) != nrow(values)) {
    rows <- row_names(values)
  }
  if (!in_data) {
    warn_of_identifiers(data, "data", rows)
  }
  if (is.null(row_names(values)) && is.data.frame(data) && .row_names_info(data) == nrow(values)) {
    rownames(values) <- row.names(data)
    if (is_precomputed(metric)) {
      colnames(values) <- row.names(data)
    }
  }
  if (!is.null(container)) {
    scope <- new_scope(c(scope$tables, list(label_table(value, container))), scope$environment)
  }
  name <- paste0(name, assay_note(container))
  list(values = values, rows = rows, scope = scope, name = name, metric = metric)
}

bound_columns <- function(expression, scope, metric) {
  terms <- as.list(expression)[-1]
  columns <- stats::setNames(lapply(terms, term_value, scope), vapply(terms, deparse1, ""))
  # cbind() would turn a factor into its codes, and distances into a column.
  Map(refuse_dist, columns, names(columns))
  if (is_mixed(metric)) {
    return(do.call(data.frame, c(columns, check.names = FALSE)))
  }
  if (is.null(metric) && any(vapply(columns, has_kinds, NA))) {
    named <- nzchar(names(terms))
    names(columns)[named] <- names(terms)[named]
    return(do.call(data.frame, c(columns, check.names = FALSE)))
  }
  refuse_labels(Filter(is.atomic, columns), "the formula")
  bound <- if (any_has_class(Filter(is.atomic, columns))) {
    do.call(cbind, stats::setNames(lapply(columns, as_values), names(terms)))
  } else {
    term_value(expression, scope)
  }
  if (is.null(read_container(bound)) && identical(ncol(bound), length(terms))) {
    given <- if (is.null(colnames(bound))) character(length(terms)) else colnames(bound)
    colnames(bound) <- ifelse(nzchar(given), given, names(columns))
  }
  bound
}

# On the right of a formula, `a + b` lists two variables. On the left it adds them.
warn_of_arithmetic <- function(expression, scope) {
  if (!is_call_to(expression, c("+", "-", "*", ":", "|", "&", "("))) {
    return(invisible())
  }
  if ("." %in% all.vars(expression)) {
    abort("On the left of a formula, . stands alone. Drop columns from data, or use cbind(a, b).")
  }
  varies <- \(name) length(look_again(as.name(name), scope)) > 1
  terms <- Filter(\(term) any(vapply(all.vars(term), varies, NA)), listed_terms(expression))
  if (length(terms) > 1) {
    written <- deparse1(expression)
    warn(paste0(
      "The response ", written, " is computed as one quantity. To test the measurements ",
      "together, write cbind(", toString(vapply(terms, deparse1, "")), "). If you meant the ",
      "arithmetic, write I(", written, ")."
    ))
  }
}

# A difference, such as `after - before`, is a usual response.
listed_terms <- function(expression) {
  if (is_call_to(expression, c("(", "-"))) {
    listed_terms(expression[[2]])
  } else if (is_call_to(expression, c("+", "*", ":", "|", "&"))) {
    unlist(lapply(as.list(expression)[-1], listed_terms))
  } else {
    list(expression)
  }
}
