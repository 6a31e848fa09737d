#' Test each term of a formula
#'
#' Tests factors, gradients such as a dose, and interactions. Each term is tested given all the
#' others that do not contain it.
#'
#' A factor is tested as by [test()]. A number or an ordered factor is a gradient: its test is
#' strongest for a trend in location, and also sees a U shape and a trend in spread. An interaction
#' is a test of means, on the scale given or in the metric's embedding.
#'
#' @inheritParams test
#' @param formula `response ~ genotype * diet + age`, perhaps followed by `| batch`. The response is
#'   as for [test()]. Write `factor(site)` for a factor that is coded by numbers.
#' @param clusters The patient, cage or site of each row. A term may vary between clusters or within
#'   them. `litter / pup` gives nested levels, of which each term takes the outermost that it needs.
#' @param covariates Further terms to adjust for, which are not tested.
#' @param ... For `test_terms()`, the options of [test()]. The methods take none.
#' @param x,object A result of `test_terms()`.
#' @param main,col The plot's title, and its colours for significant terms and for the others.
#' @return A list with each term's own result of [test()], so that `feature_tests(result$age)` names
#'   the features that follow age. It prints as a table of the terms, and has [summary()],
#'   [methods_paragraph()] and [plot()].
#'
#'   `tidy()` gives `term`, `df`, `r.squared`, `p.value` and `exact`. `df` and `r.squared` are those
#'   of vegan's `adonis2(by = "margin")`, after any strata.
#' @examplesIf tmmd:::has_python()
#' result <- test_terms(len ~ supp * dose, ToothGrowth, n_resamples = 199)
#' result
#' feature_tests(result$dose)
#' test_terms(uptake ~ Type * Treatment + log(conc), CO2, clusters = Plant, n_resamples = 199)
#' @export
test_terms <- function(formula, data = NULL, subset = NULL,
                       na.action = NULL, ..., # nolint: object_name_linter.
                       clusters = NULL, covariates = NULL) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort("test_terms() takes a formula first, such as expr ~ genotype * diet + age.")
  }
  given <- test_arguments(...)
  arguments <- deferred_arguments(c("clusters", "covariates"), environment(), parent.frame())
  input <- read_model(formula, data, substitute(subset), na.action, given, arguments)
  seed <- resolve_seed(given$seed)
  found <- call_python(
    "test_terms",
    data = data_to_python(input$data), options = options_to_python(given$options), seed = seed
  )
  if (identical(given$nan_policy, "omit")) {
    input$data <- without_omitted(input$data)
  }
  results <- lapply(seq_along(found$tests), function(place) {
    test <- found$tests[[place]]
    own <- input
    own$name <- paste0(found$table$term[place], " in ", input$name)
    own$data$model$tested <- place
    own$data$labels$group <- factor(test$groups, seq_along(test$levels), unlist(test$levels))
    new_result(test, own, given$options, seed)
  })
  table <- found$table
  names(table)[names(table) == "r_squared"] <- "r.squared"
  structure(results, names = table$term, table = table, model = input$name, class = "tmmd_terms")
}

#' @export
`[[.tmmd_terms` <- function(x, i, ...) {
  if (!is.character(i) || length(i) != 1 || i %in% names(x)) {
    return(NextMethod())
  }
  # So that "diet:genotype" finds "genotype:diet".
  factors <- \(terms) lapply(strsplit(gsub("[ `]", "", terms), ":", fixed = TRUE), sort)
  place <- match(factors(i), factors(names(x)))
  if (is.na(place)) {
    abort("There is no term ", listed(i), ". The terms are ", listed(names(x)), ".")
  }
  .subset2(x, place)
}

#' @export
print.tmmd_terms <- function(x, ...) {
  table <- attr(x, "table")
  shown <- data.frame(table$df, table$r.squared, table$p.value, row.names = escaped(table$term))
  names(shown) <- c("Df", "R2", "Pr(>MMD)")
  of_means <- vapply(x, \(test) identical(test$truncation, "means"), NA)
  omitted <- length(x[[1]]$na.action) + nrow(x[[1]]$state$data$blocks[[1]]) - sum(x[[1]]$nobs)
  about <- \(what, chosen) if (any(chosen)) paste0(what, toString(table$term[chosen]))
  heading <- c(
    "Kernel tests of terms, each given the others that do not contain it", attr(x, "model"),
    if (omitted > 0) paste(omitted, "incomplete", ngettext(omitted, "row", "rows"), "omitted"),
    about("Tests of means only: ", of_means), about("Approximate p-values: ", !table$exact), ""
  )
  print(structure(shown, heading = escaped(heading), class = c("anova", "data.frame")), ...)
  invisible(x)
}

#' @rdname test_terms
#' @export
tidy.tmmd_terms <- function(x, ...) as_tidy(attr(x, "table"))

#' @export
as.data.frame.tmmd_terms <- function(x, ...) attr(x, "table")

#' @rdname test_terms
#' @export
summary.tmmd_terms <- function(object, ...) {
  refuse_dots(...)
  report <- call_terms(object, "summary", omitted = length(object[[1]]$na.action))
  structure(report, class = "tmmd_summary")
}

#' @rdname test_terms
#' @export
plot.tmmd_terms <- function(x, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  draw_scenes(terms_scenes(x, col), main)
  invisible(x)
}

#' @rdname test_terms
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_terms <- function(object, ..., main = NULL, # nolint: object_name_linter.
                                col = NULL) {
  refuse_dots(...)
  as_ggplot(terms_scenes(object, col), main)
}

terms_scenes <- function(result, col) {
  call_python("terms_scenes", rows = term_rows(result), col = colours_to_python(col))
}

term_rows <- function(result) {
  table <- attr(result, "table")
  stats::setNames(lapply(seq_len(nrow(table)), \(row) unname(as.list(table[row, -1]))), table$term)
}

# The summary or the methods paragraph of all the terms.
call_terms <- function(result, name, omitted = 0L) {
  state <- result_state(result[[1]])
  call_python(
    "report_terms",
    name = name, data = data_to_python(state$data), rows = term_rows(result), omitted = omitted,
    states = unname(lapply(result, \(test) test$state$record)),
    kernel = option_to_python(state$kernel, "kernel")
  )
}
