# Users keep results in files. To change `state`, raise this and convert older ones in
# stored_data(); the tests keep a specimen of each format.
result_format <- 3L

new_result <- function(found, input, options, seed) {
  data <- input$data
  kernels <- resolved_kernels(options$kernel, found$kernels)
  by_group <- function(counts) stats::setNames(unlist(counts), levels(data$labels$group))
  fields <- list(
    data.name = input$name,
    nobs = by_group(found$nobs),
    n_omitted = by_group(found$n_omitted),
    n_clusters = found$n_clusters,
    na.action = if (!is.null(input$omitted)) structure(input$omitted, class = "omit"),
    members = found$members,
    truncation = unlist(found$truncation),
    kernels = kernels,
    snr = found$snr,
    n_landmarks = found$landmarks,
    settings = replay_settings(found, input, options, kernels, seed),
    state = list(format = result_format, data = data, kernel = options$kernel, record = found$state)
  )
  structure(c(lapply(found$htest, unlist), fields), class = c("tmmd_test", "htest"))
}

resolved_kernels <- function(given, found) {
  if (is.function(given) || inherits(given, "tmmd_kernel")) {
    given <- list(given)
  }
  kernels <- lapply(seq_along(found), function(i) {
    kernel <- found[[i]]
    if (!is.na(kernel$bandwidth)) {
      new_kernel(kernel$constructor, kernel$bandwidth)
    } else if (is.list(given) && is.function(given[[i]])) {
      given[[i]]
    } else {
      new_kernel(kernel$constructor, "median")
    }
  })
  stats::setNames(kernels, vapply(found, `[[`, "", "name"))
}

replay_settings <- function(found, input, options, kernels, seed) {
  # A recipe's members are not those that its kernels would give if they were named.
  if (!found$own_kernels) {
    options$kernel <- kernels
  }
  # A later default may be another recipe. But test_terms() would ask "means" of every term.
  implied <- identical(found$truncation, "means") && !is.null(input$data$model)
  if (identical(options$truncation, "default") && !implied) {
    options$truncation <- found$truncation
  }
  options[c("method", "n_resamples")] <- list(found$method, found$n_resamples)
  options$metric <- input$data$metric
  c(options, input$replay, list(nan_policy = input$data$nan_policy, seed = seed))
}

result_state <- function(result) {
  if (inherits(result, "tmmd_terms")) {
    abort("Give the result of one term, such as result[[", deparse(names(result)[1]), "]].")
  }
  if (!inherits(result, "tmmd_test")) {
    abort("Give a result of tmmd::test(), not an object of class ", listed(class(result)[1]), ".")
  }
  state <- result$state
  if (state$format > result_format) {
    abort("This result was saved by a newer tmmd, in format ", state$format, ". Upgrade tmmd.")
  }
  state
}

# Run one of the methods in tmmd/_r/methods.py on a result. `.given` is ready for Python.
call_method <- function(.result, .name, ..., .given = NULL) {
  state <- result_state(.result)
  call_python(
    "method",
    name = .name,
    data = data_to_python(stored_data(.result)),
    state = state$record,
    kernel = option_to_python(state$kernel, "kernel"),
    options = c(options_to_python(list(...)), .given)
  )
}

# These would slow every test, so they are computed when they are asked for.
on_request <- c("r_squared", "auc", "auc_interval")
requested <- function(result, name) unlist(call_method(result, name))

#' @export
`$.tmmd_test` <- function(x, name) {
  if (name %in% on_request) requested(x, name) else NextMethod()
}

#' @export
`[[.tmmd_test` <- function(x, i, ...) {
  if (is.character(i) && isTRUE(i %in% on_request)) requested(x, i) else NextMethod()
}

#' @exportS3Method utils::.DollarNames
.DollarNames.tmmd_test <- function(x, pattern = "") { # nolint: object_name_linter.
  grep(pattern, c(names(x), on_request), value = TRUE)
}

#' @export
print.tmmd_test <- function(x, ...) {
  shown <- x
  omitted <- sum(x$n_omitted) + length(x$na.action)
  remarks <- c(
    if (omitted > 0) paste(omitted, "incomplete", ngettext(omitted, "row", "rows"), "omitted"),
    if (!is.null(x$n_landmarks)) paste("approximated on", x$n_landmarks, "landmarks")
  )
  shown$data.name <- escaped(paste(c(x$data.name, remarks), collapse = "; "))
  recipe <- if (is.character(x$truncation) && !grepl(x$truncation, x$method, fixed = TRUE)) {
    if (x$truncation != "full") paste0(', truncation = "', x$truncation, '"')
  }
  shown$method <- escaped(paste0(x$method, recipe))
  print(structure(shown, class = "htest"), ...)
  invisible(x)
}

#' @export
#' @importFrom stats nobs
nobs.tmmd_test <- function(object, ...) sum(object$nobs)
