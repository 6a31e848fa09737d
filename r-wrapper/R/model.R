# `response ~ a * b + c | strata`, for test_terms(). Python codes the variables and multiplies them.
#
# The variables' columns, each level of clusters and any covariates go side by side in the data's
# `covariates`. Its `model` says which are which, and a term's result adds which term was `tested`.
read_model <- function(formula, data, subset, na_action, given, arguments) {
  response <- read_response(formula[[2]], data, environment(formula), given$metric)
  response$scope$last_match$partial <- identical(given$nan_policy, "omit") || !is.null(na_action)
  scope <- response$scope
  sides <- if (is_call_to(formula[[3]], "|")) as.list(formula[[3]])[-1] else list(formula[[3]])
  terms <- tested_terms(sides[[1]], scope)
  arguments <- model_arguments(arguments, given$strata, sides[-1], scope, environment(formula))
  used <- c(lapply(terms$variables, all.vars), lapply(arguments, `[[`, "used"))
  response <- without_labels(response, unlist(used))
  warn_of_owners(c(terms$variables, lapply(arguments, `[[`, "expression")), scope, response$rows)

  names <- gsub("`", "", vapply(terms$variables, deparse1, ""))
  variables <- Map(variable_columns, terms$variables, names, list(response))
  nesting <- cluster_levels(arguments$clusters, response)
  covariates <- if (!is.null(arguments$covariates)) {
    argument_covariates(arguments$covariates, response)
  }
  columns <- c(unlist(variables, recursive = FALSE), nesting, covariates)
  labels <- Filter(Negate(is.null), list(
    group = factor(rep("all", response$n)), clusters = joined_labels(nesting),
    strata = if (!is.null(arguments$strata)) argument_labels(arguments$strata, response)
  ))
  chosen <- chosen_rows(subset, response)
  rows <- complete_rows(chosen, response, c(labels, columns), na_action)
  values <- table_rows(response$values, rows, response$metric)
  warn_of_vegan(list(values), response$metric)
  data <- new_data(
    list(values), lapply(labels, `[`, rows), list2DF(lapply(columns, `[`, rows)), rows,
    given$nan_policy, response$metric, response$n, attr(covariates, "fitted")
  )
  data$model <- list(
    formula = deparse1(sides[[1]]), names = as.list(names), widths = as.list(lengths(variables)),
    sources = lapply(terms$variables, \(each) as.list(source_names(each))),
    terms = lapply(seq_along(terms$labels), \(term) as.list(names[terms$involved[, term]])),
    n_levels = length(nesting)
  )
  list(
    data = data, name = model_name(response$name, formula[[3]], arguments),
    replay = lapply(arguments[setdiff(names(arguments), if (length(sides) > 1) "strata")], `[[`,
                    "replay"),
    omitted = if (length(rows) < length(chosen)) setdiff(chosen, rows)
  )
}

tested_terms <- function(expression, scope) {
  if ("." %in% all.vars(expression)) {
    abort("The right side of the formula must name its variables, as in ~ genotype * diet + age.")
  }
  terms <- model_terms(expression, scope)
  if (length(terms$labels) == 0) {
    abort("The formula has no terms to test. Write one such as expr ~ diet + age.")
  }
  terms
}

# `clusters`, `covariates` and `strata`, resolved. `blocks` is what follows a formula's |, if any.
model_arguments <- function(arguments, strata, blocks, scope, environment) {
  strata$environment <- environment
  strata <- read_strata(strata, scope)
  if (!is.null(strata$pair)) {
    abort("With a formula, strata cannot be a list. Write expr ~ genotype * diet | batch.")
  }
  arguments$strata <- strata$argument
  arguments <- Map(resolve_argument, arguments, names(arguments), list(scope))
  if (length(blocks) > 0) {
    if (!is.null(arguments$strata)) {
      abort("Both the formula and the strata argument give strata. Give them in one place.")
    }
    written <- deferred(NULL, one_sided(blocks[[1]], environment), environment)
    arguments$strata <- resolve_argument(written, "strata", scope)
  }
  Filter(Negate(is.null), arguments)
}

variable_columns <- function(variable, name, response) {
  scope <- response$scope
  if (is.call(variable)) {
    refuse_text_as_numbers(variable, scope)
  }
  value <- as_labels(finding("the formula", term_value(variable, scope)))
  read <- read_label(variable, scope, response$rows, response$n, labels = value, wide = TRUE)
  plain_columns(read, name)
}

# What a variable is made from. `meta$age` and `meta$sex` have nothing in common.
source_names <- function(expression) {
  if (is_call_to(expression, c("$", "@", "[[", "["))) {
    return(deparse1(expression))
  }
  if (!is.call(expression)) {
    return(all.vars(expression))
  }
  unlist(lapply(as.list(expression)[-1], source_names))
}

# A label for each row, at each level of `clusters = litter / pup`.
cluster_levels <- function(argument, response) {
  if (is.null(argument)) {
    return(list())
  }
  if (is.null(argument$formula)) {
    return(argument_columns(argument, response, as_labels))
  }
  variables <- model_variables(argument$formula[[2]], argument$scope)
  levels <- lapply(variables, function(variable) {
    argument$formula <- one_sided(variable, environment(argument$formula))
    argument_labels(argument, response)
  })
  stats::setNames(levels, vapply(variables, deparse1, ""))
}

model_name <- function(response, right, arguments) {
  paste0(
    response, " ~ ", deparse1(right),
    if (!is.null(arguments$strata) && !is_call_to(right, "|")) paste(" |", arguments$strata$name),
    if (!is.null(arguments$clusters)) paste(", clustered by", arguments$clusters$name),
    if (!is.null(arguments$covariates)) paste(", adjusted for", arguments$covariates$name)
  )
}
