# A formula's covariates as columns. Python codes the factors, so only interactions are multiplied
# out here.

# As in tmmd/_input/limits.py, which sees the interactions too late.
most_cells <- 150000000

# A data frame, whose attribute "fitted" has the terms of any formula.
argument_covariates <- function(argument, response) {
  if (is.null(argument$formula)) {
    return(list2DF(argument_columns(argument, response)))
  }
  terms <- model_terms(argument$formula[[2]], argument$scope)
  if (length(terms$labels) == 0) {
    return(NULL)
  }
  variables <- lapply(terms$variables, function(variable) {
    value <- covariate_value(variable, argument$scope)
    read_label(variable, argument$scope, response$rows, response$n, labels = value, wide = TRUE)
  })
  involved <- terms$involved
  products <- if (any(colSums(involved) > 1)) model_matrix(variables, terms)
  columns <- lapply(seq_len(ncol(involved)), function(term) {
    values <- if (sum(involved[, term]) == 1) {
      variables[[which(involved[, term])]]
    } else {
      unname(products[, attr(products, "assign") == term, drop = FALSE])
    }
    plain_columns(values, terms$labels[term])
  })
  structure(list2DF(unlist(columns, recursive = FALSE)), fitted = terms$labels)
}

covariate_value <- function(variable, scope) {
  if (is.call(variable)) {
    refuse_text_as_numbers(variable, scope)
  }
  value <- as_values(finding("covariates", term_value(variable, scope)))
  compares <- any(c("==", "!=", "%in%", orderings) %in% all.names(variable))
  if (compares && is.logical(value) && length(unique(value[!is.na(value)])) == 1) {
    warn(paste0(
      "In covariates, the condition ", listed(deparse1(variable)), " is ",
      if (any(value, na.rm = TRUE)) "always" else "never", " true, so it adjusts for nothing. ",
      "Check the value's spelling and type."
    ))
  }
  value
}

orderings <- c("<", "<=", ">", ">=")

# R would compare "9" and "40" as words, and its error for log("9") names no column.
refuse_text_as_numbers <- function(expression, scope) {
  if (!is.call(expression)) {
    return(invisible())
  }
  parts <- as.list(expression)[-1]
  computes <- is_call_to(expression, c("+", "-", "*", "/", "^", "log", "sqrt", "poly", "scale"))
  if (computes || (is_call_to(expression, orderings) && any(vapply(parts, is.numeric, NA)))) {
    is_text <- \(part) is.language(part) && is.character(look_again(part, scope))
    for (part in Filter(is_text, parts)) {
      abort(
        "The covariate ", listed(deparse1(part)), " holds text, but ", deparse1(expression),
        " needs numbers. Convert it, with as.numeric()."
      )
    }
  }
  if (is_call_to(expression, c(orderings, "+", "-", "*", "/", "^"))) {
    lapply(Filter(is.language, parts), refuse_unordered, expression, scope)
  }
  lapply(parts, refuse_text_as_numbers, scope)
}

# R would give NA for every row, as if the covariate were missing.
refuse_unordered <- function(part, expression, scope) {
  value <- look_again(part, scope)
  if (is.factor(value) && !is.ordered(value)) {
    name <- deparse1(part)
    abort(
      "The covariate ", listed(name), " is a factor without an order, so ", deparse1(expression),
      " has no value. If its levels are numbers, write as.numeric(as.character(", name, ")). ",
      "To compare ranks, make it an ordered factor."
    )
  }
}

# Factors are coded as Python codes them: against the first of their labels as text.
model_matrix <- function(variables, terms) {
  names(variables) <- paste0("v", seq_along(variables))
  factors <- vapply(variables, \(each) is_categorical(each) || is.logical(each), NA)
  variables[factors] <- lapply(variables[factors], function(labels) {
    factor(as.character(labels), sort(unique(as.character(labels)), method = "radix"))
  })
  widths <- vapply(variables, \(each) max(nlevels(each), NCOL(each)), 0)
  refuse_large_model(apply(terms$involved, 2, \(used) prod(widths[used])), terms$labels, variables)
  written <- apply(terms$involved, 2, \(used) paste(names(variables)[used], collapse = ":"))
  formula <- stats::terms(stats::reformulate(written), keep.order = TRUE)
  frame <- stats::model.frame(formula, variables, na.action = stats::na.pass)
  contrasts <- lapply(Filter(is.factor, frame), \(each) "contr.treatment")
  finding("covariates", stats::model.matrix(formula, frame, if (length(contrasts) > 0) contrasts))
}

refuse_large_model <- function(widths, labels, variables) {
  n_rows <- NROW(variables[[1]])
  if (sum(widths) * n_rows > most_cells) {
    number <- \(count) format(count, big.mark = ",", scientific = FALSE)
    abort(
      "The covariates need ", number(sum(widths)), " columns in ", number(n_rows), " rows, which ",
      "is too many: the limit on columns times rows is ", number(most_cells), ". The covariate ",
      listed(labels[which.max(widths)]), " has ", number(max(widths)), " levels or columns. If it ",
      "marks batches or donors, give it as strata or clusters, which have no such limit. ",
      "Otherwise merge some levels."
    )
  }
}
