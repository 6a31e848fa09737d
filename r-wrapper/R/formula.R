# `response ~ group | strata` as two samples. model.frame() would refuse a sparse response, and
# overflow on `.` with thousands of columns. `subset` is an unevaluated expression.
read_formula <- function(formula, data, subset, na_action, strata = NULL, nan_policy = "raise") {
  parts <- formula_parts(formula)
  used <- unlist(lapply(unlist(parts$labels), all.vars))
  read <- read_response(parts$response, data, environment(formula), used)
  response <- read$values
  refuse_distance_matrix(response, read$name)
  labels <- lapply(parts$labels, lapply, read_label, read$scope, read$rows, nrow(response))
  rows <- chosen_rows(subset, read)
  complete <- complete_rows(rows, response, unlist(labels, recursive = FALSE), na_action)
  group <- labels$group[[1]]
  if (identical(nan_policy, "omit")) {
    complete <- complete[!is.na(group[complete])]
  }
  positions <- two_groups(group, complete, deparse1(parts$labels$group[[1]]))
  by_group <- function(factors) {
    joined <- joined_labels(factors)
    lapply(unname(positions), \(rows) unname(joined[rows]))
  }
  has_strata <- length(labels$strata) > 0
  if (has_strata) {
    if (!is.null(strata)) {
      abort("Both the formula and the strata argument give strata. Give them in one place.")
    }
    strata <- by_group(labels$strata)
  }
  samples <- lapply(positions, \(rows) response[rows, , drop = FALSE])
  list(
    data = two_samples(
      samples[[1]], samples[[2]], names(positions), strata, nan_policy, unname(positions)
    ),
    name = formula_name(read$name, parts$labels, names(positions)),
    has_strata = has_strata,
    omitted = if (length(complete) < length(rows)) setdiff(rows, complete)
  )
}

# `labels` has a list of expressions for each role. All are looked up and matched to rows alike.
formula_parts <- function(formula) {
  right <- formula[[length(formula)]]
  stratified <- is_call_to(right, "|")
  group <- if (stratified) right[[2]] else right
  if (length(formula) != 3 || is_call_to(group, c("+", "*", ":", "|")) || !is.language(group) ||
        identical(group, quote(.))) {
    abort("The formula must be response ~ group, or response ~ group | batch.")
  }
  labels <- list(group = list(group), strata = if (stratified) summands(right[[3]]))
  list(response = formula[[2]], labels = labels)
}

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1]]) && as.character(expression[[1]]) %in% names
}

summands <- function(expression) {
  if (!is_call_to(expression, c("+", ":", "*"))) {
    return(list(expression))
  }
  unlist(lapply(as.list(expression)[-1], summands))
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
    match(subset, rownames(response$values))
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
  sums <- if (isS4(response)) Matrix::rowSums else rowSums
  incomplete <- Reduce(`|`, lapply(labels, is.na), sums(is.na(response)) > 0)
  frame <- data.frame(row = rows, value = ifelse(unname(incomplete[rows]), NA, 0))
  match.fun(na_action)(frame)$row
}

two_groups <- function(group, rows, name) {
  if (anyNA(group[rows])) {
    abort(
      "In row ", rows[is.na(group[rows])][1], ", ", name, " is missing. ",
      "Give it a value, or drop such rows with na.action = na.omit."
    )
  }
  positions <- split(rows, factor(group[rows], exclude = NULL))
  if (length(positions) != 2) {
    abort(
      "The test compares two groups, but ", name, " has ", length(positions),
      if (length(positions) > 0) paste0(": ", listed(names(positions), most = 20)), ".",
      if (length(positions) > 2) " Choose two with subset."
    )
  }
  positions
}

joined_labels <- function(factors) {
  if (length(factors) == 1) {
    return(factors[[1]])
  }
  # Quoting keeps "a:b" with "c" apart from "a" with "b:c".
  texts <- lapply(factors, function(labels) {
    text <- stratum_text(labels)
    ifelse(grepl('[:"]', text), encodeString(text, quote = '"'), text)
  })
  replace(do.call(paste, c(texts, sep = ":")), Reduce(`|`, lapply(factors, is.na)), NA)
}

formula_name <- function(response, labels, groups) {
  written <- lapply(labels, \(expressions) toString(vapply(expressions, deparse1, "")))
  paste0(
    response, " by ", written$group, " (", groups[1], " v ", groups[2], ")",
    if (nzchar(written$strata)) paste(" within", written$strata)
  )
}
