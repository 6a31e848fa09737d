# The arguments that describe a formula's rows: `strata`, `clusters`, `covariates` and `by`.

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
  columns <- column_names(scope)
  expression <- argument$expression
  in_data <- !is_call_to(expression, "~") && any(free_names(expression) %in% columns)
  own_scope <- rescoped(scope, argument$environment)
  if (lists_labels(expression, what, own_scope)) {
    value <- one_sided(expression, argument$environment)
  } else {
    value <- finding(what, if (in_data) term_value(expression, own_scope) else argument$value())
  }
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

# Whether `clusters = site / plot` is a formula that lacks its ~. As arithmetic, it would merge
# clusters. Covariates can be arithmetic, as `weight / height` is.
lists_labels <- function(expression, what, scope) {
  if (!is_call_to(expression, c(crossing_operators, "|"))) {
    return(FALSE)
  }
  parts <- operands(expression, crossing_operators)
  lapply(parts, refuse_random_effect, scope)
  varies <- \(part) !is_call_to(part, "c") && length(look_again(part, scope)) > 1
  listing <- length(parts) > 1 && all(vapply(parts, varies, NA))
  if (listing && what == "covariates" && is_call_to(expression, c("+", ":"))) {
    written <- deparse1(expression)
    warn(paste0(
      "covariates = ", written, " is computed as one quantity. To adjust for each, write ~ ",
      written, ". If you meant the arithmetic, write I(", written, ")."
    ))
  }
  listing && what != "covariates"
}

# `strata` as a `pair`, with a part for each of two groups, or as an `argument` like `clusters`.
# Unlike there, the caller's own values come before a column, and take no feature from `.`.
read_strata <- function(argument, scope) {
  expression <- argument$expression
  scope <- rescoped(scope, argument$environment)
  shared <- if (!is_call_to(expression, "~")) intersect(free_names(expression), column_names(scope))
  if (length(shared) == 0) {
    own <- finding("strata", argument$value())
    if (is.null(own)) {
      misspelt <- is_call_to(expression, "$") && is.data.frame(look_again(expression[[2]], scope))
      return(if (misspelt) list(argument = argument))
    }
    traced <- source_rows(expression, scope)
    if (is.atomic(own) && is.null(names(own)) && length(traced) == length(own)) {
      names(own) <- traced
    }
  } else {
    own <- tryCatch(argument$value(), error = \(error) NULL)
    column <- tryCatch(look_up(expression, scope), error = \(error) own)
    if (!is.list(own) && !could_be_strata(own, length(column), scope)) {
      return(list(argument = argument))
    }
    warn_of_two_meanings(shared[1], own, column)
  }
  # A table with as many rows as the data holds factors to cross, and not a part for each group.
  crossed <- is.data.frame(own) && identical(nrow(own), nrow(scope$tables[[1]]$columns))
  is_pair <- is.list(own) && !crossed
  if (is_pair) list(pair = own) else list(argument = deferred(NULL, own, baseenv()))
}

# `strata = d$site` leaves the column site among the features of `.`.
warn_of_tested_strata <- function(expression, features) {
  mentioned <- if (is.call(expression)) c(all.vars(expression), as.character(expression))
  named <- intersect(mentioned, features)
  if (length(named) > 0) {
    warn(paste0(
      listed(named[1]), " gives the strata, and is also tested as a feature. To leave it out, ",
      "write strata = ~ ", named[1], "."
    ))
  }
}

warn_of_two_meanings <- function(name, own, column) {
  if (!is.list(own) && !identical(as.character(own), as.character(column))) {
    warn(paste0(
      listed(name), " is both a column of data and a variable of yours, and the strata were ",
      "taken from your variable. For the column, write strata = ~ ", name, "."
    ))
  }
}

could_be_strata <- function(value, n_rows, scope) {
  names_them <- is.character(value) && all(value %in% column_names(scope))
  labels <- !is.function(value) && (length(value) == n_rows || !is.null(names(value)))
  length(value) > 0 && (names_them || labels || inherits(value, "formula"))
}

column_names <- function(scope) unlist(lapply(scope$tables, \(table) names(table$columns)))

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
    parts <- unlist(strsplit(sub("^ *~ *", "", value), " *[+*/:,] *"))
    abort(
      what, " names ", listed(value[!known]), ", but data has no such column.",
      if (all(parts %in% columns)) paste0(" Write ~ ", paste(parts, collapse = " + "), ".")
    )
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

# One label for each of the response's rows. A formula's factors are crossed.
argument_labels <- function(argument, response) {
  if (is.null(argument$formula)) {
    return(joined_labels(argument_columns(argument, response, as_labels)))
  }
  joined_labels(lapply(model_variables(argument$formula[[2]], argument$scope), function(term) {
    value <- as_labels(finding(argument$name, term_value(term, argument$scope)))
    read <- read_label(term, argument$scope, response$rows, response$n, labels = value, wide = TRUE)
    joined_labels(plain_columns(read, argument$name))
  }))
}

# The columns of a vector, matrix or data frame, in the order of the response's rows.
argument_columns <- function(argument, response, as = as_values) {
  value <- read_label(
    argument$expression, argument$scope, response$rows, response$n, argument$name,
    as(argument$value),
    wide = TRUE
  )
  plain_columns(value, argument$name)
}
