#' The report of a test
#'
#' The verdict, the size of the difference, the leading features, and any note that could change a
#' decision.
#'
#' @param object A result of [test()].
#' @param detail Report on the test instead: its design, its effect sizes, its members or
#'   directions, and every note.
#' @param x A summary.
#' @param as `"text"`, `"latex"`, `"html"` or `"markdown"`. The LaTeX needs the `booktabs` package.
#' @param ... Must be empty.
#' @return `summary()` returns an object to print. `format()` returns it as one string. knitr
#'   shows a summary as Markdown, with no chunk option.
#' @examplesIf tmmd:::has_python()
#' report <- summary(test(len ~ supp | dose, ToothGrowth))
#' report
#' cat(format(report, as = "latex"))
#' @export
summary.tmmd_test <- function(object, ..., detail = FALSE) {
  refuse_dots(...)
  if (!isTRUE(detail) && !isFALSE(detail)) {
    abort("detail must be TRUE or FALSE.")
  }
  report <- call_method(object, "summary", omitted = length(object$na.action), detail = detail)
  structure(report, class = "tmmd_summary")
}

#' @rdname summary.tmmd_test
#' @export
format.tmmd_summary <- function(x, as = c("text", "latex", "html"), ...) {
  refuse_dots(...)
  x[[match.arg(as[1], c("text", "latex", "html", "markdown"))]]
}

#' @export
print.tmmd_summary <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.tmmd_summary <- function(x, ...) { # nolint: object_name_linter.
  # Rnw and Rhtml documents do not read Markdown, and a summary saved by 0.1 has none.
  formats <- c(latex = "latex", sweave = "latex", listings = "latex", html = "html")
  as <- formats[toString(knitr::opts_knit$get("out.format"))]
  as <- if (is.na(as)) "markdown" else as
  if (is.null(x[[as]])) print(x) else knitr::asis_output(paste0("\n\n", x[[as]], "\n\n"))
}

#' A paragraph for a paper's methods
#'
#' The test, its design, its numbers, the seed and the citation, in words.
#'
#' @param object A result of [test()].
#' @return One string.
#' @examplesIf tmmd:::has_python()
#' writeLines(strwrap(methods_paragraph(test(len ~ supp | dose, ToothGrowth, seed = 1))))
#' @export
methods_paragraph <- function(object) {
  of_terms <- inherits(object, "tmmd_terms")
  paragraph <- if (of_terms) call_terms(object, "methods") else call_method(object, "methods")
  omitted <- length((if (of_terms) object[[1]] else object)$na.action)
  if (omitted == 0) {
    return(paragraph)
  }
  rows <- ngettext(omitted, "incomplete row was", "incomplete rows were")
  paste(paragraph, "Before the test,", omitted, rows, "omitted.")
}
