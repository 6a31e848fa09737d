# The arguments that describe a formula's rows: `clusters`, `covariates` and `by`.

# An argument that is to be looked up in the data: how it was written, and where.
deferred <- function(expression, value, environment) {
  force(environment)
  list(expression = expression, value = function() value, environment = environment)
}

# The arguments `names` of the function that has this `frame`.
deferred_arguments <- function(names, frame, caller) {
  lapply(stats::setNames(nm = names), function(name) {
    deferred(do.call(substitute, list(as.name(name), frame)), get(name, frame), caller)
  })
}

# An argument as a one-sided formula, or as a value with the expression that gave it. `used` are
# the columns that it takes from the data, and `replay` would give it again.
resolve_argument <- function(argument, what, scope) {
  columns <- unlist(lapply(scope$tables, \(table) names(table$columns)))
  expression <- argument$expression
  in_data <- !is_call_to(expression, "~") && any(all.vars(expression) %in% columns)
  own_scope <- rescoped(scope, argument$environment)
  value <- finding(what, if (in_data) look_up(expression, own_scope) else argument$value())
  if (is.null(value)) {
    if (is_call_to(expression, c("$", "[["))) {
      abort(what, " is ", deparse1(expression), ", which does not exist. Check its spelling.")
    }
    return(NULL)
  }
  if (names_columns(value, columns, what)) {
    terms <- Reduce(\(left, right) call("+", left, right), lapply(value, as.name))
    value <- one_sided(terms, baseenv())
  }
  if (inherits(value, "formula")) {
    if (length(value) != 2 || "." %in% all.vars(value)) {
      abort("As a formula, ", what, " has no left side and names its variables, like ~ a + b.")
    }
    return(list(
      formula = value, scope = rescoped(scope, environment(value)), used = all.vars(value),
      name = deparse1(value[[2]]), replay = portable(value, columns)
    ))
  }
  # The values of a column would replay the test, but `.` would then take it for a feature.
  again <- if (in_data) portable(one_sided(call("I", expression), argument$environment), columns)
  if (in_data && is.name(expression)) {
    again[[2]] <- expression
  }
  list(
    value = value, expression = expression, scope = own_scope, name = written_as(expression, what),
    used = c(all.vars(expression), colnames(value)), replay = if (in_data) again else value
  )
}

finding <- function(what, code) {
  tryCatch(code, error = \(error) abort("In ", what, ": ", conditionMessage(error)))
}

names_columns <- function(value, columns, what) {
  if (!is.character(value) || !is.null(dim(value)) || anyDuplicated(value)) {
    return(FALSE)
  }
  known <- value %in% columns
  if (!all(known) && (length(value) == 1 || (what == "covariates" && any(known)))) {
    abort(what, " names ", listed(value[!known]), ", but data has no such column.")
  }
  length(value) > 0 && all(known)
}

one_sided <- function(expression, environment) {
  structure(call("~", expression), class = "formula", .Environment = environment)
}

# A formula that needs only the data should not drag its caller's variables into a saved result.
portable <- function(formula, columns) {
  functions <- setdiff(all.names(formula), all.vars(formula))
  if (all(all.vars(formula) %in% columns, vapply(functions, exists, NA, envir = baseenv()))) {
    environment(formula) <- baseenv()
  }
  formula
}

# One label for each of the response's rows. `~ school + class` crosses its factors.
argument_labels <- function(argument, response) {
  if (is.null(argument$formula)) {
    return(joined_labels(argument_columns(argument, response)))
  }
  joined_labels(lapply(summands(argument$formula[[2]]), function(term) {
    value <- finding(argument$name, look_up(term, argument$scope))
    read_label(term, argument$scope, response$rows, response$n, labels = value)
  }))
}

# The columns of a vector, matrix or data frame, in the order of the response's rows.
argument_columns <- function(argument, response) {
  value <- read_label(
    argument$expression, argument$scope, response$rows, response$n, argument$name, argument$value,
    wide = TRUE
  )
  plain_columns(value, argument$name)
}

# Python codes the factors. Only a formula's interactions are multiplied out here.
argument_covariates <- function(argument, response) {
  if (is.null(argument$formula)) {
    return(list2DF(argument_columns(argument, response)))
  }
  terms <- stats::terms(argument$formula)
  if (length(labels(terms)) == 0) {
    return(NULL)
  }
  variables <- lapply(as.list(attr(terms, "variables"))[-1], function(variable) {
    value <- finding("covariates", look_up(variable, argument$scope))
    read_label(variable, argument$scope, response$rows, response$n, labels = value, wide = TRUE)
  })
  columns <- lapply(labels(terms), function(term) {
    parts <- variables[attr(terms, "factors")[, term] > 0]
    plain_columns(if (length(parts) == 1) parts[[1]] else product(parts), gsub("`", "", term))
  })
  list2DF(unlist(columns, recursive = FALSE))
}

product <- function(variables) {
  names(variables) <- paste0("v", seq_along(variables))
  formula <- stats::reformulate(paste(names(variables), collapse = ":"), intercept = FALSE)
  frame <- stats::model.frame(formula, variables, na.action = stats::na.pass)
  unname(stats::model.matrix(formula, frame))
}
