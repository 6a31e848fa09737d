# The left side of a formula.

# Its `values` as a matrix, the names by which labels find its `rows`, the `scope` of those labels,
# and its `name`. `used` are the columns that `.` leaves out.
read_response <- function(expression, data, environment, used) {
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
    return(list(values = values, rows = rownames(values), scope = scope, name = name))
  }
  if (name == ".") {
    values <- other_columns(data, used)
    return(list(values = values, rows = rownames(values), scope = scope, name = "all columns"))
  }
  evaluated_response(expression, name, data, scope)
}

other_columns <- function(data, used) {
  if (!is.data.frame(data)) {
    abort("A formula with . on the left needs a data frame or a Bioconductor container as data.")
  }
  others <- !names(data) %in% used
  # Subsetting would make repeated names unique, and so hide them.
  as_sample(stats::setNames(data[others], names(data)[others]), "the data")
}

evaluated_response <- function(expression, name, data, scope) {
  warn_of_arithmetic(expression, scope)
  value <- if (is_call_to(expression, "cbind")) {
    bound_columns(expression, scope)
  } else {
    look_up(expression, scope)
  }
  values <- as_sample(value, name)
  container <- read_container(value)
  # A response that is made of the data's columns is in their order, whatever its own names are.
  in_data <- is.null(container) && any(all.vars(expression) %in% names(scope$tables[[1]]$columns))
  rows <- if (in_data || is.null(rownames(values))) source_rows(expression, scope)
  if (length(rows) != nrow(values)) {
    rows <- rownames(values)
  }
  if (!in_data) {
    warn_of_identifiers(data, rows)
  }
  if (is.null(rownames(values)) && is.data.frame(data) && .row_names_info(data) == nrow(values)) {
    rownames(values) <- row.names(data)
  }
  if (!is.null(container)) {
    scope <- new_scope(c(scope$tables, list(label_table(value, container))), scope$environment)
  }
  list(values = values, rows = rows, scope = scope, name = paste0(name, assay_note(container)))
}

bound_columns <- function(expression, scope) {
  terms <- as.list(expression)[-1]
  columns <- stats::setNames(lapply(terms, look_up, scope), vapply(terms, deparse1, ""))
  # cbind() would turn a factor into its codes, and distances into a column.
  refuse_labels(Filter(is.atomic, columns), "the formula")
  Map(refuse_dist, columns, names(columns))
  bound <- look_up(expression, scope)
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

# Only here is the whole matrix in sight: the groups reorder its rows, and `subset` drops some.
refuse_distance_matrix <- function(values, name) {
  if (nrow(values) != ncol(values) || isS4(values) || !isTRUE(all(diag(values) == 0))) {
    return(invisible())
  }
  if (isTRUE(min(values) == 0 && max(values) > 0) && isSymmetric(unname(values))) {
    abort(
      "The response, ", name, ", is square and symmetric with a zero diagonal, as a matrix of ",
      "distances is. ", distance_advice
    )
  }
}
