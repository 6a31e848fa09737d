# `response ~ group | strata` as one table and its labels. model.frame() would refuse a sparse
# response, and overflow on `.` with thousands of columns. `subset` is an unevaluated expression,
# `given` is from test_arguments(), and `arguments` are deferred().
read_formula <- function(formula, data, subset, na_action, given, arguments = list()) {
  refuse_one_sided(formula)
  response <- read_response(formula[[2]], data, environment(formula), given$metric)
  # Where incomplete rows are dropped, so are those that the labels' table lacks.
  response$scope$last_match$partial <- identical(given$nan_policy, "omit") || !is.null(na_action)
  expressions <- label_expressions(formula[[3]], response$scope)
  given$strata$environment <- environment(formula)
  strata <- read_strata(given$strata, response$scope)
  pair <- strata$pair
  arguments$strata <- strata$argument
  arguments <- Map(resolve_argument, arguments, names(arguments), list(response$scope))
  arguments <- Filter(Negate(is.null), arguments)
  if (length(expressions$strata) > 0 && !is.null(c(pair, arguments$strata))) {
    abort("Both the formula and the strata argument give strata. Give them in one place.")
  }
  used <- c(lapply(unlist(expressions), all.vars), lapply(arguments, `[[`, "used"))
  response <- without_labels(response, unlist(used))
  if (!is.null(arguments$strata)) {
    warn_of_tested_strata(given$strata$expression, colnames(response$values))
  }
  written <- c(unlist(expressions), lapply(c(arguments, given["strata"]), `[[`, "expression"))
  warn_of_owners(written, response$scope, response$rows)

  labels <- lapply(expressions, function(terms) {
    joined_labels(lapply(terms, read_label, response$scope, response$rows, response$n))
  })
  roles <- setdiff(names(arguments), "covariates")
  labels[roles] <- lapply(arguments[roles], argument_labels, response)
  labels <- Filter(Negate(is.null), labels)
  covariates <- if (!is.null(arguments$covariates)) {
    argument_covariates(arguments$covariates, response)
  }

  chosen <- chosen_rows(subset, response)
  rows <- complete_rows(chosen, response, c(labels, covariates), na_action)
  if (identical(given$nan_policy, "omit")) {
    rows <- rows[!is.na(labels$group[rows])]
  }
  labels <- lapply(labels, `[`, rows)
  labels$group <- as_groups(labels$group, rows, deparse1(expressions$group[[1]]))
  values <- table_rows(response$values, rows, response$metric)
  replay <- lapply(arguments, `[[`, "replay")
  if (!is.null(pair)) {
    replay$strata <- pair
    labels$strata <- strata_by_group(pair, labels$group, row_names(values))
  }
  warn_of_vegan(list(values), response$metric)
  terms <- attr(covariates, "fitted")
  covariates <- if (!is.null(covariates)) list2DF(lapply(covariates, `[`, rows))
  list(
    data = new_data(
      list(values), labels, covariates, rows, given$nan_policy, response$metric, response$n, terms
    ),
    name = formula_name(response$name, expressions, levels(labels$group), arguments),
    replay = replay,
    omitted = if (length(rows) < length(chosen)) setdiff(chosen, rows)
  )
}

formula_usage <- "The formula must be response ~ group, or response ~ group | batch."

refuse_one_sided <- function(formula) {
  if (length(formula) != 3) {
    abort(formula_usage)
  }
}

# A formula's right side, as a list of expressions for each role. All are looked up and matched to
# rows alike.
label_expressions <- function(right, scope) {
  stratified <- is_call_to(right, "|")
  group <- if (stratified) right[[2]] else right
  if (is_call_to(group, "|") || !is.language(group) || "." %in% all.vars(right)) {
    abort(formula_usage)
  }
  variables <- model_variables(group, scope, formula_usage)
  if (length(variables) != 1) {
    abort(
      formula_usage, " To adjust for a variable, give covariates = ~ age. For a random effect, or ",
      "plots within sites, give clusters = donor. To test several terms, or an interaction, ",
      "use test_terms(). Arithmetic goes inside I()."
    )
  }
  list(group = variables, strata = if (stratified) model_variables(right[[3]], scope))
}

chosen_rows <- function(expression, response) {
  rows <- seq_len(nrow(response$values))
  subset <- look_up(expression, response$scope)
  if (is.null(subset)) {
    return(rows)
  }
  if (is.logical(subset)) {
    mask <- read_label(expression, response$scope, response$rows, length(rows), "subset", subset)
    return(which(mask, useNames = FALSE))
  }
  rows <- if (is.numeric(subset)) {
    numbered_rows(subset, source_rows(expression, response$scope), response)
  } else {
    match(subset, row_names(response$values))
  }
  if (anyNA(rows)) {
    abort("subset names rows that the data do not have.")
  }
  rows
}

# Numbers count the response's rows, but those from which(group == "a") count the labels' own.
numbered_rows <- function(numbers, source, response) {
  row_names <- response$rows
  order <- remembered_order(row_names, source, "subset", response$scope)
  if (!is.null(order)) {
    found <- match(seq_along(source)[numbers], order)
    return(found[!is.na(found)])
  }
  named <- is.null(source) && !is.null(names(numbers)) && !anyDuplicated(row_names) &&
    all(numbers > 0, names(numbers) %in% row_names, !grepl("^[0-9]+$", names(numbers)))
  if (isTRUE(named)) match(names(numbers), row_names) else seq_len(nrow(response$values))[numbers]
}

# The rows that na.action keeps. It sees one column, which is NA where a row is incomplete.
complete_rows <- function(rows, response, labels, na_action) {
  if (is.null(na_action) || identical(na_action, stats::na.pass)) {
    return(rows)
  }
  incomplete <- incomplete_rows(response$values, labels, response$metric)
  frame <- data.frame(row = rows, value = ifelse(unname(incomplete[rows]), NA, 0))
  kept <- match.fun(na_action)(frame)$row
  if (length(kept) == 0 && length(rows) > 0) {
    empty <- if (is.matrix(response$values)) names(which(colSums(!is.na(response$values)) == 0))
    abort(
      "Every row has a missing value, so none is left to test. Drop the columns with the most gaps",
      if (length(empty) > 0) paste0(": there is no value in ", listed(empty)),
      '. If the response is one triangle of distances, give metric = "precomputed".'
    )
  }
  kept
}

as_groups <- function(group, rows, name) {
  if (anyNA(group)) {
    abort(
      "In row ", rows[is.na(group)][1], ", ", name, " is missing. ",
      "Give it a value, or drop such rows with na.action = na.omit."
    )
  }
  # Tables show plain factors, but Python is told of a scale, on which "None" is no gap.
  scale <- if (is.ordered(group)) TRUE
  group <- structure(factor(unname(group), exclude = NULL, ordered = FALSE), scale = scale)
  levels(group)[is.na(levels(group))] <- "NA"
  if (nlevels(group) < 2) {
    abort(
      "The test compares two or more groups, but ", name, " has ", nlevels(group),
      if (nlevels(group) > 0) paste0(": ", listed(levels(group))), "."
    )
  }
  group
}

# `strata = list(sx, sy)` beside a formula of two groups.
strata_by_group <- function(pair, group, names) {
  if (nlevels(group) != 2) {
    abort("With more than two groups, give strata in the formula: expr ~ group | batch.")
  }
  places <- split(seq_along(group), group)
  blocks <- lapply(places, \(rows) matrix(0, length(rows), 0, dimnames = list(names[rows], NULL)))
  pooled_labels(matched_pair(pair, "strata", blocks, levels(group)))[order(unlist(places))]
}

formula_name <- function(response, labels, groups, arguments) {
  written <- lapply(labels, \(expressions) toString(vapply(expressions, deparse1, "")))
  paste0(
    response, " by ", written$group, " (",
    if (length(groups) <= 4) paste(groups, collapse = " v ") else paste(length(groups), "groups"),
    ")",
    if (nzchar(written$strata)) paste(" within", written$strata),
    if (!is.null(arguments$clusters)) paste(", clustered by", arguments$clusters$name),
    if (!is.null(arguments$covariates)) paste(", adjusted for", arguments$covariates$name)
  )
}
