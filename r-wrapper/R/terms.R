# The right side of a model formula. terms() gives its operators their meaning.

crossing_operators <- c("+", "*", ":", "/", "%in%", "(")
formula_operators <- c(crossing_operators, "-", "^")

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1]]) && as.character(expression[[1]]) %in% names
}

# What `operators` join.
operands <- function(expression, operators) {
  if (!is_call_to(expression, operators)) {
    return(list(expression))
  }
  unlist(lapply(as.list(expression)[-1], operands, operators))
}

# The `variables` that are fitted, the terms' `labels`, and which of them each term `involved`.
# `usage` goes before any error.
model_terms <- function(expression, scope, usage = NULL) {
  refuse_unquoted(expression, scope)
  lapply(operands(expression, formula_operators), refuse_random_effect, scope, usage)
  terms <- tryCatch(
    stats::terms(one_sided(with_conditions_wrapped(expression, scope), baseenv())),
    error = function(error) {
      abort(usage, if (!is.null(usage)) " ", "In a formula, ", deparse1(expression), " has no ",
            "meaning. If it is arithmetic, write I(", deparse1(expression), ").")
    }
  )
  if (!is.null(attr(terms, "offset"))) {
    abort("There are no offsets. To adjust for that variable, give it as a covariate.")
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  involved <- matrix(attr(terms, "factors") > 0, length(variables))
  fitted <- rowSums(involved) > 0
  list(
    variables = variables[fitted], labels = gsub("`", "", labels(terms)),
    involved = involved[fitted, , drop = FALSE]
  )
}

# Labels are crossed, so `site/plot`, `site:plot` and `site + plot` come to the same.
model_variables <- function(...) model_terms(...)$variables

# `plot %in% site` nests two variables, but `site %in% c("a", "b")` is a condition.
with_conditions_wrapped <- function(expression, scope) {
  if (!is_call_to(expression, formula_operators)) {
    return(expression)
  }
  if (is_call_to(expression, "%in%")) {
    sides <- lapply(as.list(expression)[-1], \(side) operands(side, crossing_operators)[[1]])
    sizes <- vapply(sides, \(side) length(tryCatch(look_up(side, scope), error = \(e) NULL)), 0)
    if (sizes[1] != sizes[2] || is_call_to(sides[[2]], "c")) {
      return(call("I", expression))
    }
  }
  as.call(c(expression[[1]], lapply(as.list(expression)[-1], with_conditions_wrapped, scope)))
}

# R would take `(1 | id)` for a logical "or", which is always TRUE.
refuse_random_effect <- function(term, scope, usage = NULL) {
  is_condition <- \(side) is.logical(tryCatch(look_up(side, scope), error = \(error) NULL))
  bar <- is_call_to(term, "|") && !all(vapply(as.list(term)[-1], is_condition, NA))
  if (bar || is_call_to(term, c("||", "Error", "cluster", "frailty"))) {
    abort(
      usage, if (!is.null(usage)) " ", "tmmd fits no random effects, such as ", deparse1(term),
      ". Give clusters = ", deparse1(term[[if (is_call_to(term, c("|", "||"))) 3 else 2]]),
      " instead.", if (bar) ' If you meant "or", put it inside I().'
    )
  }
}

# Without backticks, R reads a column called IL-1 as IL less 1.
refuse_unquoted <- function(expression, scope) {
  if (!any(c("-", "+", "*", "/", ":", "^") %in% all.names(expression))) {
    return(invisible())
  }
  squeezed <- \(text) gsub(" ", "", text, fixed = TRUE)
  written <- squeezed(gsub('`[^`]*`|"[^"]*"', "_", deparse1(expression)))
  for (name in grep("[[:alpha:]].*[-+*/:^]", column_names(scope), value = TRUE)) {
    if (grepl(paste0("(?<![\\w.])\\Q", squeezed(name), "\\E(?![\\w.])"), written, perl = TRUE)) {
      abort(
        listed(name), " is the name of a column, but R reads it as an expression. For the column, ",
        "write `", name, "`, with the backticks. For the expression, rename the column."
      )
    }
  }
}
