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
  in_data <- !is_call_to(expression, "~") && any(free_names(expression) %in% columns)
  own_scope <- rescoped(scope, argument$environment)
  value <- finding(what, if (in_data) look_up(expression, own_scope) else argument$value())
  if (is.null(value)) {
    if (is_call_to(expression, c("$", "[["))) {
      abort(what, " is ", deparse1(expression), ", which does not exist. Check its spelling.")
    }
    return(NULL)
  }
  if (is.list(value) && !is.object(value)) {
    abort("With a formula, ", what, " cannot be a list. Name its columns, as in ~ a + b.")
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
  replay <- value
  if (any(all.vars(expression) %in% columns)) {
    term <- if (is.name(expression)) expression else call("identity", expression)
    replay <- portable(one_sided(term, argument$environment), columns)
  }
  list(
    value = value, expression = expression, scope = own_scope, name = written_as(expression, what),
    used = c(all.vars(expression), colnames(value)), replay = replay
  )
}

# Like all.vars(), but the `donor` of `meta$donor` is not a variable.
free_names <- function(expression) {
  if (!is.call(expression)) {
    return(all.vars(expression))
  }
  parts <- as.list(expression)[if (is_call_to(expression, c("$", "@"))) 2 else -1]
  unlist(lapply(parts, free_names))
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
    read <- read_label(term, argument$scope, response$rows, response$n, labels = value, wide = TRUE)
    joined_labels(plain_columns(read, argument$name))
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
  involved <- attr(terms, "factors") > 0
  products <- if (any(colSums(involved) > 1)) model_matrix(variables, involved)
  columns <- lapply(seq_len(ncol(involved)), function(term) {
    values <- if (sum(involved[, term]) == 1) {
      variables[[which(involved[, term])]]
    } else {
      unname(products[, attr(products, "assign") == term, drop = FALSE])
    }
    plain_columns(values, gsub("`", "", labels(terms)[term]))
  })
  list2DF(unlist(columns, recursive = FALSE))
}

# Factors are coded as Python codes them: against the first of their labels as text.
model_matrix <- function(variables, involved) {
  names(variables) <- paste0("v", seq_along(variables))
  factors <- vapply(variables, \(each) is_categorical(each) || is.logical(each), NA)
  variables[factors] <- lapply(variables[factors], function(labels) {
    factor(as.character(labels), sort(unique(as.character(labels)), method = "radix"))
  })
  terms <- apply(involved, 2, \(used) paste(names(variables)[used], collapse = ":"))
  formula <- stats::terms(stats::reformulate(terms), keep.order = TRUE)
  frame <- stats::model.frame(formula, variables, na.action = stats::na.pass)
  contrasts <- lapply(Filter(is.factor, frame), \(each) "contr.treatment")
  finding("covariates", stats::model.matrix(formula, frame, if (length(contrasts) > 0) contrasts))
}
